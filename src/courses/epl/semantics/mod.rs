//! EPL's reference: a function for each rule of `epl.rules`.

mod commands;
mod expressions;

use std::rc::Weak;

use super::rules::Rule;
use super::tree::{Block, Part, Program};
use crate::courses::kit::front::Ident;
use crate::courses::kit::{self, Datum, Derived, Halt, Semantics, Term, Terms, tagged};
use crate::derivation::persistent::Loc;
use crate::derivation::{EventSink, Value};
use crate::source::{Span, Spanned};

type Evaluator<'p, 'w, W> = kit::Evaluator<'w, &'p Program, W>;
type Env<'p> = kit::Env<Denotation<'p>>;
type Procedures = Part<(Ident, Spanned<Block>)>;

#[derive(Clone)]
pub enum Denotation<'p> {
    Constant(i64),
    Variable(Loc),
    /// (K, e). That environment holds this procedure in turn, so its block keeps it alive.
    /// The rules make it again at each call, from the declarations and the environment before them.
    Procedure(&'p Spanned<Block>, Weak<Env<'p>>, (Span, Env<'p>)),
}

impl Term for Denotation<'_> {
    fn term(&self, t: &Terms) -> Value {
        match self {
            Self::Constant(z) => z.term(t),
            Self::Variable(l) => l.term(t),
            Self::Procedure(k, _, (group, e)) => {
                let [k, d] = [("block", k.span), ("declarations", *group)]
                    .map(|(name, span)| t.of(t.book.judgement(name), span));
                tagged("Procedure", [k, d, e.term(t)])
            }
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

    fn run(m: &mut Evaluator<'p, '_, impl EventSink>) -> Derived {
        let ended = m.program();
        for (l, x) in (0..).map(Loc).zip(&m.program.in_out) {
            let z = m.fetch(l).ok().copied();
            m.results.push((m.names()[x.name].to_owned(), Datum::Scalar(z)));
        }
        ended
    }
}
