//! Threads that take the turns of independent cohorts. Their results are delivered in order, so
//! nothing that a run gives depends on them.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::{Builder, Scope};
use std::time::{Duration, Instant};

use super::cohort::Cohort;
use super::machine::{Machine, Ran};
use super::turns::{Turn, Turns};
use crate::siml::check::Word;
use crate::siml::run::Halt;

struct Job<'p> {
    /// The cohort's position among those that are being shared out.
    at: usize,
    cohort: Cohort<'p>,
    step: u64,
    globals: Arc<[Word]>,
}

/// `None` if the thread has panicked.
type Done<'p> = (Job<'p>, Option<(Turn, Ran)>, Duration);

pub struct Crew<'a, 'p> {
    jobs: Sender<Job<'p>>,
    done: Receiver<Done<'p>>,
    /// How many jobs may be out at once.
    window: usize,
    abandon: &'a AtomicBool,
}

impl<'a, 'p: 'a> Crew<'a, 'p> {
    /// `window` is for each thread.
    pub fn hire<'t, M: Machine>(
        scope: &'a Scope<'a, '_>,
        (threads, window): (usize, usize),
        spare: &'a (impl Fn() -> Turns<'t, M> + Sync),
        abandon: &'a AtomicBool,
    ) -> Self {
        let ((jobs, queue), (report, done)) = (channel(), channel());
        let queue = Arc::new(Mutex::new(queue));
        for _ in 0..threads {
            let (queue, report) = (queue.clone(), report.clone());
            // If the system allows fewer threads, those do the work.
            let _ = Builder::new().spawn_scoped(scope, move || work(&queue, &report, spare));
        }
        Self { jobs, done, window: window * threads, abandon }
    }

    /// Gives the time that the turns took, summed over the threads. If the run halts, the cohorts
    /// that are still out lose their objects.
    pub fn take_turns(
        &mut self,
        cohorts: &mut [Cohort<'p>],
        step: u64,
        globals: Arc<[Word]>,
        deliver: &mut dyn FnMut(&Cohort, &Turn, Ran) -> Ran,
    ) -> Ran<Duration> {
        let (mut sent, mut early, mut work) = (0, BTreeMap::new(), Duration::ZERO);
        for next in 0..cohorts.len() {
            while sent < cohorts.len().min(next + self.window) {
                // If every thread has halted, the run ends at an earlier cohort, which is still to be read.
                _ = self.jobs.send(Job {
                    at: sent,
                    cohort: cohorts[sent].lend(),
                    step,
                    globals: globals.clone(),
                });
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
            let (turn, ended) = turn.ok_or(Halt::Impossible("a thread has panicked"))?;
            deliver(&cohorts[next], &turn, ended)?;
        }
        Ok(work)
    }
}

impl Drop for Crew<'_, '_> {
    /// An object that runs ahead of a stuck one might never finish.
    fn drop(&mut self) {
        self.abandon.store(true, Relaxed);
    }
}

fn work<'t, 'p, M: Machine>(
    queue: &Mutex<Receiver<Job<'p>>>,
    report: &Sender<Done<'p>>,
    new: impl Fn() -> Turns<'t, M>,
) -> Option<()> {
    let (mut turns, mut known) = (None, None::<Arc<[Word]>>);
    loop {
        let mut job = queue.lock().ok()?.recv().ok()?;
        let (turns, start) = (turns.get_or_insert_with(&new), Instant::now());
        if known.as_ref().is_none_or(|known| !Arc::ptr_eq(known, &job.globals)) {
            turns.machine.memory()[..job.globals.len()].copy_from_slice(&job.globals);
            known = Some(job.globals.clone());
        }
        let mut turn = Turn::default();
        let ended =
            catch_unwind(AssertUnwindSafe(|| turns.take(&mut job.cohort, job.step, &mut turn)));
        let turn = ended.ok().map(|ended| (turn, ended));
        let last = turn.as_ref().is_none_or(|(_, ended)| ended.is_err());
        report.send((job, turn, start.elapsed())).ok()?;
        // A machine that has halted is in no state to go on, and the run will end there or earlier.
        if last {
            return None;
        }
    }
}
