//! Connects a course language to its rules file: runs the rules, checks them in lockstep against
//! the reference, and builds derivations.

use std::io;
use std::rc::Rc;
use std::sync::Arc;

use super::reification::SHOWN_LOCATIONS;
use super::results::ResultCollector;
use super::shared_io::{InputCursor, SharedIo};
use super::{Halt, LoadedProgram, Observer, Outcome, Program, Runtime, Terms};
use crate::derivation::{Coverage, Derivation, EventSink, Symbol, TraceLimits, with_stuck_path};
use crate::rules::{FirstDivergence, Goal, LockstepChecker, PrettyPrinter, RuleSet, Tracer};
use crate::source::{Names, with_deep_stack};

/// A program that has been converted into terms, with the input and output of its run.
struct PreparedRun<'a, 'w> {
    loaded: &'a LoadedProgram,
    program: &'a dyn Program,
    terms: Rc<Terms>,
    names: Names,
    shared_io: SharedIo<'w>,
}

impl<'a, 'w> PreparedRun<'a, 'w> {
    /// Returns `None` for an object file, which has no phrases.
    fn new(
        loaded: &'a LoadedProgram,
        rule_set: &RuleSet,
        runtime: Runtime<'w>,
        may_abridge: bool,
    ) -> Option<Self> {
        let program = loaded.program.as_deref()?;
        let built_in = loaded.rule_set();
        let mut names = runtime.names.clone();
        built_in.add_names(&mut names);
        rule_set.add_names(&mut names);
        let terms = Rc::new(Terms::new(built_in, names, may_abridge));
        program.register_terms(&terms);
        Some(Self {
            loaded,
            program,
            names: terms.names(),
            terms,
            shared_io: SharedIo::new(runtime),
        })
    }

    fn printer(&'a self, rule_set: &'a RuleSet) -> PrettyPrinter<'a> {
        let sources = &self.loaded.sources;
        let comments = self.loaded.course.profile.comment_delimiters;
        PrettyPrinter {
            rules: rule_set,
            names: &self.names,
            sources,
            comments,
            program_form: Symbol::BOTTOM,
        }
    }

    /// Runs the reference on the shared input, and discards its output.
    fn reference(&self, sink: &mut dyn EventSink) -> Outcome {
        let mut input = InputCursor { io: &self.shared_io, position: 0 };
        let mut output = io::sink();
        let runtime = self.loaded.runtime(&mut input, &mut output);
        self.program.evaluate(runtime, Some(Observer { sink, terms: Some(self.terms.clone()) }))
    }

    fn results(
        &'a self,
        rule_set: &'a RuleSet,
        sink: &'a mut dyn EventSink,
    ) -> ResultCollector<'a, 'w> {
        ResultCollector::new(
            self.program,
            &self.terms,
            self.printer(rule_set),
            &self.shared_io,
            sink,
        )
    }
}

/// Runs the program on the rules engine. With `in_lockstep` the reference runs beside it, and the
/// first divergence between their events is returned too.
pub fn run(
    loaded: &LoadedProgram,
    rule_set: &RuleSet,
    runtime: Runtime,
    coverage: Option<&mut Coverage>,
    in_lockstep: bool,
) -> (Outcome, Option<FirstDivergence>) {
    with_deep_stack(|| {
        let rule_set = loaded.effective_rules(rule_set);
        let Some(prepared) = PreparedRun::new(loaded, rule_set, runtime, false) else {
            return Default::default();
        };
        let input = |position| prepared.shared_io.byte(position);
        let mut no_sink = ();
        let mut results = prepared.results(rule_set, &mut no_sink);
        let mut machine = results.start(&input);
        machine.coverage = coverage.map(|coverage| &mut *coverage);
        let (ended, divergence) = if in_lockstep {
            let mut checker = LockstepChecker::new(
                &mut machine,
                &mut results,
                prepared.printer(prepared.terms.rule_set),
            );
            let reference_outcome = prepared.reference(&mut checker);
            // Report the first divergence itself, since its effects could be hidden by a run that
            // is undefined from there on.
            checker.finish(matches!(reference_outcome.halt.as_deref(), Some(Halt::Stuck(_))), 0)
        } else {
            (machine.run(&mut results), None)
        };
        (results.outcome(&machine, ended), divergence)
    })
}

/// Builds a derivation by running `rules`, or by running the reference if there are none.
pub fn trace(
    loaded: &LoadedProgram,
    rules: Option<&Arc<RuleSet>>,
    runtime: Runtime,
    limits: TraceLimits,
) -> (Option<Derivation>, Outcome) {
    with_deep_stack(|| {
        let rule_set = rules.map_or(loaded.rule_set(), |rule_set| loaded.effective_rules(rule_set));
        let Some(prepared) = PreparedRun::new(loaded, rule_set, runtime, true) else {
            return Default::default();
        };
        let input = |position| prepared.shared_io.byte(position);
        with_stuck_path(|path| {
            prepared.terms.is_abridged.set(false);
            let tracer =
                Tracer::new(prepared.printer(rule_set), loaded.sources.name().to_owned(), limits);
            let mut tracer = tracer
                .with_input(&input)
                .with_location_limit(SHOWN_LOCATIONS)
                .with_stuck_path(path);
            let mut outcome = if rules.is_some() {
                let mut results = prepared.results(rule_set, &mut tracer);
                let mut machine = results.start(&input);
                let ended = machine.run(&mut results);
                results.outcome(&machine, ended)
            } else {
                prepared.reference(&mut tracer)
            };
            outcome.halt = prepared.shared_io.halt.take().or(outcome.halt);
            (tracer.finish(outcome.halt.as_ref().and_then(|halt| halt.reason())), outcome)
        })
    })
}

/// Runs the reference and sends its events, with their values, to `sink`.
pub fn watch(loaded: &LoadedProgram, runtime: Runtime, sink: &mut dyn EventSink) -> Outcome {
    let prepared = PreparedRun::new(loaded, loaded.rule_set(), runtime, true);
    prepared.map(|prepared| prepared.reference(sink)).unwrap_or_default()
}

/// Calls `visit` with the goal at the root of the program's derivation, if there is one.
pub fn with_goal(
    loaded: &LoadedProgram,
    rules: Option<&Arc<RuleSet>>,
    runtime: Runtime,
    visit: &mut dyn FnMut(&Goal),
) {
    let rule_set = rules.map_or(loaded.rule_set(), |rule_set| loaded.effective_rules(rule_set));
    if let Some(prepared) = PreparedRun::new(loaded, rule_set, runtime, false) {
        let input = |position| prepared.shared_io.byte(position);
        let mut no_sink = ();
        let machine = prepared.results(rule_set, &mut no_sink).start(&input);
        if let Some(goal) = &Goal::root_of(&machine, prepared.printer(rule_set), &input) {
            visit(goal);
        }
    }
}
