//! How a derivation is watched while it is made. `()` watches nothing, and compiles to nothing.

use super::domains::{Env, EnvF, EnvV, Loc};
use crate::siml::check::{Create, Expr, Function, Member, Program, Stmt, TopLevel, Val};
use crate::siml::run::{Object, Rule};
use crate::source::Span;

/// The left-hand side of a transition.
#[derive(Clone, Copy)]
pub enum Phrase<'p> {
    Expression(&'p Expr),
    Statement(&'p Stmt),
    Construct(&'p TopLevel),
    /// The definition of a global function.
    Function(&'p Function),
    Member(&'p Member),
    Instantiate(&'p Create, Object),
    Iterate(Object, u64),
    Watch(Object),
    TopLevel,
    CreationList,
    Iteration(u64),
    Simulation,
}

impl Phrase<'_> {
    pub fn span(self, program: &Program) -> Span {
        match self {
            Self::Expression(Expr { span, .. })
            | Self::Statement(Stmt { span, .. })
            | Self::Instantiate(Create { span, .. }, _) => *span,
            Self::Iterate(object, _) | Self::Watch(object) => program[object.ty].name_span,
            // Nothing else can be stuck itself.
            _ => program.span,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Fact<'a> {
    Wrote(Loc),
    Appended(&'a Create),
    /// o = (e_F, e_V, sto), where the store starts at `next`.
    Object(&'a EnvF, &'a EnvV, &'a [Option<Val>]),
    Row(&'a [Val]),
    End(&'a Env),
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

    fn has_seen_enough(&self) -> bool {
        false
    }
}

impl Observer<'_> for () {}

/// What a transition gives besides an environment.
pub trait Yield: Sized {
    fn value(self) -> Option<Val> {
        None
    }
}

impl Yield for () {}

impl Yield for Val {
    fn value(self) -> Option<Val> {
        Some(self)
    }
}
