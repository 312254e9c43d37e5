//! Reads a table for the checker. All three kinds of table come through here, so `--column` serves
//! each of them.

use std::sync::Arc;

use super::checker::Checker;
use super::errors::StaticError;
use super::program::TypedName;
use super::table::{Column, ColumnAlias, Table};
use super::table_flags::TableFlag;
use super::values::Type;
use crate::source::{Diagnostic, Problem, closest, excerpt};

impl Checker<'_> {
    /// Reads the wanted columns of a table, and reports its errors and warnings.
    pub(super) fn read_table(&mut self, flag: &TableFlag, wanted: &[TypedName]) -> Option<Table> {
        self.column_names.extend(wanted.iter().map(|column| column.name));
        let columns = Vec::from_iter(wanted.iter().map(|column| self.column(*column)));
        let mut diagnostics = Vec::new();
        let table = Table::read(&flag.file, &columns, &mut diagnostics);
        for diagnostic in diagnostics {
            // Nothing shares the sources until the checker has finished.
            let placed = match Arc::get_mut(&mut self.program.sources) {
                Some(sources) => diagnostic.place(sources, flag.file.path(), flag.span),
                None => Diagnostic { span: flag.span, ..diagnostic.diagnostic },
            };
            self.report(placed);
        }
        let table = table?;
        for number in table.columns().iter().filter_map(|found| found.alias) {
            if let Some(flag) = self.column_flags.get_mut(number) {
                flag.is_used = true;
            }
        }
        Some(table)
    }

    fn column(&self, TypedName { name, ty }: TypedName) -> Column<'_> {
        let program = &self.program;
        let enumerands = if let Type::Enum(id) = ty { &program[id].enumerands[..] } else { &[] };
        let enumerands = enumerands.iter().map(|name| &program[*name]).collect();
        let mut aliases = Vec::new();
        for (number, flag) in self.column_flags.iter().enumerate() {
            if flag.name == program[name] {
                aliases.push(ColumnAlias { number, heading: &flag.heading });
            }
        }
        Column::new(&program[name], ty, enumerands).with_aliases(aliases)
    }

    /// Reports each `--column` that no table has followed.
    pub(super) fn report_unused_column_flags(&mut self) {
        for flag in std::mem::take(&mut self.column_flags) {
            if flag.is_used {
                continue;
            }
            let names = || self.column_names.iter().map(|name| &self.program[*name]);
            let (name, heading) = (excerpt(&flag.name), excerpt(&flag.heading));
            let error = if names().any(|known| known == flag.name) {
                let cause = format!("no table that `{name}` is read from has a column `{heading}`");
                let fix = "write the heading as it stands in the file";
                StaticError::UnusedColumn(cause, fix).at(flag.span)
            } else {
                let cause = format!("nothing called `{name}` is read from a table");
                let fix = "name a parameter of a constructor or a lookup, a lookup itself, or a global of `--set-from`";
                let nearest = closest(&flag.name, names());
                StaticError::UnusedColumn(cause, fix).at(flag.span).did_you_mean(nearest)
            };
            self.report(error);
        }
    }
}
