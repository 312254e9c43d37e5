//! Finds a table's delimiter and its heading, by trying each delimiter on the start of the text.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::cells::Column;
use super::heading::{Fit, Heading};
use super::numbers::CellNumber;
use super::records::{Delimiter, Quoting, Record, RecordReader};

/// The heading is among this many first records that are not blank.
const RECORDS_SEARCHED: usize = 50;

/// How many records below a possible heading are compared with it.
const RECORDS_SAMPLED: usize = 100;

/// Where two delimiters fit equally well, the earlier one is taken.
const DELIMITERS: [Delimiter; 8] = [
    Delimiter::None,
    Delimiter::COMMA,
    Delimiter::SEMICOLON,
    Delimiter::Character(b'\t'),
    Delimiter::Character(b'|'),
    Delimiter::SPACE,
    Delimiter::Blanks,
    Delimiter::WideGap,
];

/// How a table is laid out.
pub struct FileLayout {
    pub delimiter: Delimiter,
    pub heading: Heading,
    pub row_names: RowNames,
}

/// Whether each row starts with a cell that has no heading, as R's `write.table` writes them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowNames {
    Absent,
    /// The cell is quoted, as R's row names are unless it is told otherwise.
    Quoted,
    /// The rows have one cell more than the heading, and that is the only sign of row names.
    Unquoted,
}

/// How likely a layout is. The fields are compared in order, and greater is likelier.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    columns_found: usize,
    /// A title can hold the names of columns too, but it has no values under them.
    has_values_below: bool,
    has_visible_delimiter: bool,
    /// A title such as `Age (2020 census)` looks like a name with a unit.
    columns_found_whole: usize,
    line: Reverse<usize>,
    /// Two points for each row below that has the heading's length, or one if row names are assumed.
    regularity: usize,
    width: usize,
}

impl FileLayout {
    /// The likeliest layout of a text that should have these columns, unless the text is blank.
    pub fn detect(start: &[u8], columns: &[Column]) -> Option<Self> {
        let mut best: Option<(Score, Self)> = None;
        for delimiter in DELIMITERS {
            let records = first_records(start, delimiter);
            for (at, record) in records.iter().enumerate().take(RECORDS_SEARCHED) {
                let heading = Heading::new(record, delimiter);
                let has_a_column = columns_found(&heading, columns, Fit::WithoutUnit) > 0;
                // If nothing names a column, the first line serves for the error message.
                if !has_a_column && (at > 0 || delimiter.is_spaces()) {
                    continue;
                }
                let below = &records[at + 1..records.len().min(at + 1 + RECORDS_SAMPLED)];
                let below = Vec::from_iter(below.iter().filter(|record| !record.is_decoration()));
                let uncommented = heading.without_comment_sign().filter(|_| delimiter.is_spaces());
                for heading in [Some(heading), uncommented].into_iter().flatten() {
                    let Some(layout) = Self::with_heading(delimiter, heading, &below) else {
                        continue;
                    };
                    let score = layout.score(columns, &below);
                    if best.as_ref().is_none_or(|(best_score, _)| score > *best_score) {
                        best = Some((score, layout));
                    }
                }
            }
        }
        best.map(|(_, layout)| layout)
    }

    /// The layout with this heading, or `None` if the delimiter cannot be the heading's.
    fn with_heading(delimiter: Delimiter, mut heading: Heading, below: &[&Record]) -> Option<Self> {
        let width = heading.width();
        // A run of spaces in a heading aligns it, and does not enclose columns with no name.
        if delimiter == Delimiter::SPACE && (1..width - 1).any(|at| !heading.is_named(at)) {
            return None;
        }
        let row_names = row_names(width, below);
        // In a table of one column, a comma or a space is part of a number or a label.
        if width == 1 && delimiter != Delimiter::None && row_names != RowNames::Quoted {
            return None;
        }
        if row_names != RowNames::Absent {
            heading.add_row_names();
        }
        Some(Self { delimiter, heading, row_names })
    }

