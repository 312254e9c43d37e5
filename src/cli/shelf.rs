//! The files of one finding on disk, which each smaller version replaces.

use std::fs;
use std::path::{Path, PathBuf};

use super::destination::Destination;
use crate::language::Failure;
use crate::oracle::File;

/// Those that it has written, and so may replace or remove.
#[derive(Default)]
pub struct Shelf(Vec<PathBuf>);

impl Shelf {
    /// Into the folder or a numbered one within it, so that another campaign's finding, or an edited
    /// one, is never overwritten. Gives the first file's path.
    pub fn put_within(&mut self, top: &Path, files: &[File]) -> Result<PathBuf, Failure> {
        let is_free = |folder: &PathBuf| {
            files.iter().all(|file| {
                self.0.contains(&folder.join(&file.name)) || !file.would_replace(folder)
            })
        };
        let mut folders =
            [top.to_owned()].into_iter().chain((2..).map(|n| top.join(n.to_string())));
        let folder = folders.find(is_free).unwrap_or_default();
        let is_ours = |file: &&File| {
            self.0.contains(&folder.join(&file.name)) || !folder.join(&file.name).exists()
        };
        let ours = Vec::from_iter(files.iter().filter(is_ours).cloned());
        for path in ours.iter().map(|file| folder.join(&file.name)) {
            let made = fs::create_dir_all(path.parent().unwrap_or(&folder));
            made.map_err(|error| Failure::writing(&format!("`{}`", folder.display()), &error))?;
        }
        self.put(&folder, &ours)?;
        Ok(folder.join(&files[0].name))
    }

    /// The first file comes last, so that what it imports is there.
    pub fn put(&mut self, folder: &Path, files: &[File]) -> Result<(), Failure> {
        let paths = Vec::from_iter(files.iter().map(|file| folder.join(&file.name)));
        let texts = files.iter().map(|file| file.text.as_str());
        Destination::write_together(paths.iter().cloned().zip(texts).rev())?;
        self.0.retain(|old| !paths.contains(old));
        self.clear();
        self.0 = paths;
        Ok(())
    }

    pub fn clear(&mut self) {
        // A file that stays is only untidy.
        self.0.drain(..).for_each(|path| _ = fs::remove_file(path));
    }
}
