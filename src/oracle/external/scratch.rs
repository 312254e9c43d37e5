//! Temporary files, and a temporary folder that an interruption removes too.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, fs, io};

use tempfile::TempDir;

use crate::oracle::Unavailable;
use crate::source::NamedText;

pub struct Scratch(TempDir);

fn in_use() -> MutexGuard<'static, Vec<PathBuf>> {
    static FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a program that is about to exit.
pub fn remove_all() {
    in_use().iter().for_each(|folder| _ = fs::remove_dir_all(folder));
}

fn no_room(error: io::Error) -> Unavailable {
    let (folder, why) = (env::temp_dir(), error.kind());
    let cause = format!("cannot write to the temporary folder `{}`: {why}", folder.display());
    Unavailable::new(cause, "create it, free some space, or name another in TMPDIR")
}

/// A file without a name, ready to be read from its start.
pub fn holding(bytes: &[u8]) -> Result<fs::File, Unavailable> {
    let mut file = tempfile::tempfile().map_err(no_room)?;
    file.write_all(bytes).and_then(|()| file.rewind()).map(|()| file).map_err(no_room)
}

impl Scratch {
    pub fn with(files: &[NamedText]) -> Result<Self, Unavailable> {
        let folder = Self(TempDir::with_prefix("simref-").map_err(no_room)?);
        in_use().push(folder.path().to_owned());
        files.iter().try_for_each(|file| file.save(folder.path()).map(drop)).map_err(no_room)?;
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        in_use().retain(|folder| folder != self.path());
    }
}
