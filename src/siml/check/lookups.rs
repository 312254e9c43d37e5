//! Defines `extern` functions as lookups in the tables that `--table` names.

use super::checker::{Checker, LookupFlag, Signature};
use super::definition_sites::NameSpace;
use super::errors::StaticError;
use super::expressions::CheckedCall;
use super::program::{Expr, ExprKind, Lookup, LookupId, TypedName};
use super::table_flags::TableFlag;
use super::values::Type;
use crate::siml::syntax::tree::{self, Ident};
use crate::source::{Problem, Span};

impl<'a> Checker<'a> {
    /// Records a `--table` flag, before any of the program is checked.
    pub(super) fn add_lookup_flag(&mut self, table: &'a TableFlag) {
        let name = table.owner(&mut self.program.names);
        let spelling = self.name_excerpt(name.name);
        if self.lookup_flags.contains_key(&name.name) {
            self.report_set_twice(name.name, name.span);
        } else if let Some(&defined) =
            self.definition_sites.globals.get(&(NameSpace::Function, name.name))
        {
            let fix = "replace the function by its `extern` declaration";
            let error = StaticError::BadLookup { name: spelling, cause: "it has a body", fix };
            self.report(error.at(name.span).related(defined, "defined here"));
        } else {
            self.lookup_flags.insert(name.name, LookupFlag { table, name, declared: None });
        }
    }

    /// Checks the `extern` declaration of a function that a `--table` flag names.
    pub(super) fn declare_lookup(&mut self, header: &tree::FunctionHeader, signature: Signature) {
        let name = header.name;
        let id = match self.lookup_flags[&name.name].declared.clone() {
            Some((id, earlier)) => {
                self.require_agreement(name, &signature, &earlier, self.program[id].name_span);
                id
            }
            None => self.add_lookup(header, signature),
        };
        self.lookups.declare(name.name, id, name.span);
    }

    /// Adds a lookup to the program. Its table is read only when the whole program has been checked.
    fn add_lookup(&mut self, header: &tree::FunctionHeader, signature: Signature) -> LookupId {
        let name = header.name;
        if signature.result.is_none() {
            let (cause, fix) = ("it is `void`", "give it the type of the table's results");
            let error = StaticError::BadLookup { name: self.name_excerpt(name.name), cause, fix };
            self.report(error.at(name.span));
        }
        // A type that is not known has been reported, so the program will not run.
        let key = |((_, parameter), ty): (&(_, Ident), &Option<Type>)| TypedName {
            name: parameter.name,
            ty: ty.unwrap_or(Type::Int),
        };
        let id = LookupId(self.program.lookups.len() as u32);
        let flag = &mut self.lookup_flags[&name.name];
        self.program.lookups.push(Lookup {
            name: name.name,
            name_span: name.span,
            keys: header.parameters.iter().zip(signature.parameters.iter()).map(key).collect(),
            result: signature.result.flatten().unwrap_or(Type::Int),
            path: flag.table.file.path().to_owned(),
            flag: flag.table.span,
            entries: Default::default(),
        });
        flag.declared = Some((id, signature));
        id
    }

    /// Checks a call of a lookup, which is declared at `declared`.
    pub(super) fn lookup_call(&mut self, call: &tree::Call, declared: Span) -> Option<CheckedCall> {
        self.record_use(call.callee.span, declared);
        let (id, signature) = self.lookup_flags.get(&call.callee.name)?.declared.clone()?;
        let arguments = self.arguments(call, Some(&signature.parameters), Some(declared))?;
        let kind = ExprKind::Lookup(id, arguments);
        Some(CheckedCall::BuiltIn(Expr::new(kind, signature.result??, call.span)))
    }

    /// Reports each `--table` flag whose function the program does not declare.
    pub(super) fn require_lookup_declarations(&mut self) {
        let undeclared = self.lookup_flags.values().filter(|flag| flag.declared.is_none());
        for name in Vec::from_iter(undeclared.map(|flag| flag.name)) {
            if self.skipped.may_define(name.name) {
                continue;
            }
            let spelling = self.name_excerpt(name.name);
            let cause = "the program does not declare it";
            let fix =
                "declare it with a parameter for each key, as in `extern float rate(int age);`";
            let error = StaticError::BadLookup { name: spelling.clone(), cause, fix }.at(name.span);
            let error = error.did_you_mean(self.similar_name(NameSpace::Function, &spelling));
            self.report(error);
        }
    }

    /// Reads the table of each lookup.
    pub(super) fn read_lookups(&mut self) {
        for flag in std::mem::take(&mut self.lookup_flags).into_values() {
            let Some((id, _)) = flag.declared else { continue };
            let lookup = &self.program[id];
            let mut columns = lookup.keys.clone();
            columns.push(TypedName { name: lookup.name, ty: lookup.result });
            if let Some(table) = self.read_table(flag.table, &columns) {
                self.program.lookups[id.index()].entries = table.entries();
            }
        }
    }
}
