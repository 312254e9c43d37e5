//! Tells the shared driver how a run of a course language's rules starts, and how its results are
//! read.

use std::rc::Rc;
use std::sync::Arc;

use super::reification::SHOWN_LOCATIONS;
use super::results::ResultCollector;
use super::shared_io::SharedIo;
use super::{Course, Halt, Outcome, Runtime, Terms, ToRuleValue};
use crate::derivation::{EventSink, Symbol, Value};
use crate::rules::driver::{ResultSink, Root, RulesRun};
use crate::rules::{PrettyPrinter, RuleSet};
use crate::source::{Names, Sources};

/// A program that has been converted into terms, with the input and output of its run.
pub struct PreparedRun<'a, 'w> {
    course: &'static Course,
    /// The rules that are run, which may be a user's own.
    rule_set: &'a RuleSet,
    pub terms: Rc<Terms>,
    /// The program's names, and those that the rules mention.
    names: Names,
    sources: &'w Arc<Sources>,
    pub shared_io: SharedIo<'w>,
}

impl<'a, 'w> PreparedRun<'a, 'w> {
    /// Prepares a run of the phrase that was added to `terms` last.
    pub fn new(
        course: &'static Course,
        rule_set: &'a RuleSet,
        terms: Terms,
        runtime: Runtime<'w>,
    ) -> Self {
        Self {
            course,
            rule_set,
            names: terms.names(),
            terms: Rc::new(terms),
            sources: runtime.sources,
            shared_io: SharedIo::new(runtime),
        }
    }
}

impl RulesRun for PreparedRun<'_, '_> {
    type Outcome = Outcome;

    const SHOWN_LOCATIONS: u32 = SHOWN_LOCATIONS;
    // The first divergence itself is reported, since its effects could be hidden by a run that is
    // undefined from there on.
    const EVENTS_AFTER_DIVERGENCE: u64 = 0;

    fn printer(&self) -> PrettyPrinter<'_> {
        PrettyPrinter {
            rules: self.rule_set,
            names: &self.names,
            sources: self.sources,
            comments: self.course.profile.comment_delimiters,
            program_form: Symbol::BOTTOM,
        }
    }

    fn fuel(&self) -> Option<u64> {
        self.shared_io.runtime.borrow().fuel
    }

    fn start_arguments(&self) -> Vec<Value> {
        let runtime = self.shared_io.runtime.borrow();
        vec![runtime.fuel_left(), self.terms.sequence(runtime.arguments, |z| z.term(&self.terms))]
    }

    fn root(&self, start: &[Value]) -> Root {
        let (judgement, phrase) = self.terms.root.borrow().clone();
        let mut inputs = vec![phrase];
        inputs.extend_from_slice(start);
        Root { judgement: self.rule_set.judgement_index(judgement), inputs }
    }

    fn input_byte(&self, position: u64) -> Option<u8> {
        self.shared_io.byte(position)
    }

    fn result_sink(&self, sink: impl EventSink) -> impl ResultSink<Outcome = Outcome> {
        let wording = &self.course.fault_wording;
        ResultCollector::new(wording, &self.terms, self.printer(), &self.shared_io, sink)
    }

    fn is_stuck(outcome: &Outcome) -> bool {
        matches!(outcome.halt.as_deref(), Some(Halt::Stuck(_)))
    }

    fn halt_reason(&self, outcome: &Outcome) -> Option<String> {
        outcome.halt.as_ref()?.reason()
    }
}
