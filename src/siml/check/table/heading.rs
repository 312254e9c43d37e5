//! The row that names a table's columns, and the search in it for a parameter's name.

use std::ops::Range;

use super::problems::{CellError, TableError, TableResult};
use super::records::{Delimiter, Record};
use crate::source::{closest, excerpt};

/// The names of a table's columns. The name at each position is that of the rows' cells there.
#[derive(Clone)]
pub struct Heading {
    record: Record,
    names: Vec<ColumnName>,
}

#[derive(Clone, Default)]
struct ColumnName {
    text: String,
    /// Where it stands in the heading's record.
    range: Range<usize>,
    /// The text in the form that [`simplified`] gives, with its unit and without it.
    simplified: String,
    without_unit: String,
}

impl ColumnName {
    fn new(text: &str, range: Range<usize>) -> Self {
        let (simplified, without_unit) = (simplified(text), simplified(without_unit(text)));
        Self { text: text.to_owned(), range, simplified, without_unit }
    }
}

/// How well a column's name fits a parameter's, from the worst fit to the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// `Age (years)` for `age`.
    WithoutUnit,
    /// `Birth year` for `birthYear`.
    Simplified,
    Exact,
}

impl Heading {
    pub fn new(record: &Record, delimiter: Delimiter) -> Self {
        let mut names: Vec<(String, Range<usize>)> = Vec::new();
        let mut is_in_unit = false;
        for (position, cell) in record.cells.iter().enumerate() {
            let text = record.text(position);
            // Blanks also stand between a name and its unit, and between the words of a unit.
            is_in_unit |= delimiter == Delimiter::Blanks && text.starts_with(['(', '[']);
            match names.last_mut() {
                Some((name, range)) if is_in_unit => {
                    name.extend([" ", &text]);
                    range.end = cell.range.end;
                }
                _ => names.push((text.to_string(), cell.range.clone())),
            }
            is_in_unit &= !text.ends_with([')', ']']);
        }
        // NumPy writes its heading as a comment.
        if let Some((first, _)) = names.first_mut()
            && let Some(name) = first.strip_prefix('#').filter(|name| !name.is_empty())
        {
            *first = name.trim_start().to_owned();
        }
        let names = names.into_iter().map(|(text, range)| ColumnName::new(&text, range)).collect();
        Self { record: record.clone(), names }
    }

    /// The same heading without its first name, if that is only the `#` that starts a comment.
    pub fn without_comment_sign(&self) -> Option<Self> {
        let (first, rest) = self.names.split_first()?;
        (first.text == "#").then(|| Self { record: self.record.clone(), names: rest.to_vec() })
    }

    /// Adds a first column with no name, for the row names that R writes.
    pub fn add_row_names(&mut self) {
        self.names.insert(0, ColumnName::default());
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.names.len()
    }

    pub fn last_line(&self) -> usize {
        self.record.last_line
    }

    pub fn is_named(&self, position: usize) -> bool {
        !self.names[position].text.is_empty()
    }

    /// Whether a record has a cell for every column that has a name, and nothing beyond the last.
    pub fn fits_length(&self, record: &Record) -> bool {
        let length = record.cells.len();
        (length..self.width()).all(|position| !self.is_named(position))
            && (self.width()..length).all(|position| record.bytes(position).is_empty())
    }

    /// The best fit that any column has for a name, and the positions of all that fit so well.
    pub fn best_fits(&self, wanted: &str) -> Option<(Fit, Vec<usize>)> {
        let simplified = simplified(wanted);
        let fit = |name: &ColumnName| {
            if name.text == wanted {
                Some(Fit::Exact)
            } else if name.simplified == simplified {
                Some(Fit::Simplified)
            } else if name.without_unit == simplified {
                Some(Fit::WithoutUnit)
            } else {
                None
            }
        };
        let best = self.names.iter().filter_map(fit).max()?;
        let positions = (0..self.width()).filter(|&at| fit(&self.names[at]) == Some(best));
        Some((best, positions.collect()))
    }

    /// The position of the one column that has this name.
    pub fn position(&self, wanted: &str) -> TableResult<usize> {
        let positions = self.best_fits(wanted).map_or(Vec::new(), |(_, positions)| positions);
        match positions[..] {
            [only] => Ok(only),
            [first, second, ..] => {
                let line = self.record.mark(self.names[second].range.clone());
                let (first, second, wanted) = (first + 1, second + 1, excerpt(wanted));
                Err(TableError::TwoColumns { first, second, wanted }.at(line))
            }
            [] => {
                let names = self.names.iter().map(|name| without_unit(&name.text));
                let error = match closest(wanted, names) {
                    Some(found) => TableError::MisspeltColumn {
                        wanted: excerpt(wanted),
                        found: excerpt(found),
                    },
                    None => TableError::NoColumn(excerpt(wanted)),
                };
                Err(error.at(self.record.mark_all()))
            }
        }
    }

    /// Adds the number and the name of a column to an error in one of its cells.
    pub fn in_column(&self, position: usize, error: CellError) -> TableError {
        let name = excerpt(&self.names[position].text);
        TableError::InCell { number: position + 1, name, error }
    }
}

/// A name in lower case and without separators, so that `Birth year`, `birth.year` and `birthYear`
/// are the same.
fn simplified(name: &str) -> String {
    let is_separator = |c: char| c.is_whitespace() || matches!(c, '_' | '.' | '-');
    name.chars().filter(|&c| !is_separator(c)).flat_map(char::to_lowercase).collect()
}

/// A name without the unit that ends it, as in `Age (years)` or `Mass [kg]`.
fn without_unit(name: &str) -> &str {
    let Some(opening) = name.find(['(', '[']).filter(|&opening| opening > 0) else { return name };
    let mut depth = 0;
    for (at, c) in name.char_indices().skip_while(|&(at, _)| at < opening) {
        match c {
            '(' | '[' => depth += 1,
            ')' | ']' => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            let ends_the_name = at + 1 == name.len();
            return if ends_the_name { name[..opening].trim_end() } else { name };
        }
    }
    name
}
