//! Creates temporary files and folders. The folders are removed even if simref is interrupted.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, fs, io};

use tempfile::TempDir;

use crate::oracle::Unavailable;
use crate::source::NamedText;

/// A temporary folder, which is removed when it is dropped.
pub struct TempFolder(TempDir);

/// Locks the list of the temporary folders that exist.
fn live_folders() -> MutexGuard<'static, Vec<PathBuf>> {
    static FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary folder, for when simref is about to exit without running destructors.
pub fn remove_all() {
    for folder in live_folders().iter() {
        let _ = fs::remove_dir_all(folder);
    }
}

fn cannot_write(error: io::Error) -> Unavailable {
    let folder = env::temp_dir();
    let why = error.kind();
    let cause = format!("cannot write to the temporary folder `{}`: {why}", folder.display());
    Unavailable::new(cause, "create it, free some space, or name another in TMPDIR")
}

/// Creates an unnamed file that holds these bytes, ready to be read from its start.
pub fn temporary_file_with(bytes: &[u8]) -> Result<fs::File, Unavailable> {
    let mut file = tempfile::tempfile().map_err(cannot_write)?;
    file.write_all(bytes).map_err(cannot_write)?;
    file.rewind().map_err(cannot_write)?;
    Ok(file)
}

impl TempFolder {
    /// Creates a temporary folder that holds these files.
    pub fn with_files(files: &[NamedText]) -> Result<Self, Unavailable> {
        let folder = Self(TempDir::with_prefix("simref-").map_err(cannot_write)?);
        live_folders().push(folder.path().to_owned());
        for file in files {
            file.save(folder.path()).map_err(cannot_write)?;
        }
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for TempFolder {
    fn drop(&mut self) {
        live_folders().retain(|folder| folder != self.path());
    }
}
