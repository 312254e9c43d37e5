//! Supervises a long run from a second thread, which flushes the output, draws the progress bar and
//! reacts to Ctrl-C. The engines therefore need no code for any of these.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use super::destination::Destination;
use super::shared_writer::SharedWriter;
use super::{interrupt, terminal};
use crate::language::{Charts, Failure, Progress, RunContext, RunResult};
use crate::source::EngineName;

/// How often the supervising thread wakes up.
const TICK: Duration = Duration::from_millis(100);
/// How long a run must last before it gets a progress bar.
const BEFORE_BAR: Duration = Duration::from_millis(700);
/// How long a run on the reference must last before a faster engine is suggested.
const BEFORE_HINT: Duration = Duration::from_secs(3);

/// The destinations of a run's output and of its charts, opened before the run starts.
pub struct Monitor {
    out: Destination,
    charts: Vec<Destination>,
}

impl Monitor {
    /// Opens all the destinations, so that a bad path is reported before any work is done.
    pub fn new(out: Option<&Path>, charts: &[&Path]) -> Result<Self, Failure> {
        let out = Destination::open(out)?;
        let mut monitor = Self { out, charts: Vec::new() };
        for path in charts {
            let others = monitor.charts.iter().chain([&monitor.out]);
            monitor.charts.push(Destination::open_chart(others, path)?);
        }
        Ok(monitor)
    }

    /// Whether the output goes to a terminal.
    pub fn is_terminal(&self) -> bool {
        self.out.is_terminal()
    }

    /// Runs `work` under supervision, and then finishes its output and writes its charts. `engine` is
    /// the engine that does the work, if the user can choose another.
    pub fn run(
        self,
        engine: Option<EngineName>,
        wants_bar: bool,
        input: &mut dyn Read,
        work: impl FnOnce(RunContext) -> RunResult<Charts>,
    ) -> Result<(), Failure> {
        let writer = &SharedWriter::new(self.out);
        let progress = &Progress::default();
        let wants_hint = engine == Some(EngineName::Reference);
        let (charts, failure) = thread::scope(|scope| {
            // Nothing is sent. The supervisor learns that the run has ended when the sender is dropped.
            let (_running, ended) = channel();
            let supervisor = move || supervise(writer, progress, &ended, wants_bar, wants_hint);
            let is_supervised = thread::Builder::new().spawn_scoped(scope, supervisor).is_ok();
            interrupt::set_polled(is_supervised);
            let result = work(RunContext {
                input,
                output: &mut &*writer,
                progress,
                warn: &terminal::print_diagnostics,
            });
            interrupt::set_polled(false);
            result
        })?;
        let mut result = match (writer.close(), failure) {
            (Ok(out), None) => out.finish(),
            (Ok(out), Some(failure)) => return out.fail(&failure),
            (Err(Failure::ClosedPipe), None) => Ok(()),
            (Err(write_failure), _) => return Err(write_failure),
        };
        // Every chart is attempted, even after a failure. The first failure is the one returned.
        for (destination, svg) in self.charts.into_iter().zip(charts) {
            let written = svg.and_then(|svg| destination.write_whole(svg));
            result = result.and(written);
        }
        result
    }
}

/// Flushes the output and shows the progress, until the run ends. If a signal comes first, it keeps
/// the partial output and ends the process.
fn supervise(
    mut writer: &SharedWriter,
    progress: &Progress,
    ended: &Receiver<()>,
    wants_bar: bool,
    mut wants_hint: bool,
) {
    let start = Instant::now();
    let mut bar: Option<ProgressBar> = None;
    while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) && !interrupt::is_requested() {
        _ = writer.flush();
        let done = progress.done.load(Relaxed);
        let total = progress.total.load(Relaxed);
        if total == 0 {
            continue;
        }
        if wants_bar && start.elapsed() > BEFORE_BAR {
            let bar = bar.get_or_insert_with(|| terminal::progress_bar(total));
            bar.set_position(done);
            bar.set_message(time_left(start.elapsed(), done, total));
        }
        if wants_hint && start.elapsed() > BEFORE_HINT {
            wants_hint = false;
            let hint = || terminal::note("`--engine vm` gives the same results, many times faster");
            match &bar {
                Some(bar) => bar.suspend(hint),
                None => hint(),
            }
        }
    }
    if let Some(bar) = &bar {
        bar.finish_and_clear();
    }
    if interrupt::is_requested() {
        if let Err(failure) = writer.close().and_then(Destination::abandon) {
            terminal::print_failure(&failure);
        }
        interrupt::exit();
    }
}

/// Estimates the remaining time, as a message for a progress bar. It is empty if nothing is done yet.
pub fn time_left(elapsed: Duration, done: u64, total: u64) -> String {
    let seconds = elapsed.as_secs_f64() * total.saturating_sub(done) as f64 / done as f64;
    match Duration::try_from_secs_f64(seconds) {
        Ok(left) => format!("{} left", indicatif::HumanDuration(left)),
        Err(_) => String::new(),
    }
}
