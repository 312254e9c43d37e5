//! Where a course language meets its file of rules: running it, holding it to the reference, and
//! derivations.

use std::io;
use std::rc::Rc;
use std::sync::Arc;

use super::reification::SHOWN_LOCATIONS;
use super::results::Results;
use super::tape::{Head, Tape};
use super::{Halt, Outcome, Program, Terms, Unit, World};
use crate::derivation::{Coverage, Derivation, EventSink, Symbol, TraceLimits, with_stuck_path};
use crate::rules::{FirstDivergence, Goal, LockstepChecker, PrettyPrinter, RuleSet, Tracer};
use crate::source::{Names, with_deep_stack};

/// What all three need.
struct Setting<'a, 'w> {
    unit: &'a Unit,
    program: &'a dyn Program,
    terms: Rc<Terms>,
    names: Names,
    tape: Tape<'w>,
}

impl<'a, 'w> Setting<'a, 'w> {
    fn new(unit: &'a Unit, book: &RuleSet, world: World<'w>, may_abridge: bool) -> Option<Self> {
        let (program, own) = (unit.program.as_deref()?, unit.book());
        let mut names = world.names.clone();
        [own, book].iter().for_each(|book| book.add_names(&mut names));
        let terms = Rc::new(Terms::new(own, names, may_abridge));
        program.terms(&terms);
        Some(Self { unit, program, names: terms.names(), terms, tape: Tape::new(world) })
    }

    fn wording(&'a self, book: &'a RuleSet) -> PrettyPrinter<'a> {
        let (sources, comments) = (&self.unit.sources, self.unit.course.profile.comments);
        PrettyPrinter {
            rules: book,
            names: &self.names,
            sources,
            comments,
            program: Symbol::BOTTOM,
        }
    }

    /// Runs the reference. Its output goes nowhere.
    fn reference(&self, witness: &mut dyn EventSink) -> Outcome {
        let (mut input, mut output) = (Head(&self.tape, 0), io::sink());
        let world = self.unit.world(&mut input, &mut output);
        self.program.evaluate(world, Some((witness, Some(self.terms.clone()))))
    }

    fn results(&'a self, book: &'a RuleSet, witness: &'a mut dyn EventSink) -> Results<'a, 'w> {
        Results::new(self.program, &self.terms, self.wording(book), &self.tape, witness)
    }
}

/// The engine `rules`. If `escorted`, the reference runs beside it, and their events are compared.
pub fn run(
    unit: &Unit,
    book: &RuleSet,
    world: World,
    coverage: Option<&mut Coverage>,
    escorted: bool,
) -> (Outcome, Option<FirstDivergence>) {
    with_deep_stack(|| {
        let book = unit.adapt(book);
        let Some(setting) = Setting::new(unit, book, world, false) else {
            return Default::default();
        };
        let (input, mut nobody) = (|at| setting.tape.byte(at), ());
        let mut results = setting.results(book, &mut nobody);
        let mut machine = results.start(&input);
        machine.coverage = coverage.map(|coverage| &mut *coverage);
        let (ended, parting) = if escorted {
            let mut escort = LockstepChecker::new(
                &mut machine,
                &mut results,
                setting.wording(setting.terms.book),
            );
            let theirs = setting.reference(&mut escort);
            // What they did after parting might be hidden, by a run that is undefined from there on.
            escort.finish(matches!(theirs.halt.as_deref(), Some(Halt::Stuck(_))), 0)
        } else {
            (machine.run(&mut results), None)
        };
        (results.outcome(&machine, ended), parting)
    })
}

/// By the reference, or else by running `rules`.
pub fn trace(
    unit: &Unit,
    rules: Option<&Arc<RuleSet>>,
    world: World,
    limits: TraceLimits,
) -> (Option<Derivation>, Outcome) {
    with_deep_stack(|| {
        let book = rules.map_or(unit.book(), |book| unit.adapt(book));
        let Some(setting) = Setting::new(unit, book, world, true) else {
            return Default::default();
        };
        let input = |at| setting.tape.byte(at);
        with_stuck_path(|path| {
            setting.terms.is_abridged.set(false);
            let tracer = Tracer::new(setting.wording(book), unit.sources.name().to_owned(), limits);
            let mut tracer = tracer.reading(&input).showing(SHOWN_LOCATIONS).keeping(path);
            let mut outcome = if rules.is_some() {
                let mut results = setting.results(book, &mut tracer);
                let mut machine = results.start(&input);
                let ended = machine.run(&mut results);
                results.outcome(&machine, ended)
            } else {
                setting.reference(&mut tracer)
            };
            outcome.halt = setting.tape.halt.take().or(outcome.halt);
            (tracer.finish(outcome.halt.as_ref().and_then(|halt| halt.reason())), outcome)
        })
    })
}

/// Runs the reference before a witness that is given values.
pub fn watch(unit: &Unit, world: World, witness: &mut dyn EventSink) -> Outcome {
    let setting = Setting::new(unit, unit.book(), world, true);
    setting.map(|setting| setting.reference(witness)).unwrap_or_default()
}

pub fn stage(
    unit: &Unit,
    rules: Option<&Arc<RuleSet>>,
    world: World,
    visit: &mut dyn FnMut(&Goal),
) {
    let book = rules.map_or(unit.book(), |book| unit.adapt(book));
    if let Some(setting) = Setting::new(unit, book, world, false) {
        let (input, mut nobody) = (|at| setting.tape.byte(at), ());
        let machine = setting.results(book, &mut nobody).start(&input);
        Goal::of(&machine, setting.wording(book), &input).iter().for_each(visit);
    }
}
