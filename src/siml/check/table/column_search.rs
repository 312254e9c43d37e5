//! Decides which column of a heading holds each value that is to be read.

use super::cells::Column;
use super::file::{FoundColumn, TablePurpose};
use super::heading::Heading;
use super::problems::{TableError, TableResult};
use crate::source::{closest, excerpt};

/// A column that is to be read, with its position in a record.
pub struct PlacedColumn {
    pub column: FoundColumn,
    pub position: usize,
}

/// Finds the columns to read, in the order that their values are to have in a row.
pub fn place_columns(
    heading: &Heading,
    wanted: &[Column],
    purpose: TablePurpose,
) -> TableResult<Vec<PlacedColumn>> {
    match purpose {
        TablePurpose::Objects | TablePurpose::Lookup => place_every_wanted_column(heading, wanted),
        TablePurpose::ParameterSets => place_every_named_column(heading, wanted),
    }
}

/// Finds each wanted column. The table may have others, which are not read.
fn place_every_wanted_column(
    heading: &Heading,
    wanted: &[Column],
) -> TableResult<Vec<PlacedColumn>> {
    let mut placed = Vec::new();
    for (index, column) in wanted.iter().enumerate() {
        let found = heading.best_match(column).ok_or_else(|| heading.missing_column(column))?;
        let position = heading.only_position(&found, column)?;
        let column = FoundColumn { wanted: index, alias: found.alias };
        placed.push(PlacedColumn { column, position });
    }
    Ok(placed)
}

/// Finds the global that each column of the table stands for. A column that stands for none is an
/// error, since a misspelt name would otherwise leave a global at its default without a word.
fn place_every_named_column(
    heading: &Heading,
    globals: &[Column],
) -> TableResult<Vec<PlacedColumn>> {
    let mut candidates = Vec::from_iter((0..heading.width()).map(|_| Vec::new()));
    for (index, global) in globals.iter().enumerate() {
        if let Some(found) = heading.best_match(global) {
            let position = heading.only_position(&found, global)?;
            let strength = (found.alias.is_some(), found.fit);
            candidates[position]
                .push((strength, FoundColumn { wanted: index, alias: found.alias }));
        }
    }
    let mut placed = Vec::new();
    for (position, mut candidates) in candidates.into_iter().enumerate() {
        // R and pandas write the numbers of the rows in a column that has no name.
        if !heading.is_named(position) {
            continue;
        }
        let name = excerpt(heading.name(position));
        let Some(best) = candidates.iter().map(|(strength, _)| *strength).max() else {
            let error = match closest(heading.name(position), globals.iter().map(Column::name)) {
                Some(nearest) => TableError::MisspeltGlobal { name, nearest: excerpt(nearest) },
                None => TableError::NoGlobal(name),
            };
            return Err(heading.at_name(position, error));
        };
        candidates.retain(|(strength, _)| *strength == best);
        // Several flags may take their values from one column, but a likeness of names is no choice.
        if let [(_, first), (_, second), ..] = candidates[..]
            && first.alias.is_none()
        {
            let [first, second] =
                [first, second].map(|found| excerpt(globals[found.wanted].name()));
            return Err(heading.at_name(position, TableError::TwoGlobals { name, first, second }));
        }
        placed.extend(candidates.into_iter().map(|(_, column)| PlacedColumn { column, position }));
    }
    Ok(placed)
}
