//! The errors and warnings about a table. Each text is a cause on one line and a fix on the next.

use crate::source::{LineDiagnostic, MarkedLine, Problem, ReadError, Span, plural};

/// The result of a step in reading a table.
pub type TableResult<T> = Result<T, Box<LineDiagnostic>>;

/// The two codes of diagnostics about a table.
#[derive(Debug, thiserror::Error, strum::AsRefStr, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum TableProblem {
    #[error(transparent)]
    BadTable(TableError),
    #[error(transparent)]
    SuspectTable(TableWarning),
}

impl Problem for TableProblem {}

/// A reason to refuse a table.
#[derive(Debug, thiserror::Error)]
pub enum TableError {
    #[error("cannot read the table: {0}\nname a CSV file, by its path from the current folder")]
    Unreadable(ReadError),
    #[error("the table is not plain text\nsave it as CSV")]
    NotText,
    #[error("the table is empty\nadd a heading, and rows of values below it")]
    Empty,
    #[error("the table has a heading, and no rows\nadd rows of values below it")]
    NoRows,
    #[error("the table does not fit in memory\nuse fewer rows")]
    OutOfMemory,
    #[error("line {line} of the table is over {limit} MiB long\nsave the table as CSV")]
    LineTooLong { line: usize, limit: usize },
    #[error(
        "this quotation mark opens a cell, and is never closed\n\
         close the quotation or remove the mark; inside a quoted cell, write a mark twice"
    )]
    UnclosedQuotation,

    #[error(
        "the heading has no column `{wanted}`\n\
         give the table a heading with that column, or name another with `--column {name}=HEADING`"
    )]
    NoColumn { wanted: String, name: String },
    #[error("the heading has no column `{wanted}`\nshould `{found}` be called `{wanted}`?")]
    MisspeltColumn { wanted: String, found: String },
    #[error("columns {first} and {second} could both be `{wanted}`\nrename or remove one of them")]
    TwoColumns { first: usize, second: usize, wanted: String },
    #[error(
        "the column `{0}` names no global variable\n\
         remove it, define a global of that name, or say which it is for with `--column 'NAME={0}'`"
    )]
    NoGlobal(String),
    #[error("the column `{name}` names no global variable\ndid you mean `{nearest}`?")]
    MisspeltGlobal { name: String, nearest: String },
    #[error("the column `{name}` could be `{first}` or `{second}`\ngive it the exact name of one")]
    TwoGlobals { name: String, first: String, second: String },
    #[error(
        "this row has the same key as the one in line {0}\n\
         keep one row for each key, or give the function a parameter that tells the two apart"
    )]
    RepeatedKey(usize),

    #[error(
        "this row has {}, and the heading calls for {expected}\n\
         give each column one cell, and put quotes around a cell that holds the delimiter",
        plural(*found, "cell")
    )]
    WrongLength { found: usize, expected: usize },
    #[error(
        "this row holds no values, and seems to be a row of units or a second heading\n\
         remove the row; a unit can stand in the heading, as in `Age (years)`"
    )]
    RowOfUnits,
    #[error(
        "this seems to be a note or a row of totals, but more rows of data follow it\n\
         remove it, or move it below the last row"
    )]
    NoteAmongRows,
    #[error("in column {number}, `{name}`: {error}")]
    InCell { number: usize, name: String, error: CellError },
}

/// A reason why a cell gives no value. The text of the cell is quoted in most of them.
#[derive(Debug, thiserror::Error)]
pub enum CellError {
    #[error("the value is missing\nfill it in, or remove the row; SimL has no missing values")]
    Missing,
    #[error(
        "the value is missing, which Stata and SAS write as `{0}`\n\
         fill it in, or remove the row; SimL has no missing values"
    )]
    MissingInStata(String),
    #[error(
        "the value is missing, and `{0}` is the error of a spreadsheet's formula\n\
         mend the formula, or remove the row"
    )]
    FormulaError(String),
    #[error(
        "`{0}` is not a whole number\n\
         write digits alone, with nothing between thousands; or make its type `float`"
    )]
    NotWhole(String),
    #[error("`{0}` is not a number\nwrite a plain number, with no unit, `%` or formula")]
    NotNumber(String),
    #[error("`{0}` is a range, and not one number\nwrite one number that stands for the range")]
    Range(String),
    #[error("`{0}` is not true or false\nwrite true or false, yes or no, or 1 or 0")]
    NotBool(String),
    #[error("`{cell}` is not one of the enumerands\ndid you mean `{nearest}`?")]
    MisspeltEnumerand { cell: String, nearest: String },
    #[error("`{cell}` is not one of the enumerands\nwrite one of {enumerands}")]
    NotEnumerand { cell: String, enumerands: String },
    #[error("`{cell}` could be {as_fraction} or {as_thousands}\n{ONE_DECIMAL_MARK}")]
    AmbiguousNumber { cell: String, as_fraction: String, as_thousands: String },
    #[error("`{0}` does not have the decimal mark of the cells before it\n{ONE_DECIMAL_MARK}")]
    OtherDecimalMark(String),
}

