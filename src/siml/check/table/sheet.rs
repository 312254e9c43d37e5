//! The rows of a file, whatever its encoding, line ends and delimiter, from below its heading.

use std::fs::File;
use std::io::{self, Cursor, Read};

use csv::ByteRecord;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::flaw::{Flaw, Place};
use crate::oracle::TableFile;
use crate::source::{ReadError, closest, decode, excerpt, guess_encoding, plural};

/// The heading is looked for in so many bytes, and so many lines.
const HEAD: u64 = 1 << 20;
const MOST_PREAMBLE: usize = 50;
/// A longer row means a quotation that never ends, or a file that is no table.
const LONGEST_ROW: usize = 16 << 20;

/// Stands for no delimiter, in a table of one column.
pub const NONE: u8 = 0x1f;

pub struct Sheet {
    pub delimiter: u8,
    reader: csv::Reader<Box<dyn Read>>,
    heading: Vec<String>,
    /// The position of each wanted column.
    positions: Vec<usize>,
    /// Whether each row starts with a name that has no heading, as R's `write.table` has it.
    is_named: Option<bool>,
    row: ByteRecord,
    /// The lines that the row starts and ends on.
    lines: (usize, usize),
}

/// Ends every line with LF, the last one too.
struct Lines<R> {
    inner: R,
    last: u8,
    /// The bytes since a row last ended, outside quotes.
    run: usize,
    is_quoted: bool,
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        loop {
            let (length, mut kept) = (self.inner.read(bytes)?, 0);
            if length == 0 && !bytes.is_empty() && !matches!(self.last, b'\n' | b'\r') {
                (bytes[0], self.last) = (b'\n', b'\n');
                return Ok(1);
            }
            for at in 0..length {
                let (before, byte) = (self.last, bytes[at]);
                self.last = byte;
                self.is_quoted ^= byte == b'"';
                self.run =
                    if matches!(byte, b'\n' | b'\r') && !self.is_quoted { 0 } else { self.run + 1 };
                bytes[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!matches!((before, byte), (b'\r', b'\n') | (_, 0x1a)));
            }
            if self.run > LONGEST_ROW {
                return Err(io::Error::other(
                    "a row is over 16 MiB long, or a quotation never ends",
                ));
            }
            if kept > 0 || length == 0 {
                return Ok(kept);
            }
        }
    }
}

fn reader<R: Read>(input: R, delimiter: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(input)
}

/// Reads a row, and gives the lines that it starts and ends on.
fn next<R: Read>(
    reader: &mut csv::Reader<R>,
    row: &mut ByteRecord,
) -> csv::Result<Option<(usize, usize)>> {
    let has_row = reader.read_byte_record(row)?;
    let (last, within) = (
        reader.position().line() as usize - 1,
        row.as_slice().iter().filter(|byte| **byte == b'\n'),
    );
    Ok(has_row.then(|| (last.saturating_sub(within.count()).max(1), last)))
}

/// `Birth year`, `birth.year` and `birthYear` are alike.
fn plain(name: &str) -> String {
    name.chars()
        .filter(|c| !c.is_whitespace() && !matches!(c, '_' | '.' | '-'))
        .flat_map(char::to_lowercase)
        .collect()
}

fn unreadable(error: impl Into<io::Error>) -> Flaw {
    let error = ReadError::from(error.into());
    Flaw::new(format!("cannot read the table: {error}"), "name a CSV file, as in Person=people.csv")
}

impl Sheet {
    pub fn open(table: &TableFile, wanted: &[&str]) -> Result<Self, Flaw> {
        let mut file: Box<dyn Read> = match &table.text {
            Some(text) => Box::new(Cursor::new(text.clone())),
            None => Box::new(File::open(table.parts().1).map_err(unreadable)?),
        };
        let mut start = Vec::new();
        file.by_ref().take(4).read_to_end(&mut start).map_err(unreadable)?;
        let mut decoder = DecodeReaderBytesBuilder::new();
        let guess = Some(guess_encoding(&start)).filter(|guess| *guess != encoding_rs::UTF_8);
        decoder.encoding(guess).utf8_passthru(true).strip_bom(true);
        let is_workbook =
            start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0");
        let inner = decoder.build(Cursor::new(start).chain(file));
        let (mut text, mut head) =
            (Lines { inner, last: b'\n', run: 0, is_quoted: false }, Vec::new());
        text.by_ref().take(HEAD).read_to_end(&mut head).map_err(unreadable)?;
        if is_workbook || head.contains(&0) {
            return Err(Flaw::new("the table is not plain text", "save it as CSV"));
        }

        let (delimiter, skipped) = heading(&head, wanted);
        let input: Box<dyn Read> = Box::new(Cursor::new(head).chain(text));
        let (heading, positions, row) = Default::default();
        let mut sheet = Self {
            delimiter,
            reader: reader(input, delimiter),
            heading,
            positions,
            is_named: None,
            row,
            lines: (1, 1),
        };
        for _ in 0..=skipped {
            let lines = next(&mut sheet.reader, &mut sheet.row).map_err(unreadable)?;
            sheet.lines = lines.ok_or_else(|| {
                Flaw::new("the table is empty", "add a heading, and a row for each object")
            })?;
        }
        sheet.heading = sheet.row.iter().map(|cell| decode(cell).trim().to_owned()).collect();
        sheet.positions =
            wanted.iter().map(|name| sheet.position(name)).collect::<Result<_, _>>()?;
        Ok(sheet)
    }

