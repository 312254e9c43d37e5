//! Fuzzing: many generated programs, on all cores, with a result that no schedule can change.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::sync_channel;
use std::thread;
use std::time::Instant;

use super::target::program_name;
use crate::derivation::Reached;
use crate::oracle::compare::runs::spawn_deep;
use crate::oracle::{
    Batch, BatchPrograms, BatchResults, EngineCoverage, Executor, Finding, FindingEvent,
    FuzzTarget, Triage, Unavailable, Verdict,
};
use crate::source::with_deep_stack;

#[derive(Clone, Copy)]
pub struct Campaign {
    pub seed: u64,
    pub count: u64,
    pub deadline: Option<Instant>,
    /// It stops at this many findings.
    pub findings: usize,
    pub threads: usize,
    /// The fewest programs in a bout. More save trips to another process.
    pub stride: usize,
}

#[derive(Default)]
pub struct CampaignReport {
    pub run: u64,
    pub finished: u64,
    pub stuck_kinds: Vec<&'static str>,
    /// The programs on which all agree that the run is stuck, by kind.
    pub stuck: BTreeMap<String, u64>,
    /// By reason.
    pub inconclusive: BTreeMap<String, u64>,
    pub undefined: u64,
    /// For each program whose frequencies agree, the least bias that would have been found.
    pub fair: Vec<f64>,
    /// By both checkers.
    pub rejected: u64,
    /// The numbers of those programs.
    pub diverged: Vec<u64>,
    pub findings: Vec<Finding>,
    pub reach: Vec<EngineCoverage>,
    /// By engine.
    reached: Vec<BTreeSet<Reached>>,
}

/// Gives each thread a referee of its own.
pub type Hire<'a> = &'a (dyn Fn() -> Box<dyn Executor + 'a> + Sync);

impl Campaign {
    pub fn run(
        &self,
        arena: &dyn FuzzTarget,
        hire: Hire,
        tell: &dyn Fn(FindingEvent),
    ) -> Result<CampaignReport, Unavailable> {
        let mut report = with_deep_stack(|| {
            let executor = &mut *hire();
            let inquiry = Triage::new((arena, executor), self.deadline, self.findings > 1, tell);
            let inquiry = &mut inquiry.wanting(self.findings);
            let report = self.search(arena, hire, inquiry, tell)?;
            Ok(CampaignReport { findings: std::mem::take(&mut inquiry.findings), ..report })
        })?;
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
        arena: &dyn FuzzTarget,
        hire: Hire,
        inquiry: &mut Triage,
        tell: &dyn Fn(FindingEvent),
    ) -> Result<CampaignReport, Unavailable> {
        let (size, seed) = (arena.batch().max(self.stride) as u64, self.seed);
        let (next, done) = (AtomicU64::new(0), AtomicBool::new(false));
        let mut report =
            CampaignReport { stuck_kinds: arena.stuck_kinds(), ..CampaignReport::default() };
        report.reached.resize_with(arena.engines().len(), BTreeSet::new);
        thread::scope(|scope| {
            let (sender, receiver) = sync_channel(1024);
            for _ in 0..self.threads {
                let (sender, next, done) = (sender.clone(), &next, &done);
                let work = move || {
                    let mut executor = hire();
                    while !done.load(Relaxed)
                        && self.deadline.is_none_or(|deadline| Instant::now() < deadline)
                    {
                        let first = next.fetch_add(size, Relaxed);
                        let numbers = first..self.count.min(first + size);
                        let programs = BatchPrograms::Generated { seed, numbers };
                        let bout = Batch { programs, rival: None, hasty: false };
                        if first >= self.count
                            || sender.send((first, executor.run_batch(&bout))).is_err()
                        {
                            break;
                        }
                    }
                };
                spawn_deep(scope, work).inspect_err(|_| done.store(true, Relaxed))?;
            }
            drop(sender);
            let (mut early, mut number) = (BTreeMap::new(), 0);
            for (first, ruling) in receiver {
                early.insert(first, ruling);
                while let Some(ruling) = early.remove(&number) {
                    let BatchResults { verdicts, reached } = ruling?;
                    report.reached.iter_mut().zip(reached).for_each(|(all, news)| all.extend(news));
                    for verdict in verdicts.into_iter().flatten() {
                        if !verdict.is_cut_short() {
                            report.count(number, &verdict);
                            tell(FindingEvent::Judged(number, &verdict));
                        }
                        if let Verdict::Diverged(divergence) = verdict {
                            // The first is sure to be a finding, so its shrinking can have the cores.
                            done.store(self.findings == 1, Relaxed);
                            let case = arena.generate(seed, number, &program_name(seed, number));
                            let again =
                                BatchPrograms::Generated { seed, numbers: number..number + 1 };
                            inquiry.consider(number, (case, *divergence), again)?;
                        }
                        if inquiry.findings.len() >= self.findings {
                            return Ok(report);
                        }
                        number += 1;
                    }
                }
            }
            Ok(report)
        })
    }
}

impl CampaignReport {
    fn count(&mut self, number: u64, verdict: &Verdict) {
        match verdict {
            Verdict::Agreed(None) => self.finished += 1,
            Verdict::Agreed(Some(kind)) => *self.stuck.entry(kind.clone()).or_default() += 1,
            Verdict::Fair(fairness) => self.fair.push(fairness.least_bias),
            Verdict::Rejected => self.rejected += 1,
            Verdict::Inconclusive(why) => *self.inconclusive.entry(why.clone()).or_default() += 1,
            Verdict::Undefined(_) => self.undefined += 1,
            Verdict::Diverged(_) => self.diverged.push(number),
        }
        self.run += 1;
    }

    pub fn agreed(&self) -> u64 {
        self.finished + self.fair.len() as u64 + self.rejected + self.stuck.values().sum::<u64>()
    }
}
