//! The adapters that put a course's engines before the oracle.

use super::Subject;
use super::observation::Observation;
use crate::courses::kit::{Course, Halt, Outcome, World, ruled};
use crate::derivation::Coverage;
use crate::oracle::{self, EngineFailure, Lines, Observe, RulesEngine, TestRun};
use crate::source::{Diagnostic, EngineName};

pub struct InProcess(pub &'static Course, pub EngineName);

impl oracle::Engine<Subject> for InProcess {
    fn name(&self) -> &str {
        self.1.into()
    }

    fn parts(&self) -> Vec<(&'static str, Vec<&str>)> {
        Vec::from_iter(match self.1 {
            EngineName::Reference => Some(("rules", self.0.profile.rules.book().rule_names())),
            _ => self.0.machine.as_ref().map(|machine| ("instructions", (machine.instructions)())),
        })
    }

    fn run(
        &self,
        trial: &TestRun<Subject>,
        observe: &mut Observe<Subject>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        show(trial, observe, |world| trial.program.execute(self.1, world, Some(coverage)))
    }
}

impl oracle::Engine<Subject> for RulesEngine {
    fn name(&self) -> &str {
        EngineName::Rules.into()
    }

    fn parts(&self) -> Vec<(&'static str, Vec<&str>)> {
        self.parts()
    }

    fn stops_when_undefined(&self) -> bool {
        true
    }

    fn run(
        &self,
        trial: &TestRun<Subject>,
        observe: &mut Observe<Subject>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let mut parting = None;
        let shown = show(trial, observe, |world| {
            let outcome;
            (outcome, parting) =
                ruled::run(trial.program, &self.rules, world, Some(coverage), self.in_lockstep);
            outcome
        });
        parting.map_or(shown, |parting| Err(EngineFailure::DerivesOtherwise(parting)))
    }
}

/// Shows the oracle all there is to see of a run.
pub fn show(
    trial: &TestRun<Subject>,
    observe: &mut Observe<Subject>,
    run: impl FnOnce(World) -> Outcome,
) -> Result<(), EngineFailure> {
    let (unit, options) = (trial.program, &trial.case.options);
    let (mut input, mut number) = (&options.input[..], 0);
    let mut lines = Lines::new(|bytes| {
        number += 1;
        observe(Observation::Line { number, bytes, outside: false })
    });
    let mut world = unit.world(&mut input, &mut lines);
    world.abandoned = trial.abandoned;
    let mut outcome = run(world);
    let blind = unit.course.machine.as_ref().is_some_and(|machine| machine.blind_to_unset);
    let ending = match outcome.halt.take().map(|halt| *halt) {
        None => {
            _ = outcome.write_variables(&mut lines);
            vec![Observation::Finished]
        }
        Some(Halt::Stuck(Diagnostic { code, span, message, .. })) => {
            let Some(kind) = unit.course.profile.rules.kinds.iter().find(|kind| **kind == code)
            else {
                return Err(EngineFailure::Failed("crashed", message));
            };
            if blind && code == "unset-variable" {
                return Err(EngineFailure::Undefined(format!(
                    "{}: {message}",
                    unit.sources.place(span)
                )));
            }
            let state = outcome
                .variables
                .into_iter()
                .map(|(name, value)| Observation::Variable(name, value));
            [Observation::Stuck(Some(kind)), Observation::Place(span)]
                .into_iter()
                .chain(state)
                .collect()
        }
        Some(Halt::Exhausted(what)) => {
            return Err(EngineFailure::Inconclusive(format!("ran out of {what}")));
        }
        Some(Halt::Impossible(what)) => {
            return Err(EngineFailure::Failed("crashed", what.to_owned()));
        }
        Some(Halt::Unreadable(_) | Halt::Unwritable(_) | Halt::Stopped) => return Ok(()),
    };
    if lines.finish().is_ok() {
        _ = ending.into_iter().try_for_each(observe);
    }
    Ok(())
}