    fn position(&self, name: &str) -> Result<usize, Flaw> {
        let those = |fits: &dyn Fn(&str) -> bool| {
            Vec::from_iter((0..self.heading.len()).filter(|&at| fits(&self.heading[at])))
        };
        let exact = those(&|own| own == name);
        match (if exact.is_empty() { those(&|own| plain(own) == plain(name)) } else { exact })[..] {
            [only] => Ok(only),
            [first, second, ..] => {
                let cause =
                    format!("columns {} and {} could both be `{name}`", first + 1, second + 1);
                Err(self.flaw_in(
                    second..second + 1,
                    cause,
                    "rename or remove one of them".to_owned(),
                ))
            }
            [] => {
                let fix = match closest(name, self.heading.iter().map(String::as_str)) {
                    Some(near) => format!("should `{}` be called `{name}`?", excerpt(near)),
                    None => "give the table a heading, with a column for each parameter of the constructor".to_owned(),
                };
                Err(self.flaw_in(
                    0..self.row.len(),
                    format!("the heading has no column `{name}`"),
                    fix,
                ))
            }
        }
    }

    /// Goes to the next row that holds anything, if there is one.
    pub fn advance(&mut self) -> Result<bool, Flaw> {
        let (width, expected) = (self.heading.len(), self.lines.1 + 1);
        let is_empty = |cell: &[u8]| cell.trim_ascii().is_empty();
        while let Some(lines) = next(&mut self.reader, &mut self.row).map_err(unreadable)? {
            self.lines = lines;
            if self.row.iter().all(is_empty) {
                continue;
            }
            // With one column, an empty line between two others is a missing value.
            if width == 1 && self.positions.len() == 1 && lines.0 > expected {
                (self.row, self.lines.0) = (ByteRecord::from(vec![""]), expected);
                return Ok(true);
            }
            let length = self.row.len();
            let is_named = *self.is_named.get_or_insert_with(|| {
                self.delimiter != b','
                    && length == width + 1
                    && &self.row[0] == b"1"
                    && !is_empty(&self.row[width])
            });
            let width = width + usize::from(is_named);
            let is_short = length < width
                && !self.heading[length.saturating_sub(is_named.into())..]
                    .iter()
                    .all(String::is_empty);
            if is_short || !self.row.iter().skip(width).all(is_empty) {
                let cause = format!(
                    "this row has {}, and the heading calls for {width}",
                    plural(length, "cell")
                );
                let fix = "give each column one cell, and put quotes around a cell that holds the delimiter";
                return Err(self.flaw_in(0..length, cause, fix.to_owned()));
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn place_of(&self, wanted: usize) -> usize {
        self.positions[wanted] + usize::from(self.is_named == Some(true))
    }

    pub fn cell(&self, wanted: usize) -> &[u8] {
        self.row.get(self.place_of(wanted)).unwrap_or_default()
    }

    pub fn flaw(&self, wanted: usize, cause: &str, fix: &str) -> Flaw {
        let (at, name) = (self.place_of(wanted), excerpt(&self.heading[self.positions[wanted]]));
        self.flaw_in(at..at + 1, format!("in column {}, `{name}`: {cause}", at + 1), fix.to_owned())
    }

    fn flaw_in(&self, marked: std::ops::Range<usize>, cause: String, fix: String) -> Flaw {
        let (mut text, mut cell) = (String::new(), 0..0);
        for (at, bytes) in self.row.iter().enumerate() {
            text.extend((at > 0).then_some(char::from(self.delimiter)));
            cell.start = if at <= marked.start { text.len() } else { cell.start };
            let own = decode(bytes).replace(
                |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}'),
                " ",
            );
            text += &if bytes.contains(&self.delimiter) { format!("\"{own}\"") } else { own };
            cell.end = if at < marked.end { text.len() } else { cell.end };
        }
        Flaw { cause, fix, place: Some(Place { line: self.lines.0, text, cell }) }
    }
}

/// The delimiter, and how many rows stand above the one that names the most of the columns.
fn heading(head: &[u8], wanted: &[&str]) -> (u8, usize) {
    let (wanted, mut row) =
        (Vec::from_iter(wanted.iter().map(|name| plain(name))), ByteRecord::new());
    let mut best = ((0, false, usize::MAX, 0), (NONE, 0));
    for delimiter in [NONE, b',', b';', b'\t', b'|', b' '] {
        let mut reader = reader(head, delimiter);
        for above in 0..MOST_PREAMBLE {
            let Ok(true) = reader.read_byte_record(&mut row) else { break };
            let names = Vec::from_iter(row.iter().map(|cell| plain(&decode(cell))));
            let named = wanted.iter().filter(|name| names.contains(name)).count();
            // A title may hold the names too, among its words.
            let merit = (named, delimiter != b' ' && named > 0, usize::MAX - above, row.len());
            if merit > best.0 && (named > 0 || delimiter != b' ') {
                best = (merit, (if row.len() > 1 { delimiter } else { NONE }, above));
            }
        }
    }
    best.1
}
