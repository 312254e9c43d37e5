//! Ctrl-C, and other requests to stop. They leave no child, no draft and no half-written row.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

#[cfg(unix)]
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

/// The number of SIGINT.
const CTRL_C: i32 = 2;

/// How long a command has to put its output in order. A full pipe may never let it.
const GRACE: Duration = Duration::from_secs(2);

/// The number of the signal, or 0.
static REQUESTED: AtomicI32 = AtomicI32::new(0);
static WATCHED: AtomicBool = AtomicBool::new(false);
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub fn install() {
    // Without a handler the signal still ends the process, only less tidily.
    let _ = on_signal(|signal| {
        REQUESTED.store(signal, Relaxed);
        if WATCHED.load(Relaxed) {
            std::thread::sleep(GRACE);
        }
        exit();
    });
}

#[cfg(unix)]
fn on_signal(handler: fn(i32)) -> std::io::Result<()> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mut wanted = vec![SIGINT, SIGTERM, SIGHUP, SIGQUIT];
    wanted.retain(|&signal| !is_ignored(signal, &status));
    // The thread takes the signals over, so that they are left alone if it cannot start.
    let (ready, waiting) = std::sync::mpsc::channel::<()>();
    std::thread::Builder::new().spawn(move || {
        let signals = signal_hook::iterator::Signals::new(wanted);
        drop(ready);
        signals.into_iter().for_each(|mut signals| signals.forever().for_each(handler));
    })?;
    _ = waiting.recv();
    Ok(())
}

/// Whether our parent has asked for that, as `nohup` does, and a shell for `command &`.
#[cfg(unix)]
fn is_ignored(signal: i32, status: &str) -> bool {
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|digits| u64::from_str_radix(digits.trim(), 16).ok()) {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        // Only `unsafe` code could ask. `nohup` takes standard error off the terminal.
        None => signal == SIGHUP && !std::io::IsTerminal::is_terminal(&std::io::stderr()),
    }
}

#[cfg(not(unix))]
fn on_signal(handler: fn(i32)) -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(move || handler(CTRL_C))
}

/// While this is on, the command looks at [`is_requested`] and calls [`exit`] itself.
pub fn watch(on: bool) {
    WATCHED.store(on, Relaxed);
}

pub fn is_requested() -> bool {
    REQUESTED.load(Relaxed) != 0
}

/// A draft that still has this name at an interruption is removed.
pub fn note_draft(path: &Path) {
    drafts().push(path.to_owned());
}

pub fn forget_draft(path: &Path) {
    drafts().retain(|draft| draft != path);
}

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Cleans up, and dies of the signal: a shell goes on with its loop after a command that only exits.
pub fn exit() -> ! {
    let drafts = drafts();
    crate::oracle::kill_children();
    super::terminal::restore();
    drafts.iter().for_each(|draft| _ = std::fs::remove_file(draft));
    let signal = if is_requested() { REQUESTED.load(Relaxed) } else { CTRL_C };
    #[cfg(unix)]
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal)
}
