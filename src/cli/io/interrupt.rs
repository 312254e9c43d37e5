//! Handles Ctrl-C and other signals to stop, so that they leave behind no child process, no
//! temporary file and no half-written row.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

#[cfg(unix)]
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

/// The number of SIGINT.
const CTRL_C: i32 = 2;

/// How long a command has to put its output in order. A full pipe may never let it.
const GRACE_PERIOD: Duration = Duration::from_secs(2);

/// The number of the signal that has arrived, or 0 if none has.
static REQUESTED: AtomicI32 = AtomicI32::new(0);
/// Whether the command polls for signals, and so needs time to finish its output.
static IS_POLLED: AtomicBool = AtomicBool::new(false);
/// The temporary files to remove if a signal arrives.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Installs the signal handler.
pub fn install() {
    // Without a handler the signal still ends the process, only less tidily.
    let _ = on_signal(|signal| {
        REQUESTED.store(signal, Relaxed);
        if IS_POLLED.load(Relaxed) {
            std::thread::sleep(GRACE_PERIOD);
        }
        exit();
    });
}

/// Starts a thread that calls the handler for each signal, and waits until that thread is
/// listening.
#[cfg(unix)]
fn on_signal(handler: fn(i32)) -> std::io::Result<()> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mut wanted = vec![SIGINT, SIGTERM, SIGHUP, SIGQUIT];
    wanted.retain(|&signal| !is_ignored(signal, &status));
    // The new thread registers for the signals itself, so they keep their default action if it
    // cannot start.
    let (ready, waiting) = std::sync::mpsc::channel::<()>();
    std::thread::Builder::new().spawn(move || {
        let signals = signal_hook::iterator::Signals::new(wanted);
        drop(ready);
        if let Ok(mut signals) = signals {
            for signal in signals.forever() {
                handler(signal);
            }
        }
    })?;
    _ = waiting.recv();
    Ok(())
}

/// Whether the parent process has set this signal to be ignored, as `nohup` does, and as a shell
/// does for `command &`. `status` is the text of `/proc/self/status`.
#[cfg(unix)]
fn is_ignored(signal: i32, status: &str) -> bool {
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|digits| u64::from_str_radix(digits.trim(), 16).ok()) {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        // Without `/proc`, only `unsafe` code could ask. So this guesses from the fact that `nohup`
        // redirects standard error away from the terminal.
        None => signal == SIGHUP && !std::io::IsTerminal::is_terminal(&std::io::stderr()),
    }
}

#[cfg(not(unix))]
fn on_signal(handler: fn(i32)) -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(move || handler(CTRL_C))
}

/// Declares whether the command polls [`is_requested`] and calls [`exit`] itself. While it does,
/// the handler waits for a grace period before it ends the process.
pub fn set_polled(is_polled: bool) {
    IS_POLLED.store(is_polled, Relaxed);
}

/// Whether a signal has asked the process to stop.
pub fn is_requested() -> bool {
    REQUESTED.load(Relaxed) != 0
}

/// Registers a temporary file, which is removed if it still has this name when a signal arrives.
pub fn note_draft(path: &Path) {
    drafts().push(path.to_owned());
}

/// Unregisters a temporary file that has been renamed.
pub fn forget_draft(path: &Path) {
    drafts().retain(|draft| draft != path);
}

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Cleans up, and ends the process by the signal itself. After an ordinary exit, a shell would go
/// on with the loop that it is running.
pub fn exit() -> ! {
    let drafts = drafts();
    crate::oracle::kill_children();
    super::terminal::restore();
    for draft in drafts.iter() {
        _ = std::fs::remove_file(draft);
    }
    let signal = if is_requested() { REQUESTED.load(Relaxed) } else { CTRL_C };
    #[cfg(unix)]
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal)
}
