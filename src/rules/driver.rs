//! Drives the rule machine through a run of a program: alone, in lockstep with the language's
//! reference, or under a tracer.
//!
//! A language says how a run starts, and how its results are read off the events, by implementing
//! [`RulesRun`]. The functions that also need the reference take it as a closure.

use super::goal::Goal;
use super::il::rule_set::RuleSet;
use super::print::pretty_printer::PrettyPrinter;
use super::run::lockstep::{FirstDivergence, LockstepChecker};
use super::run::machine::{RuleHalt, RuleMachine};
use super::run::primitives::Input;
use super::trace::tracer::Tracer;
use crate::derivation::{
    Coverage, Derivation, Event, EventSink, Symbol, TraceLimits, Value, with_stuck_path,
};
use crate::source::with_deep_stack;

/// One run of one program under one rule set, as far as that differs between languages.
pub trait RulesRun {
    /// The results of a run, and the way in which it has ended.
    type Outcome;

    /// How many locations of the store a derivation shows.
    const SHOWN_LOCATIONS: u32 = u32::MAX;
    /// For how many more events the rules run in lockstep, once the reference has diverged from
    /// them.
    const EVENTS_AFTER_DIVERGENCE: u64;

    /// A printer for the program's values. Its rule set is the one that runs.
    fn printer(&self) -> PrettyPrinter<'_>;

    /// How many calls and loop iterations are allowed, or `None` if there is no limit.
    fn fuel(&self) -> Option<u64>;

    /// The arguments for the function that gives the first state. It may take only the first few.
    fn start_arguments(&self) -> Vec<Value>;

    /// The root of the derivation. `start` is what the function for the first state has given: one
    /// value, or the items of a tuple.
    fn root(&self, start: &[Value]) -> Root;

    /// The byte of the input at a position, or `None` if the input ends before it.
    fn input_byte(&self, _position: u64) -> Option<u8> {
        None
    }

    /// Makes an event sink that collects the run's results, and passes the events on to `sink`.
    fn result_sink(&self, sink: impl EventSink) -> impl ResultSink<Outcome = Self::Outcome>;

    /// Whether a run has ended because no rule applies.
    fn is_stuck(outcome: &Self::Outcome) -> bool;

    /// Why a run has no derivation, as a trace shows it. It is `None` if the run has one, or has
    /// only been stopped.
    fn halt_reason(&self, outcome: &Self::Outcome) -> Option<String>;
}

/// The judgement that a run derives, and its inputs.
pub struct Root {
    /// An index into `RuleSet::judgements`.
    pub judgement: usize,
    pub inputs: Vec<Value>,
}

/// An event sink that reads the results of a run off the rule machine's events.
pub trait ResultSink: EventSink {
    /// The results of a run, and the way in which it has ended.
    type Outcome;

    /// Gives the outcome, once the machine has ended. `halt` is `None` if it concluded the root.
    fn into_outcome(self, machine: &RuleMachine, halt: Option<RuleHalt>) -> Self::Outcome;
}

/// Runs the rules. Each rule and side condition that they use is recorded in `coverage`.
pub fn run<R: RulesRun>(run: &R, coverage: Option<&mut Coverage>) -> R::Outcome {
    with_deep_stack(|| run_with_sink(run, coverage, ()))
}

/// Runs the rules beside the reference, and compares their events. Returns the outcome of the
/// rules, and the first divergence if there is one.
///
/// `reference` must run the reference, which follows `reference_rules`, on the given sink.
pub fn run_in_lockstep<R: RulesRun>(
    run: &R,
    coverage: Option<&mut Coverage>,
    reference_rules: &RuleSet,
    reference: impl FnOnce(&mut dyn EventSink) -> R::Outcome,
) -> (R::Outcome, Option<FirstDivergence>) {
    with_deep_stack(|| {
        let input = |position| run.input_byte(position);
        let mut results = run.result_sink(());
        let mut machine = start_machine(run, &input, &mut results);
        machine.coverage = coverage.map(|coverage| &mut *coverage);
        let reference_printer = PrettyPrinter { rules: reference_rules, ..run.printer() };
        let mut checker = LockstepChecker::new(&mut machine, &mut results, reference_printer);
        let is_stuck = R::is_stuck(&reference(&mut checker));
        let (ended, divergence) = checker.finish(is_stuck, R::EVENTS_AFTER_DIVERGENCE);
        (results.into_outcome(&machine, ended.err().map(|halt| *halt)), divergence)
    })
}

