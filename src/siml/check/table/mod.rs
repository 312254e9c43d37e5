//! Reads a table of values, as spreadsheets, R, pandas and NumPy save one.
//!
//! The file passes through these stages:
//!
//! 1. [`encoding`] turns its bytes into text whose lines end in LF.
//! 2. [`layout`] looks at the start of the text to find the delimiter and the heading.
//! 3. [`records`] splits the text into records, and each record into cells.
//! 4. [`rows`] decides which records are data, and [`cells`] gives each of their cells a value.
//!
//! No row is left out and no number is guessed at without a word: what could be read in two ways
//! is refused, or is read in the likelier way with a warning.

mod cells;
mod decimal_mark;
mod encoding;
mod file;
mod footer;
mod heading;
mod layout;
mod numbers;
mod problems;
mod records;
mod rows;
mod totals;

pub use cells::Column;
pub use file::TableFile;
#[cfg(test)]
pub use problems::TableProblem;

use super::values::{Type, Val, decode};
use crate::source::LineDiagnostic;

/// The values of a table, with a column for each parameter of a constructor.
#[derive(Debug)]
pub struct Table {
    file: TableFile,
    types: Vec<Type>,
}

impl Table {
    /// Reads the given columns of a file, and adds its errors and warnings to `diagnostics`.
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
        diagnostics.extend(file.cells.get()?.warnings.iter().cloned());
        Some(Self { file: file.clone(), types: columns.iter().map(Column::ty).collect() })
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
