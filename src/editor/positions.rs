//! Between spans and an editor's positions, which count UTF-16 units and know fewer line ends than simref.

use serde::{Deserialize, Serialize};

use crate::source::SourceFile;

/// Both from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub line: u32,
    pub character: u32,
}

pub struct Positions<'a> {
    file: &'a SourceFile,
    /// Of each of the file's lines.
    starts: Vec<Position>,
    /// Where each character of several bytes ends, and how many more bytes than units there are up to there.
    wide: Vec<(u32, u32)>,
}

impl<'a> Positions<'a> {
    /// `typed` is the file's text as the editor holds it.
    pub fn new(file: &'a SourceFile, typed: &str) -> Self {
        let text = typed.trim_start_matches('\u{feff}');
        let mut at = Position {
            line: 0,
            character: typed[..typed.len() - text.len()].chars().count() as u32,
        };
        let mut starts = vec![at];
        for c in text.replace("\r\n", "\n").chars() {
            at.character += c.len_utf16() as u32;
            if let '\n' | '\r' = c {
                at = Position { line: at.line + 1, character: 0 };
            }
            starts.extend(
                matches!(c, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}').then_some(at),
            );
        }
        let wide =
            file.text.char_indices().filter(|(_, c)| !c.is_ascii()).scan(0, |more, (at, c)| {
                *more += (c.len_utf8() - c.len_utf16()) as u32;
                Some((file.base + (at + c.len_utf8()) as u32, *more))
            });
        Self { file, starts, wide: wide.collect() }
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.file.line_of(offset);
        let units = |offset: u32| {
            let before = &self.wide[..self.wide.partition_point(|(end, _)| *end <= offset)];
            offset - before.last().map_or(0, |(_, more)| *more)
        };
        let start = self.starts.get(line - 1).copied().unwrap_or_default();
        Position {
            character: start.character + units(offset) - units(self.file.line_span(line).start),
            ..start
        }
    }

    /// A position past the end of its line is at the end.
    pub fn offset(&self, position: Position) -> u32 {
        let line = self.starts.partition_point(|start| *start <= position).max(1);
        let (span, start) = (self.file.line_span(line), self.starts[line - 1]);
        let mut character = start.character;
        let is_past = |(_, c): &(usize, char)| {
            character += c.len_utf16() as u32;
            start.line == position.line && character > position.character
        };
        self.file
            .slice(span)
            .char_indices()
            .find(is_past)
            .map_or(span.end, |(at, _)| span.start + at as u32)
    }
}
