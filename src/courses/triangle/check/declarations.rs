//! Checks declarations, formal parameters and type denoters.

use std::collections::HashMap;

use super::{Checker, ContextError, Entity, Sort, Structure, Type};
use crate::courses::kit::MAX_STORE_WORDS;
use crate::courses::kit::front::Ident;
use crate::courses::triangle::tree::{D, Declaration, Formal, Mode, T, TypeDenoter};
use crate::language::{PhraseVariable, ScalarType};
use crate::source::{Problem, Span, with_stack};

/// How deeply types may nest. There is a limit because values are compared and dropped by
/// recursion.
const MAX_TYPE_DEPTH: u32 = 250;

impl Checker<'_> {
    /// Checks `body` in a new scope that holds the declaration `d`.
    pub(super) fn block<R>(&mut self, d: &Declaration, body: impl FnOnce(&mut Self) -> R) -> R {
        self.scopes.open();
        self.declaration(d);
        let result = body(self);
        self.scopes.close();
        result
    }

    /// Declares a variable that `--set` gives to a lone phrase.
    pub(super) fn given_variable(&mut self, variable: &PhraseVariable) {
        let mut ty = match variable.ty {
            ScalarType::Int => Type::INTEGER,
            ScalarType::Char => Type::CHAR,
            ScalarType::Bool => Type::BOOLEAN,
            // Triangle has no floats, which has been reported.
            ScalarType::Float => Type::ERROR,
        };
        if variable.is_array {
            let array = Structure::Array(variable.values.len() as i64, ty);
            ty = self.composite(array, variable.value_span);
        }
        let mode = if variable.is_constant { Mode::Const } else { Mode::Var };
        self.declare(variable.into(), Sort::Value(mode), ty);
    }

    fn declare(&mut self, x: Ident, sort: Sort, ty: Type) {
        self.declared.insert(x.span, ty);
        self.scopes.declare(self.front, x, Entity { sort, ty, standard: None });
    }

    fn declaration(&mut self, d: &Declaration) {
        let (x, sort, ty) = match &**d {
            D::Seq(declarations) => {
                for d in declarations {
                    self.declaration(d);
                }
                return;
            }
            D::Const(x, e) => (x, Sort::Value(Mode::Const), self.expression(e)),
            D::Var(x, t) => (x, Sort::Value(Mode::Var), self.type_denoter(t)),
            D::Type(x, t) => (x, Sort::Type, self.type_denoter(t)),
            D::Proc(x, formals, c) => {
                return self.routine(*x, formals, None, |this| this.command(c));
            }
            D::Func(x, formals, t, e) => {
                let result = self.type_denoter(t);
                return self.routine(*x, formals, Some(result), |this| {
                    let found = this.expression(e);
                    this.require(e.span, result, found, "give the function's body its result type");
                });
            }
        };
        self.declare(*x, sort, ty);
    }

    /// Declares a routine and then checks its body, so that the routine can call itself.
    fn routine(
        &mut self,
        x: Ident,
        formals: &[Formal],
        result: Option<Type>,
        body: impl FnOnce(&mut Self),
    ) {
        let parameters = self.formals(formals);
        let ty = self.types.of(Structure::Routine(parameters.clone(), result));
        self.declare(x, Sort::Value(if result.is_some() { Mode::Func } else { Mode::Proc }), ty);
        self.scopes.open();
        for (formal, (mode, ty)) in formals.iter().zip(parameters) {
            self.declare(formal.name, Sort::Value(mode), ty);
        }
        body(self);
        self.scopes.close();
    }

    fn formals(&mut self, formals: &[Formal]) -> Vec<(Mode, Type)> {
        let parameter = |formal: &Formal| {
            let parameters = with_stack(|| self.formals(&formal.formals));
            let ty = formal.denoter.as_ref().map(|t| self.type_denoter(t));
            self.distinct(formal.formals.iter().map(|inner| inner.name));
            match (formal.mode, ty) {
                (Mode::Const | Mode::Var, Some(ty)) => (formal.mode, ty),
                _ => (formal.mode, self.types.of(Structure::Routine(parameters, ty))),
            }
        };
        formals.iter().map(parameter).collect()
    }

    /// Reports each name that is repeated, and returns whether there was none.
    fn distinct(&mut self, names: impl Iterator<Item = Ident>) -> bool {
        let mut seen = HashMap::new();
        let errors = self.front.diagnostics.len();
        for Ident { name, span } in names {
            if let Some(first) = seen.insert(name, span) {
                self.front.report_duplicate(span, Some(first));
            }
        }
        self.front.diagnostics.len() == errors
    }

    fn type_denoter(&mut self, t: &TypeDenoter) -> Type {
        with_stack(|| match &**t {
            T::Name(x) => self
                .find(*x, &[Sort::Type], "a type", "name a type, such as `Integer`")
                .map_or(Type::ERROR, |found| found.ty),
            T::Array(0, _) => {
                self.front.report(ContextError::BadLength.at(t.span));
                Type::ERROR
            }
            T::Array(length, element) => {
                let element = self.type_denoter(element);
                self.composite(Structure::Array(*length, element), t.span)
            }
            T::Record(fields) => self.record(fields, t.span, Self::type_denoter),
        })
    }

    /// Returns the type of a record aggregate or a record type denoter. `ty` checks one field.
    pub(super) fn record<X>(
        &mut self,
        fields: &[(Ident, X)],
        span: Span,
        ty: fn(&mut Self, &X) -> Type,
    ) -> Type {
        let structure =
            Structure::Record(fields.iter().map(|(x, part)| (x.name, ty(self, part))).collect());
        if self.distinct(fields.iter().map(|(x, _)| *x)) {
            self.composite(structure, span)
        } else {
            Type::ERROR
        }
    }

    /// Returns the array or record type with this structure, or reports that it is too large.
    pub(super) fn composite(&mut self, structure: Structure, span: Span) -> Type {
        let ty = self.types.of(structure);
        if self.types.words(ty) <= MAX_STORE_WORDS as i64 && self.types.depth(ty) <= MAX_TYPE_DEPTH
        {
            return ty;
        }
        self.front.report(ContextError::TypeTooLarge.at(span));
        Type::ERROR
    }
}
