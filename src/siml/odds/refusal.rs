//! The errors with which `odds` refuses a model whose exact odds it cannot compute.

use crate::siml::run::Halt;
use crate::source::{Diagnostic, Problem, Span};

/// An error of `odds` itself. Every limit that `--states` sets on size or work has one code.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Refusal {
    #[error(
        "{0}, so its outcomes cannot be counted\n\
         only compare a uniform float, with known values; or sample the model with `simref eval`"
    )]
    Uncountable(&'static str),
    #[error(
        "{subject} has too many values: {excess}\n\
         give it fewer, or raise `--states` from {limit}; or sample the model with `simref eval`"
    )]
    TooManyStates { subject: String, excess: Excess, limit: u64 },
    #[error(
        "{subject} have too many combinations of values: {excess}\n\
         use fewer of them, or raise `--states` from {limit}; or sample the model with `simref eval`"
    )]
    #[strum(serialize = "too-many-states")]
    TooManyCombinations { subject: String, excess: Excess, limit: u64 },
    #[error(
        "this loop is slow to end, and is still going after {laps} laps: {excess}\n\
         make it end sooner, raise `--epsilon`, or raise `--states` from {limit}; \
         or sample the model with `simref eval`"
    )]
    #[strum(serialize = "too-many-states")]
    SlowLoop { laps: u64, excess: Excess, limit: u64 },
    #[error(
        "the run has too many iterations or objects: {excess}\n\
         lower `-n`, create fewer objects, or raise `--states` from {limit}; \
         or sample the model with `simref eval`"
    )]
    #[strum(serialize = "too-many-states")]
    RunTooLarge { excess: Excess, limit: u64 },
    #[error(
        "objects that share globals keep more than {most} uniform floats between their turns\n\
         draw each float in the turn that compares it, or raise `--states` from {limit}; \
         or sample the model with `simref eval`"
    )]
    #[strum(serialize = "too-many-states")]
    TooManyUniformFloats { most: u64, limit: u64 },
    #[error(
        "this loop may still be going after {0} laps\n\
         check that it ends, bound it with `--fuel`, or raise `--epsilon` or `--states`"
    )]
    TooManyLaps(u64),
    #[error(
        "this loop can reach a state from which it never ends\n\
         check its condition, or bound it with `--fuel`"
    )]
    #[strum(serialize = "too-many-laps")]
    EndlessLoop,
    #[error("a condition must not {0}\nname only fields, globals and functions that just compute")]
    BadCondition(&'static str),
}

/// The limit that a model has passed.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Excess {
    #[error("the range is wider than the limit on states allows")]
    Range,
    #[error("there are more states than the limit")]
    States,
    #[error("one activation has more paths than the limit on states allows")]
    Paths,
    #[error("taking every state through every activation is more work than the limit allows")]
    Work,
    #[error("there are more rows than the limit on states allows")]
    Rows,
    #[error(
        "each `create` is solved again for every other that reads what it writes, \
         which is more work than the limit on states allows"
    )]
    Repetition,
}

impl Problem for Refusal {}

/// The halt that ends the whole computation with this error.
pub fn refuse(diagnostic: Diagnostic) -> Box<Halt> {
    Box::new(Halt::Refused(Box::new(diagnostic)))
}

/// The halt for a use of a uniform float that has infinitely many outcomes. `why` names the use.
pub fn uncountable(why: &'static str, place: Span) -> Box<Halt> {
    refuse(Refusal::Uncountable(why).at(place))
}
