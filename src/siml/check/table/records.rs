//! Splits text into records, and each record into cells.
//!
//! A record is one line, unless a quoted cell holds line ends. The `csv` crate is not used here,
//! because it accepts a quotation that is never closed, and it does not tell where a cell stood or
//! whether it was quoted.

use std::borrow::Cow;
use std::io::{BufRead, Read};
use std::ops::Range;

use super::encoding::unreadable;
use super::problems::{TableError, TableResult};
use crate::source::{MarkedLine, decode};

/// A longer record means a quotation that is never closed, or a file that is not a table.
const LONGEST_RECORD_MIB: usize = 16;
const LONGEST_RECORD: usize = LONGEST_RECORD_MIB << 20;

/// What stands between two cells of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    /// Nothing, because the table has only one column.
    None,
    /// One character, so that two of them in a row enclose an empty cell.
    Character(u8),
    /// Any run of spaces and tabs.
    Blanks,
    /// A tab or a run of two or more spaces, so that a cell can hold several words.
    WideGap,
}

impl Delimiter {
    pub const COMMA: Self = Self::Character(b',');
    pub const SEMICOLON: Self = Self::Character(b';');
    pub const SPACE: Self = Self::Character(b' ');

    /// Whether it is made of spaces, and so would also split a sentence into cells.
    pub fn is_spaces(self) -> bool {
        matches!(self, Self::SPACE | Self::Blanks | Self::WideGap)
    }

    /// The first position from `at` on that does not hold a blank that pads a cell.
    fn skip_padding(self, text: &[u8], at: usize) -> usize {
        let is_padding = |byte: u8| is_blank(byte) && self != Self::Character(byte);
        at + text[at..].iter().take_while(|&&byte| is_padding(byte)).count()
    }

    /// The position of the first delimiter from `at` on, or else the end of the text.
    fn find(self, text: &[u8], at: usize) -> usize {
        let rest = &text[at..];
        let offset = match self {
            Self::None => None,
            Self::Character(delimiter) => rest.iter().position(|&byte| byte == delimiter),
            Self::Blanks => rest.iter().position(|&byte| is_blank(byte)),
            Self::WideGap => (0..rest.len())
                .find(|&offset| matches!(rest[offset..], [b'\t', ..] | [b' ', b' ' | b'\t', ..])),
        };
        offset.map_or(text.len(), |offset| at + offset)
    }
}

fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// How a cell is quoted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quoting {
    /// It does not start with a quotation mark. A mark further in, as in `5" pipe`, is text.
    Unquoted,
    /// It starts and ends with a quotation mark.
    Quoted,
    /// It starts with a quotation mark, but goes on after the closing one, as in `"Big" Jim`.
    Partly,
}

/// One cell of a [`Record`].
#[derive(Clone, Debug)]
pub struct Cell {
    /// Its bytes in the record's text, with any quotation marks and without padding.
    pub range: Range<usize>,
    pub quoting: Quoting,
}

/// The cells of one line, or of several lines that quoted cells join.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// The lines, without the last line end.
    text: Vec<u8>,
    pub cells: Vec<Cell>,
    /// The numbers of its first and last lines in the file, from 1.
    pub first_line: usize,
    pub last_line: usize,
}

impl Record {
    /// The bytes of a cell without its quotation marks. They are empty past the last cell.
    pub fn bytes(&self, position: usize) -> &[u8] {
        match self.cells.get(position) {
            None => &[],
            Some(Cell { range, quoting: Quoting::Quoted }) => {
                self.text[range.start + 1..range.end - 1].trim_ascii()
            }
            Some(Cell { range, .. }) => &self.text[range.clone()],
        }
    }

