//! How a derivation is watched while it is made. `()` watches nothing, and compiles to nothing.

use super::domains::{Env, Loc};
use crate::siml::engine::{Halt, Object};
use crate::siml::program::{Create, Expr, Program, Stmt, Var};
use crate::siml::rules::Rule;
use crate::siml::values::Val;
use crate::source::Span;

/// The left-hand side of a transition.
#[derive(Clone, Copy)]
pub enum Phrase<'p> {
    Expression(&'p Expr),
    Statement(&'p Stmt),
    TopLevel(Span),
    Member(Span),
    Instantiate(&'p Create, Object),
    Iterate(Object, u64),
    Watch(Object),
    Simulation,
}

impl Phrase<'_> {
    #[inline]
    pub fn span(self, program: &Program) -> Span {
        match self {
            Self::Expression(Expr { span, .. })
            | Self::Statement(Stmt { span, .. })
            | Self::Instantiate(Create { span, .. }, _) => *span,
            Self::TopLevel(span) | Self::Member(span) => span,
            Self::Iterate(object, _) | Self::Watch(object) => program[object.ty].name_span,
            Self::Simulation => program.span,
        }
    }
}

/// A side condition, as it has turned out.
#[derive(Clone, Copy)]
pub enum Fact<'a> {
    /// l = next
    Allocated(Loc),
    /// l = L_V(V, e_V, e_VG)
    Located(Var, Loc),
    Wrote(Loc),
    Drew(u64),
    Fraction(f64),
    /// The running sums, the mark among them, and the position of the pair that is taken.
    Chose(&'a [f64], f64, usize),
    Appended(&'a Create),
    Row(&'a [Val]),
}

/// A node is entered, has its premises derived and its rule named, and is concluded.
#[allow(unused_variables)]
pub trait Observer<'p> {
    fn enter(&mut self, phrase: Phrase<'p>, e: &Env) {}

    /// May come after the first premise, whose value decides between two rules.
    fn rule(&mut self, rule: Rule) {}

    fn note(&mut self, fact: Fact) {}

    fn conclude(&mut self, value: Option<Val>, e: &Env) {}

    /// The last premise of \[while-true\] begins. It takes the place of the node that is open.
    fn lap(&mut self, e: &Env) {}

    /// The nodes that are open stay open.
    fn halt(&mut self, halt: &Halt, e: &Env) {}

    /// Asked before each activation.
    fn has_seen_enough(&self) -> bool {
        false
    }
}

impl Observer<'_> for () {}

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
