//! Works out a table's decimal mark, and with it the value of each number such as `1,200`.
//!
//! The cell that settles the question may come last, so such numbers get their values at the end.

use super::cells::{CellValue, Column};
use super::layout::FileLayout;
use super::numbers::{AmbiguousNumber, CellNumber, DecimalMark};
use super::problems::{CellError, TableResult, TableWarning};
use super::records::{Delimiter, Record};
use crate::siml::check::values::Type;
use crate::source::{LineDiagnostic, MarkedLine, excerpt};

/// A cell that is remembered for a message.
struct Example {
    text: String,
    line: MarkedLine,
    position: usize,
}

impl Example {
    fn new(record: &Record, position: usize) -> Self {
        Self { text: excerpt(&record.text(position)), line: record.mark_cell(position), position }
    }
}

/// Something for each of the two marks.
struct ByMark<T>([Option<T>; 2]);

impl<T> ByMark<T> {
    fn new() -> Self {
        Self([None, None])
    }

    fn get(&self, mark: DecimalMark) -> Option<&T> {
        self.0[mark as usize].as_ref()
    }

    fn keep_first(&mut self, mark: DecimalMark, value: impl FnOnce() -> T) {
        self.0[mark as usize].get_or_insert_with(value);
    }
}

/// What has been seen in one of the columns that are read.
struct ColumnEvidence {
    /// Whether a cell of this very column shows the decimal mark.
    shows_mark: bool,
    first_ambiguous: ByMark<(AmbiguousNumber, Example)>,
    /// The first ambiguous number that the column's type has no value for, if it has a fraction.
    first_unfit_fraction: ByMark<Example>,
}

/// What the cells so far have shown of the table's decimal mark.
pub struct DecimalMarkEvidence {
    /// The columns that are read must agree on the mark.
    in_read_columns: Option<DecimalMark>,
    /// The others may hold anything, such as a date or a version number, so they can show both.
    in_other_columns: ByMark<Example>,
    columns: Vec<ColumnEvidence>,
    /// For each cell that has been read, its mark if it is an ambiguous number.
    ambiguous_cells: Vec<Option<DecimalMark>>,
}

impl DecimalMarkEvidence {
    pub fn new(columns: usize) -> Self {
        let column = |_| ColumnEvidence {
            shows_mark: false,
            first_ambiguous: ByMark::new(),
            first_unfit_fraction: ByMark::new(),
        };
        Self {
            in_read_columns: None,
            in_other_columns: ByMark::new(),
            columns: (0..columns).map(column).collect(),
            ambiguous_cells: Vec::new(),
        }
    }

    /// Takes note of the next cell that is read, and gives the word to store for it. For an
    /// ambiguous number that is its digits, which [`Self::settle`] replaces.
    pub fn add_read_cell(
        &mut self,
        value: CellValue,
        column: &Column,
        record: &Record,
        position: usize,
    ) -> Result<u64, CellError> {
        let index = self.ambiguous_cells.len() % self.columns.len();
        let evidence = &mut self.columns[index];
        match value {
            CellValue::Word { word, shows } => {
                if let Some(mark) = shows {
                    if *self.in_read_columns.get_or_insert(mark) != mark {
                        return Err(CellError::OtherDecimalMark(excerpt(&record.text(position))));
                    }
                    evidence.shows_mark = true;
                }
                self.ambiguous_cells.push(None);
                Ok(word)
            }
            CellValue::Ambiguous(number) => {
                let example = || Example::new(record, position);
                evidence.first_ambiguous.keep_first(number.mark, || (number, example()));
                if column.word_of(number.value(number.mark)).is_none() {
                    evidence.first_unfit_fraction.keep_first(number.mark, example);
                }
                self.ambiguous_cells.push(Some(number.mark));
                Ok(number.digits as u64)
            }
        }
    }

    /// Takes note of a cell in a column that is not read.
    pub fn add_other_cell(&mut self, record: &Record, position: usize) {
        // Most cells can tell nothing new, and are not worth parsing.
        let mut marks = record.bytes(position).iter().filter(|byte| b".,".contains(byte));
        let may_tell = match (marks.next(), marks.next()) {
            (None, _) => false,
            (Some(b'.'), None) => self.in_other_columns.get(DecimalMark::Point).is_none(),
            (Some(_), None) => self.in_other_columns.get(DecimalMark::Comma).is_none(),
            (Some(_), Some(_)) => true,
        };
        if !may_tell {
            return;
        }
        let text = record.text(position);
        let bare = text.trim_matches(|c: char| c.is_whitespace() || "%‰€$£¥".contains(c));
        // An ordinal such as `3.` has no fraction.
        if bare.ends_with(|c: char| c.is_ascii_digit())
            && let Some(CellNumber::Certain { shows: Some(mark), .. }) = CellNumber::parse(bare)
        {
            self.in_other_columns.keep_first(mark, || Example::new(record, position));
        }
    }

