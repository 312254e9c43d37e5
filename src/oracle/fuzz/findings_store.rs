//! Keeps the files of one finding on disk, where each smaller version replaces the one before.

use std::fs;
use std::path::{Path, PathBuf};

use crate::source::NamedText;

/// A function that writes files into a folder, the last one first. It must replace none unless it
/// can write them all.
pub type WriteFiles<E> = fn(&Path, &[NamedText]) -> Result<(), E>;

/// The files of one finding on disk. It replaces or removes only files that it has written itself.
pub struct FindingsStore<E> {
    write: WriteFiles<E>,
    written: Vec<PathBuf>,
}

impl<E> FindingsStore<E> {
    pub fn new(write: WriteFiles<E>) -> Self {
        Self { write, written: Vec::new() }
    }

    /// Saves the files in `root`, or else in a numbered folder within it, so that a finding of
    /// another campaign, or one that has been edited, is never overwritten. Returns the first
    /// file's path.
    pub fn save_in_free_folder(&mut self, root: &Path, files: &[NamedText]) -> Result<PathBuf, E> {
        let is_ours =
            |folder: &Path, file: &NamedText| self.written.contains(&folder.join(&file.name));
        let is_free = |folder: &PathBuf| {
            files.iter().all(|file| is_ours(folder, file) || !file.would_replace(folder))
        };
        let numbered = (2..).map(|number| root.join(number.to_string()));
        let folder =
            [root.to_owned()].into_iter().chain(numbered).find(is_free).unwrap_or_default();
        // A file that is already there with the same text belongs to someone else, and stays.
        let is_to_write =
            |file: &&NamedText| is_ours(&folder, file) || !folder.join(&file.name).exists();
        let to_write = Vec::from_iter(files.iter().filter(is_to_write).cloned());
        self.save(&folder, &to_write)?;
        Ok(folder.join(&files[0].name))
    }

    /// Saves the files in a folder, and removes those of the last version that are not among them.
    pub fn save(&mut self, folder: &Path, files: &[NamedText]) -> Result<(), E> {
        (self.write)(folder, files)?;
        let paths = Vec::from_iter(files.iter().map(|file| folder.join(&file.name)));
        self.written.retain(|old| !paths.contains(old));
        self.remove_all();
        self.written = paths;
        Ok(())
    }

    /// Removes every file that the store has written.
    pub fn remove_all(&mut self) {
        for path in self.written.drain(..) {
            // A file that cannot be removed does no harm.
            _ = fs::remove_file(path);
        }
    }
}
