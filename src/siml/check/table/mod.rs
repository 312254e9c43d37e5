//! Reads a table of values, as spreadsheets, R, pandas and NumPy save one.
//!
//! The file passes through these stages:
//!
//! 1. [`encoding`] turns its bytes into text whose lines end in LF.
//! 2. [`layout`] looks at the start of the text to find the delimiter and the heading.
//! 3. [`column_search`] finds the columns that are to be read in that heading.
//! 4. [`records`] splits the text into records, and each record into cells.
//! 5. [`rows`] decides which records are data, and [`cells`] gives each of their cells a value.
//! 6. For a lookup, [`entries`] indexes the rows by their keys.
//!
//! No row is left out and no number is guessed at without a word: what could be read in two ways
//! is refused, or is read in the likelier way with a warning.

mod cells;
mod column_search;
mod decimal_mark;
mod encoding;
mod entries;
mod file;
mod footer;
mod heading;
mod layout;
mod numbers;
mod problems;
mod records;
mod rows;
mod totals;

pub use cells::{Column, ColumnAlias};
pub use entries::{Key, LookupEntries};
pub use file::{FoundColumn, TableFile, TablePurpose};
#[cfg(test)]
pub use problems::TableProblem;

use std::sync::Arc;

use super::values::{Type, Val, decode};
use crate::source::LineDiagnostic;

/// The values of a table, with a type for each column that was read.
#[derive(Debug)]
pub struct Table {
    file: TableFile,
    types: Vec<Type>,
}

impl Table {
    /// Reads the given columns of a file, and adds its errors and warnings to `diagnostics`. A table
    /// of parameter sets need not have them all.
    ///
    /// The file is read only once, however often the program is loaded.
    pub fn read(
        file: &TableFile,
        columns: &[Column],
        diagnostics: &mut Vec<LineDiagnostic>,
    ) -> Option<Self> {
        if file.cells.get().is_none() {
            let cells = rows::read(file, columns, diagnostics)?;
            // If another thread has read the file meanwhile, it has found the same cells.
            _ = file.cells.set(cells);
        }
        let cells = file.cells.get()?;
        diagnostics.extend(cells.warnings.iter().cloned());
        let types = cells.columns.iter().map(|found| Some(columns.get(found.wanted)?.ty()));
        Some(Self { file: file.clone(), types: types.collect::<Option<_>>()? })
    }

    /// The columns that were read, in the order that their values have in a row.
    pub fn columns(&self) -> &[FoundColumn] {
        self.file.cells.get().map_or(&[], |cells| &cells.columns)
    }

    /// The result for each key. It is empty unless the table is a lookup.
    pub fn entries(&self) -> Arc<LookupEntries> {
        self.file.cells.get().map(|cells| cells.entries.clone()).unwrap_or_default()
    }

    pub fn rows(&self) -> u64 {
        self.file.cells.get().map_or(0, |cells| cells.rows)
    }

    /// The values of one row, which is numbered from 0.
    pub fn row(&self, number: u64) -> impl Iterator<Item = Val> {
        let words = self.file.cells.get().map_or(&[][..], |cells| &cells.words);
        let row = &words[number as usize * self.types.len()..];
        self.types.iter().zip(row).map(|(&ty, &word)| decode(word, ty))
    }
}
