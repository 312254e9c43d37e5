//! A run on one of simref's own engines, as the oracle sees it.

use super::{Observation, Siml};
use crate::oracle::{EngineFailure, Observe, TestRun};
use crate::siml::check::{Program, TypeId};
use crate::siml::run::{Halt, Object, Outcome, Rows, Settings, Sink};

pub fn observed(trial: &TestRun<Siml>) -> Settings {
    Settings { keep_fields: true, ..Settings::of(&trial.case.options) }
}

/// Shows the oracle all there is to see of a run.
pub fn show(
    trial: &TestRun<Siml>,
    observe: &mut Observe<Siml>,
    run: impl FnOnce(&Settings, &mut Sink) -> Outcome,
) -> Result<(), EngineFailure> {
    let (mut count, mut row) = (0, Vec::new());
    let outcome = run(&observed(trial), &mut |rows: &Rows| {
        count += rows.count as u64;
        rows.for_each((trial.program, &mut row), |index, values| {
            let (iteration, object) = (rows.iteration, Object { index, ..rows.first });
            values.iter().enumerate().try_for_each(|(position, &value)| {
                observe(Observation::Watched { iteration, object, position, value })
            })
        })
    });
    let program = trial.program;
    let ending = match outcome.halt.as_deref() {
        None => vec![Observation::Finished],
        Some(Halt::Stuck(stuck)) => {
            let diagnostic = stuck.diagnostic(program);
            let explanation =
                format!("[{}] {}; {}", stuck.rule, diagnostic.message, diagnostic.notes.join("; "));
            let place = Observation::Place(diagnostic.span, stuck.activation);
            vec![Observation::Stuck(Some(stuck.kind)), place, Observation::Explanation(explanation)]
        }
        Some(Halt::Exhausted(what)) => {
            return Err(EngineFailure::Inconclusive(format!("ran out of {what}")));
        }
        Some(Halt::Endless(rule)) => {
            return Err(EngineFailure::Failed("never ends", format!("at [{rule}]")));
        }
        Some(Halt::Impossible(what)) => {
            return Err(EngineFailure::Failed("crashed", (*what).to_owned()));
        }
        Some(Halt::SumMayOverflow) => {
            return Err(EngineFailure::Failed(
                "crashed",
                "it has not run a large sum again".to_owned(),
            ));
        }
        Some(Halt::Crashed(words)) => return Err(EngineFailure::Failed("crashed", words.clone())),
        Some(Halt::Refused(why)) => {
            return Err(EngineFailure::Inconclusive(format!("refused it: {}", why.message)));
        }
        Some(Halt::Unavailable(tool)) => return Err(EngineFailure::Unavailable(tool.clone())),
        Some(Halt::Stopped) => return Ok(()),
    };
    let counts = [Observation::Rows(count), Observation::Draws(outcome.draws)];
    _ = ending.into_iter().chain(counts).chain(state(program, &outcome)).try_for_each(observe);
    Ok(())
}

fn state(program: &Program, outcome: &Outcome) -> impl Iterator<Item = Observation> {
    let globals = outcome
        .globals
        .iter()
        .enumerate()
        .map(|(position, &value)| Observation::Global { position, value });
    let fields = (0..).map(TypeId).zip(&outcome.fields).flat_map(|(ty, values)| {
        let width = program[ty].fields.len();
        values.iter().enumerate().map(move |(at, &value)| Observation::Field {
            object: Object { ty, index: (at / width) as u64 },
            position: at % width,
            value,
        })
    });
    globals.chain(fields)
}
