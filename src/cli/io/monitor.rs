//! Keeps an eye on a long run from another thread, so that the engines need never look up.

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

const TICK: Duration = Duration::from_millis(100);
const BEFORE_BAR: Duration = Duration::from_millis(700);
const BEFORE_HINT: Duration = Duration::from_secs(3);

pub struct Monitor {
    out: Destination,
    charts: Vec<Destination>,
}

impl Monitor {
    pub fn new(out: Option<&Path>, charts: &[&Path]) -> Result<Self, Failure> {
        let out = Destination::open(out)?;
        let mut monitor = Self { out, charts: Vec::new() };
        for path in charts {
            let others = monitor.charts.iter().chain([&monitor.out]);
            monitor.charts.push(Destination::chart_beside(others, path)?);
        }
        Ok(monitor)
    }

    pub fn is_terminal(&self) -> bool {
        self.out.is_terminal()
    }

    /// Runs `work`, and delivers its output and its chart.
    pub fn watch(
        self,
        engine: Option<EngineName>,
        wants_bar: bool,
        input: &mut dyn Read,
        work: impl FnOnce(RunContext) -> RunResult<Charts>,
    ) -> Result<(), Failure> {
        let (outlet, progress) = (&SharedWriter::new(self.out), &Progress::default());
        let (charts, failure) = thread::scope(|scope| {
            let ((_running, ended), hint) = (channel(), engine == Some(EngineName::Reference));
            let attend = move || attend(outlet, progress, &ended, wants_bar, hint);
            interrupt::watch(thread::Builder::new().spawn_scoped(scope, attend).is_ok());
            let result = work(RunContext {
                input,
                output: &mut &*outlet,
                progress,
                warn: &terminal::diagnose,
            });
            interrupt::watch(false);
            result
        })?;
        let written = match (outlet.close(), failure) {
            (Ok(out), None) => out.finish(),
            (Ok(out), Some(failure)) => return out.fail(&failure),
            (Err(Failure::ClosedPipe), None) => Ok(()),
            (Err(unwritten), _) => return Err(unwritten),
        };
        let charts = self.charts.into_iter().zip(charts).map(|(file, svg)| file.write_whole(svg?));
        // One that cannot be drawn does not lose the other.
        charts.collect::<Vec<_>>().into_iter().fold(written, Result::and)
    }
}

/// Until the run ends or is interrupted: writes out what waits, and shows how far it has come.
fn attend(
    mut outlet: &SharedWriter,
    progress: &Progress,
    ended: &Receiver<()>,
    wants_bar: bool,
    mut hint: bool,
) {
    let (start, mut bar) = (Instant::now(), None::<ProgressBar>);
    while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) && !interrupt::is_requested() {
        _ = outlet.flush();
        let (done, total @ 1..) = (progress.done.load(Relaxed), progress.total.load(Relaxed))
        else {
            continue;
        };
        if wants_bar && start.elapsed() > BEFORE_BAR {
            let bar = bar.get_or_insert_with(|| terminal::progress(total));
            bar.set_position(done);
            bar.set_message(time_left(start.elapsed(), done, total));
        }
        if start.elapsed() > BEFORE_HINT && std::mem::take(&mut hint) {
            let say = || terminal::note("`--engine vm` gives the same results, many times faster");
            bar.as_ref().map_or_else(say, |bar| bar.suspend(say));
        }
    }
    bar.iter().for_each(ProgressBar::finish_and_clear);
    if interrupt::is_requested() {
        outlet.close().and_then(Destination::abandon).err().iter().for_each(terminal::report);
        interrupt::exit();
    }
}

pub fn time_left(elapsed: Duration, done: u64, total: u64) -> String {
    let seconds = elapsed.as_secs_f64() * total.saturating_sub(done) as f64 / done as f64;
    Duration::try_from_secs_f64(seconds)
        .map_or(String::new(), |left| format!("{} left", indicatif::HumanDuration(left)))
}
