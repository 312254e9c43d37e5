//! Runs a fuzzing campaign: compares the engines on many generated programs, on several threads.
//! The result does not depend on how the threads are scheduled.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;
use std::time::Instant;

use super::target::program_name;
use crate::derivation::CoveragePoint;
use crate::oracle::compare::runs::spawn_with_deep_stack;
use crate::oracle::{
    Batch, BatchPrograms, BatchResults, EngineCoverage, Executor, Finding, FindingEvent,
    FuzzTarget, Triage, Unavailable, Verdict,
};
use crate::source::with_deep_stack;

/// The settings of one run of the fuzzer.
#[derive(Clone, Copy)]
pub struct Campaign {
    pub seed: u64,
    /// How many programs to generate.
    pub count: u64,
    pub deadline: Option<Instant>,
    /// The campaign stops when it has this many distinct findings.
    pub max_findings: usize,
    pub threads: usize,
    /// The smallest number of programs in a batch. Larger batches need fewer round trips to a
    /// worker process.
    pub min_batch_size: usize,
}

/// The totals and the findings of a campaign.
#[derive(Default)]
pub struct CampaignReport {
    /// How many programs have a verdict.
    pub programs: u64,
    /// How many programs ran to their end, with all engines in agreement.
    pub finished: u64,
    /// The names of all the ways in which a run of the language can be stuck.
    pub stuck_kinds: Vec<&'static str>,
    /// For each way of being stuck, how many runs all the engines agree to be stuck in that way.
    pub stuck: BTreeMap<String, u64>,
    /// For each reason, how many comparisons were inconclusive.
    pub inconclusive: BTreeMap<String, u64>,
    /// How many programs have a result that the language leaves open.
    pub undefined: u64,
    /// For each program whose frequencies agree, the smallest bias that would have been found.
    pub detectable_biases: Vec<f64>,
    /// How many invalid programs both checkers rejected.
    pub rejected: u64,
    /// The numbers of the programs on which the engines disagree.
    pub diverged: Vec<u64>,
    pub findings: Vec<Finding>,
    /// The coverage of each engine's rules or instructions.
    pub coverage: Vec<EngineCoverage>,
    /// For each engine, the rules or instructions that have run so far.
    reached: Vec<BTreeSet<CoveragePoint>>,
}