    /// The text of a cell, without its quotation marks or the white space around it.
    pub fn text(&self, position: usize) -> Cow<'_, str> {
        let bytes = self.bytes(position);
        match str::from_utf8(bytes) {
            Ok(text) => Cow::Borrowed(text.trim()),
            Err(_) => Cow::Owned(decode(bytes).trim().to_owned()),
        }
    }

    /// The positions of the cells that hold anything.
    pub fn filled(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.cells.len()).filter(|&position| !self.bytes(position).is_empty())
    }

    pub fn is_blank(&self) -> bool {
        self.filled().next().is_none()
    }

    /// Whether it is only drawn, like a line of dashes or the fence around a block of Markdown.
    pub fn is_decoration(&self) -> bool {
        let is_drawn = |byte: &u8| b"-=_+|:`~,; \t".contains(byte);
        let has_stroke = |three: &[u8]| {
            [b"---", b"===", b"___", b"```", b"~~~"].iter().any(|stroke| three == *stroke)
        };
        self.text.iter().all(is_drawn) && self.text.windows(3).any(has_stroke)
    }

    /// The first cell that holds a line end.
    pub fn cell_of_several_lines(&self) -> Option<&Cell> {
        if self.first_line == self.last_line {
            return None;
        }
        self.cells.iter().find(|cell| self.text[cell.range.clone()].contains(&b'\n'))
    }

    /// Each line as the record that it would be if no quotation went past the end of a line.
    pub fn separate_lines(&self, delimiter: Delimiter) -> impl Iterator<Item = Self> {
        self.text.split(|&byte| byte == b'\n').map(move |line| {
            let mut record = Self { text: line.to_vec(), ..Self::default() };
            // This cannot fail, since no more lines are read.
            _ = record
                .split(delimiter, |record, opening| Ok(closing_quote(&record.text, opening + 1)));
            record
        })
    }

    /// The line that a range of the text starts in, with that range marked.
    pub fn mark(&self, range: Range<usize>) -> MarkedLine {
        let is_line_end = |byte: &u8| *byte == b'\n';
        let (before, after) = self.text.split_at(range.start);
        let start = before.iter().rposition(is_line_end).map_or(0, |at| at + 1);
        let end = after.iter().position(is_line_end).map_or(self.text.len(), |at| range.start + at);
        let marked_end = range.end.min(end);
        let parts = [start..range.start, range.start..marked_end, marked_end..end];
        let [prefix, marked, suffix] = parts.map(|part| decode(&self.text[part]));
        let number = self.first_line + before.iter().filter(|byte| is_line_end(byte)).count();
        MarkedLine::new(number, &prefix, &marked, &suffix)
    }

    pub fn mark_cell(&self, position: usize) -> MarkedLine {
        let past_the_end = self.text.len()..self.text.len();
        self.mark(self.cells.get(position).map_or(past_the_end, |cell| cell.range.clone()))
    }

    pub fn mark_all(&self) -> MarkedLine {
        self.mark(0..self.text.len())
    }

    /// Finds the cells of the text.
    ///
    /// `close` is given the position of an opening quotation mark, and finds the closing one. It
    /// may add lines to the text in its search. If it gives `None`, the opening mark is text.
    fn split(
        &mut self,
        delimiter: Delimiter,
        mut close: impl FnMut(&mut Self, usize) -> TableResult<Option<usize>>,
    ) -> TableResult<()> {
        let mut at = 0;
        loop {
            let start = delimiter.skip_padding(&self.text, at);
            let is_aligned = matches!(delimiter, Delimiter::Blanks | Delimiter::WideGap);
            if is_aligned && start == self.text.len() {
                return Ok(());
            }
            let is_opened = self.text.get(start) == Some(&b'"');
            let closing = if is_opened { close(self, start)? } else { None };
            let next = delimiter.find(&self.text, closing.map_or(start, |closing| closing + 1));
            let end = start + self.text[start..next].trim_ascii_end().len();
            let quoting = match closing {
                None => Quoting::Unquoted,
                Some(closing) if closing + 1 == end => Quoting::Quoted,
                Some(_) => Quoting::Partly,
            };
            self.cells.push(Cell { range: start..end, quoting });
            if next == self.text.len() {
                return Ok(());
            }
            at = next + 1;
        }
    }
}

/// The first quotation mark from `at` on that is not one of a doubled pair.
fn closing_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += text[at..].iter().position(|&byte| byte == b'"')?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// Reads the records of a text one after another.
pub struct RecordReader<R> {
    input: R,
    delimiter: Delimiter,
    lines_read: usize,
}

impl<R: BufRead> RecordReader<R> {
    pub fn new(input: R, delimiter: Delimiter) -> Self {
        Self { input, delimiter, lines_read: 0 }
    }

    /// Replaces `record` with the next one, and tells whether there was one.
    ///
    /// If a quotation is never closed, `record` is left with the cells up to its opening mark.
    pub fn read(&mut self, record: &mut Record) -> TableResult<bool> {
        record.text.clear();
        record.cells.clear();
        record.first_line = self.lines_read + 1;
        if !self.append_line(record)? {
            return Ok(false);
        }
        if record.text.len() > LONGEST_RECORD {
            let (line, limit) = (record.first_line, LONGEST_RECORD_MIB);
            return Err(TableError::LineTooLong { line, limit }.about_file());
        }
        record.split(self.delimiter, |record, opening| self.close(record, opening).map(Some))?;
        Ok(true)
    }

    /// Adds lines to the record until the quotation that starts at `opening` is closed.
    fn close(&mut self, record: &mut Record, opening: usize) -> TableResult<usize> {
        let mut searched = opening + 1;
        loop {
            if let Some(closing) = closing_quote(&record.text, searched) {
                return Ok(closing);
            }
            record.text.push(b'\n');
            searched = record.text.len();
            if !self.append_line(record)? || record.text.len() > LONGEST_RECORD {
                let mark = opening..opening + 1;
                record.cells.push(Cell { range: mark.clone(), quoting: Quoting::Unquoted });
                return Err(TableError::UnclosedQuotation.at(record.mark(mark)));
            }
        }
    }

    /// Adds the next line without its line end, and tells whether there was one.
    fn append_line(&mut self, record: &mut Record) -> TableResult<bool> {
        let mut input = self.input.by_ref().take(LONGEST_RECORD as u64 + 2);
        if input.read_until(b'\n', &mut record.text).map_err(unreadable)? == 0 {
            return Ok(false);
        }
        record.text.pop_if(|last| *last == b'\n');
        self.lines_read += 1;
        record.last_line = self.lines_read;
        Ok(true)
    }
}
