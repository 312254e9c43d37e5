//! Keeps an eye on a long run from another thread, so that the engines need never look up.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use super::{interrupt, terminal};

const TICK: Duration = Duration::from_millis(100);
const BEFORE_BAR: Duration = Duration::from_millis(700);
const BEFORE_HINT: Duration = Duration::from_secs(3);

pub struct Monitor {
    /// How many rows there will be.
    pub total: u64,
    /// Not where rows are being printed on the same terminal.
    pub wants_bar: bool,
    pub on_reference: bool,
}

impl Monitor {
    /// `work` counts its rows. `tick` is called now and then, and told if we are being interrupted.
    pub fn watch<T>(self, tick: impl Fn(bool) + Send, work: impl FnOnce(&AtomicU64) -> T) -> T {
        let (rows, (running, ended)) = (&AtomicU64::new(0), channel::<()>());
        let watch = move || {
            let (start, mut bar, mut hint) =
                (Instant::now(), None::<ProgressBar>, self.on_reference);
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout)
                && !interrupt::is_requested()
            {
                tick(false);
                if self.wants_bar && start.elapsed() > BEFORE_BAR {
                    let done = rows.load(Relaxed);
                    let bar = bar.get_or_insert_with(|| terminal::progress(self.total));
                    bar.set_position(done);
                    bar.set_message(time_left(start.elapsed(), done, self.total));
                }
                if start.elapsed() > BEFORE_HINT && std::mem::take(&mut hint) {
                    let say = || {
                        terminal::note("`--engine vm` gives the same results, many times faster")
                    };
                    bar.as_ref().map_or_else(say, |bar| bar.suspend(say));
                }
            }
            bar.iter().for_each(ProgressBar::finish_and_clear);
            if interrupt::is_requested() {
                tick(true);
                interrupt::exit();
            }
        };
        thread::scope(|scope| {
            interrupt::watch(thread::Builder::new().spawn_scoped(scope, watch).is_ok());
            let result = work(rows);
            interrupt::watch(false);
            drop(running);
            result
        })
    }
}

pub fn time_left(elapsed: Duration, done: u64, total: u64) -> String {
    let seconds = elapsed.as_secs_f64() * total.saturating_sub(done) as f64 / done as f64;
    Duration::try_from_secs_f64(seconds)
        .map_or(String::new(), |left| format!("{} left", indicatif::HumanDuration(left)))
}