/// A function that makes an executor. Each thread calls it once, to have its own.
pub type MakeExecutor<'a> = &'a (dyn Fn() -> Box<dyn Executor + 'a> + Sync);

/// The number of a batch's first program, and the results of the batch.
type NumberedResults = (u64, Result<BatchResults, Unavailable>);

/// The state through which a campaign's threads share out the programs.
#[derive(Default)]
struct WorkQueue {
    /// The number of the first program that no thread has taken.
    next_number: AtomicU64,
    is_stopped: AtomicBool,
}

impl Campaign {
    /// Runs the campaign, and reports its progress to `notify`.
    pub fn run(
        &self,
        target: &dyn FuzzTarget,
        make_executor: MakeExecutor,
        notify: &dyn Fn(FindingEvent),
    ) -> Result<CampaignReport, Unavailable> {
        let mut report = with_deep_stack(|| {
            let executor = &mut *make_executor();
            let keeps_values = self.max_findings > 1;
            let mut triage = Triage::new((target, executor), self.deadline, keeps_values, notify)
                .with_budget_for(self.max_findings);
            let report = self.search(target, make_executor, &mut triage, notify)?;
            Ok(CampaignReport { findings: triage.findings, ..report })
        })?;
        for (groups, reached) in target.empty_coverage().into_iter().zip(&report.reached) {
            for mut coverage in groups {
                coverage.missed.retain(|name| !CoveragePoint::covers(reached, name));
                report.coverage.push(coverage);
            }
        }
        Ok(report)
    }

    /// Starts the threads that run batches, and collects their results on this one.
    fn search(
        &self,
        target: &dyn FuzzTarget,
        make_executor: MakeExecutor,
        triage: &mut Triage,
        notify: &dyn Fn(FindingEvent),
    ) -> Result<CampaignReport, Unavailable> {
        let batch_size = target.batch_size().max(self.min_batch_size) as u64;
        let queue = &WorkQueue::default();
        thread::scope(|scope| {
            let (sender, receiver) = sync_channel(1024);
            for _ in 0..self.threads {
                let sender = sender.clone();
                let work =
                    move || self.run_batches(&mut *make_executor(), queue, batch_size, &sender);
                spawn_with_deep_stack(scope, work)
                    .inspect_err(|_| queue.is_stopped.store(true, Relaxed))?;
            }
            drop(sender);
            self.collect_results(target, receiver, queue, triage, notify)
        })
    }

    /// Takes batches from the queue and runs them, until none is left or the campaign stops.
    fn run_batches(
        &self,
        executor: &mut dyn Executor,
        queue: &WorkQueue,
        batch_size: u64,
        sender: &SyncSender<NumberedResults>,
    ) {
        while !queue.is_stopped.load(Relaxed)
            && self.deadline.is_none_or(|deadline| Instant::now() < deadline)
        {
            let first = queue.next_number.fetch_add(batch_size, Relaxed);
            if first >= self.count {
                break;
            }
            let numbers = first..self.count.min(first + batch_size);
            let programs = BatchPrograms::Generated { seed: self.seed, numbers };
            let results = executor.run_batch(&Batch {
                programs,
                only_engine: None,
                is_shrink_attempt: false,
            });
            if sender.send((first, results)).is_err() {
                break;
            }
        }
    }

    /// Counts the verdicts and triages the divergences. Batches arrive in any order, but they are
    /// handled in the order of their numbers.
    fn collect_results(
        &self,
        target: &dyn FuzzTarget,
        receiver: Receiver<NumberedResults>,
        queue: &WorkQueue,
        triage: &mut Triage,
        notify: &dyn Fn(FindingEvent),
    ) -> Result<CampaignReport, Unavailable> {
        let seed = self.seed;
        let mut report =
            CampaignReport { stuck_kinds: target.stuck_kinds(), ..CampaignReport::default() };
        report.reached.resize_with(target.engine_names().len(), BTreeSet::new);
        let mut pending = BTreeMap::new();
        let mut number = 0;
        for (first, results) in receiver {
            pending.insert(first, results);
            while let Some(results) = pending.remove(&number) {
                let BatchResults { verdicts, reached } = results?;
                for (so_far, newly_reached) in report.reached.iter_mut().zip(reached) {
                    so_far.extend(newly_reached);
                }
                for verdict in verdicts.into_iter().flatten() {
                    if !verdict.is_cut_short() {
                        report.count(number, &verdict);
                        notify(FindingEvent::Judged(number, &verdict));
                    }
                    if let Verdict::Diverged(divergence) = verdict {
                        // The first divergence is sure to be a finding. If only one is wanted, the
                        // threads stop, and leave the cores to the shrinker.
                        queue.is_stopped.store(self.max_findings == 1, Relaxed);
                        let case = target.generate(seed, number, &program_name(seed, number));
                        let rerun = BatchPrograms::Generated { seed, numbers: number..number + 1 };
                        triage.consider(number, (case, *divergence), rerun)?;
                    }
                    if triage.findings.len() >= self.max_findings {
                        return Ok(report);
                    }
                    number += 1;
                }
            }
        }
        Ok(report)
    }
}

impl CampaignReport {
    fn count(&mut self, number: u64, verdict: &Verdict) {
        match verdict {
            Verdict::Agreed(None) => self.finished += 1,
            Verdict::Agreed(Some(kind)) => *self.stuck.entry(kind.clone()).or_default() += 1,
            Verdict::FrequenciesAgree(fairness) => {
                self.detectable_biases.push(fairness.detectable_bias)
            }
            Verdict::Rejected => self.rejected += 1,
            Verdict::CutShort => {}
            Verdict::Inconclusive(why) => *self.inconclusive.entry(why.clone()).or_default() += 1,
            Verdict::Undefined(_) => self.undefined += 1,
            Verdict::Diverged(_) => self.diverged.push(number),
        }
        self.programs += 1;
    }

    /// How many programs the engines agree on, in any way.
    pub fn agreed(&self) -> u64 {
        self.finished
            + self.detectable_biases.len() as u64
            + self.rejected
            + self.stuck.values().sum::<u64>()
    }
}
