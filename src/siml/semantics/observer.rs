//! How a derivation is watched while it is made. `()` watches nothing, and compiles to nothing.

use super::domains::Env;
use crate::siml::program::Expr;
use crate::siml::rules::Rule;
use crate::siml::values::Val;
use crate::source::Span;

/// The left-hand side of a transition.
#[derive(Clone, Copy)]
pub enum Phrase<'p> {
    Expression(&'p Expr),
    /// A statement, a member or a top-level construct.
    Other(Span),
}

impl Phrase<'_> {
    pub fn span(self) -> Span {
        match self {
            Self::Expression(e) => e.span,
            Self::Other(span) => span,
        }
    }
}

/// A node is entered, has its premises derived and its rule named, and is concluded.
/// When a run halts, the nodes that are open stay open.
#[allow(unused_variables)]
pub trait Observer {
    fn enter(&mut self, phrase: Phrase, e: &Env) {}

    /// May come after the first premise, whose value decides between two rules.
    fn rule(&mut self, rule: Rule) {}

    fn conclude(&mut self, value: Option<Val>, e: &Env) {}

    /// The last premise of \[while-true\] begins. It takes the place of the node that is open.
    fn lap(&mut self, e: &Env) {}
}

impl Observer for () {}

/// What a transition gives besides an environment.
pub trait Yield {
    fn value(self) -> Option<Val>;
}

impl Yield for Val {
    fn value(self) -> Option<Val> {
        Some(self)
    }
}

impl Yield for () {
    fn value(self) -> Option<Val> {
        None
    }
}
