//! The adapter that puts a course's two engines before the oracle.

use super::{Observation, Tested};
use crate::course::{Course, Engine, Halt, Outcome, World};
use crate::oracle::{self, Coverage, Lines, Observe, Trial, Trouble};
use crate::source::Diagnostic;

pub struct InProcess(pub &'static Course, pub Engine);

impl oracle::Engine<Tested> for InProcess {
    fn name(&self) -> &str {
        if self.1 == Engine::Reference { "reference" } else { "vm" }
    }

    fn parts(&self) -> Option<(&'static str, Vec<&'static str>)> {
        Some(match self.1 {
            Engine::Reference => ("rules", self.0.rules.iter().map(|rule| rule.name).collect()),
            Engine::Machine => ("instructions", (self.0.machine.as_ref()?.instructions)()),
        })
    }

    fn run(
        &self,
        trial: &Trial<Tested>,
        observe: &mut Observe<Tested>,
        coverage: &mut Coverage,
    ) -> Result<(), Trouble> {
        show(trial, observe, |world| trial.program.run(self.1, world, Some(coverage)))
    }
}

/// Shows the oracle all there is to see of a run.
pub fn show(
    trial: &Trial<Tested>,
    observe: &mut Observe<Tested>,
    run: impl FnOnce(World) -> Result<Outcome, Box<Diagnostic>>,
) -> Result<(), Trouble> {
    let (unit, options) = (trial.program, &trial.case.options);
    let (mut input, mut number) = (&options.input[..], 0);
    let mut lines = Lines::new(|bytes| {
        number += 1;
        observe(Observation::Line { number, bytes, outside: false })
    });
    let mut world = World::new(unit, &options.settings, &mut input, &mut lines);
    world.abandoned = trial.abandoned;
    let mut outcome =
        run(world).map_err(|why| Trouble::Inconclusive(format!("refused it: {}", why.message)))?;
    let blind = unit.course.machine.as_ref().is_some_and(|machine| machine.blind_to_unset);
    let ending = match outcome.halt.take().map(|halt| *halt) {
        None => {
            _ = outcome.write_variables(&mut lines);
            vec![Observation::Finished]
        }
        Some(Halt::Stuck(Diagnostic { code, span, message, .. })) => {
            let Some(kind) = unit.course.stuck_kinds.iter().find(|kind| **kind == code) else {
                return Err(Trouble::Failed("crashed", message));
            };
            if blind && code == "unset-variable" {
                return Err(Trouble::Undefined(format!("{}: {message}", unit.sources.place(span))));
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
            return Err(Trouble::Inconclusive(format!("ran out of {what}")));
        }
        Some(Halt::Impossible(what)) => return Err(Trouble::Failed("crashed", what.to_owned())),
        Some(Halt::Unreadable(_) | Halt::Unwritable(_) | Halt::Stopped) => return Ok(()),
    };
    if lines.finish().is_ok() {
        _ = ending.into_iter().try_for_each(observe);
    }
    Ok(())
}
