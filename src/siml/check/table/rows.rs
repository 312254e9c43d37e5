//! Reads the records below the heading, and keeps the values of those that are rows of data.

use std::mem::swap;
use std::sync::Arc;

use super::cells::{CellValue, Column, missing_value};
use super::column_search::place_columns;
use super::decimal_mark::DecimalMarkEvidence;
use super::encoding::TableText;
use super::entries::{LookupEntries, RepeatedKey};
use super::file::{TableCells, TableFile, TablePurpose};
use super::footer::{FooterKind, UnreadableRow};
use super::layout::{FileLayout, RowNames};
use super::problems::{CellError, RepeatedWarning, TableError, TableResult, TableWarning};
use super::records::{Quoting, Record, RecordReader};
use super::totals::{SumMatch, is_summary_label, is_total_label, last_row_as_sum, row_label};
use crate::siml::check::errors::MAX_OBJECTS;
use crate::source::{LineDiagnostic, MarkedLine};

/// Reads the given columns of a file. If it is refused, the error is added to `diagnostics`,
/// after any warnings, since one of those may be its cause.
pub fn read(
    file: &TableFile,
    columns: &[Column],
    diagnostics: &mut Vec<LineDiagnostic>,
) -> Option<TableCells> {
    let mut warnings = Warnings::default();
    let result = read_cells(file, columns, &mut warnings);
    let warnings = warnings.finish();
    match result {
        Ok(cells) => Some(TableCells { warnings, ..cells }),
        Err(error) => {
            diagnostics.extend(warnings);
            diagnostics.push(*error);
            None
        }
    }
}

fn read_cells(
    file: &TableFile,
    columns: &[Column],
    warnings: &mut Warnings,
) -> TableResult<TableCells> {
    let text = TableText::open(file)?;
    let layout =
        FileLayout::detect(text.start(), columns).ok_or_else(|| TableError::Empty.about_file())?;
    let mut records = RecordReader::new(text.into_reader(), layout.delimiter);
    let mut record = Record::default();
    while record.last_line < layout.heading.last_line() && records.read(&mut record)? {}

    let heading = record.clone();
    let placed = place_columns(&layout.heading, columns, file.purpose)?;
    let columns = Vec::from_iter(placed.iter().map(|placed| columns[placed.column.wanted].clone()));
    let positions = placed.iter().map(|placed| placed.position).collect();
    let mut reader = RowReader::new(layout, &columns, positions, warnings);
    reader.cells.columns = placed.iter().map(|placed| placed.column).collect();
    reader.row_lines = (file.purpose == TablePurpose::Lookup).then(Vec::new);
    // A quotation that opens in the heading can take rows with it too.
    reader.check_quotation(&heading, 1)?;
    // The checker refuses a table that is past the limit, and a pipe may never end.
    while reader.cells.rows <= MAX_OBJECTS && records.read(&mut record)? {
        reader.add_record(&mut record)?;
    }
    reader.finish()
}

/// The warnings about a table so far.
#[derive(Default)]
struct Warnings {
    single: Vec<LineDiagnostic>,
    quotations: RepeatedWarning,
    totals: RepeatedWarning,
}

impl Warnings {
    fn finish(mut self) -> Vec<LineDiagnostic> {
        self.single.extend(self.quotations.finish());
        self.single.extend(self.totals.finish());
        self.single.sort_by_key(|warning| warning.line.as_ref().map(|line| line.number));
        self.single
    }
}

/// The records that have been left out below the last row so far.
struct Footer {
    first: MarkedLine,
    /// The kinds that have been seen, so that each is warned of only once.
    kinds: Vec<FooterKind>,
    warnings: Vec<LineDiagnostic>,
}

struct RowReader<'a> {
    layout: FileLayout,
    columns: &'a [Column<'a>],
    /// The position of each of `columns` in a record, and the positions that are not read.
    positions: Vec<usize>,
    other_positions: Vec<usize>,
    cells: TableCells,
    evidence: DecimalMarkEvidence,
    warnings: &'a mut Warnings,
    /// The values of the record at hand.
    values: Vec<CellValue>,
    last_row: Record,
    /// Whether a blank record came before the last row.
    is_last_row_apart: bool,
    /// The first blank record since the last row.
    blank: Option<MarkedLine>,
    footer: Option<Footer>,
    /// The line of each row, which is kept only for a lookup, to show a key that is repeated.
    row_lines: Option<Vec<MarkedLine>>,
}

impl<'a> RowReader<'a> {
    fn new(
        layout: FileLayout,
        columns: &'a [Column],
        positions: Vec<usize>,
        warnings: &'a mut Warnings,
    ) -> Self {
        let other_positions = (0..layout.heading.width()).filter(|at| !positions.contains(at));
        Self {
            other_positions: other_positions.collect(),
            positions,
            layout,
            columns,
            cells: TableCells::default(),
            evidence: DecimalMarkEvidence::new(columns.len()),
            warnings,
            values: Vec::new(),
            last_row: Record::default(),
            is_last_row_apart: false,
            blank: None,
            footer: None,
            row_lines: None,
        }
    }

