//! EPL's reference: a function for each rule of [`super::rules`].

mod commands;
mod expressions;

use std::rc::Weak;

use super::parser::LEXICON;
use super::rules::Rule;
use super::tree::{Block, Part, Program};
use crate::course::front::{Ident, Lexicon};
use crate::course::{self, Datum, Derived, Halt, Observer, Semantics, Spell};
use crate::derivation::RuleText;
use crate::derivation::persistent::Loc;
use crate::source::{Names, Spanned};

type Evaluator<'p, 'w, O> = course::Evaluator<'w, &'p Program, O>;
type Env<'p> = course::Env<&'p Program>;
type Procedures = Part<(Ident, Spanned<Block>)>;

#[derive(Clone)]
pub enum Denotation<'p> {
    Constant(i64),
    Variable(Loc),
    /// (K, e). That environment holds this procedure in turn, so its block keeps it alive.
    Procedure(&'p Spanned<Block>, Weak<Env<'p>>),
}

impl Spell for Denotation<'_> {
    fn spell(&self, _: &Names) -> String {
        match self {
            Self::Constant(z) => z.to_string(),
            Self::Variable(l) => l.to_string(),
            Self::Procedure(..) => "proc".to_owned(),
        }
    }
}

fn misused<T>() -> Derived<T> {
    Err(Box::new(Halt::Impossible("a name is not what the checker found")))
}

impl<'p> Semantics for &'p Program {
    type Rule = Rule;
    type Denotation = Denotation<'p>;
    type Storable = i64;

    const RULES: &'static [RuleText] = Rule::TABLE;
    const LEXICON: &'static Lexicon = &LEXICON;
    const PURE: bool = true;

    fn run(m: &mut Evaluator<'p, '_, impl Observer<Self>>) -> Derived {
        let ended = m.program();
        for (l, x) in (0..).map(Loc).zip(&m.program.in_out) {
            let z = m.fetch(l).ok().copied();
            m.results.push((m.names()[x.name].to_owned(), Datum::Scalar(z)));
        }
        ended
    }
}
