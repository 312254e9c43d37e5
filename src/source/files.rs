//! Holds the files of one program. Their bytes are numbered end to end, so that a span is just two
//! numbers.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::Serialize;

use super::decode::{ReadError, normalise_lines};
use super::memory::{has_memory, memory_to_load};

const MAX_PROGRAM_BYTES: usize = 256 << 20;

/// A range of bytes within one of the files of a [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span from the start of this one to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    /// The point just before this span.
    pub fn before(self) -> Span {
        Span { start: self.start, end: self.start }
    }

    /// The point just after this span, where something that is missing belongs.
    pub fn after(self) -> Span {
        Span { start: self.end, end: self.end }
    }
}

/// A position in a source file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The file's path, or a name in angle brackets for text that came from elsewhere.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column, in characters, from 1.
    pub column: usize,
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The index of a file in its [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(usize);

/// One text of a program, with its line endings normalised.
#[derive(Debug)]
pub struct SourceFile {
    /// The name that diagnostics show.
    pub name: String,
    /// The canonical path, for a text that is a file on disk.
    pub path: Option<PathBuf>,
    pub text: String,
    /// Where the text starts in the numbering that spans use.
    pub base: u32,
    /// The import that loaded the file, if one did.
    pub imported_at: Option<Span>,
    /// How many lines of the file come before the text, which may be only an excerpt.
    lines_above: usize,
    /// The index of lines, which is built when a place is first asked for.
    index: OnceLock<LineIndex>,
}

/// An index that finds a line and column in logarithmic time, however long the line is.
#[derive(Debug)]
struct LineIndex {
    line_starts: Vec<u32>,
    /// The offsets of the UTF-8 bytes that do not start a character.
    continuation_bytes: Vec<u32>,
}

impl SourceFile {
    fn index(&self) -> &LineIndex {
        self.index.get_or_init(|| {
            let offsets = |wanted: fn(u8) -> bool| {
                (0..)
                    .zip(self.text.bytes())
                    .filter(move |(_, byte)| wanted(*byte))
                    .map(|(offset, _)| offset)
            };
            let later_lines = offsets(|byte| byte == b'\n').map(|offset| offset + 1);
            LineIndex {
                line_starts: std::iter::once(0).chain(later_lines).collect(),
                continuation_bytes: offsets(|byte| byte & 0xC0 == 0x80).collect(),
            }
        })
    }

    /// Whether it is part of a library that comes with simref.
    pub fn is_built_in(&self) -> bool {
        self.path.is_none() && self.imported_at.is_some() && self.name.starts_with("std:")
    }

    /// The span of the whole text.
    pub fn span(&self) -> Span {
        Span { start: self.base, end: self.base + self.text.len() as u32 }
    }

    /// The number, from 1, of the line that holds a position.
    pub fn line_of(&self, position: u32) -> usize {
        self.index().line_starts.partition_point(|&start| start <= position - self.base)
    }

    /// Converts a line of this text to the number that the user knows it by. The two differ in an
    /// excerpt.
    pub fn displayed_line_number(&self, line: usize) -> usize {
        self.lines_above + line
    }

    /// The span of a line, which is numbered from 1, without its newline.
    pub fn line_span(&self, line: usize) -> Span {
        let starts = &self.index().line_starts;
        let end = starts.get(line).map_or(self.text.len() as u32, |next| next - 1);
        Span { start: self.base + starts[line - 1], end: self.base + end }
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[(span.start - self.base) as usize..(span.end - self.base) as usize]
    }

    fn place(&self, position: u32) -> Place {
        let characters_before = |position: u32| {
            let offset = position - self.base;
            offset as usize - self.index().continuation_bytes.partition_point(|&byte| byte < offset)
        };
        let line = self.line_of(position);
        let column = characters_before(position) - characters_before(self.line_span(line).start);
        Place {
            file: self.name.clone(),
            line: self.displayed_line_number(line),
            column: column + 1,
        }
    }
}

/// All the texts of one program, in the order that they were loaded.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
    /// The bytes that parsing and checking all the files can take.
    memory_needed: usize,
}

impl Sources {
    /// Adds a text that is to be parsed, unless it is too large for that.
    pub fn add(
        &mut self,
        name: &str,
        path: Option<PathBuf>,
        text: &str,
        imported_at: Option<Span>,
    ) -> Result<FileId, ReadError> {
        let memory_needed = self.memory_needed.saturating_add(memory_to_load(text));
        if !has_memory(memory_needed) {
            return Err(ReadError::OutOfMemory(memory_needed));
        }
        self.memory_needed = memory_needed;
        self.push(name, path, text, imported_at)
    }

    /// Adds one line of a file, only to show it in a diagnostic, and gives its span.
    pub(super) fn add_line(
        &mut self,
        name: &str,
        number: usize,
        text: &str,
    ) -> Result<Span, ReadError> {
        let FileId(index) = self.push(name, None, text, None)?;
        self.files[index].lines_above = number - 1;
        Ok(self.files[index].span())
    }

    fn push(
        &mut self,
        name: &str,
        path: Option<PathBuf>,
        text: &str,
        imported_at: Option<Span>,
    ) -> Result<FileId, ReadError> {
        // The gap of one keeps the end of a file apart from the start of the next.
        let base = self.files.last().map_or(0, |last| last.base + last.text.len() as u32 + 1);
        if base as usize + text.len() > MAX_PROGRAM_BYTES {
            return Err(ReadError::TooLarge);
        }
        let name = name.replace(char::is_control, "?");
        let text = normalise_lines(text);
        self.files.push(SourceFile {
            name,
            path,
            text,
            base,
            imported_at,
            lines_above: 0,
            index: OnceLock::new(),
        });
        Ok(FileId(self.files.len() - 1))
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0]
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        (0..).map(FileId).zip(&self.files)
    }

    /// The name of the program's first file.
    pub fn name(&self) -> &str {
        &self.files[0].name
    }

    /// The file that holds a span.
    pub fn file_of(&self, span: Span) -> &SourceFile {
        &self.files[self.files.partition_point(|file| file.base <= span.start) - 1]
    }

    pub fn text(&self, span: Span) -> &str {
        self.file_of(span).slice(span)
    }

    /// The file, line and column at which a span starts.
    pub fn place(&self, span: Span) -> Place {
        self.file_of(span).place(span.start)
    }

    /// The canonical paths of the texts that are files on disk.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter_map(|file| file.path.as_deref())
    }

    /// The imports that led to a span's file, the nearest first.
    pub fn import_chain(&self, span: Span) -> impl Iterator<Item = Span> {
        let importer = |span: &Span| self.file_of(*span).imported_at;
        std::iter::successors(importer(&span), importer)
    }

    /// A key that sorts spans as the program reads, with each imported file in the place of its
    /// import.
    pub(super) fn reading_order(&self, span: Span) -> Vec<u32> {
        let mut key = vec![span.start];
        key.extend(self.import_chain(span).map(|import| import.start));
        key.reverse();
        key
    }
}
