//! Contextual analysis, which enforces Triangle's scope rules and type rules. This file checks
//! commands, `declarations` and `expressions` check the other phrases, and `types` holds the types.
//! A phrase with an error gets `Type::ERROR`, so that no mistake is reported twice.

mod declarations;
mod expressions;
mod types;

pub use types::{Structure, Type, Types};

use std::collections::HashMap;

use strum::VariantArray;

use super::standard::Standard;
use super::tree::{C, Command, Mode, Phrase};
use crate::courses::kit::front::{FrontEnd, Ident, Scopes, TypeError};
use crate::language::PhraseVariable;
use crate::source::{Name, Problem, Span, with_stack};

/// A program that has been through contextual analysis.
pub struct Program {
    pub command: Command,
    /// The interned name of each entity of the standard environment.
    pub standard: Vec<(Name, Standard)>,
    /// Whether the program names a routine that reads input.
    pub reads: bool,
    /// The table of types, which only the compiler needs.
    pub types: Types,
    /// The type of each name, by the span of its declaration. Only the compiler needs this.
    pub declared: HashMap<Span, Type>,
}

/// A lone phrase that has been through contextual analysis.
pub struct CheckedPhrase {
    pub phrase: Phrase,
    /// Whether the phrase names a routine that reads input.
    pub reads: bool,
}

/// An error that is particular to Triangle. A variant's name is its error code, and the second line
/// of its message is the fix.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
enum ContextError {
    #[error("there is no {0} operator `{1}`\nwrite another operator")]
    UnknownOperator(&'static str, String),
    #[error("{0} has no field `{1}`\ncheck the record's type")]
    UnknownField(String, String),
    #[error("this argument should be {0}\n{1}")]
    WrongArgumentKind(&'static str, &'static str),
    #[error("an array cannot have 0 elements\ngive it at least one")]
    BadLength,
    #[error("this type is too large\nkeep it within 16,777,216 words and 250 levels")]
    TypeTooLarge,
}

impl Problem for ContextError {}

/// The kind of thing that a name is bound to.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Value(Mode),
    Type,
}

/// What the checker knows of a name in scope.
#[derive(Clone, Copy)]
struct Entity {
    sort: Sort,
    ty: Type,
    /// Which standard entity this is, or `None` if the program declares it.
    standard: Option<Standard>,
}

/// The state of contextual analysis. The last three fields become those of the [`Program`].
struct Checker<'a> {
    front: &'a mut FrontEnd,
    scopes: Scopes<Entity>,
    types: Types,
    declared: HashMap<Span, Type>,
    reads: bool,
}

/// Checks a program, and reports its errors to `front`.
pub fn check(command: Command, front: &mut FrontEnd) -> Program {
    let standard = intern_standard_names(front);
    let mut checker = Checker::new(front, &standard);
    checker.command(&command);
    let Checker { reads, types, declared, .. } = checker;
    Program { command, standard, reads, types, declared }
}

/// Checks a lone phrase in a scope that holds `variables`, and reports its errors to `front`.
pub fn check_phrase(
    phrase: Phrase,
    variables: &[PhraseVariable],
    front: &mut FrontEnd,
) -> CheckedPhrase {
    let standard = intern_standard_names(front);
    let mut checker = Checker::new(front, &standard);
    checker.scopes.open();
    for variable in variables {
        checker.given_variable(variable);
    }
    match &phrase {
        Phrase::Command(c) => checker.command(c),
        Phrase::Expression(e) => {
            checker.expression(e);
        }
    }
    CheckedPhrase { phrase, reads: checker.reads }
}

fn intern_standard_names(front: &mut FrontEnd) -> Vec<(Name, Standard)> {
    Standard::VARIANTS.iter().map(|&s| (front.names.intern(s.into()), s)).collect()
}

impl<'a> Checker<'a> {
    /// Makes a checker whose scope holds the standard environment.
    fn new(front: &'a mut FrontEnd, standard: &[(Name, Standard)]) -> Self {
        let mut checker = Self {
            front,
            scopes: Scopes::default(),
            types: Types::default(),
            declared: HashMap::new(),
            reads: false,
        };
        for &(name, standard) in standard {
            let (sort, ty) = checker.standard(standard);
            checker.scopes.bind(name, None, Entity { sort, ty, standard: Some(standard) });
        }
        checker
    }

