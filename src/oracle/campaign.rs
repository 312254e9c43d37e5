//! Fuzzing: many generated programs, on all cores, with a result that no schedule can change.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::sync_channel;
use std::thread;
use std::time::Instant;

use super::arena::program_name;
use super::compare::spawn_deep;
use super::shrink::shrink;
use super::{
    Arena, Bout, Case, Divergence, File, Programs, Reach, Referee, Ruling, Unavailable, Verdict,
};
use crate::derivation::Reached;
use crate::source::with_deep_stack;

#[derive(Clone, Copy)]
pub struct Campaign {
    pub seed: u64,
    pub count: u64,
    pub deadline: Option<Instant>,
    /// It stops at this many divergences of different classes.
    pub findings: usize,
    pub threads: usize,
    /// The fewest programs in a bout. More save trips to another process.
    pub stride: usize,
}

pub enum News {
    /// So many programs have run.
    Ran(u64),
    /// The program with this number has shown a divergence.
    Shrinking(u64),
}

pub struct Finding {
    /// Which program of the campaign it was, from 0.
    pub number: u64,
    pub case: Case,
    pub divergence: Divergence,
    /// What to save, the program first.
    pub files: Vec<File>,
}

#[derive(Default)]
pub struct Report {
    pub run: u64,
    pub finished: u64,
    pub stuck_kinds: Vec<&'static str>,
    /// The programs on which all agree that the run is stuck, by kind.
    pub stuck: BTreeMap<String, u64>,
    /// By reason.
    pub inconclusive: BTreeMap<String, u64>,
    pub undefined: u64,
    pub diverged: u64,
    pub findings: Vec<Finding>,
    pub reach: Vec<Reach>,
    /// By engine.
    reached: Vec<BTreeSet<Reached>>,
}

/// Gives each thread a referee of its own.
pub type Hire<'a> = &'a (dyn Fn() -> Box<dyn Referee + 'a> + Sync);

impl Campaign {
    pub fn run(
        &self,
        arena: &dyn Arena,
        hire: Hire,
        tell: &dyn Fn(News),
    ) -> Result<Report, Unavailable> {
        let mut report = self.search(arena, hire, tell)?;
        for Finding { number, case, divergence, files } in &mut report.findings {
            tell(News::Shrinking(*number));
            with_deep_stack(|| {
                shrink(arena, &mut *hire(), case, divergence)?;
                let Divergence { subject, sides: [(left, _), (right, _)], .. } = &*divergence;
                let intent = format!("{left} and {right} must agree on this: {subject}.");
                let headed = arena.headed(case, &intent);
                // The reference's results are no use if it is at fault, and it may never give them.
                let is_sound = divergence.rival(&arena.engines()) > 0;
                *files = if is_sound { arena.reproducer(&headed) } else { headed.files().into() };
                Ok(())
            })?;
        }
        for (parts, reached) in arena.parts().into_iter().zip(&report.reached) {
            for mut reach in parts {
                reach.missed.retain(|name| !Reached::covers(reached, name));
                report.reach.push(reach);
            }
        }
        Ok(report)
    }

    /// Workers take batches in any order, but their results are counted in order.
    fn search(
        &self,
        arena: &dyn Arena,
        hire: Hire,
        tell: &dyn Fn(News),
    ) -> Result<Report, Unavailable> {
        let (size, seed) = (arena.batch().max(self.stride) as u64, self.seed);
        let (next, done) = (AtomicU64::new(0), AtomicBool::new(false));
        let mut report = Report { stuck_kinds: arena.stuck_kinds(), ..Report::default() };
        report.reached.resize_with(arena.engines().len(), BTreeSet::new);
        thread::scope(|scope| {
            let (sender, receiver) = sync_channel(1024);
            for _ in 0..self.threads {
                let (sender, next, done) = (sender.clone(), &next, &done);
                let work = move || {
                    let mut referee = hire();
                    while !done.load(Relaxed)
                        && self.deadline.is_none_or(|deadline| Instant::now() < deadline)
                    {
                        let first = next.fetch_add(size, Relaxed);
                        let numbers = first..self.count.min(first + size);
                        let programs = Programs::Generated { seed, numbers };
                        let bout = Bout { programs, rival: None, hasty: false };
                        if first >= self.count || sender.send((first, referee.hold(&bout))).is_err()
                        {
                            break;
                        }
                    }
                };
                spawn_deep(scope, work).inspect_err(|_| done.store(true, Relaxed))?;
            }
            drop(sender);
            let mut early = BTreeMap::new();
            for (first, ruling) in receiver {
                early.insert(first, ruling);
                while let Some(ruling) = early.remove(&report.run) {
                    let program = |n| arena.generate(seed, n, &program_name(seed, n));
                    report.add(ruling?, self.findings, &program);
                    tell(News::Ran(report.run));
                    if report.findings.len() >= self.findings {
                        done.store(true, Relaxed);
                        return Ok(report);
                    }
                }
            }
            Ok(report)
        })
    }
}

impl Report {
    /// It counts no program after the `last` finding.
    fn add(
        &mut self,
        Ruling { verdicts, reached }: Ruling,
        last: usize,
        program: &dyn Fn(u64) -> Case,
    ) {
        self.reached.iter_mut().zip(reached).for_each(|(all, news)| all.extend(news));
        for verdict in verdicts.into_iter().flatten() {
            if self.findings.len() == last {
                break;
            }
            match verdict {
                Verdict::Agreed(None) => self.finished += 1,
                Verdict::Agreed(Some(kind)) => *self.stuck.entry(kind).or_default() += 1,
                Verdict::Inconclusive(why) => *self.inconclusive.entry(why).or_default() += 1,
                Verdict::Undefined(_) => self.undefined += 1,
                Verdict::Diverged(divergence) => {
                    self.diverged += 1;
                    if self.findings.iter().all(|known| known.divergence.class != divergence.class)
                    {
                        let (number, case) = (self.run, program(self.run));
                        self.findings.push(Finding {
                            number,
                            case,
                            divergence: *divergence,
                            files: Vec::new(),
                        });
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
