//! KAL's reference evaluator, which has a function named for each rule of `kal.rules`.
//!
//! This file holds the semantic domains, and each other file the rules for one kind of phrase.
//! Variables follow the rules' metavariables: `a` and `b` are arithmetic and Boolean expressions,
//! `r` is an array's name, `v` a value and `l` a location. `m` is the evaluator, which holds the
//! store.

mod booleans;
mod calls;
mod commands;
mod declarations;
mod expressions;

use super::check::Program;
use super::rules::Rule;
use super::terms::formals;
use super::tree::{Primitive, Routine, Value};
use crate::courses::kit::front::Ident;
use crate::courses::kit::{
    self, Derived, Fault, Halt, Semantics, Terms, ToRuleValue, float_text, tagged,
};
use crate::derivation::persistent::Loc;
use crate::derivation::{self, EventSink, Symbol};

/// The shared evaluator, specialised to KAL. `W` receives the events of the derivation.
type Evaluator<'p, 'w, W> = kit::Evaluator<'w, &'p Program, W>;
/// An environment, which maps each name in scope to what it denotes.
type Env<'p> = kit::Env<Denotation<'p>>;

/// What a name is bound to.
#[derive(Clone, Copy)]
pub enum Denotation<'p> {
    Variable(Loc),
    Constant(Loc),
    /// An array, with the first of its consecutive locations and its length.
    Array(Loc, i64),
    Routine(&'p Routine),
    Primitive(Primitive),
}

/// How a command ends.
#[derive(Clone, Copy)]
enum Flow {
    /// The command ran to its end, and the next one follows.
    Normal,
    /// A `return` was executed, with a value if it is in a function.
    Return(Option<Value>),
}

/// Fails for a case that contextual analysis rules out.
fn ill_typed<T>() -> Derived<T> {
    Err(Box::new(Halt::Impossible("a phrase does not have its checked type")))
}

/// Returns the location of r\[v\], and fails if the index is out of bounds.
fn element(r: Ident, v: Value, env: &Env) -> Derived<Loc> {
    match (env.get(r.name), v) {
        (Some(&Denotation::Array(first, n)), Value::Int(i)) if (0..n).contains(&i) => {
            Ok(Loc(first.0 + i as u32))
        }
        (Some(&Denotation::Array(_, n)), Value::Int(index)) => {
            Err(Fault::BadIndex { index, bounds: (n > 0).then_some((0, n - 1)) }.into())
        }
        _ => ill_typed(),
    }
}

impl<'p> Semantics for &'p Program {
    type Rule = Rule;
    type Denotation = Denotation<'p>;
    type Storable = Value;

    fn run(m: &mut Evaluator<'p, '_, impl EventSink>) -> Derived {
        let env = &Env::default()
            .with(m.program.primitives.map(|(x, primitive)| (x, Denotation::Primitive(primitive))));
        m.derive(Rule::Program, m.program.span, env, |m| m.program(env))
    }
}

impl ToRuleValue for Flow {
    fn term(&self, t: &Terms) -> derivation::Value {
        if let Self::Return(v) = self { tagged("Return", [v.term(t)]) } else { ().term(t) }
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::Int(n) => write!(f, "{n}"),
            Self::Float(x) => f.write_str(&float_text(x)),
            Self::Char(c) => write!(f, "'{}'", c.escape_ascii()),
            Self::Bool(truth) => write!(f, "{truth}"),
        }
    }
}

impl ToRuleValue for Denotation<'_> {
    fn term(&self, t: &Terms) -> derivation::Value {
        match *self {
            Self::Variable(l) => tagged("Variable", [l.term(t)]),
            Self::Constant(l) => tagged("Constant", [l.term(t)]),
            Self::Array(first, n) => tagged("Array", [first.term(t), n.term(t)]),
            Self::Routine(routine) => {
                let body = routine
                    .body
                    .as_ref()
                    .map(|body| t.phrase_at(t.rule_set.judgement_index("phrase"), body.span));
                let [types, names] = formals(routine, t);
                let tag = if routine.result.is_some() { "Function" } else { "Procedure" };
                tagged(tag, [types, names, body.unwrap_or_default()])
            }
            Self::Primitive(Primitive::Write(ty)) => tagged("Write", [ty.term(t)]),
            Self::Primitive(Primitive::Read(ty)) => tagged("Read", [ty.term(t)]),
            Self::Primitive(Primitive::Convert(ty)) => tagged("Convert", [ty.term(t)]),
            Self::Primitive(Primitive::SizeOf) => derivation::Value::Constant(Symbol::of("size")),
        }
    }
}
