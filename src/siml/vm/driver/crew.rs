//! Threads that take the turns of independent cohorts. Their results are delivered in order, so
//! nothing that a run gives depends on them.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::{Builder, Scope};
use std::time::{Duration, Instant};

use super::cohort::{Cohort, Turn, Turns};
use super::{Machine, Ran, Run};
use crate::siml::engine::{Halt, Sink};
use crate::siml::values::Val;
use crate::siml::vm::layout::Word;

struct Job {
    /// The cohort's position among those that are being shared out.
    at: usize,
    cohort: Cohort,
    iteration: u64,
    globals: Arc<[Word]>,
    values: Vec<Val>,
}

/// `None` if the thread has panicked.
type Done = (Job, Option<Turn>, Duration);

pub struct Crew<'a> {
    jobs: Sender<Job>,
    done: Receiver<Done>,
    /// How many jobs may be out at once. It bounds the rows that wait in memory.
    window: usize,
    /// Whether a cohort that runs ahead of a stuck one must be left as it was.
    keep_fields: bool,
    buffers: Vec<Vec<Val>>,
    abandon: &'a AtomicBool,
}

impl<'a> Crew<'a> {
    pub fn hire<M: Machine>(
        scope: &'a Scope<'a, '_>,
        run: Run<'a>,
        spare: &'a (impl Fn() -> M + Sync),
        abandon: &'a AtomicBool,
    ) -> Self {
        let ((jobs, queue), (report, done)) = (channel(), channel());
        let queue = Arc::new(Mutex::new(queue));
        let threads = run.settings.threads.min(run.program.population() as usize);
        for _ in 0..threads {
            let (queue, report) = (queue.clone(), report.clone());
            // If the system allows fewer threads, those do the work.
            let _ = Builder::new()
                .spawn_scoped(scope, move || work(&queue, &report, || Turns::new(run, spare())));
        }
        Self {
            jobs,
            done,
            window: 4 * threads,
            keep_fields: run.settings.keep_fields,
            buffers: Vec::new(),
            abandon,
        }
    }

    /// Gives the time that the turns took, summed over the threads.
    pub fn take_turns(
        &mut self,
        cohorts: &mut [Cohort],
        iteration: u64,
        globals: &[Word],
        draws: &mut u64,
        sink: &mut Sink,
    ) -> Ran<Duration> {
        let globals = Arc::<[Word]>::from(globals);
        let (mut sent, mut early, mut work) = (0, BTreeMap::new(), Duration::ZERO);
        for next in 0..cohorts.len() {
            while sent < cohorts.len().min(next + self.window) {
                let cohort = &mut cohorts[sent];
                let words = if self.keep_fields {
                    cohort.words.clone()
                } else {
                    std::mem::take(&mut cohort.words)
                };
                let (cohort, values) =
                    (Cohort { words, ..*cohort }, self.buffers.pop().unwrap_or_default());
                let job = Job { at: sent, cohort, iteration, globals: globals.clone(), values };
                // If every thread has halted, the run ends at an earlier cohort, which is still to be read.
                _ = self.jobs.send(job);
                sent += 1;
            }
            let (job, turn, time) = loop {
                if let Some(done) = early.remove(&next) {
                    break done;
                }
                let done: Done = self.done.recv().map_err(|_| Halt::Exhausted("threads"))?;
                early.insert(done.0.at, done);
            };
            (cohorts[next], work) = (job.cohort, work + time);
            turn.ok_or(Halt::Impossible("a thread has panicked"))?.deliver(
                &cohorts[next],
                iteration,
                &job.values,
                draws,
                sink,
            )?;
            self.buffers.push(job.values);
        }
        Ok(work)
    }
}

impl Drop for Crew<'_> {
    /// An object that runs ahead of a stuck one might never finish.
    fn drop(&mut self) {
        self.abandon.store(true, Relaxed);
    }
}

fn work<'a, M: Machine>(
    queue: &Mutex<Receiver<Job>>,
    report: &Sender<Done>,
    new: impl Fn() -> Turns<'a, M>,
) -> Option<()> {
    let (mut turns, mut known) = (None, None::<Arc<[Word]>>);
    loop {
        let mut job = queue.lock().ok()?.recv().ok()?;
        let (turns, start) = (turns.get_or_insert_with(&new), Instant::now());
        if known.as_ref().is_none_or(|known| !Arc::ptr_eq(known, &job.globals)) {
            turns.machine.memory()[..job.globals.len()].copy_from_slice(&job.globals);
            known = Some(job.globals.clone());
        }
        let turn = catch_unwind(AssertUnwindSafe(|| {
            turns.take(&mut job.cohort, job.iteration, &mut job.values)
        }))
        .ok();
        let last = turn.as_ref().is_none_or(Turn::has_halted);
        report.send((job, turn, start.elapsed())).ok()?;
        // A machine that has halted is in no state to go on, and the run will end there or earlier.
        if last {
            return None;
        }
    }
}