    fn score(&self, columns: &[Column], below: &[&Record]) -> Score {
        let found = columns_found(&self.heading, columns, Fit::WithoutUnit);
        let regular_rows = below.iter().filter(|record| self.heading.fits_length(record)).count();
        let points_each = if self.row_names == RowNames::Unquoted { 1 } else { 2 };
        Score {
            columns_found: found,
            has_values_below: self.has_values(columns, below),
            has_visible_delimiter: !self.delimiter.is_spaces(),
            columns_found_whole: columns_found(&self.heading, columns, Fit::Simplified),
            line: Reverse(self.heading.last_line()),
            regularity: if found > 0 { regular_rows * points_each } else { 0 },
            width: self.heading.width(),
        }
    }

    /// Whether a value stands under one of the wanted names, before another heading comes.
    fn has_values(&self, columns: &[Column], below: &[&Record]) -> bool {
        let positions = Vec::from_iter(columns.iter().filter_map(|column| {
            let found = self.heading.best_match(column)?;
            Some((column, found.positions[0]))
        }));
        for record in below {
            let has_value = |&(column, at): &(&Column, usize)| column.is_value(&record.text(at));
            if self.heading.fits_length(record) && positions.iter().any(has_value) {
                return true;
            }
            let as_heading = Heading::new(record, self.delimiter);
            if columns_found(&as_heading, columns, Fit::WithoutUnit) >= positions.len() {
                return false;
            }
        }
        false
    }
}

/// The first records of a text that are not blank.
fn first_records(text: &[u8], delimiter: Delimiter) -> Vec<Record> {
    let mut reader = RecordReader::new(text, delimiter);
    let (mut records, mut record) = (Vec::new(), Record::default());
    while records.len() < RECORDS_SEARCHED + RECORDS_SAMPLED {
        // An error is reported later, if it is still one with the delimiter that is chosen.
        let is_whole = reader.read(&mut record).unwrap_or(false);
        if !record.is_blank() {
            records.push(record.clone());
        }
        if !is_whole {
            break;
        }
    }
    records
}

/// How many of the columns have a name in the heading that fits at least this well.
fn columns_found(heading: &Heading, columns: &[Column], least: Fit) -> usize {
    let matches = columns.iter().filter_map(|column| heading.best_match(column));
    matches.filter(|found| found.fit >= least).count()
}

/// Whether the rows below a heading of this width start with row names.
fn row_names(width: usize, below: &[&Record]) -> RowNames {
    let Some(first) = below.first().filter(|first| first.cells.len() == width + 1) else {
        return RowNames::Absent;
    };
    // A footnote has one cell, or any number, and need not count as a row.
    let rows = below.iter().filter(|record| (width..=width + 1).contains(&record.cells.len()));
    let longer = Vec::from_iter(rows.clone().filter(|record| record.cells.len() > width));
    let filled = longer.iter().filter(|record| !record.bytes(width).is_empty()).count();
    // An empty last cell may only be a delimiter at the end of the line.
    let uses_last_cell = !first.bytes(width).is_empty() || 2 * filled > longer.len();
    let names: HashSet<&[u8]> = longer.iter().map(|record| record.bytes(0)).collect();
    let are_names = names.len() == longer.len() && !names.contains(&b""[..]);
    if 2 * longer.len() <= rows.count() || !uses_last_cell || !are_names {
        return RowNames::Absent;
    }
    // R quotes no numbers, so a file that does was not written by R.
    let is_quoted = |at: usize| first.cells[at].quoting == Quoting::Quoted;
    let has_quoted_number =
        (1..=width).any(|at| is_quoted(at) && CellNumber::parse(&first.text(at)).is_some());
    let quotes_everything = has_quoted_number && (1..=width).all(is_quoted);
    if is_quoted(0) && !quotes_everything { RowNames::Quoted } else { RowNames::Unquoted }
}