    /// Takes the next record of the file. It may leave another in its place, to be overwritten.
    fn add_record(&mut self, record: &mut Record) -> TableResult<()> {
        if record.is_blank() {
            self.blank.get_or_insert_with(|| record.mark_all());
            return Ok(());
        }
        if self.cells.rows == 0 && record.is_decoration() {
            return Ok(());
        }
        self.check_quotation(record, 2)?;
        if self.read_values(record) {
            self.add_row(record)?;
            swap(&mut self.last_row, record);
            self.is_last_row_apart = self.blank.take().is_some();
            return Ok(());
        }
        match self.footer_kind(record) {
            Some(kind) => self.add_to_footer(record, kind),
            None => return Err(self.explain(record)),
        }
        Ok(())
    }

    /// Looks for a quoted cell that has joined at least this many lines that look like rows.
    fn check_quotation(&mut self, record: &Record, rows: usize) -> TableResult<()> {
        let Some(cell) = record.cell_of_several_lines() else { return Ok(()) };
        let looks_like_row = |line: &Record| {
            line.cells.len() >= self.layout.heading.width()
                && (self.columns.is_empty() || self.count_values(line) > 0)
        };
        if record.separate_lines(self.layout.delimiter).filter(looks_like_row).count() < rows {
            return Ok(());
        }
        let opening = || record.mark(cell.range.start..cell.range.start + 1);
        // Then the mark that seemed to close it belongs to some other cell.
        if cell.quoting == Quoting::Partly || !self.layout.heading.fits_length(record) {
            return Err(TableError::UnclosedQuotation.at(opening()));
        }
        let warning = || TableWarning::QuotationOverRows(record.last_line).at(opening());
        self.warnings.quotations.add(warning);
        Ok(())
    }

    /// Puts the record's values in `self.values`, and tells whether it is a whole row of them.
    fn read_values(&mut self, record: &Record) -> bool {
        self.values.clear();
        for (column, &position) in self.columns.iter().zip(&self.positions) {
            match column.value(&record.text(position)) {
                Some(value) => self.values.push(value),
                None => return false,
            }
        }
        self.layout.heading.fits_length(record)
    }

    fn count_values(&self, record: &Record) -> usize {
        let cells = self.columns.iter().zip(&self.positions);
        cells.filter(|&(column, &position)| column.is_value(&record.text(position))).count()
    }

    /// Keeps the values in `self.values`, which are those of `record`.
    fn add_row(&mut self, record: &Record) -> TableResult<()> {
        if let Some(footer) = &self.footer {
            return Err(TableError::NoteAmongRows.at(footer.first.clone()));
        }
        // In a table of one column, an empty line between two rows is an empty cell.
        if let Some(blank) = &self.blank
            && self.positions.len() == 1
            && self.layout.heading.width() == 1
        {
            return Err(self.layout.heading.in_column(0, CellError::Missing).at(blank.clone()));
        }
        if self.cells.rows == 0 {
            self.warn_of_row_names(record);
        } else if self.last_row_label().is_some_and(is_total_label) {
            self.warnings.totals.add(|| TableWarning::TotalsKept.at(self.last_row.mark_all()));
        }
        if self.cells.words.try_reserve(self.columns.len()).is_err() {
            return Err(TableError::OutOfMemory.about_file());
        }
        for (index, &value) in self.values.iter().enumerate() {
            let (column, position) = (&self.columns[index], self.positions[index]);
            let word =
                self.evidence.add_read_cell(value, column, record, position).map_err(|error| {
                    self.layout.heading.in_column(position, error).at(record.mark_cell(position))
                })?;
            self.cells.words.push(word);
        }
        for &position in &self.other_positions {
            self.evidence.add_other_cell(record, position);
        }
        if let Some(lines) = &mut self.row_lines {
            lines.push(record.mark_all());
        }
        self.cells.rows += 1;
        Ok(())
    }

    /// Only the cells that are not read can label a row, since an enumerand `Total` is data.
    fn last_row_label(&self) -> Option<&[u8]> {
        row_label(&self.last_row, self.other_positions.iter().copied())
    }

    fn warn_of_row_names(&mut self, first_row: &Record) {
        if self.layout.row_names == RowNames::Unquoted {
            self.warnings.single.push(TableWarning::UnquotedRowNames.at(first_row.mark_cell(0)));
        }
    }

