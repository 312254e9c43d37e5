//! Columns that line up, for people to read.

use std::ops::Range;

/// A column keeps the greatest width that it has needed, so lines can be laid out as they come.
pub struct Columns {
    widths: Vec<usize>,
    /// The columns that hold words. The others are flush right.
    words: Range<usize>,
}

impl Columns {
    pub fn new(least_widths: Vec<usize>, words: Range<usize>) -> Self {
        Self { widths: least_widths, words }
    }

    pub fn lay_out(&mut self, lines: &[Vec<String>]) -> String {
        for line in lines {
            self.widths
                .iter_mut()
                .zip(line)
                .for_each(|(width, cell)| *width = cell.chars().count().max(*width));
        }
        let pad = |(at, (cell, &width)): (usize, (&String, &usize))| {
            let padding = " ".repeat(width - cell.chars().count());
            if self.words.contains(&at) { format!("{cell}{padding}") } else { padding + cell }
        };
        let line = |cells: &Vec<String>| {
            cells.iter().zip(&self.widths).enumerate().map(pad).collect::<Vec<_>>().join("  ")
        };
        lines.iter().map(|cells| format!("{}\n", line(cells).trim_end())).collect()
    }
}
