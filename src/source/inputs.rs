//! Opens the files that a command reads, and remembers them so that no output can replace one.
//!
//! Every file that a user names, directly or through an import, is opened by [`open_input`].

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The files that have been opened. It is `None` unless the command line has asked for a record,
/// so that a program that uses the library does not collect them.
static INPUTS: Mutex<Option<HashSet<FileIdentity>>> = Mutex::new(None);

/// What all the paths that lead to one file have in common.
#[derive(PartialEq, Eq, Hash)]
struct FileIdentity {
    #[cfg(unix)]
    device_and_inode: (u64, u64),
    #[cfg(not(unix))]
    canonical_path: std::path::PathBuf,
}

impl FileIdentity {
    /// The identity of the file at a path, if there is a regular file there.
    fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok()?;
        if !metadata.is_file() {
            return None;
        }
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            Self { device_and_inode: (metadata.dev(), metadata.ino()) }
        };
        #[cfg(not(unix))]
        let identity = Self { canonical_path: path.canonicalize().ok()? };
        Some(identity)
    }
}

fn inputs() -> MutexGuard<'static, Option<HashSet<FileIdentity>>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Opens a file for reading, and remembers it as an input.
pub fn open_input(path: &Path) -> io::Result<File> {
    note_input(path);
    File::open(path)
}

/// Remembers a file as an input, whether or not this process comes to open it.
pub fn note_input(path: &Path) {
    if let Some(inputs) = &mut *inputs() {
        inputs.extend(FileIdentity::of(path));
    }
}

/// Starts to remember inputs. The first is the file behind standard input, if there is one.
#[cfg(feature = "cli")]
pub fn record_inputs() {
    inputs().get_or_insert_default();
    if cfg!(unix) {
        note_input(Path::new("/dev/stdin"));
    }
}

/// Whether a path leads to a file that has been remembered as an input.
#[cfg(feature = "cli")]
pub fn is_input(path: &Path) -> bool {
    match (&*inputs(), FileIdentity::of(path)) {
        (Some(inputs), Some(identity)) => inputs.contains(&identity),
        _ => false,
    }
}