    /// Returns the sort and type of a standard entity. `=` and `\=` are listed with integer
    /// operands, but `operation` lets them compare two values of any one type.
    fn standard(&mut self, standard: Standard) -> (Sort, Type) {
        use Standard::*;
        let [boolean, integer, char] = [Type::BOOLEAN, Type::INTEGER, Type::CHAR];
        let (mode, parameters, result): (_, &[_], _) = match standard {
            Boolean => return (Sort::Type, boolean),
            Integer => return (Sort::Type, integer),
            Char => return (Sort::Type, char),
            False | True => return (Sort::Value(Mode::Const), boolean),
            Maxint => return (Sort::Value(Mode::Const), integer),
            Not => (Mode::Const, &[boolean], Some(boolean)),
            And | Or => (Mode::Const, &[boolean; 2], Some(boolean)),
            Plus | Minus | Times | Divide | Modulo => (Mode::Const, &[integer; 2], Some(integer)),
            Less | AtMost | Greater | AtLeast | Equal | Unequal => {
                (Mode::Const, &[integer; 2], Some(boolean))
            }
            Chr => (Mode::Const, &[integer], Some(char)),
            Ord => (Mode::Const, &[char], Some(integer)),
            Eof | Eol => (Mode::Const, &[], Some(boolean)),
            Get => (Mode::Var, &[char], None),
            Put => (Mode::Const, &[char], None),
            Getint => (Mode::Var, &[integer], None),
            Putint => (Mode::Const, &[integer], None),
            Geteol | Puteol => (Mode::Const, &[], None),
        };
        let ty = self
            .types
            .of(Structure::Routine(parameters.iter().map(|&ty| (mode, ty)).collect(), result));
        (Sort::Value(if result.is_some() { Mode::Func } else { Mode::Proc }), ty)
    }

    /// Looks up a name, which must have one of `sorts`. Otherwise this reports an error, in which
    /// `wanted` describes those sorts, and returns `None`.
    fn find(
        &mut self,
        x: Ident,
        sorts: &[Sort],
        wanted: &'static str,
        fix: &'static str,
    ) -> Option<Entity> {
        use Standard::{Eof, Eol, Get, Geteol, Getint};
        let entity = *self.scopes.resolve(self.front, x)?;
        self.reads |= matches!(entity.standard, Some(Eof | Eol | Get | Geteol | Getint));
        if sorts.contains(&entity.sort) {
            return Some(entity);
        }
        let description = match entity.sort {
            Sort::Value(Mode::Const) => "a constant",
            Sort::Value(Mode::Var) => "a variable",
            Sort::Value(Mode::Proc) => "a procedure",
            Sort::Value(Mode::Func) => "a function",
            Sort::Type => "a type",
        };
        self.scopes.report_misuse(self.front, x, [description, wanted, fix]);
        None
    }

    fn type_text(&self, ty: Type) -> String {
        self.types.type_text(ty, &self.front.names)
    }

    /// Reports a type mismatch, unless the phrase has been reported already.
    fn mismatch(&mut self, span: Span, expected: String, found: Type, fix: &'static str) {
        if found != Type::ERROR {
            self.front.report(
                TypeError::TypeMismatch { expected, found: self.type_text(found), fix }.at(span),
            );
        }
    }

    /// Returns whether the phrase at `span` has the expected type, and reports a mismatch if not.
    fn require(&mut self, span: Span, expected: Type, found: Type, fix: &'static str) -> bool {
        if expected != found && expected != Type::ERROR {
            self.mismatch(span, self.type_text(expected), found, fix);
        }
        expected == found
    }

    fn command(&mut self, c: &Command) {
        with_stack(|| match &**c {
            C::Skip => {}
            C::Assign(v, e) => {
                let expected = self.v_name(v, true);
                let found = self.expression(e);
                self.require(e.span, expected, found, "assign a value of the variable's type");
            }
            C::Call(x, actuals) => {
                let fix = "call a procedure; a function's result must be used";
                let routine = self.find(*x, &[Sort::Value(Mode::Proc)], "a procedure", fix);
                self.call(routine, *x, actuals, c.span);
            }
            C::Seq(commands) => {
                for c in commands {
                    self.command(c);
                }
            }
            C::Let(d, body) => self.block(d, |this| this.command(body)),
            C::If(e, c1, c2) => {
                self.condition(e);
                self.command(c1);
                self.command(c2);
            }
            C::While(e, body) => {
                self.condition(e);
                self.command(body);
            }
        });
    }
}
