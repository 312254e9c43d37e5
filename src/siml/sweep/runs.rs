//! Performs the runs of a sweep on several threads, and hands their results back in order.

use std::collections::BTreeMap;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::loader::{LoadedModels, PointLoader};
use crate::language::{Failure, Progress};
use crate::siml::engines;
use crate::siml::output::replicates::{PointResults, Replicate};
use crate::siml::output::{Selection, Summariser};
use crate::siml::run::{Rows, RunError, Settings};
use crate::source::deep_thread;

/// For each thread, how many runs may start before an earlier one has been taken. Their results
/// wait in memory until then.
const RUNS_AHEAD: usize = 256;

/// What all the runs of a sweep have in common.
pub struct RunPlan {
    pub loader: PointLoader,
    /// The settings of the first replicate.
    pub settings: Settings,
    pub selection: Selection,
    pub replicates: u64,
    /// The first iteration that is measured.
    pub from: u64,
    /// Whether each run's globals are wanted.
    pub keeps_globals: bool,
    /// How many rows all the runs have produced, for the progress display.
    pub rows: AtomicU64,
}

/// One run of a sweep.
#[derive(Clone, Copy)]
struct Run {
    /// Its position in the order in which results are taken.
    number: u64,
    point: u64,
    replicate: u64,
}

/// A run that has failed.
pub struct FailedRun {
    pub replicate: u64,
    pub failure: Failure,
}

/// The runs of a sweep, which threads perform ahead of the one whose result is wanted.
pub struct RunQueue<'a> {
    plan: Arc<RunPlan>,
    unstarted: Box<dyn Iterator<Item = Run> + 'a>,
    to_start: Sender<Run>,
    finished: Receiver<(u64, Result<Replicate, Failure>)>,
    /// The results that have come before their turn.
    early: BTreeMap<u64, Result<Replicate, Failure>>,
    /// The number of the next run whose result is to be taken.
    next: u64,
}

impl<'a> RunQueue<'a> {
    /// Starts to run these points, in this order. The threads are never joined, because a run that
    /// comes after a stuck one might never end.
    pub fn start(plan: RunPlan, threads: usize, points: impl Iterator<Item = u64> + 'a) -> Self {
        let plan = Arc::new(plan);
        let (to_start, waiting) = channel::<Run>();
        let (sender, finished) = channel();
        let shared = (plan.clone(), Arc::new(Mutex::new(waiting)), sender);
        for (plan, waiting, sender) in std::iter::repeat_n(shared, threads) {
            let work = move || {
                let mut loaded = LoadedModels::default();
                // The closure releases the lock before the run starts.
                let next_run = || waiting.lock().ok()?.recv().ok();
                while let Some(run) = next_run() {
                    if sender.send((run.number, plan.perform(run, &mut loaded))).is_err() {
                        break;
                    }
                }
            };
            // If the system allows fewer threads, those do the work.
            let (thread, work) = deep_thread(work);
            let _ = thread.spawn(work);
        }
        let replicates = plan.replicates;
        let runs =
            points.flat_map(move |point| (0..replicates).map(move |replicate| (point, replicate)));
        let runs =
            runs.zip(0..).map(|((point, replicate), number)| Run { number, point, replicate });
        let unstarted = Box::new(runs);
        let mut queue =
            Self { plan, unstarted, to_start, finished, early: BTreeMap::new(), next: 0 };
        for _ in 0..RUNS_AHEAD * threads {
            queue.start_one();
        }
        queue
    }

    fn start_one(&mut self) {
        if let Some(run) = self.unstarted.next() {
            // Sending fails only if no thread is left, which the wait for a result then reports.
            _ = self.to_start.send(run);
        }
    }

    /// Waits for the results of the next point.
    pub fn next_point(&mut self, progress: &Progress) -> Result<PointResults, FailedRun> {
        let mut results = PointResults::default();
        for replicate in 0..self.plan.replicates {
            results
                .add(self.next_run(progress).map_err(|failure| FailedRun { replicate, failure })?);
        }
        results.sort_groups();
        Ok(results)
    }

    fn next_run(&mut self, progress: &Progress) -> Result<Replicate, Failure> {
        loop {
            if let Some(result) = self.early.remove(&self.next) {
                self.next += 1;
                self.start_one();
                return result;
            }
            progress.done.store(self.plan.rows.load(Relaxed), Relaxed);
            match self.finished.recv_timeout(Duration::from_millis(50)) {
                Ok((number, result)) => _ = self.early.insert(number, result),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(RunError::Exhausted("threads").into());
                }
            }
        }
    }
}

impl RunPlan {
    fn perform(&self, run: Run, loaded: &mut LoadedModels) -> Result<Replicate, Failure> {
        let program = self.loader.model_at(run.point, loaded)?.program_for(self.settings.engine)?;
        let settings = self.settings.clone().seed(self.settings.seed.wrapping_add(run.replicate));
        let mut summariser = Summariser::new(program, &self.selection);
        let mut uncounted = 0;
        let mut failure = None;
        let mut sink = |rows: &Rows| {
            // The shared counter is updated seldom, so that threads do not contend for it.
            uncounted += rows.count as u64;
            if uncounted >= 64 {
                self.rows.fetch_add(std::mem::take(&mut uncounted), Relaxed);
            }
            if rows.iteration >= self.from
                && let Err(cause) = summariser.add(rows)
            {
                failure = Some(cause);
                return Break(());
            }
            Continue(())
        };
        let outcome = engines::run(program, &settings, &mut sink, None);
        self.rows.fetch_add(uncounted, Relaxed);
        if let Some(failure) =
            failure.or(RunError::from_outcome(&outcome, program).map(Failure::from))
        {
            return Err(failure);
        }
        let mut globals = Vec::new();
        for (name, value) in outcome.named_globals(program).filter(|_| self.keeps_globals) {
            if self.selection.shows(name) {
                globals.push((
                    name.to_owned(),
                    value.map(|value| value.to_string()).unwrap_or_default(),
                ));
            }
        }
        Ok(Replicate::new(&summariser.take(), settings.iterations - self.from + 1, globals))
    }
}
