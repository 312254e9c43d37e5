//! Contextual analysis: Triangle's scope rules and type rules.

mod declarations;
mod expressions;
mod types;

pub use types::{Structure, Type, Types};

use std::collections::HashMap;

use strum::VariantArray;

use super::standard::Standard;
use super::tree::{C, Command, Mode};
use crate::courses::kit::front::{Front, Ident, Scopes, TypeError};
use crate::source::{Name, Problem, Span, with_stack};

pub struct Program {
    pub command: Command,
    pub standard: Vec<(Name, Standard)>,
    pub reads: bool,
    /// For the compiler alone: the type of each name, by the span of its declaration.
    pub types: Types,
    pub declared: HashMap<Span, Type>,
}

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

/// What a name is bound to, besides its type.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Value(Mode),
    Type,
}

#[derive(Clone, Copy)]
struct Entity {
    sort: Sort,
    ty: Type,
    standard: Option<Standard>,
}

struct Checker<'a> {
    front: &'a mut Front,
    scopes: Scopes<Entity>,
    types: Types,
    declared: HashMap<Span, Type>,
    reads: bool,
}

pub fn check(command: Command, front: &mut Front) -> Program {
    let standard: Vec<_> =
        Standard::VARIANTS.iter().map(|&s| (front.names.intern(s.into()), s)).collect();
    let (scopes, types, declared) = Default::default();
    let mut c = Checker { front, scopes, types, declared, reads: false };
    for &(name, standard) in &standard {
        let (sort, ty) = c.standard(standard);
        c.scopes.bind(name, None, Entity { sort, ty, standard: Some(standard) });
    }
    c.command(&command);
    Program { command, standard, reads: c.reads, types: c.types, declared: c.declared }
}

impl Checker<'_> {
    /// `=` and `\=` take any one type, whatever this says.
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

    /// The entity that a name is bound to, which must be of one of some sorts.
    fn find(
        &mut self,
        x: Ident,
        sorts: &[Sort],
        wanted: &'static str,
        fix: &'static str,
    ) -> Option<Entity> {
        use Standard::{Eof, Eol, Get, Geteol, Getint};
        let entity = *self.scopes.find(self.front, x)?;
        self.reads |= matches!(entity.standard, Some(Eof | Eol | Get | Geteol | Getint));
        if sorts.contains(&entity.sort) {
            return Some(entity);
        }
        let is = match entity.sort {
            Sort::Value(mode) => {
                ["a constant", "a variable", "a procedure", "a function"][mode as usize]
            }
            Sort::Type => "a type",
        };
        self.scopes.misused(self.front, x, [is, wanted, fix]);
        None
    }

    fn spell(&self, ty: Type) -> String {
        self.types.spell(ty, &self.front.names)
    }

    fn mismatch(&mut self, span: Span, expected: String, found: Type, fix: &'static str) {
        if found != Type::ERROR {
            self.front.report(
                TypeError::TypeMismatch { expected, found: self.spell(found), fix }.at(span),
            );
        }
    }

    /// Tells whether the phrase at `span` has the type that it must have.
    fn require(&mut self, span: Span, expected: Type, found: Type, fix: &'static str) -> bool {
        if expected != found && expected != Type::ERROR {
            self.mismatch(span, self.spell(expected), found, fix);
        }
        expected == found
    }

    fn command(&mut self, c: &Command) {
        with_stack(|| match &**c {
            C::Skip => {}
            C::Assign(v, e) => {
                let (expected, found) = (self.v_name(v, true), self.expression(e));
                self.require(e.span, expected, found, "assign a value of the variable's type");
            }
            C::Call(x, actuals) => {
                let fix = "call a procedure; a function's result must be used";
                let routine = self.find(*x, &[Sort::Value(Mode::Proc)], "a procedure", fix);
                self.call(routine, *x, actuals, c.span);
            }
            C::Seq(all) => all.iter().for_each(|c| self.command(c)),
            C::Let(d, body) => self.block(d, |this| this.command(body)),
            C::If(e, c1, c2) => {
                self.condition(e);
                [c1, c2].into_iter().for_each(|c| self.command(c));
            }
            C::While(e, body) => {
                self.condition(e);
                self.command(body);
            }
        });
    }
}
