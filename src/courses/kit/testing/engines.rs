//! The adapters through which the oracle runs a course language's engines.

use super::TestedCourse;
use super::observation::Observation;
use crate::courses::kit::{Course, Halt, Outcome, Runtime, rules_engine};
use crate::derivation::Coverage;
use crate::oracle::CoverageKind;
use crate::oracle::FailureKind;
use crate::oracle::{self, EngineFailure, LineSplitter, ObservationSink, RulesEngine, TestRun};
use crate::source::{Diagnostic, EngineName};

/// The reference or the abstract machine of a course, run in this process.
pub struct InProcess {
    course: &'static Course,
    engine: EngineName,
}

impl InProcess {
    pub fn new(course: &'static Course, engine: EngineName) -> Self {
        Self { course, engine }
    }
}

impl oracle::Engine<TestedCourse> for InProcess {
    fn name(&self) -> &str {
        self.engine.into()
    }

    fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        if self.engine == EngineName::Reference {
            return vec![(CoverageKind::Rules, self.course.profile.rules.rule_set().rule_names())];
        }
        match &self.course.machine {
            Some(machine) => vec![(CoverageKind::Instructions, (machine.instructions)())],
            None => Vec::new(),
        }
    }

    fn run(
        &self,
        test_run: &TestRun<TestedCourse>,
        observe: &mut ObservationSink<TestedCourse>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        observe_run(test_run, observe, |runtime| {
            test_run.program.execute(self.engine, runtime, Some(coverage))
        })
    }
}

impl oracle::Engine<TestedCourse> for RulesEngine {
    fn name(&self) -> &str {
        EngineName::Rules.into()
    }

    fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        self.coverage_groups()
    }

    fn stops_when_undefined(&self) -> bool {
        true
    }

    fn run(
        &self,
        test_run: &TestRun<TestedCourse>,
        observe: &mut ObservationSink<TestedCourse>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let mut divergence = None;
        let result = observe_run(test_run, observe, |runtime| {
            let outcome;
            (outcome, divergence) = rules_engine::run(
                test_run.program,
                &self.rules,
                runtime,
                Some(coverage),
                self.in_lockstep,
            );
            outcome
        });
        match divergence {
            Some(divergence) => Err(EngineFailure::DerivationDiffers(divergence)),
            None => result,
        }
    }
}

/// Performs `run`, and reports each line of its output and then its ending to `observe`.
pub fn observe_run(
    test_run: &TestRun<TestedCourse>,
    observe: &mut ObservationSink<TestedCourse>,
    run: impl FnOnce(Runtime) -> Outcome,
) -> Result<(), EngineFailure> {
    let loaded = test_run.program;
    let mut input = &test_run.case.options.input[..];
    let mut number = 0;
    let mut lines = LineSplitter::new(|bytes| {
        number += 1;
        observe(Observation::Line { number, bytes, is_external: false })
    });
    let mut runtime = loaded.runtime(&mut input, &mut lines);
    runtime.cancelled = test_run.abandoned;
    let mut outcome = run(runtime);
    let ignores_unset =
        loaded.course.machine.as_ref().is_some_and(|machine| machine.ignores_unset_reads);
    let ending = match outcome.halt.take().map(|halt| *halt) {
        None => {
            _ = outcome.write_variables(&mut lines);
            vec![Observation::Finished]
        }
        Some(Halt::Stuck(Diagnostic { code, span, message, .. })) => {
            let Some(kind) =
                loaded.course.profile.rules.stuck_kinds.iter().find(|kind| **kind == code)
            else {
                return Err(EngineFailure::Failed(FailureKind::Crashed, message));
            };
            if ignores_unset && code == "unset-variable" {
                return Err(EngineFailure::Undefined(format!(
                    "{}: {message}",
                    loaded.sources.place(span)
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
            return Err(EngineFailure::Failed(FailureKind::Crashed, what.to_owned()));
        }
        Some(Halt::Unreadable(_) | Halt::Unwritable(_) | Halt::Stopped) => return Ok(()),
    };
    if lines.finish().is_ok() {
        _ = ending.into_iter().try_for_each(observe);
    }
    Ok(())
}