    /// Gives every ambiguous number among `words` its value, once the whole table has been read.
    /// It returns a warning if the evidence for that is weak.
    pub fn settle(
        &self,
        words: &mut [u64],
        columns: &[Column],
        layout: &FileLayout,
    ) -> TableResult<Option<LineDiagnostic>> {
        let shown = self.shown_mark();
        let mut warning = None;
        for (column, evidence) in columns.iter().zip(&self.columns) {
            for mark in DecimalMark::BOTH {
                let Some((number, cell)) = evidence.first_ambiguous.get(mark) else { continue };
                let refuse = |cell: &Example, error: CellError| {
                    Err(layout.heading.in_column(cell.position, error).at(cell.line.clone()))
                };
                if shown.is_none() && !self.can_assume(mark, layout.delimiter) {
                    let as_fraction = cell.text.replace(',', ".");
                    let as_thousands = number.digits.to_string();
                    let text = cell.text.clone();
                    let error =
                        CellError::AmbiguousNumber { cell: text, as_fraction, as_thousands };
                    return refuse(cell, error);
                }
                let decimal_mark = shown.unwrap_or(DecimalMark::Point);
                if mark == decimal_mark
                    && let Some(unfit) = evidence.first_unfit_fraction.get(mark)
                {
                    return refuse(unfit, column.explain(&unfit.text));
                }
                if warning.is_none() && !evidence.shows_mark {
                    let value = number.value(decimal_mark);
                    let doubt = self.doubt(cell, value, column.ty(), layout.delimiter);
                    warning = doubt.map(|doubt| doubt.at(cell.line.clone()));
                }
            }
        }
        let cells = words.iter_mut().zip(&self.ambiguous_cells).zip(columns.iter().cycle());
        for ((word, mark), column) in cells {
            if let Some(mark) = *mark {
                let number = AmbiguousNumber { digits: *word as i32, mark };
                let value = number.value(shown.unwrap_or(DecimalMark::Point));
                // A value that does not fit the column has been refused above.
                *word = column.word_of(value).unwrap_or_default();
            }
        }
        Ok(warning)
    }

    /// The mark of the columns that are read, or else the one on which all other columns agree.
    fn shown_mark(&self) -> Option<DecimalMark> {
        let is_shown = |mark: DecimalMark| self.in_other_columns.get(mark).is_some();
        let is_undisputed = |mark: &DecimalMark| is_shown(*mark) && !is_shown(mark.other());
        self.in_read_columns.or_else(|| DecimalMark::BOTH.into_iter().find(is_undisputed))
    }

    /// Whether a mark can be taken for the decimal mark although no cell settles the question.
    fn can_assume(&self, mark: DecimalMark, delimiter: Delimiter) -> bool {
        mark == DecimalMark::Point
            && usual_mark(delimiter) == DecimalMark::Point
            && self.in_other_columns.get(DecimalMark::Comma).is_none()
    }

    /// The reason to doubt the value that an ambiguous number has been given, if there is one.
    fn doubt(
        &self,
        cell: &Example,
        value: f64,
        ty: Type,
        delimiter: Delimiter,
    ) -> Option<TableWarning> {
        let cell = cell.text.clone();
        let Some(mark) = self.shown_mark() else {
            let is_doubtful = ty == Type::Int && delimiter != Delimiter::COMMA;
            return is_doubtful.then_some(TableWarning::PointInWholeNumber { cell, value });
        };
        if let Some(against) = self.in_other_columns.get(mark.other()) {
            let (evidence, line) = (against.text.clone(), against.line.number);
            return Some(TableWarning::MarkContradicted { cell, value, evidence, line });
        }
        if self.in_read_columns.is_some() || mark == usual_mark(delimiter) {
            return None;
        }
        let only = self.in_other_columns.get(mark)?;
        let (evidence, line) = (only.text.clone(), only.line.number);
        Some(TableWarning::MarkFromOtherColumn { cell, value, evidence, line })
    }
}

/// Spreadsheets put semicolons between cells in the countries that have a decimal comma.
fn usual_mark(delimiter: Delimiter) -> DecimalMark {
    if delimiter == Delimiter::SEMICOLON { DecimalMark::Comma } else { DecimalMark::Point }
}
