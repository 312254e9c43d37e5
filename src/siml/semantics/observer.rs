//! The interface through which a derivation is watched while it is made. The observer `()` watches
//! nothing, and compiles to nothing.

use super::domains::{Env, EnvF, EnvV, Loc};
use crate::siml::check::{Create, Expr, Function, Member, Program, Stmt, TopLevel, Val};
use crate::siml::run::{Object, Rule};
use crate::source::Span;

/// The left-hand side of a transition.
#[derive(Clone, Copy)]
pub enum Phrase<'p> {
    Expression(&'p Expr),
    Statement(&'p Stmt),
    /// A construct at the top level of a file.
    Construct(&'p TopLevel),
    /// The definition of a global function.
    Function(&'p Function),
    /// The definition of a member of a type.
    Member(&'p Member),
    /// The construction of one object of a `create`.
    Instantiate(&'p Create, Object),
    /// One object's turn in the iteration with this number.
    Iterate(Object, u64),
    /// The reading of an object's watched variables.
    Watch(Object),
    /// The whole top level of the program.
    TopLevel,
    /// The construction of all objects.
    CreationList,
    /// The turns of all objects in the iteration with this number.
    Iteration(u64),
    /// The whole run.
    Simulation,
}

impl Phrase<'_> {
    /// The place to report if the run is stuck at this phrase.
    pub fn span(self, program: &Program) -> Span {
        match self {
            Self::Expression(Expr { span, .. })
            | Self::Statement(Stmt { span, .. })
            | Self::Instantiate(Create { span, .. }, _) => *span,
            Self::Iterate(object, _) | Self::Watch(object) => program[object.ty].name_span,
            // Any other phrase can be stuck only within one of its premises.
            _ => program.span,
        }
    }
}

/// Something that a rule has done, which an observer cannot cheaply read from the environment.
#[derive(Clone, Copy)]
pub enum Effect<'a> {
    /// This location of the store has been allocated or written.
    Wrote(Loc),
    /// This `create` has been appended to the creation list.
    Appended(&'a Create),
    /// The state of the current object is o = (e_F, e_V, sto), where its store starts at `next`.
    Object(&'a EnvF, &'a EnvV, &'a [Option<Val>]),
    /// The current object's watched variables have these values.
    Row(&'a [Val]),
    /// The run has ended, normally or not, in this environment.
    End(&'a Env),
}

/// Receives the events of a derivation. A node is entered, has its premises derived and its rule
/// named, and is concluded. A node that is stuck is never concluded.
#[allow(unused_variables)]
pub trait Observer<'p> {
    /// Opens a node for `phrase`, in the environment `e`.
    fn enter(&mut self, phrase: Phrase<'p>, e: &Env) {}

    /// Names the rule of the open node. This may come after the first premise, if the value of that
    /// decides between two rules.
    fn rule(&mut self, rule: Rule) {}

    /// Reports something that the open node's rule has done.
    fn note(&mut self, fact: Effect) {}

    /// Closes the open node, with the environment that it ends in. `value` is `None` unless its
    /// phrase is an expression.
    fn conclude(&mut self, value: Option<Val>, e: &Env) {}

    /// Begins the last premise of \[while-true\], which takes the place of the open node.
    fn lap(&mut self, e: &Env) {}

    /// Whether the run may stop. The evaluator asks before each activation and after each lap.
    fn has_seen_enough(&self) -> bool {
        false
    }
}

impl Observer<'_> for () {}

/// What a transition gives besides an environment: a value, or nothing.
pub trait Yield: Sized {
    /// The value, or `None` if the transition gives only an environment.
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
