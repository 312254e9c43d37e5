//! Checks the condition of `--given`, which is a bool over an object's fields and the globals.
//!
//! It is checked once for each type. A type that lacks one of its names gets no condition.

use super::checker::{Checker, NamedValue};
use super::program::{MemberKind, TypeId};
use super::values::{Type, Val};
use crate::siml::syntax::tree;
use crate::source::{Diagnostic, Span};

impl Checker<'_> {
    /// Gives the condition to every type with objects in whose scope it is valid. If there is none,
    /// it reports the errors for the type that has fewest.
    pub(super) fn condition(&mut self, written: &tree::Expr) {
        let populations = self.program.population_by_type();
        let mut best: Option<(usize, Vec<Diagnostic>)> = None;
        for (ty, _) in (0..).map(TypeId).zip(populations).filter(|(_, count)| *count > 0) {
            let earlier = self.diagnostics.len();
            let condition = self.scoped(|checker| {
                checker.functions.open();
                checker.define_members(ty);
                let condition = checker.expect(written, Some(Type::Bool));
                checker.functions.close();
                condition
            });
            let found = self.diagnostics.split_off(earlier);
            let errors = found.iter().filter(|diagnostic| diagnostic.is_error()).count();
            if errors == 0 {
                self.program.types[ty.index()].condition = condition;
            }
            if best.as_ref().is_none_or(|(fewest, _)| errors < *fewest) {
                best = Some((errors, found));
            }
        }
        self.diagnostics.extend(best.into_iter().flat_map(|(_, found)| found));
    }

    /// Brings the fields, functions and enumerands of a type into the current scopes again.
    fn define_members(&mut self, ty: TypeId) {
        let program = &self.program;
        for member in &program[ty].members {
            match &member.kind {
                MemberKind::Variable(definition) => {
                    let (var, ty) = (definition.var, Some(program[definition.var.id].ty));
                    let meaning = NamedValue::Variable { id: var.id, ty, constant: false };
                    self.variables.define(var.name, meaning, program[var.id].span);
                }
                MemberKind::Function(f) => {
                    self.functions.define(program[*f].name, *f, program[*f].name_span);
                }
                MemberKind::Enum => {}
            }
        }
        for &id in self.member_enums.get(&ty).into_iter().flatten() {
            for (position, &name) in (0..).zip(&program[id].enumerands) {
                let meaning = NamedValue::Enumerand(Val::Enum(id, position), Type::Enum(id));
                self.variables.define(name, meaning, Span::default());
            }
        }
    }
}
