//! Converts between byte offsets and an editor's positions, which count UTF-16 units and know fewer
//! kinds of line end than simref does.

use serde::{Deserialize, Serialize};

use crate::source::SourceFile;

/// A place in a text, as an editor counts it. The line and the character both start from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub line: u32,
    pub character: u32,
}

/// An index of one file, for converting between its offsets and positions.
pub struct Positions<'a> {
    file: &'a SourceFile,
    /// The editor's position for the start of each line that simref sees.
    starts: Vec<Position>,
    /// For each character of several bytes: the offset where it ends, and by how much the bytes
    /// outnumber the UTF-16 units up to there.
    wide: Vec<(u32, u32)>,
}

impl<'a> Positions<'a> {
    /// Indexes a file. `typed` is its text as the editor holds it, before line ends are normalised.
    pub fn new(file: &'a SourceFile, typed: &str) -> Self {
        let text = typed.trim_start_matches('\u{feff}');
        let byte_order_marks = typed[..typed.len() - text.len()].chars().count() as u32;
        let mut position = Position { line: 0, character: byte_order_marks };
        let mut starts = vec![position];
        for c in text.replace("\r\n", "\n").chars() {
            position.character += c.len_utf16() as u32;
            if let '\n' | '\r' = c {
                position = Position { line: position.line + 1, character: 0 };
            }
            if let '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' = c {
                starts.push(position);
            }
        }
        let mut wide = Vec::new();
        let mut excess = 0;
        for (index, c) in file.text.char_indices().filter(|(_, c)| !c.is_ascii()) {
            excess += (c.len_utf8() - c.len_utf16()) as u32;
            wide.push((file.base + (index + c.len_utf8()) as u32, excess));
        }
        Self { file, starts, wide }
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.file.line_of(offset);
        let units = |offset: u32| {
            let before = &self.wide[..self.wide.partition_point(|(end, _)| *end <= offset)];
            offset - before.last().map_or(0, |(_, excess)| *excess)
        };
        let start = self.starts.get(line - 1).copied().unwrap_or_default();
        Position {
            character: start.character + units(offset) - units(self.file.line_span(line).start),
            ..start
        }
    }

    /// The offset of a position. A position past the end of its line is taken to be at the end.
    pub fn offset(&self, position: Position) -> u32 {
        let line = self.starts.partition_point(|start| *start <= position).max(1);
        let span = self.file.line_span(line);
        let start = self.starts[line - 1];
        let mut character = start.character;
        for (index, c) in self.file.slice(span).char_indices() {
            character += c.len_utf16() as u32;
            if start.line == position.line && character > position.character {
                return span.start + index as u32;
            }
        }
        span.end
    }
}
