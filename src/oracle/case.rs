//! A program to compare engines on, and the changes that could make it simpler.

use std::fs;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    /// Relative to the folder of the first file.
    pub name: String,
    pub text: String,
}

impl File {
    pub fn save(&self, folder: &Path) -> io::Result<PathBuf> {
        let path = folder.join(&self.name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(&path, &self.text).map(|()| path)
    }
}

#[derive(Clone, Debug)]
pub enum Source {
    Disk(PathBuf),
    /// The first file, and those that it imports.
    Memory(Vec<File>),
}

/// A program, with the options `O` that say how to run it.
#[derive(Clone, Debug)]
pub struct Case<O> {
    pub source: Source,
    pub options: O,
}

#[derive(Clone, Debug)]
pub struct Edit {
    pub file: usize,
    pub range: Range<usize>,
    pub text: String,
}

pub enum Simplification<O> {
    /// It is tried only if it makes the program shorter. Edits within an earlier one are ignored.
    Text(Vec<Edit>),
    /// A language must offer only options that are strictly simpler, so that shrinking ends.
    Options(O),
}

impl<O: Clone> Case<O> {
    /// Empty for a program on disk.
    pub fn files(&self) -> &[File] {
        match &self.source {
            Source::Memory(files) => files,
            Source::Disk(_) => &[],
        }
    }

    pub fn lines(&self) -> usize {
        self.files().iter().map(|file| file.text.lines().count()).sum()
    }

    pub fn edited(&self, edits: &[Edit]) -> Self {
        let mut edits: Vec<_> = edits.iter().collect();
        edits.sort_by_key(|edit| edit.range.start);
        let edit = |(at, file): (usize, &File)| {
            let (mut text, mut copied) = (String::new(), 0);
            for edit in edits.iter().filter(|edit| edit.file == at) {
                if let Some(kept) = file.text.get(copied..edit.range.start) {
                    text.extend([kept, &edit.text]);
                    copied = edit.range.end;
                }
            }
            File { name: file.name.clone(), text: text + &file.text[copied..] }
        };
        let source = Source::Memory(self.files().iter().enumerate().map(edit).collect());
        Self { source, options: self.options.clone() }
    }
}
