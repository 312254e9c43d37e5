//! A program with its options, and the changes that could make it simpler.

use std::fs;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::source::{FileId, LineDiagnostic, LoadError, Sources, Span, read_file};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    /// Relative to the folder of the first file.
    pub name: String,
    pub text: String,
}

impl File {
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
    Memory(Vec<File>),
    /// Its imports are relative to the current directory.
    Text(File),
    Expression(String),
    /// A program that simref has made around a phrase, and the bytes of that.
    Framed(String, Range<u32>),
    /// An editor's texts, named by their paths, which stand in for the files there. The first is the program.
    Unsaved(Vec<File>),
}

/// A table to make objects from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct TableFile {
    /// `Type=path`
    pub flag: String,
    /// In place of the file, for a program in memory.
    #[serde(skip)]
    pub text: Option<String>,
    /// Shared by every copy, once the file has been read.
    #[serde(skip)]
    pub cells: Arc<OnceLock<Cells>>,
}

/// The values that have been read from a table.
#[derive(Debug, Default)]
pub struct Cells {
    pub rows: u64,
    /// Row after row.
    pub words: Vec<u64>,
    pub warnings: Vec<LineDiagnostic>,
}

impl TableFile {
    pub fn new(flag: String) -> Self {
        Self { flag, ..Self::default() }
    }

    /// With the text of the file that it names, if that is among these.
    pub fn among(&self, files: &[File]) -> Self {
        match files.iter().find(|file| file.name == self.parts().1) {
            Some(file) => Self { text: Some(file.text.clone()), ..Self::new(self.flag.clone()) },
            None => self.clone(),
        }
    }

    /// The type, and the path.
    pub fn parts(&self) -> (&str, &str) {
        self.flag.split_once('=').unwrap_or((&self.flag, ""))
    }
}

/// How Triangle's standard routines take their input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum InputReading {
    /// As the book has it: `eol` and `eof` look ahead, and `getint` stops before a non-digit
    #[default]
    Book,
    /// As Triangle Tools does: `eol` and `eof` look back, and `getint` takes one character more
    Tools,
}

/// All that decides what a program does. A language takes those that apply to it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Options {
    pub iterations: Option<u64>,
    pub seed: Option<u64>,
    pub fuel: Option<u64>,
    /// The first values of the program's parameters, as in `3,4`.
    pub arguments: Option<String>,
    /// Each is `NAME=EXPR`.
    pub set: Vec<String>,
    pub create: Vec<String>,
    pub tables: Vec<TableFile>,
    pub strict: bool,
    /// Standard input, for engines that are compared.
    pub input: Vec<u8>,
    pub reading: InputReading,
}

impl Options {
    /// Those that have a value, each with its placeholder and its flag.
    pub fn values(&self) -> impl Iterator<Item = (&'static str, &'static str, String)> {
        let spelt = |n: Option<u64>| n.map(|n| n.to_string());
        let all = [
            ("iterations", "-n", spelt(self.iterations)),
            ("seed", "--seed", spelt(self.seed)),
            ("input", "--input", self.arguments.clone()),
            ("fuel", "--fuel", spelt(self.fuel)),
        ];
        all.into_iter().filter_map(|(name, flag, value)| Some((name, flag, value?)))
    }

    /// As the command line spells them. Standard input is not among them.
    pub fn flags(&self) -> Vec<String> {
        let settings = self.set.iter().flat_map(|setting| ["--set", setting]);
        let creates = self.create.iter().flat_map(|create| ["--create", create]);
        let tables = self.tables.iter().flat_map(|table| ["--create-from", &table.flag]);
        let reading = (self.reading == InputReading::Tools).then_some(["--reading", "tools"]);
        let changes = settings.chain(creates).chain(tables).chain(reading.into_iter().flatten());
        let changes = changes.chain(self.strict.then_some("--strict"));
        let values = self.values().flat_map(|(_, flag, value)| [flag.to_owned(), value]);
        values.chain(changes.map(str::to_owned)).collect()
    }
}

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

pub enum Simplification {
    /// It is tried only if it makes the program simpler. Edits within an earlier one are ignored.
    Text(Vec<Edit>),
    /// A language must offer only options that are strictly simpler, so that shrinking ends.
    Options(Options),
}

impl Case {
    /// Empty for a program on disk.
    pub fn files(&self) -> &[File] {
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
                let (File { name, text }, path) = (&files[0], PathBuf::from(&files[0].name));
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
        self.with(self.files().iter().enumerate().map(edit).collect())
    }

    /// Another program, with the same options.
    pub fn with(&self, files: Vec<File>) -> Self {
        Self { source: Source::Memory(files), options: self.options.clone() }
    }
}
