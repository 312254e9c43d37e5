//! Connects SimL to its file of rules: it runs the rules as an engine, checks the reference against
//! them in lockstep, and records derivations.
//!
//! `terms` turns a checked program into the phrases of the rules. The rules machine emits events,
//! from which `results` reads rows and an outcome. The reference emits the same events through
//! `observer_adapter`, with its environments reified by `reification`. `focus` passes on the events
//! of one activation. For any program, both accounts must give the same events.

mod focus;
mod observer_adapter;
#[cfg(test)]
mod properties;
mod reification;
mod results;
mod terms;

use std::ops::ControlFlow::Continue;

use self::focus::Focused;
use self::observer_adapter::ObserverAdapter;
use self::results::ResultReader;
pub use self::terms::COMMENTS;
use self::terms::Terms;
use crate::derivation::{Coverage, Derivation, TraceLimits, Value, with_stuck_path};
use crate::rules::{FirstDivergence, Goal, LockstepChecker, MAX_FOLLOWED_PREMISES, Tracer};
use crate::siml::check::Program;
use crate::siml::run::{
    Activation, Engine, Halt, Outcome, RULES, RowSink, Rows, Settings, derivation_title,
};
use crate::siml::semantics::simulation;
use crate::siml::vm;
use crate::source::with_deep_stack;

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
    with_deep_stack(|| {
        let terms = Terms::new(program, settings.rule_set());
        let (mut reader, mut machine) =
            ResultReader::start(&terms, settings, sink, Focused::new((), None));
        machine.coverage = coverage.map(|coverage| &mut *coverage);
        let (ended, divergence) = if in_lockstep {
            let checker = LockstepChecker::new(
                &mut machine,
                &mut reader,
                terms.pretty_printer(RULES.rule_set()),
            );
            let mut adapter =
                ObserverAdapter::new(&terms, settings, Focused::new(checker, None), u64::MAX);
            let reference =
                simulation::run(program, settings, &mut |_: &Rows| Continue(()), &mut adapter);
            let is_stuck = matches!(reference.halt.as_deref(), Some(Halt::Stuck(_)));
            adapter.events.inner.finish(is_stuck, 200_000)
        } else {
            (machine.run(&mut reader), None)
        };
        (reader.outcome(&machine, ended), divergence)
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
    let derive = |path| {
        let terms = Terms::new(program, settings.rule_set());
        let sink = &mut |_: &Rows| Continue(());
        let tracer = Tracer::new(
            terms.pretty_printer(settings.rule_set()),
            derivation_title(program, focus),
            limits,
        );
        let events = Focused::new(tracer.with_stuck_path(path), focus);
        let (outcome, events) = if settings.engine == Engine::Rules {
            let (mut reader, mut machine) = ResultReader::start(&terms, settings, sink, events);
            let ended = machine.run(&mut reader);
            (reader.outcome(&machine, ended), reader.events)
        } else {
            // No derivation shows more objects than it follows premises.
            let mut adapter =
                ObserverAdapter::new(&terms, settings, events, MAX_FOLLOWED_PREMISES as u64 + 1);
            let outcome = simulation::resume(program, settings, past.as_ref(), sink, &mut adapter);
            (outcome, adapter.events)
        };
        let stuck = outcome.halt.as_deref().and_then(|halt| halt.reason(program));
        (events.inner.finish(stuck).map(with_rows_in_parentheses), outcome)
    };
    with_deep_stack(|| with_stuck_path(derive))
}

/// Calls `visit` with the goal of the whole run, from which any part can be derived on demand.
pub fn with_root_goal(program: &Program, settings: &Settings, visit: &mut dyn FnMut(&Goal)) {
    let terms = Terms::new(program, settings.rule_set());
    let sink = &mut |_: &Rows| Continue(());
    let (_, machine) = ResultReader::start(&terms, settings, sink, Focused::new((), None));
    if let Some(goal) =
        Goal::root_of(&machine, terms.pretty_printer(settings.rule_set()), &|_| None)
    {
        visit(&goal);
    }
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
