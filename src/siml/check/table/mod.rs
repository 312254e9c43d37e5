//! A population's table, as Excel, R and pandas save one. What could be read in two ways is refused.

mod cells;
mod flaw;
mod sheet;

pub use cells::Column;
pub use flaw::Flaw;

use self::cells::Marks;
use self::sheet::Sheet;
use super::errors::MAX_OBJECTS;
use super::values::{Type, Val, decode};
use crate::oracle::{Cells, TableFile};

#[derive(Debug)]
pub struct Table {
    file: TableFile,
    types: Vec<Type>,
}

impl Table {
    /// The file is read once, however often the program is loaded.
    pub fn read(file: &TableFile, columns: &[Column]) -> Result<Self, Flaw> {
        if file.cells.get().is_none() {
            _ = file.cells.set(cells_of(file, columns)?);
        }
        Ok(Self { file: file.clone(), types: columns.iter().map(|column| column.ty).collect() })
    }

    pub fn rows(&self) -> u64 {
        self.file.cells.get().map_or(0, |cells| cells.rows)
    }

    pub fn row(&self, number: u64) -> impl Iterator<Item = Val> {
        let words = self.file.cells.get().map_or(&[][..], |cells| &cells.words);
        let row = &words[number as usize * self.types.len()..];
        self.types.iter().zip(row).map(|(&ty, &word)| decode(word, ty))
    }
}

fn cells_of(file: &TableFile, columns: &[Column]) -> Result<Cells, Flaw> {
    let mut sheet = Sheet::open(file, &Vec::from_iter(columns.iter().map(|column| column.name)))?;
    let (mut cells, mut marks) = (Cells::default(), Marks::new(sheet.delimiter));
    // Past the limit the checker refuses it, and a pipe may never end.
    while cells.rows <= MAX_OBJECTS && sheet.advance()? {
        cells
            .words
            .try_reserve(columns.len())
            .map_err(|_| Flaw::new("the table does not fit in memory", "use fewer rows"))?;
        for (at, column) in columns.iter().enumerate() {
            let flaw = |cause: String, fix: String| sheet.flaw(at, &cause, &fix);
            cells.words.push(column.word(sheet.cell(at), &mut marks, &flaw)?);
        }
        cells.rows += 1;
    }
    marks.settle()?;
    if cells.rows == 0 {
        return Err(Flaw::new(
            format!("`{}` has a heading, and no rows", file.parts().1),
            "add a row for each object",
        ));
    }
    Ok(cells)
}