    fn footer_kind(&self, record: &Record) -> Option<FooterKind> {
        if self.cells.rows == 0 {
            return None;
        }
        // A sentence can have the right number of words, or of commas, by chance.
        let is_sentence = self.count_values(record) == 0
            && (self.layout.delimiter.is_spaces()
                || record.text(0).split_whitespace().count() >= 3);
        let is_one_cell_of_many = self.layout.heading.width() > 1 && record.filled().count() == 1;
        let has_shape_of_row =
            self.layout.heading.fits_length(record) && !is_sentence && !is_one_cell_of_many;
        FooterKind::of(&UnreadableRow {
            record,
            is_set_apart: self.blank.is_some() || self.footer.is_some(),
            has_shape_of_row,
            has_values: 2 * self.count_values(record) >= self.columns.len().max(1),
        })
    }

    fn add_to_footer(&mut self, record: &Record, kind: FooterKind) {
        let footer = self.footer.get_or_insert_with(|| Footer {
            first: record.mark_all(),
            kinds: Vec::new(),
            warnings: Vec::new(),
        });
        let continues_a_note =
            kind == FooterKind::LikelyFootnote && footer.kinds.contains(&FooterKind::PlainFootnote);
        if !footer.kinds.contains(&kind) && !continues_a_note {
            footer.kinds.push(kind);
            footer.warnings.extend(kind.warning().map(|warning| warning.at(record.mark_all())));
        }
    }

    /// The error for a record that is neither a row of values nor a part of the footer.
    fn explain(&mut self, record: &Record) -> Box<LineDiagnostic> {
        if self.cells.rows == 0 {
            if self.is_row_of_units(record) {
                return TableError::RowOfUnits.at(record.mark_all());
            }
            self.warn_of_row_names(record);
        }
        let heading = &self.layout.heading;
        let mut cells = self.columns.iter().zip(&self.positions);
        match cells.find(|&(column, &position)| !column.is_value(&record.text(position))) {
            Some((column, &position)) if heading.fits_length(record) => {
                let error = column.explain(&record.text(position));
                heading.in_column(position, error).at(record.mark_cell(position))
            }
            _ => {
                let (found, expected) = (record.cells.len(), heading.width());
                TableError::WrongLength { found, expected }.at(record.mark_all())
            }
        }
    }

    /// Whether the record has words such as `years` or `%` where numbers should be, and no value.
    fn is_row_of_units(&self, record: &Record) -> bool {
        let is_unit = |position: usize| {
            let text = record.text(position);
            let first_symbol = text.chars().find(|c| c.is_alphanumeric());
            let is_number = first_symbol.is_some_and(char::is_numeric) && !text.starts_with("1/");
            // A dash is the unit of a pure number.
            text == "-" || !is_number && missing_value(&text).is_none()
        };
        let cells = self.columns.iter().zip(&self.positions);
        let mut numeric = cells.filter(|(column, _)| column.is_numeric());
        self.count_values(record) == 0 && numeric.any(|(_, &position)| is_unit(position))
    }

    fn finish(mut self) -> TableResult<TableCells> {
        if self.cells.rows == 0 {
            return Err(TableError::NoRows.about_file());
        }
        let doubt = self.evidence.settle(&mut self.cells.words, self.columns, &self.layout)?;
        self.warnings.single.extend(doubt);
        self.check_last_row_for_totals();
        if let Some(lines) = &self.row_lines {
            self.cells.entries = Arc::new(self.index_rows(lines)?);
        }
        self.warnings.single.extend(self.footer.into_iter().flat_map(|footer| footer.warnings));
        Ok(self.cells)
    }

    /// Indexes the rows of a lookup, whose last column holds the results.
    fn index_rows(&self, lines: &[MarkedLine]) -> TableResult<LookupEntries> {
        let keys = self.columns.split_last().map_or(&[][..], |(_, keys)| keys);
        LookupEntries::new(keys.iter().map(Column::ty).collect(), &self.cells.words).map_err(
            |RepeatedKey { first, second }| {
                TableError::RepeatedKey(lines[first].number).at(lines[second].clone())
            },
        )
    }

    /// Leaves the last row out if its label and its sums both show totals, and warns if either does.
    fn check_last_row_for_totals(&mut self) {
        let is_labelled = self.last_row_label().is_some_and(is_summary_label);
        let sums = last_row_as_sum(&self.cells.words, self.columns);
        let line = self.last_row.mark_all();
        let is_apart = self.is_last_row_apart || self.last_row.bytes(0).is_empty();
        if is_labelled && sums > SumMatch::None {
            self.cells.rows -= 1;
            self.cells.words.truncate(self.cells.words.len() - self.columns.len());
            self.warnings.single.push(TableWarning::TotalsLeftOut.at(line));
        } else if is_labelled || sums == SumMatch::Many || sums == SumMatch::Few && is_apart {
            self.warnings.totals.add(|| TableWarning::TotalsKept.at(line));
        }
    }
}