/// Runs the rules, and records their derivation. There is none if the tracer is sent no node.
pub fn trace_rules<R: RulesRun>(
    run: &R,
    title: &str,
    limits: TraceLimits,
) -> (Option<Derivation>, R::Outcome) {
    trace(run, title, limits, |tracer| run_with_sink(run, None, tracer))
}

/// Records the derivation of the events that `engine` sends to a tracer. It may be called twice,
/// and must make the same run both times.
pub fn trace<R: RulesRun>(
    run: &R,
    title: &str,
    limits: TraceLimits,
    mut engine: impl FnMut(&mut Tracer) -> R::Outcome,
) -> (Option<Derivation>, R::Outcome) {
    let input = |position| run.input_byte(position);
    let record = |stuck_path| {
        let mut tracer = Tracer::new(run.printer(), title.to_owned(), limits)
            .with_input(&input)
            .with_location_limit(R::SHOWN_LOCATIONS)
            .with_stuck_path(stuck_path);
        let outcome = engine(&mut tracer);
        (tracer.finish(run.halt_reason(&outcome)), outcome)
    };
    with_deep_stack(|| with_stuck_path(record))
}

/// Calls `visit` with the goal of the whole run, from which any part can be derived on demand.
pub fn with_root_goal(run: &impl RulesRun, visit: &mut dyn FnMut(&Goal)) {
    let printer = run.printer();
    let start = start_values(run, &RuleMachine::new(printer.rules, printer.names));
    let Root { judgement, inputs } = whole_root(run, &start);
    let built_in_bindings = start.iter().find_map(|value| match value {
        Value::Map(environment) => Some(environment.clone()),
        _ => None,
    });
    visit(&Goal {
        printer,
        input: &|position| run.input_byte(position),
        judgement,
        program: inputs[0].clone(),
        inputs,
        built_in_bindings: built_in_bindings.unwrap_or_default(),
    });
}

/// Runs the rules to their end, and passes their events to `sink`.
fn run_with_sink<R: RulesRun>(
    run: &R,
    coverage: Option<&mut Coverage>,
    sink: impl EventSink,
) -> R::Outcome {
    let input = |position| run.input_byte(position);
    let mut results = run.result_sink(sink);
    let mut machine = start_machine(run, &input, &mut results);
    machine.coverage = coverage.map(|coverage| &mut *coverage);
    let halt = machine.run(&mut results).err().map(|halt| *halt);
    results.into_outcome(&machine, halt)
}

/// Makes a machine that has entered the root of the run. The machine gives no event for its root,
/// so that one is sent to `sink` here.
fn start_machine<'a>(
    run: &'a impl RulesRun,
    input: Input<'a>,
    sink: &mut impl EventSink,
) -> RuleMachine<'a> {
    let printer = run.printer();
    let mut machine = RuleMachine::new(printer.rules, printer.names);
    machine.set_input(input);
    machine.max_laps = run.fuel().map_or(u64::MAX, |fuel| fuel.saturating_add(1));
    let Root { judgement, inputs } = whole_root(run, &start_values(run, &machine));
    machine.enter(judgement, &inputs);
    sink.on_event(Event::Enter(judgement, &inputs));
    machine
}

/// What the function for the first state gives: one value, or the items of a tuple. The value is ⊥
/// if the function is undefined on the run's arguments.
fn start_values(run: &impl RulesRun, machine: &RuleMachine) -> Vec<Value> {
    let rule_set = machine.rule_set;
    let value = rule_set.roles.start.and_then(|start| {
        let mut arguments = run.start_arguments();
        arguments.truncate(rule_set.functions[start].parameters.len());
        machine.call(start, &arguments)
    });
    match value.unwrap_or_default() {
        Value::Tagged(Symbol::TUPLE, items) => items.to_vec(),
        single => vec![single],
    }
}

/// The root with exactly as many inputs as its judgement has, even if a user's rules start a run
/// with more values or fewer.
fn whole_root(run: &impl RulesRun, start: &[Value]) -> Root {
    let mut root = run.root(start);
    let (input_count, _) = run.printer().rules.arity(root.judgement);
    root.inputs.resize_with(input_count, Value::default);
    root
}
