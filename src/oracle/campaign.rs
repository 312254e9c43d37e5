//! Fuzzing: many generated programs, on all cores, with a result that no schedule can change.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::sync_channel;
use std::thread;
use std::time::Instant;

use super::compare::judge;
use super::shrink::shrink;
use super::{Case, Coverage, Dice, Divergence, Engine, Language, Trial, Unavailable, Verdict};

/// Only address space. With it, a reference that recurses need not map a stack for each program.
const STACK: usize = 256 << 20;

pub struct Campaign<'a, L: Language> {
    pub language: &'a L,
    /// Each is compared with the first.
    pub engines: &'a [&'a dyn Engine<L>],
    pub seed: u64,
    pub count: u64,
    pub deadline: Option<Instant>,
    /// It stops at this many divergences of different classes.
    pub findings: usize,
    pub threads: usize,
}

pub struct Finding<L: Language> {
    /// Which program of the campaign it was, from 0.
    pub number: u64,
    pub case: Case<L::Options>,
    pub divergence: Divergence,
}

pub struct Report<L: Language> {
    pub run: u64,
    pub finished: u64,
    /// The programs on which all agree that the run is stuck, by kind.
    pub stuck: BTreeMap<&'static str, u64>,
    /// By reason.
    pub inconclusive: BTreeMap<String, u64>,
    pub undefined: u64,
    pub diverged: u64,
    pub findings: Vec<Finding<L>>,
    /// One for each engine.
    pub coverage: Vec<Coverage>,
}

struct Batch<L: Language> {
    results: Vec<(Case<L::Options>, Verdict)>,
    coverage: Vec<Coverage>,
}

impl<L: Language> Campaign<'_, L> {
    #[cfg(test)]
    pub fn run(&self, progress: impl Fn(u64)) -> Result<Report<L>, Unavailable> {
        self.shrink(self.search(progress)?)
    }

    pub fn shrink(&self, mut report: Report<L>) -> Result<Report<L>, Unavailable> {
        for finding in &mut report.findings {
            let culprit = self.engines[1..]
                .iter()
                .filter(|engine| engine.name() == finding.divergence.sides[1].0);
            let pair: Vec<_> = self.engines[..1].iter().chain(culprit).copied().collect();
            let (case, divergence) = (finding.case.clone(), finding.divergence.clone());
            (finding.case, finding.divergence) =
                stacker::grow(STACK, || shrink(case, divergence, &pair))?;
        }
        Ok(report)
    }

    pub fn name(&self, number: u64) -> String {
        format!("fuzz-{}-{number}", self.seed)
    }

    /// Workers take batches in any order, but their results are counted in order.
    /// `progress` is told how many programs have run.
    pub fn search(&self, progress: impl Fn(u64)) -> Result<Report<L>, Unavailable> {
        let size = self.engines.iter().map(|engine| engine.batch()).max().unwrap_or(1) as u64;
        let (next, done) = (AtomicU64::new(0), AtomicBool::new(false));
        let (stuck, inconclusive, findings) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
        let coverage = self.no_coverage();
        let mut report = Report {
            run: 0,
            finished: 0,
            stuck,
            inconclusive,
            undefined: 0,
            diverged: 0,
            findings,
            coverage,
        };
        thread::scope(|scope| {
            let (sender, receiver) = sync_channel(1024);
            for _ in 0..self.threads {
                let (sender, next, done) = (sender.clone(), &next, &done);
                let work = move || {
                    while !done.load(Relaxed)
                        && self.deadline.is_none_or(|deadline| Instant::now() < deadline)
                    {
                        let first = next.fetch_add(size, Relaxed);
                        if first >= self.count
                            || sender
                                .send((first, self.batch(first..self.count.min(first + size))))
                                .is_err()
                        {
                            break;
                        }
                    }
                };
                thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).map_err(
                    |error| {
                        done.store(true, Relaxed);
                        Unavailable {
                            cause: format!("cannot start a thread: {error}"),
                            fix: "ask for fewer with `-j`".to_owned(),
                        }
                    },
                )?;
            }
            drop(sender);
            let mut early = BTreeMap::new();
            for (first, batch) in receiver {
                early.insert(first, batch);
                while let Some(batch) = early.remove(&report.run) {
                    report.add(batch?);
                    progress(report.run);
                    if report.findings.len() >= self.findings {
                        done.store(true, Relaxed);
                        report.findings.truncate(self.findings);
                        return Ok(report);
                    }
                }
            }
            Ok(report)
        })
    }

    fn no_coverage(&self) -> Vec<Coverage> {
        self.engines.iter().map(|_| Coverage::default()).collect()
    }

    fn batch(&self, numbers: std::ops::Range<u64>) -> Result<Batch<L>, Unavailable> {
        let cases: Vec<_> = numbers
            .map(|number| self.language.generate(Dice::new(self.seed, number), &self.name(number)))
            .collect();
        let programs = cases.iter().map(L::load_generated).collect::<Result<Vec<_>, _>>().map_err(
            |error| Unavailable {
                cause: format!(
                    "simref has a fault: it rejects a program of its own making\n{error}"
                ),
                fix: "please report it, with the seed".to_owned(),
            },
        )?;
        let trials: Vec<_> =
            cases.iter().zip(&programs).map(|(case, program)| Trial::new(case, program)).collect();
        let mut coverage = self.no_coverage();
        let verdicts = judge(&trials, self.engines, &mut coverage)?;
        Ok(Batch { results: cases.into_iter().zip(verdicts).collect(), coverage })
    }
}

impl<L: Language> Report<L> {
    fn add(&mut self, batch: Batch<L>) {
        self.coverage.iter_mut().zip(&batch.coverage).for_each(|(all, some)| all.add(some));
        for (case, verdict) in batch.results {
            match verdict {
                Verdict::Agreed(None) => self.finished += 1,
                Verdict::Agreed(Some(kind)) => *self.stuck.entry(kind).or_default() += 1,
                Verdict::Inconclusive(why) => *self.inconclusive.entry(why).or_default() += 1,
                Verdict::Undefined(_) => self.undefined += 1,
                Verdict::Diverged(divergence) => {
                    self.diverged += 1;
                    if self.findings.iter().all(|known| known.divergence.class != divergence.class)
                    {
                        self.findings.push(Finding { number: self.run, case, divergence });
                    }
                }
            }
            self.run += 1;
        }
    }

    pub fn agreed(&self) -> u64 {
        self.finished + self.stuck.values().sum::<u64>()
    }
}
