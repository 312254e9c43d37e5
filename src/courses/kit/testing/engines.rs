//! The adapters through which the oracle runs a course language's engines.

use std::cell::Cell;

use super::TestedCourse;
use super::observation::{LineSource, Observation};
use crate::courses::kit::{Course, Halt, Outcome, RunChecks, Runtime, rules_engine};
use crate::derivation::Coverage;
use crate::oracle::CoverageKind;
use crate::oracle::FailureKind;
use crate::oracle::{
    self, EngineFailure, LineSplitter, MachineRulesEngine, ObservationSink, RulesEngine, TestRun,
};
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

impl oracle::Engine<TestedCourse> for MachineRulesEngine {
    fn name(&self) -> &str {
        EngineName::MachineRules.into()
    }

    fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        self.coverage_groups()
    }

    fn run(
        &self,
        test_run: &TestRun<TestedCourse>,
        observe: &mut ObservationSink<TestedCourse>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let program = test_run.program.machine_program();
        let program =
            program.map_err(|failure| EngineFailure::Inconclusive(failure.to_string()))?;
        let checks = RunChecks {
            coverage: Some(coverage),
            in_lockstep: self.in_lockstep,
            cancelled: test_run.abandoned,
        };
        let outcome = program.run(&self.rules, checks).map_err(EngineFailure::Diverged)?;
        observe_run(test_run, observe, |_| outcome)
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
    let has_finished = Cell::new(false);
    let mut lines = LineSplitter::new(|bytes| {
        number += 1;
        let source = if has_finished.get() { LineSource::Variable } else { LineSource::Program };
        observe(Observation::Line { number, bytes, source })
    });
    let mut runtime = loaded.runtime(&mut input, &mut lines);
    runtime.cancelled = test_run.abandoned;
    let mut outcome = run(runtime);
    let ignores_unset =
        loaded.course.machine.as_ref().is_some_and(|machine| machine.ignores_unset_reads);
    let ending = match outcome.halt.take().map(|halt| *halt) {
        None => {
            has_finished.set(!outcome.variables.is_empty());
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
