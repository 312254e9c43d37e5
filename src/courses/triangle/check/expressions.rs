//! Checks expressions, V-names and actual parameters. Each check returns the phrase's type, which
//! is `Type::ERROR` once an error has been reported in it.

use super::{Checker, ContextError, Entity, Sort, Structure, Type};
use crate::courses::kit::front::Ident;
use crate::courses::triangle::parser::LEXICON;
use crate::courses::triangle::standard::Standard;
use crate::courses::triangle::tree::{AP, Actual, E, Expression, Mode, V, VName};
use crate::source::{Advice, Problem, Span, closest, with_stack};

const PRECEDENCE: &str = "operators have no precedence, and go from left to right: add parentheses";

impl Checker<'_> {
    pub(super) fn condition(&mut self, e: &Expression) {
        let found = self.expression(e);
        self.require(e.span, Type::BOOLEAN, found, "compare it with something, as in `n \\= 0`");
    }

    pub(super) fn expression(&mut self, e: &Expression) -> Type {
        with_stack(|| match &**e {
            E::Integer(_) => Type::INTEGER,
            E::Character(_) => Type::CHAR,
            E::Name(v) => self.v_name(v, false),
            E::Call(x, actuals) => {
                let routine = self.find(
                    *x,
                    &[Sort::Value(Mode::Func)],
                    "a function",
                    "only a function's call has a value",
                );
                self.call(routine, *x, actuals, e.span)
            }
            E::Unary(o, e1) => self.operation(*o, &[e1]),
            E::Binary(o, e1, e2) => self.operation(*o, &[e1, e2]),
            E::Let(d, body) => self.block(d, |this| this.expression(body)),
            E::If(e1, e2, e3) => {
                self.condition(e1);
                self.common_type([e2, e3], "give both branches the same type")
            }
            E::Record(fields) => self.record(fields, e.span, Self::expression),
            E::Array(elements) => {
                let element = self.common_type(elements, "give all the elements the same type");
                self.composite(Structure::Array(elements.len() as i64, element), e.span)
            }
        })
    }

    /// Checks that the expressions all have the same type, and returns that type.
    fn common_type<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expression>,
        fix: &'static str,
    ) -> Type {
        let mut common = None;
        for e in expressions {
            let found = self.expression(e);
            let agrees = self.require(e.span, common.unwrap_or(found), found, fix);
            common = Some(if agrees { found } else { Type::ERROR });
        }
        common.unwrap_or(Type::ERROR)
    }

    /// Checks the application of a unary or a binary operator.
    fn operation(&mut self, o: Ident, operands: &[&Expression]) -> Type {
        let found: Vec<_> = operands.iter().map(|e| self.expression(e)).collect();
        let entity = self
            .scopes
            .get(o.name)
            .map(|(entity, _)| (entity.standard, self.types.structure(entity.ty).clone()));
        let (standard, parameters, result) = match entity {
            Some((standard, Structure::Routine(parameters, Some(result))))
                if parameters.len() == found.len() =>
            {
                (standard, parameters, result)
            }
            _ if self.front.uncertain_names.contains(&o.name) => return Type::ERROR,
            _ => {
                self.report_unknown_operator(o, found.len());
                return Type::ERROR;
            }
        };
        let polymorphic = matches!(standard, Some(Standard::Equal | Standard::Unequal));
        let chained = operands.len() == 2 && matches!(**operands[0], E::Binary(..));
        let fix = if chained {
            PRECEDENCE
        } else {
            "give the operator what it takes; `ord` and `chr` convert"
        };
        for ((e, &ty), (_, declared)) in operands.iter().zip(&found).zip(parameters) {
            let expected = if polymorphic { found[0] } else { declared };
            if !self.require(e.span, expected, ty, fix) {
                return Type::ERROR;
            }
        }
        if found.contains(&Type::ERROR) { Type::ERROR } else { result }
    }

    fn report_unknown_operator(&mut self, o: Ident, operand_count: usize) {
        let text = self.front.quote(o.span);
        let advice = match &*text {
            "-" => Advice::Explain("subtract from zero, as in `0 - n`"),
            _ => LEXICON.foreign_hint(&text).unwrap_or(Advice::Explain(
                "the operators are + - * / // < <= > >= = \\= /\\ \\/ and the unary \\",
            )),
        };
        let arity = if operand_count == 1 { "unary" } else { "binary" };
        self.front.report(ContextError::UnknownOperator(arity, text).at(o.span).advise(advice));
    }

    /// Checks a V-name. If `variable` is set, it must identify a variable and not a constant.
    pub(super) fn v_name(&mut self, v: &VName, variable: bool) -> Type {
        with_stack(|| match &**v {
            V::Simple(x) => {
                let found = if variable {
                    self.find(*x, &[Sort::Value(Mode::Var)], "a variable", "declare it with `var`")
                } else {
                    self.find(
                        *x,
                        &[Mode::Const, Mode::Var].map(Sort::Value),
                        "a value",
                        "name a constant or a variable; a call needs `()`",
                    )
                };
                found.map_or(Type::ERROR, |found| found.ty)
            }
            V::Field(record, x) => {
                let ty = self.v_name(record, variable);
                self.field(ty, record.span, *x).unwrap_or(Type::ERROR)
            }
            V::Index(array, e) => {
                let ty = self.v_name(array, variable);
                let index = self.expression(e);
                self.require(
                    e.span,
                    Type::INTEGER,
                    index,
                    "an index is an `Integer`; `ord` converts a `Char`",
                );
                if let Structure::Array(_, element) = self.types.structure(ty) {
                    return *element;
                }
                self.mismatch(
                    array.span,
                    "an array".to_owned(),
                    ty,
                    "only an array can be indexed",
                );
                Type::ERROR
            }
        })
    }

    /// Returns the type of the field `x` of `ty`, or reports that there is no such field.
    fn field(&mut self, ty: Type, record: Span, x: Ident) -> Option<Type> {
        let Structure::Record(fields) = self.types.structure(ty) else {
            self.mismatch(record, "a record".to_owned(), ty, "only a record has fields");
            return None;
        };
        let found = fields.iter().find(|(name, _)| *name == x.name).map(|(_, ty)| *ty);
        if found.is_none() {
            let names = &self.front.names;
            let near =
                closest(&names[x.name], fields.iter().take(1000).map(|(name, _)| &names[*name]));
            let error = ContextError::UnknownField(self.type_text(ty), self.front.quote(x.span))
                .at(x.span)
                .did_you_mean(near);
            self.front.report(error);
        }
        found
    }

    /// Checks a call's arguments, and returns the type of its result. `routine` is `None` if the
    /// name `x` has already been reported.
    pub(super) fn call(
        &mut self,
        routine: Option<Entity>,
        x: Ident,
        actuals: &[Actual],
        span: Span,
    ) -> Type {
        let found: Vec<_> = actuals.iter().map(|actual| self.actual(actual)).collect();
        let Some(Structure::Routine(parameters, result)) =
            routine.map(|routine| self.types.structure(routine.ty).clone())
        else {
            return Type::ERROR;
        };
        if parameters.len() != actuals.len() {
            self.scopes.report_argument_count(self.front, x, span, parameters.len(), actuals.len());
            return result.unwrap_or(Type::ERROR);
        }
        for ((actual, (mode, ty)), (wanted, expected)) in actuals.iter().zip(found).zip(parameters)
        {
            if mode == wanted {
                self.require(actual.span, expected, ty, "pass an argument of the parameter's type");
            } else if ty != Type::ERROR {
                let (what, fix) = match wanted {
                    Mode::Const => ("an expression", "remove the keyword before it"),
                    Mode::Var => ("a variable", "write `var` before a variable's name"),
                    Mode::Proc => ("a procedure", "write `proc` before a procedure's name"),
                    Mode::Func => ("a function", "write `func` before a function's name"),
                };
                self.front.report(ContextError::WrongArgumentKind(what, fix).at(actual.span));
            }
        }
        result.unwrap_or(Type::ERROR)
    }

    fn actual(&mut self, actual: &Actual) -> (Mode, Type) {
        match &**actual {
            AP::Const(e) => (Mode::Const, self.expression(e)),
            AP::Var(v) => (Mode::Var, self.v_name(v, true)),
            AP::Routine(mode, x) => {
                let wanted = if *mode == Mode::Proc { "a procedure" } else { "a function" };
                let found = self.find(
                    *x,
                    &[Sort::Value(*mode)],
                    wanted,
                    "put the keyword that fits before it",
                );
                (*mode, found.map_or(Type::ERROR, |found| found.ty))
            }
        }
    }
}