const ONE_DECIMAL_MARK: &str =
    "save the numbers with one decimal mark, and nothing between thousands";

/// Something that a table may not mean in the way that it has been read.
#[derive(Debug, thiserror::Error)]
pub enum TableWarning {
    #[error(
        "this quotation mark is closed only in line {0}, so several lines that look like rows are read as one row\n\
         if the lines are separate rows, remove the two marks"
    )]
    QuotationOverRows(usize),
    #[error(
        "the rows have one cell more than the heading, so the first cell of each is taken for a row name and not read\n\
         add a name for every column to the heading; and put quotes around a cell that holds the delimiter"
    )]
    UnquotedRowNames,
    #[error("this seems to be a row of totals, so it is left out\nremove the row to confirm that")]
    TotalsLeftOut,
    #[error(
        "this may be a row of totals, and it is read like any other row\n\
         remove the row if it is one"
    )]
    TotalsKept,
    #[error(
        "this seems to be a footnote, so it is left out with all that follows it\n\
         mend it if it is a row of data; or put an empty line above it, and start it with `Note:`"
    )]
    FootnoteLeftOut,
    #[error(
        "`{cell}` is read as {value}, because of the decimal mark of `{evidence}` in line {line}\n{ONE_DECIMAL_MARK}"
    )]
    MarkFromOtherColumn { cell: String, value: f64, evidence: String, line: usize },
    #[error(
        "`{cell}` is read as {value}, although `{evidence}` in line {line} has the other decimal mark\n{ONE_DECIMAL_MARK}"
    )]
    MarkContradicted { cell: String, value: f64, evidence: String, line: usize },
    #[error(
        "`{cell}` is read as {value}, but its point could stand between thousands\nwrite whole numbers with digits alone"
    )]
    PointInWholeNumber { cell: String, value: f64 },
}

impl TableError {
    /// The error, shown at a line of the table.
    pub(super) fn at(self, line: MarkedLine) -> Box<LineDiagnostic> {
        Box::new(LineDiagnostic { line: Some(line), ..*self.about_file() })
    }

    /// The error, shown where the table is named.
    pub(super) fn about_file(self) -> Box<LineDiagnostic> {
        let diagnostic = TableProblem::BadTable(self).at(Span::default());
        Box::new(LineDiagnostic { diagnostic, line: None })
    }
}

impl TableWarning {
    /// The warning, shown at a line of the table.
    pub(super) fn at(self, line: MarkedLine) -> LineDiagnostic {
        let diagnostic = TableProblem::SuspectTable(self).at(Span::default()).warning();
        LineDiagnostic { diagnostic, line: Some(line) }
    }
}

/// A warning that many rows can deserve. It is shown at the first of them, and the rest are counted.
#[derive(Default)]
pub struct RepeatedWarning {
    first: Option<LineDiagnostic>,
    repeats: u64,
}

impl RepeatedWarning {
    pub fn add(&mut self, warning: impl FnOnce() -> LineDiagnostic) {
        match self.first {
            Some(_) => self.repeats += 1,
            None => self.first = Some(warning()),
        }
    }

    pub fn finish(self) -> Option<LineDiagnostic> {
        let mut warning = self.first?;
        if self.repeats > 0 {
            let note = format!("the same holds for {}", plural(self.repeats, "later row"));
            warning.diagnostic.notes.push(note);
        }
        Some(warning)
    }
}
