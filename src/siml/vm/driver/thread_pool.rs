//! A pool of threads that run independent chunks. Results are delivered in the order of the chunks,
//! so nothing that a run gives depends on the threads.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::{Builder, Scope};
use std::time::{Duration, Instant};

use super::chunk::Chunk;
use super::machine::{Machine, MachineResult};
use super::runner::{ChunkRunner, StepOutput};
use crate::siml::check::Word;
use crate::siml::run::Halt;

/// A request to run one step of one chunk.
struct Job<'p> {
    /// The chunk's index among those that are being shared out.
    index: usize,
    chunk: Chunk<'p>,
    step: u64,
    globals: Arc<[Word]>,
}

/// A job that a worker has sent back.
struct FinishedJob<'p> {
    job: Job<'p>,
    /// What the step produced and how it ended, or `None` if the worker panicked.
    outcome: Option<(StepOutput, MachineResult)>,
    elapsed: Duration,
}

/// The driver's handle on the worker threads. Dropping it stops them.
pub struct ThreadPool<'a, 'p> {
    jobs: Sender<Job<'p>>,
    done: Receiver<FinishedJob<'p>>,
    /// How many jobs may be queued or running at once.
    max_in_flight: usize,
    /// The flag that tells the workers' machines to stop.
    abandon: &'a AtomicBool,
}

impl<'a, 'p: 'a> ThreadPool<'a, 'p> {
    /// Starts the workers. Each calls `new_runner` when it gets its first job.
    pub fn spawn<'t, M: Machine>(
        scope: &'a Scope<'a, '_>,
        threads: usize,
        jobs_per_thread: usize,
        new_runner: &'a (impl Fn() -> ChunkRunner<'t, M> + Sync),
        abandon: &'a AtomicBool,
    ) -> Self {
        let (jobs, queue) = channel();
        let (report, done) = channel();
        let queue = Arc::new(Mutex::new(queue));
        for _ in 0..threads {
            let queue = queue.clone();
            let report = report.clone();
            // If the system refuses a thread, those that did start do the work.
            let _ =
                Builder::new().spawn_scoped(scope, move || run_worker(&queue, &report, new_runner));
        }
        Self { jobs, done, max_in_flight: jobs_per_thread * threads, abandon }
    }

    /// Runs one step of each chunk, and calls `deliver` with the results in order. Returns the time
    /// taken, summed over the threads. If the run halts, the chunks that have not been delivered
    /// lose their objects.
    pub fn run_step(
        &mut self,
        chunks: &mut [Chunk<'p>],
        step: u64,
        globals: Arc<[Word]>,
        deliver: &mut dyn FnMut(&Chunk, &StepOutput, MachineResult) -> MachineResult,
    ) -> MachineResult<Duration> {
        let mut sent = 0;
        // The jobs that have come back but are not yet delivered, by index.
        let mut undelivered = BTreeMap::new();
        let mut work = Duration::ZERO;
        for next in 0..chunks.len() {
            while sent < chunks.len().min(next + self.max_in_flight) {
                // Sending fails only if every worker has halted. The run then ends at an earlier
                // chunk, whose result is still to be read.
                _ = self.jobs.send(Job {
                    index: sent,
                    chunk: chunks[sent].take(),
                    step,
                    globals: globals.clone(),
                });
                sent += 1;
            }
            let FinishedJob { job, outcome, elapsed } = loop {
                if let Some(done) = undelivered.remove(&next) {
                    break done;
                }
                let done: FinishedJob = self.done.recv().map_err(|_| Halt::Exhausted("threads"))?;
                undelivered.insert(done.job.index, done);
            };
            chunks[next] = job.chunk;
            work += elapsed;
            let (output, result) = outcome.ok_or(Halt::Impossible("a thread has panicked"))?;
            deliver(&chunks[next], &output, result)?;
        }
        Ok(work)
    }
}

impl Drop for ThreadPool<'_, '_> {
    /// Stops the workers, since an object that comes after a stuck one might never finish.
    fn drop(&mut self) {
        self.abandon.store(true, Relaxed);
    }
}

/// Waits for a job, and releases the lock before returning it. `None` means that no more will come.
fn next_job<'p>(queue: &Mutex<Receiver<Job<'p>>>) -> Option<Job<'p>> {
    queue.lock().ok()?.recv().ok()
}

/// Runs jobs from the queue until a channel closes or a job halts.
fn run_worker<'t, 'p, M: Machine>(
    queue: &Mutex<Receiver<Job<'p>>>,
    report: &Sender<FinishedJob<'p>>,
    new_runner: impl Fn() -> ChunkRunner<'t, M>,
) {
    let mut runner = None;
    // The globals that were last copied into this worker's machine.
    let mut loaded_globals: Option<Arc<[Word]>> = None;
    while let Some(mut job) = next_job(queue) {
        let runner = runner.get_or_insert_with(&new_runner);
        let start = Instant::now();
        if loaded_globals.as_ref().is_none_or(|loaded| !Arc::ptr_eq(loaded, &job.globals)) {
            runner.machine.memory()[..job.globals.len()].copy_from_slice(&job.globals);
            loaded_globals = Some(job.globals.clone());
        }
        let mut output = StepOutput::default();
        let result = catch_unwind(AssertUnwindSafe(|| {
            runner.run_step(&mut job.chunk, job.step, &mut output)
        }));
        let outcome = result.ok().map(|result| (output, result));
        let has_halted = outcome.as_ref().is_none_or(|(_, result)| result.is_err());
        if report.send(FinishedJob { job, outcome, elapsed: start.elapsed() }).is_err() {
            return;
        }
        // A machine that has halted is in no state to go on, and the run will end there or earlier.
        if has_halted {
            return;
        }
    }
}
