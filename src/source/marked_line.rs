//! Supports diagnostics about a file that is too large to keep in memory, such as a table.

use std::ops::Range;

use super::{Diagnostic, Sources, Span};

/// A copy of one line of a file, with a part of it marked.
#[derive(Clone, Debug)]
pub struct MarkedLine {
    /// The number of the line in its file, from 1.
    pub number: usize,
    text: String,
    marked: Range<usize>,
}

impl MarkedLine {
    /// The line that consists of these three parts, of which the second is marked.
    pub fn new(number: usize, before: &str, marked: &str, after: &str) -> Self {
        // These would end the line, or upset the terminal.
        let is_unprintable = |c: char| {
            c.is_control() && c != '\t' || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}')
        };
        let [before, marked, after] =
            [before, marked, after].map(|part| part.replace(is_unprintable, " "));
        let range = before.len()..before.len() + marked.len();
        Self { number, text: before + &marked + &after, marked: range }
    }
}

/// A diagnostic that carries a copy of the line that it is about, and has no span yet.
#[derive(Clone, Debug)]
pub struct LineDiagnostic {
    pub diagnostic: Diagnostic,
    /// The line, or `None` if the diagnostic is about the file as a whole.
    pub line: Option<MarkedLine>,
}

impl LineDiagnostic {
    /// Adds the line to `sources` under the name of its file, and gives the diagnostic its place
    /// there. A diagnostic with no line is placed at `otherwise`.
    pub fn place(self, sources: &mut Sources, file_name: &str, otherwise: Span) -> Diagnostic {
        let span = self.line.and_then(|MarkedLine { number, text, marked }| {
            let line = sources.add_line(file_name, number, &text).ok()?;
            let (start, end) = (line.start + marked.start as u32, line.start + marked.end as u32);
            Some(Span { start, end })
        });
        Diagnostic { span: span.unwrap_or(otherwise), ..self.diagnostic }
    }
}
