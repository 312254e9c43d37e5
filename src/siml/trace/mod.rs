//! Derivations of SimL runs, recorded by watching the reference.

mod narrator;
#[cfg(test)]
mod properties;
mod public;

pub use public::Trace;

use std::ops::ControlFlow;

use self::narrator::SimlNarrator;
use super::engine::{Activation, Halt, Outcome, Settings};
use super::program::{ExprKind, Program};
use super::rules::Rule;
use super::semantics::{self, Env, Fact, Observer, Phrase};
use super::stuck::subject;
use super::values::Val;
use crate::derivation::{Derivation, Limits, Recorder};

/// Runs a program, as far as `focus` if there is one, and records that activation or else all.
/// There is no derivation if the run ends before it gets there.
pub fn trace(
    program: &Program,
    settings: &Settings,
    focus: Option<Activation>,
    limits: Limits,
) -> (Option<Derivation>, Outcome) {
    let mut tracer = Tracer::new(program, focus, limits);
    let outcome =
        semantics::run(program, settings, &mut |_| ControlFlow::Continue(()), &mut tracer);
    (tracer.finish(), outcome)
}

struct Tracer<'p> {
    program: &'p Program,
    focus: Option<Activation>,
    recorder: Recorder<SimlNarrator<'p>>,
    started: bool,
    /// The row that the open \[watch\] or \[iterate\] gives.
    row: Vec<Val>,
}

impl<'p> Tracer<'p> {
    fn new(program: &'p Program, focus: Option<Activation>, limits: Limits) -> Self {
        let recorder = Recorder::new(SimlNarrator::new(program), limits);
        Self { program, focus, recorder, started: false, row: Vec::new() }
    }

    fn finish(self) -> Option<Derivation> {
        self.recorder.finish(subject(self.program, self.focus), self.program.sources.clone())
    }

    fn is_root(&self, phrase: Phrase) -> bool {
        match phrase {
            Phrase::Instantiate(_, object) => self.focus == Some(Activation::Construction(object)),
            Phrase::Iterate(object, t) => self.focus == Some(Activation::Iteration(object, t)),
            // A lone expression needs no [simulation] around it.
            _ => {
                self.focus.is_none()
                    && self.program.query.is_some() == matches!(phrase, Phrase::Expression(_))
            }
        }
    }

    /// The side condition that computes an operator's value from those of its premises.
    fn arithmetic(&self, phrase: Phrase, v: Val) -> Option<String> {
        use super::program::BinaryOp::{And, Or, Range};
        let Phrase::Expression(e) = phrase else { return None };
        match (&*e.kind, &self.recorder.premise_values()[..]) {
            (ExprKind::Binary(And | Or | Range, ..), _) => None,
            (ExprKind::Binary(op, ..), [v1, v2]) if matches!(v, Val::Bool(_)) => {
                Some(format!("{v1} {op} {v2} is {}", v.named(self.program)))
            }
            (ExprKind::Binary(op, ..), [v1, v2]) => {
                Some(format!("{v1} {op} {v2} = {}", v.named(self.program)))
            }
            _ => None,
        }
    }
}

impl<'p> Observer<'p> for &mut Tracer<'p> {
    #[inline]
    fn enter(&mut self, phrase: Phrase<'p>, e: &Env) {
        if self.recorder.is_idle() && (self.started || !self.is_root(phrase)) {
            return;
        }
        self.started = true;
        self.recorder.enter(phrase, e);
        if narrator::is_inserted(phrase) {
            self.recorder.condition(|| "inserted by the checker".to_owned());
        }
    }

    #[inline]
    fn rule(&mut self, rule: Rule) {
        self.recorder.rule(rule as usize);
    }

    #[inline]
    fn note(&mut self, fact: Fact) {
        if self.recorder.is_idle() {
            return;
        }
        let (program, recorder) = (self.program, &mut self.recorder);
        match fact {
            Fact::Allocated(l) => {
                recorder.narrator.touch(l);
                recorder.condition(|| format!("l{} = next", l.0));
            }
            Fact::Wrote(l) => recorder.narrator.touch(l),
            Fact::Located(var, l) => {
                recorder.condition(|| format!("{} is at l{}", &program[var.name], l.0))
            }
            Fact::Drew(d) => recorder.condition(|| format!("draw d = {d:#018x}")),
            Fact::Fraction(u) => {
                recorder.condition(|| format!("u = {}", Val::Float(u).named(program)))
            }
            Fact::Chose(sums, mark, at) => recorder.condition(|| {
                let [total, mark, sum] =
                    [sums[sums.len() - 1], mark, sums[at]].map(|x| Val::Float(x).named(program));
                format!(
                    "u · {total} = {mark}, so pair {} is taken, with the running sum {sum}",
                    at + 1
                )
            }),
            Fact::Appended(create) => recorder.narrator.append(create),
            Fact::Row(row) => row.clone_into(&mut self.row),
        }
    }

    #[inline]
    fn conclude(&mut self, value: Option<Val>, e: &Env) {
        let Some(phrase) = self.recorder.phrase() else { return };
        if self.recorder.is_recording()
            && let Some(text) = value.and_then(|v| self.arithmetic(phrase, v))
        {
            self.recorder.condition(|| text);
        }
        let Tracer { program, recorder, row, .. } = &mut **self;
        let spelt = |v: &Val| v.named(program).to_string();
        let value = || match phrase {
            Phrase::Watch(_) | Phrase::Iterate(..) => Some(crate::source::excerpt(&format!(
                "({})",
                row.iter().map(spelt).collect::<Vec<_>>().join(", ")
            ))),
            Phrase::Instantiate(_, object) => Some(object.name(program)),
            _ => value.as_ref().map(spelt),
        };
        recorder.conclude(value, e);
    }

    #[inline]
    fn lap(&mut self, e: &Env) {
        self.recorder.lap(e);
    }

    fn halt(&mut self, halt: &Halt, e: &Env) {
        if let Some(reason) = halt.reason(self.program)
            && !self.recorder.is_idle()
        {
            self.recorder.stuck(reason, e);
        }
    }

    fn has_seen_enough(&self) -> bool {
        self.started && self.recorder.is_idle()
    }
}
