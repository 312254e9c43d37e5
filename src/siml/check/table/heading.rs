//! The row that names a table's columns, and the search in it for a column's name.

use std::ops::Range;

use super::cells::Column;
use super::problems::{CellError, TableError, TableResult};
use super::records::{Delimiter, Record};
use crate::source::{LineDiagnostic, closest, excerpt};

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

/// The columns of a heading that fit a wanted column equally well. There is at least one.
pub struct HeadingMatch {
    pub fit: Fit,
    /// The number of the `--column` flag whose heading fits, or `None` if the name itself does.
    pub alias: Option<usize>,
    pub positions: Vec<usize>,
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

    /// The columns that fit a wanted one best. Any of its aliases fits better than its own name.
    pub fn best_match(&self, column: &Column) -> Option<HeadingMatch> {
        let mut by_alias: Option<HeadingMatch> = None;
        for alias in &column.aliases {
            let Some(found) = self.match_name(alias.heading) else { continue };
            match &mut by_alias {
                Some(earlier) => earlier.positions.extend(found.positions),
                None => by_alias = Some(HeadingMatch { alias: Some(alias.number), ..found }),
            }
        }
        by_alias.or_else(|| self.match_name(column.name()))
    }

    fn match_name(&self, wanted: &str) -> Option<HeadingMatch> {
        let simplified = simplified(wanted);
        let fit = |name: &ColumnName| {
            if name.text.is_empty() {
                None
            } else if name.text == wanted {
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
        Some(HeadingMatch { fit: best, alias: None, positions: positions.collect() })
    }

    /// The position of a match, unless several columns fit equally well.
    pub fn only_position(&self, found: &HeadingMatch, column: &Column) -> TableResult<usize> {
        let [first, second, ..] = found.positions[..] else { return Ok(found.positions[0]) };
        let wanted = excerpt(column.name());
        let error = TableError::TwoColumns { first: first + 1, second: second + 1, wanted };
        Err(self.at_name(second, error))
    }

    /// The error for a column that the heading lacks.
    pub fn missing_column(&self, column: &Column) -> Box<LineDiagnostic> {
        let wanted = column.aliases.first().map_or(column.name(), |alias| alias.heading);
        let names = self.names.iter().map(|name| without_unit(&name.text));
        let error = match closest(wanted, names) {
            Some(found) => {
                TableError::MisspeltColumn { wanted: excerpt(wanted), found: excerpt(found) }
            }
            None => TableError::NoColumn { wanted: excerpt(wanted), name: excerpt(column.name()) },
        };
        error.at(self.record.mark_all())
    }

    /// The name of the column at a position.
    pub fn name(&self, position: usize) -> &str {
        &self.names[position].text
    }

    /// Places an error at the name of a column.
    pub fn at_name(&self, position: usize, error: TableError) -> Box<LineDiagnostic> {
        error.at(self.record.mark(self.names[position].range.clone()))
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
