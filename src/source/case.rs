//! Describes a program before it is loaded: where its text is, and which options it has.

use std::fs;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Options;
use super::{FileId, LoadError, Sources, read_file};

/// The name and contents of a file that is held in memory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NamedText {
    /// The file's path, relative to the folder of the program's first file.
    pub name: String,
    pub text: String,
}

impl NamedText {
    /// Whether the folder has anything of this name, other than a file with this very text.
    pub fn would_replace(&self, folder: &Path) -> bool {
        let path = folder.join(&self.name);
        let is_same =
            || path.is_file() && fs::read(&path).is_ok_and(|old| old == self.text.as_bytes());
        path.symlink_metadata().is_ok() && !is_same()
    }

    /// Writes the file into a folder, creates any missing folders on the way, and returns its path.
    pub fn save(&self, folder: &Path) -> io::Result<PathBuf> {
        let path = folder.join(&self.name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(&path, &self.text).map(|()| path)
    }
}

/// Where the text of a program comes from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Source {
    /// The path of the program's first file.
    Disk(PathBuf),
    /// A self-contained program: its first file, and then every file and table that it may import.
    Memory(Vec<NamedText>),
    /// One file, whose imports are read from disk, relative to the current directory.
    Text(NamedText),
    /// A lone phrase: an expression or a command, with no program around it.
    Expression(String),
    /// A judgement to derive, in a language that its rules file defines.
    Goal(String),
    /// An editor's buffers, each named by the path of the file that it overrides. The first is the
    /// program.
    Unsaved(Vec<NamedText>),
}

/// A program with its options, which is all that it takes to load it and to run it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub source: Source,
    pub options: Options,
}

/// A replacement of a range of bytes in one file of a [`Case`].
#[derive(Clone, Debug)]
pub struct Edit {
    /// The index of the file in [`Case::files`].
    pub file: usize,
    pub range: Range<usize>,
    pub text: String,
}

impl Case {
    /// The files that are held in memory. There are none for a program on disk or a lone phrase.
    pub fn files(&self) -> &[NamedText] {
        match &self.source {
            Source::Memory(files) | Source::Unsaved(files) => files,
            Source::Text(file) => std::slice::from_ref(file),
            Source::Disk(_) | Source::Expression(_) | Source::Goal(_) => &[],
        }
    }

    /// Adds the program's first file, or the lone phrase, to `sources`.
    pub fn read(&self, sources: &mut Sources) -> Result<FileId, LoadError> {
        match &self.source {
            Source::Disk(path) => sources.open(path, true, read_file(path)),
            Source::Expression(text) => {
                sources.open("<expression>".as_ref(), false, Ok(text.clone()))
            }
            Source::Goal(text) => sources.open("<goal>".as_ref(), false, Ok(text.clone())),
            Source::Unsaved(files) => {
                let NamedText { name, text } = &files[0];
                let path = PathBuf::from(name);
                let canonical = path.canonicalize().unwrap_or_else(|_| path.clone());
                sources
                    .add(name, Some(canonical), text, None)
                    .map_err(|cause| LoadError::Unreadable { path, cause })
            }
            Source::Memory(_) | Source::Text(_) => {
                let NamedText { name, text } = &self.files()[0];
                sources.open(name.as_ref(), false, Ok(text.clone()))
            }
        }
    }

    /// The number of lines in all the files that are held in memory.
    pub fn line_count(&self) -> usize {
        self.files().iter().map(|file| file.text.lines().count()).sum()
    }

    /// A copy of the case with the edits applied. An edit that starts within an earlier one is
    /// ignored.
    pub fn edited(&self, edits: &[Edit]) -> Self {
        let mut edits: Vec<_> = edits.iter().collect();
        edits.sort_by_key(|edit| edit.range.start);
        let mut files = Vec::new();
        for (index, file) in self.files().iter().enumerate() {
            let mut text = String::new();
            let mut copied_up_to = 0;
            for edit in edits.iter().filter(|edit| edit.file == index) {
                if let Some(unchanged) = file.text.get(copied_up_to..edit.range.start) {
                    text.push_str(unchanged);
                    text.push_str(&edit.text);
                    copied_up_to = edit.range.end;
                }
            }
            text.push_str(&file.text[copied_up_to..]);
            files.push(NamedText { name: file.name.clone(), text });
        }
        self.with_files(files)
    }

    /// A case with these files, and the same options as this one.
    pub fn with_files(&self, files: Vec<NamedText>) -> Self {
        Self { source: Source::Memory(files), options: self.options.clone() }
    }
}
