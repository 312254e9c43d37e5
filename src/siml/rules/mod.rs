//! Connects SimL to its file of rules: it runs the rules as an engine, checks the reference against
//! them in lockstep, and records derivations.
//!
//! `terms` turns a checked program into the phrases of the rules, and `prepared_run` tells the
//! shared driver how a run starts. The rules machine emits events, from which `results` reads rows
//! and an outcome. The reference emits the same events through `observer_adapter`, with its
//! environments reified by `reification`. `focus` passes on the events of one activation. For any
//! program, both accounts must give the same events.

mod focus;
mod observer_adapter;
mod prepared_run;
#[cfg(test)]
mod properties;
mod reification;
mod results;
mod terms;

use std::ops::ControlFlow::Continue;

use self::focus::Focused;
use self::observer_adapter::ObserverAdapter;
use self::prepared_run::PreparedRun;
pub use self::terms::COMMENTS;
use self::terms::Terms;
use crate::derivation::{Coverage, Derivation, TraceLimits, Value};
use crate::rules::{FirstDivergence, Goal, MAX_FOLLOWED_PREMISES, driver};
use crate::siml::check::Program;
use crate::siml::run::{
    Activation, Engine, Outcome, RULES, RowSink, Rows, Settings, derivation_title,
};
use crate::siml::semantics::simulation;
use crate::siml::vm;

/// The whole program, or its lone expression, as a phrase of the built-in rules.
pub fn phrases(program: &Program) -> Value {
    Terms::new(program, RULES.rule_set()).root
}

/// Runs a program on the engine `rules`. If `in_lockstep` is true, the reference runs beside it,
/// their events are compared, and the first divergence is given too.
pub fn run(
    program: &Program,
    settings: &Settings,
    sink: &mut RowSink,
    coverage: Option<&mut Coverage>,
    in_lockstep: bool,
) -> (Outcome, Option<FirstDivergence>) {
    let terms = Terms::new(program, settings.rule_set());
    let run = PreparedRun::new(&terms, settings).with_row_sink(sink);
    if !in_lockstep {
        return (driver::run(&run, coverage), None);
    }
    driver::run_in_lockstep(&run, coverage, RULES.rule_set(), |checker| {
        let events = Focused::new(checker, None);
        let mut adapter = ObserverAdapter::new(&terms, settings, events, u64::MAX);
        simulation::run(program, settings, &mut |_: &Rows| Continue(()), &mut adapter)
    })
}

/// Runs a program and records its derivation. With a `focus`, only that activation is recorded, and
/// the run stops after it. There is no derivation if the run ends before it gets there.
pub fn trace(
    program: &Program,
    settings: &Settings,
    focus: Option<Activation>,
    limits: TraceLimits,
) -> (Option<Derivation>, Outcome) {
    let past = match state_before_focus(program, settings, focus) {
        Some(past) if past.halt.is_some() => return (None, past),
        past => past,
    };
    let terms = Terms::new(program, settings.rule_set());
    let run = PreparedRun::new(&terms, settings).with_focus(focus);
    let title = derivation_title(program, focus);
    let (derivation, outcome) = if settings.engine == Engine::Rules {
        driver::trace_rules(&run, &title, limits)
    } else {
        driver::trace(&run, &title, limits, |tracer| {
            // No derivation shows more objects than it follows premises.
            let most_objects = MAX_FOLLOWED_PREMISES as u64 + 1;
            let events = Focused::new(tracer, focus);
            let mut adapter = ObserverAdapter::new(&terms, settings, events, most_objects);
            let sink = &mut |_: &Rows| Continue(());
            simulation::resume(program, settings, past.as_ref(), sink, &mut adapter)
        })
    };
    (derivation.map(with_rows_in_parentheses), outcome)
}

/// Calls `visit` with the goal of the whole run, from which any part can be derived on demand.
pub fn with_root_goal(program: &Program, settings: &Settings, visit: &mut dyn FnMut(&Goal)) {
    let terms = Terms::new(program, settings.rule_set());
    driver::with_root_goal(&PreparedRun::new(&terms, settings), visit);
}

/// The goal of an object's turn in an iteration, or of its construction if `iteration` is 0.
pub fn find_activation<'a>(
    run: &Goal<'a>,
    type_name: &str,
    index: u64,
    iteration: u64,
) -> Option<Goal<'a>> {
    let wanted =
        run.printer.rules.judgement_index(if iteration == 0 { "instantiate" } else { "iterate" });
    let is_number = |v: &Value, n: u64| v.as_int() == Some(n.into());
    run.find(|judgement, inputs| {
        if judgement != wanted {
            return false;
        }
        // The phrase is `F(E…)` for a construction, and `F:k` for a turn.
        let ([Value::Name(name, _), second], Some(number)) = (inputs[0].items(), inputs.get(1))
        else {
            return false;
        };
        let has_numbers = match iteration {
            0 => is_number(number, index),
            _ => is_number(second, index) && is_number(number, iteration),
        };
        has_numbers && &run.printer.names[*name] == type_name
    })
}

/// The state at the start of the focused iteration, which the VM reaches much sooner than the
/// reference. It is `None` if the trace must run from the beginning.
fn state_before_focus(
    program: &Program,
    settings: &Settings,
    focus: Option<Activation>,
) -> Option<Outcome> {
    if settings.engine == Engine::Rules {
        return None;
    }
    let Some(Activation::Iteration(_, t @ 2..)) = focus else { return None };
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let settings =
        Settings { keep_fields: true, ..settings.clone().iterations(t - 1).threads(threads) };
    Some(vm::run(
        program,
        &settings,
        (vm::Level::Optimised, &vm::Thresholds::DEFAULT),
        &mut |_| Continue(()),
        None,
    ))
}

/// Makes a row's `value` print in parentheses, as version 1 of the JSON format has it.
fn with_rows_in_parentheses(mut derivation: Derivation) -> Derivation {
    derivation.term_table.parenthesises_values = true;
    derivation
}
