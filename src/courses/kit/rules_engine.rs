//! Connects a course language to its rules file: runs the rules, checks them in lockstep against
//! the reference, and builds derivations.

use std::io;
use std::sync::Arc;

use super::prepared_run::PreparedRun;
use super::shared_io::InputCursor;
use super::{LoadedProgram, Observer, Outcome, Runtime, Terms};
use crate::derivation::{Coverage, Derivation, EventSink, TraceLimits};
use crate::rules::{FirstDivergence, Goal, RuleSet, driver};

/// Runs the program on the rules engine. With `in_lockstep` the reference runs beside it, and the
/// first divergence between their events is returned too.
pub fn run(
    loaded: &LoadedProgram,
    rule_set: &RuleSet,
    runtime: Runtime,
    coverage: Option<&mut Coverage>,
    in_lockstep: bool,
) -> (Outcome, Option<FirstDivergence>) {
    let Some(run) = prepare(loaded, Some(rule_set), runtime, false) else {
        return Default::default();
    };
    if !in_lockstep {
        return (driver::run(&run, coverage), None);
    }
    driver::run_in_lockstep(&run, coverage, loaded.rule_set(), |checker| {
        run_reference(loaded, &run, checker)
    })
}

/// Builds a derivation by running `rules`, or by running the reference if there are none.
pub fn trace(
    loaded: &LoadedProgram,
    rules: Option<&Arc<RuleSet>>,
    runtime: Runtime,
    limits: TraceLimits,
) -> (Option<Derivation>, Outcome) {
    let Some(run) = prepare(loaded, rules.map(Arc::as_ref), runtime, true) else {
        return Default::default();
    };
    let title = loaded.sources.name();
    if rules.is_some() {
        return driver::trace_rules(&run, title, limits);
    }
    driver::trace(&run, title, limits, |tracer| {
        run.terms.is_abridged.set(false);
        let outcome = run_reference(loaded, &run, tracer);
        Outcome { halt: run.shared_io.halt.take().or(outcome.halt), ..outcome }
    })
}

/// Runs the reference and sends its events, with their values, to `sink`.
pub fn watch(loaded: &LoadedProgram, runtime: Runtime, sink: &mut dyn EventSink) -> Outcome {
    let run = prepare(loaded, None, runtime, true);
    run.map(|run| run_reference(loaded, &run, sink)).unwrap_or_default()
}

/// Calls `visit` with the goal at the root of the program's derivation, if there is one.
pub fn with_goal(
    loaded: &LoadedProgram,
    rules: Option<&Arc<RuleSet>>,
    runtime: Runtime,
    visit: &mut dyn FnMut(&Goal),
) {
    if let Some(run) = prepare(loaded, rules.map(Arc::as_ref), runtime, false) {
        driver::with_root_goal(&run, visit);
    }
}

/// Prepares a run under `rules`, or under the built-in rules if there are none. Returns `None` for
/// an object file, which has no phrases.
fn prepare<'a, 'w>(
    loaded: &LoadedProgram,
    rules: Option<&'a RuleSet>,
    runtime: Runtime<'w>,
    may_abridge: bool,
) -> Option<PreparedRun<'a, 'w>> {
    let program = loaded.program.as_deref()?;
    let rule_set = loaded.course.rules_to_run(rules, &loaded.case.options);
    let mut terms = Terms::new(loaded.rule_set(), rule_set, runtime.names);
    terms.may_abridge = may_abridge;
    program.register_terms(&terms);
    Some(PreparedRun::new(loaded.course, rule_set, terms, runtime))
}

/// Runs the reference on the shared input, and discards its output.
fn run_reference(loaded: &LoadedProgram, run: &PreparedRun, sink: &mut dyn EventSink) -> Outcome {
    let Some(program) = &loaded.program else { return Outcome::default() };
    let mut input = InputCursor { io: &run.shared_io, position: 0 };
    let mut output = io::sink();
    let runtime = loaded.runtime(&mut input, &mut output);
    program.evaluate(runtime, Some(Observer { sink, terms: Some(run.terms.clone()) }))
}
