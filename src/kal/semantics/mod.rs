//! KAL's reference: a function for each rule of [`super::rules`].

mod booleans;
mod calls;
mod commands;
mod declarations;
mod expressions;

use super::check::Program;
use super::parser::LEXICON;
use super::rules::Rule;
use super::tree::{Primitive, Routine, Value};
use crate::course::front::{Ident, Lexicon};
use crate::course::{
    self, Derived, Fault, Halt, Observer, Semantics, Sort, Spell, Yield, float_text,
};
use crate::derivation::RuleText;
use crate::derivation::persistent::Loc;
use crate::source::Names;

type Evaluator<'p, 'w, O> = course::Evaluator<'w, &'p Program, O>;
type Env<'p> = course::Env<&'p Program>;

#[derive(Clone, Copy)]
pub enum Denotation<'p> {
    Variable(Loc),
    Constant(Loc),
    /// The first of its locations, which follow one another, and their number.
    Array(Loc, i64),
    Routine(&'p Routine),
    Primitive(Primitive),
}

/// How a command ends.
#[derive(Clone, Copy)]
enum Flow {
    Onward,
    Return(Option<Value>),
}

fn ill_typed<T>() -> Derived<T> {
    Err(Box::new(Halt::Impossible("a phrase does not have its checked type")))
}

/// The location of r\[v\].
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

    const RULES: &'static [RuleText] = Rule::TABLE;
    const LEXICON: &'static Lexicon = &LEXICON;
    const ENVIRONMENT: &'static str = "env";
    const PURE: bool = false;
    const WRITES: bool = true;

    fn run(m: &mut Evaluator<'p, '_, impl Observer<Self>>) -> Derived {
        let env = &Env::default()
            .with(m.program.primitives.map(|(x, primitive)| (x, Denotation::Primitive(primitive))));
        m.take_as_given(env);
        m.derive(Rule::Program, m.program.span, env, |m| m.program(env))
    }
}

impl Yield<&Program> for Flow {
    const SORT: Sort = Sort::Store;

    fn value(&self, names: &Names) -> Option<String> {
        let Self::Return(v) = self else { return None };
        Some(v.map_or("return".to_owned(), |v| format!("return {}", v.spell(names))))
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

impl Spell for Value {
    fn spell(&self, _: &Names) -> String {
        self.to_string()
    }
}

impl Spell for Denotation<'_> {
    fn spell(&self, _: &Names) -> String {
        match *self {
            Self::Variable(l) | Self::Constant(l) => l.to_string(),
            Self::Array(_, 0) => "()".to_owned(),
            Self::Array(first, n) => format!("({first} … {})", Loc(first.0 + n as u32 - 1)),
            Self::Routine(routine) => {
                if routine.result.is_some() { "function" } else { "procedure" }.to_owned()
            }
            Self::Primitive(_) => "primitive".to_owned(),
        }
    }
}
