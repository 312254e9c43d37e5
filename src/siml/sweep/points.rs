//! Numbers the points of a sweep, and says which values each has.
//!
//! A point is a row of the table of `--set-from`, if there is one, with a *combination* of one value
//! from each list. Point number `k` has row `k / combinations` and combination `k % combinations`.

use std::ops::Range;

use indexmap::IndexSet;

use crate::language::{SweepList, SweepPart};
use crate::siml::check::{Program, Type};
use crate::siml::output::sweep_chart::number;

/// The lists of a sweep, whose values are combined in every way. The last changes fastest.
#[derive(Clone)]
pub struct Grid(pub Vec<SweepList>);

impl Grid {
    pub fn combinations(&self) -> u64 {
        self.0.iter().map(|list| list.values.len() as u64).product()
    }

    /// The position in each list of the value that a combination takes from it.
    pub fn positions(&self, mut combination: u64) -> Vec<usize> {
        let mut positions = vec![0; self.0.len()];
        for (position, list) in positions.iter_mut().zip(&self.0).rev() {
            *position = (combination % list.values.len() as u64) as usize;
            combination /= list.values.len() as u64;
        }
        positions
    }

    /// The combination that takes these positions.
    pub fn combination(&self, positions: &[usize]) -> u64 {
        let lists = self.0.iter().zip(positions);
        lists.fold(0, |number, (list, &at)| number * list.values.len() as u64 + at as u64)
    }

    /// The settings of a combination, each as `NAME=VALUE`.
    pub fn settings(&self, combination: u64) -> Vec<String> {
        let lists = self.0.iter().zip(self.positions(combination));
        lists.map(|(list, at)| format!("{}={}", list.name, list.values[at])).collect()
    }
}

/// All the points of a sweep.
pub struct Points<'a> {
    /// The program at the first point, which has the table.
    pub program: &'a Program,
    pub grid: Grid,
    /// The positions of the lists that have a column in the results.
    shown_lists: Vec<usize>,
}

impl<'a> Points<'a> {
    pub fn new(program: &'a Program, lists: &[SweepList]) -> Self {
        let grid = Grid(lists.to_vec());
        // A global with only one value gets no column, unless nothing else has one.
        let is_one_point = program.parameter_sets.is_none() && grid.combinations() == 1;
        let is_shown = |&list: &usize| is_one_point || lists[list].values.len() > 1;
        Self { program, shown_lists: (0..lists.len()).filter(is_shown).collect(), grid }
    }

    /// The number of rows in the table, or 1 if there is none.
    pub fn rows(&self) -> u64 {
        self.program.parameter_sets.as_ref().map_or(1, |sets| sets.table.rows())
    }

    pub fn count(&self) -> u64 {
        self.rows() * self.grid.combinations()
    }

    /// The numbers of the points in one part of the sweep.
    pub fn part(&self, SweepPart { number, count }: SweepPart) -> Range<u64> {
        let end_of =
            |part: u64| (u128::from(self.count()) * u128::from(part) / u128::from(count)) as u64;
        end_of(number - 1)..end_of(number)
    }

    /// The names of the globals that the table sets.
    pub fn table_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let program = self.program;
        program.parameter_sets.iter().flat_map(|sets| &sets.globals).map(|var| &program[var.name])
    }

    /// The text of each value in a row of the table.
    pub fn table_values(&self, row: u64) -> impl Iterator<Item = String> + use<'a> {
        let program = self.program;
        let values = program.parameter_sets.iter().flat_map(move |sets| sets.table.row(row));
        values.map(|value| value.to_value(program).to_string())
    }

    /// The names of the globals that have a column, each with the width that its values are likely
    /// to need.
    pub fn columns(&self) -> Vec<(String, usize)> {
        const ROWS_MEASURED: u64 = 1000;
        let mut columns = Vec::from_iter(self.table_names().map(|name| (name.to_owned(), 0)));
        for row in 0..self.rows().min(ROWS_MEASURED) {
            for ((_, width), value) in columns.iter_mut().zip(self.table_values(row)) {
                *width = value.len().max(*width);
            }
        }
        for list in self.shown_lists.iter().map(|&list| &self.grid.0[list]) {
            let width = list.values.iter().map(|value| value.chars().count()).max();
            columns.push((list.name.clone(), width.unwrap_or(0)));
        }
        columns
    }

    /// The cells of a point in those columns.
    pub fn cells(&self, point: u64) -> Vec<String> {
        let combinations = self.grid.combinations();
        let positions = self.grid.positions(point % combinations);
        let mut cells = Vec::from_iter(self.table_values(point / combinations));
        cells.extend(
            self.shown_lists.iter().map(|&at| self.grid.0[at].values[positions[at]].clone()),
        );
        cells
    }

    /// The values in the first of those columns, or nothing if they are all numbers.
    pub fn categories(&self) -> IndexSet<String> {
        if let Some(sets) = &self.program.parameter_sets {
            let first_type = sets.globals.first().map(|var| self.program[var.id].ty);
            let rows = if first_type.is_some_and(Type::is_number) { 0 } else { self.rows() };
            return (0..rows).filter_map(|row| self.table_values(row).next()).collect();
        }
        let Some(&first) = self.shown_lists.first() else { return [String::new()].into() };
        let values = &self.grid.0[first].values;
        if values.iter().all(|value| number(value).is_some()) {
            return IndexSet::new();
        }
        values.iter().cloned().collect()
    }

    /// The settings of a point, each as `NAME=VALUE`.
    pub fn settings(&self, point: u64) -> Vec<String> {
        let combinations = self.grid.combinations();
        let from_table = self.table_names().zip(self.table_values(point / combinations));
        let mut settings =
            Vec::from_iter(from_table.map(|(name, value)| format!("{name}={value}")));
        settings.extend(self.grid.settings(point % combinations));
        settings
    }
}
