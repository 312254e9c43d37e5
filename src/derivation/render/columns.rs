//! Aligns rows of text in columns, for people to read.

use std::ops::Range;

/// The layout of a table of text. A column keeps the greatest width that it has needed, so that
/// lines can be laid out as they come.
pub struct Columns {
    widths: Vec<usize>,
    /// The columns that hold words, which are aligned left. The others are aligned right.
    words: Range<usize>,
}

impl Columns {
    /// Starts a table with these minimum widths. The columns in `words` are aligned left.
    pub fn new(least_widths: Vec<usize>, words: Range<usize>) -> Self {
        Self { widths: least_widths, words }
    }

    /// Widens the columns to fit these lines, and returns the lines padded and joined.
    pub fn lay_out(&mut self, lines: &[Vec<String>]) -> String {
        for line in lines {
            for (width, cell) in self.widths.iter_mut().zip(line) {
                *width = cell.chars().count().max(*width);
            }
        }
        lines.iter().map(|cells| self.line(cells)).collect()
    }

    fn line(&self, cells: &[String]) -> String {
        let mut padded = Vec::new();
        for (column, (cell, width)) in cells.iter().zip(&self.widths).enumerate() {
            let padding = " ".repeat(width - cell.chars().count());
            if self.words.contains(&column) {
                padded.push(format!("{cell}{padding}"));
            } else {
                padded.push(padding + cell);
            }
        }
        format!("{}\n", padded.join("  ").trim_end())
    }
}
