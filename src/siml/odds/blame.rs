//! Finds the cause when a model passes a limit: a variable with many values, many variables with
//! few, or a loop that is slow to end.

use rustc_hash::FxHashSet;

use super::paths::{Explorer, Limits};
use super::refusal::{Excess, Refusal, refuse};
use super::state::Distribution;
use crate::siml::check::{Word, encode};
use crate::siml::run::Halt;
use crate::siml::semantics::{Env, Loc};
use crate::source::{Problem, Span, excerpt};

/// The cell that takes the most different values among the states of a distribution.
#[derive(Clone, Copy, Default)]
pub struct MostVaried {
    /// The cell's location, or `None` if the value of the phrase itself varies most.
    pub cell: Option<u32>,
    /// How many different values it has.
    pub values: u64,
}

impl MostVaried {
    /// Finds the cell that varies most among the states of `table`.
    pub fn of(table: &Distribution) -> Self {
        // A sample of the states and of their cells is enough to tell.
        let states = table.states().step_by(table.0.len() / 20_000 + 1);
        let count = |words: &mut dyn Iterator<Item = Option<Word>>| {
            FxHashSet::from_iter(words).len() as u64
        };
        let result_values = count(&mut states.clone().map(|(state, _)| state.value.map(encode)));
        let size = states.clone().next().map_or(0, |(state, _)| state.sto.size());
        let cells = (0..size).filter(|l| *l < 256 || l + 256 >= size);
        let counts =
            cells.map(|l| (count(&mut states.clone().map(|(state, _)| state.sto.word(l))), l));
        match counts.max() {
            Some((values, l)) if values > result_values => Self { cell: Some(l), values },
            _ => Self { cell: None, values: result_values },
        }
    }
}

impl Limits {
    /// Whether so many values of one variable can be the reason that a limit is passed.
    pub fn is_many(self, values: u64) -> bool {
        values > (self.states / 4).clamp(2, 16)
    }

    /// The refusal for states in which the variable that varies most has `values` different values.
    pub fn blame_values(self, name: Option<&str>, values: u64, excess: Excess) -> Refusal {
        let name = name.map(|name| format!("`{}`", excerpt(name)));
        let limit = self.states;
        if self.is_many(values) {
            let subject = name.unwrap_or_else(|| "this".to_owned());
            return Refusal::TooManyStates { subject, excess, limit };
        }
        let subject = match name {
            _ if excess == Excess::Paths => "the draws here".to_owned(),
            Some(name) => format!("{name} and other variables"),
            None => "the variables here".to_owned(),
        };
        Refusal::TooManyCombinations { subject, excess, limit }
    }
}

impl<'p> Explorer<'p> {
    /// The refusal for a limit that is passed while the phrase at `place` fills `table`.
    pub fn blame(&mut self, excess: Excess, table: &Distribution, place: Span) -> Box<Halt> {
        let most_varied = MostVaried::of(table);
        self.chance.costs.blamed = Some((excess, most_varied.values));
        let name = self.variable_in(most_varied, &self.e).or(self.assigned_variable(place));
        self.refusal(excess, name, most_varied.values, place)
    }

    /// A limit is often passed in a small phrase, within one that holds far more states. So each
    /// enclosing phrase is asked in turn, and the variable with the most values is blamed.
    pub fn blame_enclosing(
        &mut self,
        halt: Box<Halt>,
        e: &Env,
        table: &Distribution,
        place: Span,
    ) -> Box<Halt> {
        let blamed = self.chance.costs.blamed.filter(|(_, values)| table.len() > *values);
        let Some((excess, values)) = blamed else { return halt };
        let most_varied = MostVaried::of(table);
        if most_varied.values <= values {
            return halt;
        }
        let Some(name) = self.variable_in(most_varied, e).or(self.assigned_variable(place)) else {
            return halt;
        };
        self.chance.costs.blamed = Some((excess, most_varied.values));
        self.refusal(excess, Some(name), most_varied.values, place)
    }

    fn refusal(&self, excess: Excess, name: Option<&str>, values: u64, place: Span) -> Box<Halt> {
        let limits = self.chance.limits;
        let about_values = limits.blame_values(name, values, excess).at(place);
        refuse(match self.chance.costs.slow_loop(self.chance.paths_followed) {
            None => about_values,
            Some((loop_place, laps)) if excess == Excess::States && limits.is_many(values) => {
                let loop_place = self.program.sources.place(loop_place);
                about_values.note(format!(
                    "the loop at {loop_place} is slow to end, and is still going after {laps} laps"
                ))
            }
            Some((loop_place, laps)) => {
                Refusal::SlowLoop { laps, excess, limit: limits.states }.at(loop_place)
            }
        })
    }

    /// The name of the variable that `e` binds to the most varied cell, if there is one.
    fn variable_in(&self, most_varied: MostVaried, e: &Env) -> Option<&'p str> {
        let cell = Some(Loc(most_varied.cell?));
        let var = self.chance.facts.variables.iter().find(|var| e.l_v(var.name) == cell)?;
        Some(&self.program[var.name])
    }

    /// The name of the variable that is assigned the expression at `place`, or one that encloses
    /// it.
    pub fn assigned_variable(&self, place: Span) -> Option<&'p str> {
        let encloses = |(span, _): &&(Span, _)| span.start <= place.start && place.end <= span.end;
        self.chance.facts.assignments.iter().find(encloses).map(|(_, var)| &self.program[var.name])
    }
}
