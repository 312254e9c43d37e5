//! Fills a folder with new files. No file is replaced, and a command that fails leaves none behind.

use std::fs;
use std::path::{Path, PathBuf};

use super::destination::Destination;
use crate::language::Failure;
use crate::source::NamedText;

/// The files and folders that a command has made. They are removed unless [`Self::keep`] is called.
pub struct NewFiles {
    folder: PathBuf,
    files: Vec<PathBuf>,
    /// The folders that were created. Each comes after its parent.
    folders: Vec<PathBuf>,
}

impl NewFiles {
    pub fn in_folder(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), files: Vec::new(), folders: Vec::new() }
    }

    /// Writes a file, unless the folder already has it with the very same text.
    pub fn add(&mut self, file: &NamedText) -> Result<(), Failure> {
        let path = self.folder.join(&file.name);
        if file.would_replace(&self.folder) {
            let cause = format!("`{}` exists, and holds something else", path.display());
            return Err(Failure::cannot_proceed(cause, "name a new or empty folder"));
        }
        if path.exists() {
            return Ok(());
        }
        self.create_folder(path.parent().unwrap_or(Path::new("")))?;
        Destination::open(Some(&path))?.write_new(&file.text)?;
        self.files.push(path);
        Ok(())
    }

    /// Creates a folder and its missing ancestors, and records them for removal.
    fn create_folder(&mut self, folder: &Path) -> Result<(), Failure> {
        let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
        let missing = Vec::from_iter(folder.ancestors().take_while(is_missing));
        self.folders.extend(missing.into_iter().rev().map(Path::to_owned));
        fs::create_dir_all(folder)
            .map_err(|error| Failure::writing(&format!("`{}`", folder.display()), &error))
    }

    /// Declares that all the files have been written, so that they are not removed.
    pub fn keep(mut self) {
        self.files.clear();
        self.folders.clear();
    }
}

impl Drop for NewFiles {
    fn drop(&mut self) {
        // Errors are ignored: the command is already reporting a failure, and any file that cannot
        // be removed is at least complete.
        for file in &self.files {
            _ = fs::remove_file(file);
        }
        for folder in self.folders.iter().rev() {
            _ = fs::remove_dir(folder);
        }
    }
}
