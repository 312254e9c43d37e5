//! Where SimL meets its file of rules: running it, holding it to the reference, and derivations.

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
use self::results::Results;
pub use self::terms::COMMENTS;
use self::terms::Terms;
use crate::derivation::{Coverage, Derivation, TraceLimits, Value, with_stuck_path};
use crate::rules::{FirstDivergence, Goal, LockstepChecker, MOST_PREMISES, Tracer};
use crate::siml::check::Program;
use crate::siml::run::{Activation, Engine, Halt, Outcome, RULES, Rows, Settings, Sink, subject};
use crate::siml::semantics::simulation;
use crate::siml::vm;
use crate::source::with_deep_stack;

pub fn phrases(program: &Program) -> Value {
    Terms::new(program, RULES.book()).root
}

/// The engine `rules`. If `escorted`, the reference runs beside it, and their events are compared.
pub fn run(
    program: &Program,
    settings: &Settings,
    sink: &mut Sink,
    coverage: Option<&mut Coverage>,
    escorted: bool,
) -> (Outcome, Option<FirstDivergence>) {
    with_deep_stack(|| {
        let terms = Terms::new(program, settings.rule_set());
        let (mut results, mut machine) =
            Results::start(&terms, settings, sink, Focused::new((), None));
        machine.coverage = coverage.map(|coverage| &mut *coverage);
        let (ended, parting) = if escorted {
            let escort =
                LockstepChecker::new(&mut machine, &mut results, terms.wording(RULES.book()));
            let mut mirror =
                ObserverAdapter::new(&terms, settings, Focused::new(escort, None), u64::MAX);
            let theirs =
                simulation::run(program, settings, &mut |_: &Rows| Continue(()), &mut mirror);
            mirror
                .witness
                .inner
                .finish(matches!(theirs.halt.as_deref(), Some(Halt::Stuck(_))), 200_000)
        } else {
            (machine.run(&mut results), None)
        };
        (results.outcome(&machine, ended), parting)
    })
}

/// Runs a program, as far as `focus` if there is one, and records that activation or else all.
/// There is no derivation if the run ends before it gets there.
pub fn trace(
    program: &Program,
    settings: &Settings,
    focus: Option<Activation>,
    limits: TraceLimits,
) -> (Option<Derivation>, Outcome) {
    let past = match before(program, settings, focus) {
        Some(past) if past.halt.is_some() => return (None, past),
        past => past,
    };
    let derive = |path| {
        let (terms, sink) =
            (Terms::new(program, settings.rule_set()), &mut |_: &Rows| Continue(()));
        let tracer =
            Tracer::new(terms.wording(settings.rule_set()), subject(program, focus), limits);
        let witness = Focused::new(tracer.keeping(path), focus);
        let (outcome, witness) = if settings.engine == Engine::Rules {
            let (mut results, mut machine) = Results::start(&terms, settings, sink, witness);
            let ended = machine.run(&mut results);
            (results.outcome(&machine, ended), results.witness)
        } else {
            // No derivation shows more objects than it follows premises.
            let mut mirror =
                ObserverAdapter::new(&terms, settings, witness, MOST_PREMISES as u64 + 1);
            (
                simulation::resume(program, settings, past.as_ref(), sink, &mut mirror),
                mirror.witness,
            )
        };
        let stuck = outcome.halt.as_deref().and_then(|halt| halt.reason(program));
        (witness.inner.finish(stuck).map(with_rows_in_parentheses), outcome)
    };
    with_deep_stack(|| with_stuck_path(derive))
}

pub fn stage(program: &Program, settings: &Settings, visit: &mut dyn FnMut(&Goal)) {
    let (terms, sink) = (Terms::new(program, settings.rule_set()), &mut |_: &Rows| Continue(()));
    let (_, machine) = Results::start(&terms, settings, sink, Focused::new((), None));
    Goal::of(&machine, terms.wording(settings.rule_set()), &|_| None).iter().for_each(visit);
}

/// The goal of an object's turn in an iteration, or of its construction if `iteration` is 0.
pub fn find_activation<'a>(
    run: &Goal<'a>,
    type_name: &str,
    index: u64,
    iteration: u64,
) -> Option<Goal<'a>> {
    let wanted =
        run.printer.rules.judgement(if iteration == 0 { "instantiate" } else { "iterate" });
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

/// The state at the start of a later iteration, which the VM reaches much sooner than the reference.
fn before(program: &Program, settings: &Settings, focus: Option<Activation>) -> Option<Outcome> {
    let Some(Activation::Iteration(_, t @ 2..)) =
        focus.filter(|_| settings.engine != Engine::Rules)
    else {
        return None;
    };
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let settings =
        Settings { keep_fields: true, ..settings.clone().iterations(t - 1).threads(threads) };
    Some(vm::run(
        program,
        &settings,
        (vm::Level::Optimised, &vm::Thresholds::USUAL),
        &mut |_| Continue(()),
        None,
    ))
}

/// That is how version 1 of the JSON has a row's `value`.
fn with_rows_in_parentheses(mut derivation: Derivation) -> Derivation {
    derivation.glossary.has_round_values = true;
    derivation
}
