//! A program before it is loaded: where its text is, and its options.

use std::fs;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Options;
use super::{FileId, LoadError, Sources, Span, read_file};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NamedText {
    /// Relative to the folder of the first file.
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

    pub fn save(&self, folder: &Path) -> io::Result<PathBuf> {
        let path = folder.join(&self.name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(&path, &self.text).map(|()| path)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Source {
    Disk(PathBuf),
    /// The first file, the only ones that it can import, and perhaps tables.
    Memory(Vec<NamedText>),
    /// Its imports are relative to the current directory.
    Text(NamedText),
    Expression(String),
    /// A program that simref has made around a phrase, and the bytes of that.
    Framed(String, Range<u32>),
    /// An editor's texts, named by their paths, which stand in for the files there. The first is the program.
    Unsaved(Vec<NamedText>),
}

/// A program with its options: all that it takes to load it and to run it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub source: Source,
    pub options: Options,
}

#[derive(Clone, Debug)]
pub struct Edit {
    pub file: usize,
    pub range: Range<usize>,
    pub text: String,
}

impl Case {
    /// Empty for a program on disk.
    pub fn files(&self) -> &[NamedText] {
        match &self.source {
            Source::Memory(files) | Source::Unsaved(files) => files,
            Source::Text(file) => std::slice::from_ref(file),
            Source::Disk(_) | Source::Expression(_) | Source::Framed(..) => &[],
        }
    }

    /// Reads the first file, or the expression.
    pub fn read(&self, sources: &mut Sources) -> Result<FileId, LoadError> {
        match &self.source {
            Source::Disk(path) => sources.open(path, true, read_file(path)),
            Source::Expression(text) => {
                sources.open("<expression>".as_ref(), false, Ok(text.clone()))
            }
            Source::Framed(text, Range { start, end }) => {
                let id = sources.open("<expression>".as_ref(), false, Ok(text.clone()))?;
                sources.frame(id, Span { start: *start, end: *end });
                Ok(id)
            }
            Source::Unsaved(files) => {
                let (NamedText { name, text }, path) = (&files[0], PathBuf::from(&files[0].name));
                let real = path.canonicalize().unwrap_or_else(|_| path.clone());
                sources
                    .add(name, Some(real), text, None)
                    .map_err(|cause| LoadError::Unreadable { path, cause })
            }
            _ => {
                sources.open(self.files()[0].name.as_ref(), false, Ok(self.files()[0].text.clone()))
            }
        }
    }

    pub fn lines(&self) -> usize {
        self.files().iter().map(|file| file.text.lines().count()).sum()
    }

    pub fn edited(&self, edits: &[Edit]) -> Self {
        let mut edits: Vec<_> = edits.iter().collect();
        edits.sort_by_key(|edit| edit.range.start);
        let edit = |(at, file): (usize, &NamedText)| {
            let (mut text, mut copied) = (String::new(), 0);
            for edit in edits.iter().filter(|edit| edit.file == at) {
                if let Some(kept) = file.text.get(copied..edit.range.start) {
                    text.extend([kept, &edit.text]);
                    copied = edit.range.end;
                }
            }
            NamedText { name: file.name.clone(), text: text + &file.text[copied..] }
        };
        self.with(self.files().iter().enumerate().map(edit).collect())
    }

    /// Another program, with the same options.
    pub fn with(&self, files: Vec<NamedText>) -> Self {
        Self { source: Source::Memory(files), options: self.options.clone() }
    }
}
