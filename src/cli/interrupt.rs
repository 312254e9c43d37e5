//! Ctrl-C, and other requests to stop. They leave no child, no draft and no half-written row.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// What a shell reports for a command that Ctrl-C has ended.
pub const INTERRUPTED: u8 = 130;

/// How long a command has to put its output in order. A full pipe may never let it.
const GRACE: Duration = Duration::from_secs(2);

static REQUESTED: AtomicBool = AtomicBool::new(false);
static WATCHED: AtomicBool = AtomicBool::new(false);
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub fn install() {
    // Without a handler the signal still ends the process, only less tidily.
    let _ = on_signal(|| {
        REQUESTED.store(true, Relaxed);
        if WATCHED.load(Relaxed) {
            std::thread::sleep(GRACE);
        }
        exit();
    });
}

/// `nohup` takes standard error off the terminal, and then a hang-up must stay ignored.
#[cfg(unix)]
fn on_signal(handler: fn()) -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    let hang_up = std::io::IsTerminal::is_terminal(&std::io::stderr()).then_some(SIGHUP);
    let mut signals =
        signal_hook::iterator::Signals::new([SIGINT, SIGTERM].into_iter().chain(hang_up))?;
    std::thread::Builder::new().spawn(move || signals.forever().for_each(|_| handler())).map(drop)
}

#[cfg(not(unix))]
fn on_signal(handler: fn()) -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(handler)
}

/// While this is on, the command looks at [`is_requested`] and calls [`exit`] itself.
pub fn watch(on: bool) {
    WATCHED.store(on, Relaxed);
}

pub fn is_requested() -> bool {
    REQUESTED.load(Relaxed)
}

/// A draft that still has this name at an interruption is removed.
pub fn note_draft(path: &Path) {
    drafts().push(path.to_owned());
}

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn exit() -> ! {
    let drafts = drafts();
    crate::oracle::kill_children();
    super::step::restore_terminal();
    drafts.iter().for_each(|draft| _ = std::fs::remove_file(draft));
    std::process::exit(INTERRUPTED.into())
}
