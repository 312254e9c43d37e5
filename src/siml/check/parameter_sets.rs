//! Reads the table of `--set-from`, each of whose rows gives some globals their values.
//!
//! The program is checked once, with the values of one row as literals. Another row needs no new
//! check, since its values have the same types.

use std::collections::HashSet;

use super::checker::Checker;
use super::program::{
    Expr, ExprKind, ParameterSets, Program, TopLevel, TopLevelKind, TypedName, VarId,
};
use super::table_flags::TableFlag;
use super::values::Val;
use crate::source::{Span, with_stack};

impl Checker<'_> {
    /// Reads the table, and gives its globals the values in the row with this number.
    pub(super) fn set_from(&mut self, flag: &TableFlag, row: u64) {
        let program = &self.program;
        let all_globals = program.globals.clone();
        let columns = Vec::from_iter(
            all_globals.iter().map(|var| TypedName { name: var.name, ty: program[var.id].ty }),
        );
        let Some(table) = self.read_table(flag, &columns) else { return };
        let globals = Vec::from_iter(table.columns().iter().map(|found| all_globals[found.wanted]));
        for global in &globals {
            self.awaiting_column.remove(&global.id);
            if let Some(&span) = self.set_globals.get(&global.name) {
                self.report_set_twice(global.name, span);
            }
        }
        let sets = ParameterSets { globals, table, span: flag.span, decides_population: false };
        self.program.parameter_sets = Some(sets);
        self.program.select_parameter_set(row);
    }

    /// Records whether the number of objects may depend on a global of the table.
    pub(super) fn note_whether_sets_decide_population(&mut self) {
        let mut inputs = HashSet::from_iter(self.count_variables.iter().map(|count| count.id));
        // An initialiser that a count depends on reads only the globals above it.
        for item in Vec::from_iter(self.program.constructs()).into_iter().rev() {
            if let TopLevelKind::Variable(definition) = &item.kind
                && inputs.contains(&definition.var.id)
                && let Some(initialiser) = &definition.initialiser
            {
                add_variables(initialiser, &mut inputs);
            }
        }
        if let Some(sets) = &mut self.program.parameter_sets {
            sets.decides_population = sets.globals.iter().any(|var| inputs.contains(&var.id));
        }
    }
}

fn add_variables(e: &Expr, variables: &mut HashSet<VarId>) {
    if let ExprKind::Var(var) = *e.kind {
        variables.insert(var.id);
    }
    with_stack(|| e.for_each_operand(|operand| add_variables(operand, variables)));
}

impl Program {
    /// Replaces the initialisers of the table's globals by the values in one of its rows. It leaves
    /// the number of objects as it is.
    pub fn select_parameter_set(&mut self, row: u64) {
        let Some(sets) = &self.parameter_sets else { return };
        let ids = sets.globals.iter().map(|var| var.id);
        let values = smallvec::SmallVec::<[_; 16]>::from_iter(ids.zip(sets.table.row(row)));
        set_initialisers(&mut self.top_level, &values, sets.span);
    }
}

fn set_initialisers(items: &mut [TopLevel], values: &[(VarId, Val)], span: Span) {
    for item in items {
        match &mut item.kind {
            TopLevelKind::Import(imported) => set_initialisers(imported, values, span),
            TopLevelKind::Variable(definition) => {
                if let Some(&(_, value)) = values.iter().find(|(id, _)| *id == definition.var.id) {
                    definition.initialiser =
                        Some(Expr::new(ExprKind::Lit(value), value.ty(), span));
                }
            }
            _ => {}
        }
    }
}
