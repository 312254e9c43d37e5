//! Why exact odds cannot be had.

use rustc_hash::FxHashSet;

use super::state::Table;
use crate::siml::check::{Word, encode};
use crate::siml::run::Halt;
use crate::source::{Diagnostic, Problem, Span};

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
    TooManyStates { subject: String, excess: &'static str, limit: u64 },
    #[error(
        "this loop may still be going after {0} laps\n\
         check that it ends, bound it with `--fuel`, or raise `--epsilon` or `--states`"
    )]
    TooManyLaps(u64),
}

impl Problem for Refusal {}

pub fn refuse(diagnostic: Diagnostic) -> Box<Halt> {
    Box::new(Halt::Refused(Box::new(diagnostic)))
}

pub fn uncountable(why: &'static str, place: Span) -> Box<Halt> {
    refuse(Refusal::Uncountable(why).at(place))
}

/// The cell that varies most in these states, or `None` if it is their value that does.
pub fn widest(table: &Table) -> Option<u32> {
    // A spread of them is enough to tell.
    let states = table.states().step_by(table.0.len() / 20_000 + 1);
    let variety = |words: &mut dyn Iterator<Item = Option<Word>>| FxHashSet::from_iter(words).len();
    let of_values = variety(&mut states.clone().map(|(state, _)| state.value.map(encode)));
    let size = states.clone().next()?.0.size();
    let cells = (0..size).filter(|l| *l < 256 || l + 256 >= size);
    let all = cells.map(|l| (variety(&mut states.clone().map(|(state, _)| state.word(l))), l));
    all.max().filter(|(most, _)| *most > of_values).map(|(_, l)| l)
}
