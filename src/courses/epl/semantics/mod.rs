//! EPL's reference interpreter, which has a function for each rule of `epl.rules`. This file
//! defines the semantic domains, and `commands` and `expressions` hold the rules. Variables are
//! named as in the rules.

mod commands;
mod expressions;

use std::rc::Weak;

use super::rules::Rule;
use super::tree::{Block, Part, Program};
use crate::courses::kit::front::Ident;
use crate::courses::kit::{
    self, Derived, Halt, Semantics, Terms, ToRuleValue, VariableValue, tagged,
};
use crate::derivation::persistent::Loc;
use crate::derivation::{EventSink, Value};
use crate::source::{Span, Spanned};

type Evaluator<'p, 'w, W> = kit::Evaluator<'w, &'p Program, W>;
type Env<'p> = kit::Env<Denotation<'p>>;
type Procedures = Part<(Ident, Spanned<Block>)>;

/// What an environment binds a name to.
#[derive(Clone)]
pub enum Denotation<'p> {
    Constant(i64),
    Variable(Loc),
    /// A procedure's closure, (K, e).
    Procedure {
        body: &'p Spanned<Block>,
        /// The environment of the body. It contains this procedure, so the reference is weak, and
        /// the declaring block keeps it alive.
        env: Weak<Env<'p>>,
        /// The span of the group of procedure declarations that this one belongs to.
        group: Span,
        /// The environment before that group. The rules rebuild `env` from these two at each call.
        outer_env: Env<'p>,
    },
}

impl ToRuleValue for Denotation<'_> {
    fn term(&self, t: &Terms) -> Value {
        match self {
            Self::Constant(z) => z.term(t),
            Self::Variable(l) => l.term(t),
            Self::Procedure { body, group, outer_env, .. } => {
                let k = t.phrase_at(t.rule_set.judgement_index("block"), body.span);
                let d = t.phrase_at(t.rule_set.judgement_index("declarations"), *group);
                tagged("Procedure", [k, d, outer_env.term(t)])
            }
        }
    }
}

/// Fails because a name is not of the sort that the checker has established.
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
            m.results.push((m.names()[x.name].to_owned(), VariableValue::Scalar(z)));
        }
        ended
    }
}
