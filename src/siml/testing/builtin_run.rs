//! Turns a run on one of simref's own engines into observations for the oracle.

use super::{Observation, Siml};
use crate::oracle::FailureKind;
use crate::oracle::{EngineFailure, ObservationSink, TestRun};
use crate::siml::check::{Program, TypeId};
use crate::siml::run::{Halt, Object, Outcome, RowSink, Rows, Settings};

/// The settings for a run that is compared: those of the test case, with the final fields kept.
pub fn comparison_settings(test_run: &TestRun<Siml>) -> Settings {
    Settings { keep_fields: true, ..Settings::from_options(&test_run.case.options) }
}

/// Calls `run`, and passes all its observations to `observe`: the watched values, the ending, the
/// counts and the final state.
pub fn observe_run(
    test_run: &TestRun<Siml>,
    observe: &mut ObservationSink<Siml>,
    run: impl FnOnce(&Settings, &mut RowSink) -> Outcome,
) -> Result<(), EngineFailure> {
    let mut count = 0;
    let mut row = Vec::new();
    let outcome = run(&comparison_settings(test_run), &mut |rows: &Rows| {
        count += rows.count as u64;
        rows.for_each((test_run.program, &mut row), |index, values| {
            let iteration = rows.iteration;
            let object = Object { index, ..rows.first };
            values.iter().enumerate().try_for_each(|(position, &value)| {
                observe(Observation::Watched { iteration, object, position, value })
            })
        })
    });
    let program = test_run.program;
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
        Some(Halt::TooDeep(rule)) => {
            return Err(EngineFailure::Failed(FailureKind::NeverEnds, format!("at [{rule}]")));
        }
        Some(Halt::Impossible(what)) => {
            return Err(EngineFailure::Failed(FailureKind::Crashed, (*what).to_owned()));
        }
        Some(Halt::SumMayOverflow) => {
            return Err(EngineFailure::Failed(
                FailureKind::Crashed,
                "it has not run a large sum again".to_owned(),
            ));
        }
        Some(Halt::Crashed(words)) => {
            return Err(EngineFailure::Failed(FailureKind::Crashed, words.clone()));
        }
        Some(Halt::Refused(why)) => {
            return Err(EngineFailure::Inconclusive(format!("refused it: {}", why.message)));
        }
        Some(Halt::Unavailable(tool)) => return Err(EngineFailure::Unavailable(tool.clone())),
        Some(Halt::Stopped) => return Ok(()),
    };
    let counts = [Observation::Rows(count), Observation::Draws(outcome.draws)];
    for observation in ending.into_iter().chain(counts).chain(state(program, &outcome)) {
        if observe(observation).is_break() {
            break;
        }
    }
    Ok(())
}

/// The final values of all the globals, and then of all the fields.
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
