//! Tells the shared driver how a run of a course language's rules starts, and how its results are
//! read.

use std::rc::Rc;
use std::sync::Arc;

use super::reification::SHOWN_LOCATIONS;
use super::results::ResultCollector;
use super::shared_io::SharedIo;
use super::{Course, Halt, LonePhrase, Outcome, Runtime, Terms, ToRuleValue};
use crate::derivation::{EventSink, Map, Symbol, Value};
use crate::language::{InitialStore, PhraseVariable};
use crate::rules::driver::{ResultSink, Root, RulesRun};
use crate::rules::{PrettyPrinter, Role, RuleSet};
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
    /// The variables of a lone phrase, or `None` for a whole program.
    given: Option<GivenVariables<'a>>,
}

/// The variables in whose scope a lone phrase runs.
pub struct GivenVariables<'a> {
    pub phrase: &'a dyn LonePhrase,
    pub variables: &'a [PhraseVariable],
}

impl GivenVariables<'_> {
    /// The environment and the state of the phrase: those in which a program starts, with the
    /// variables added. `start` ends with the state, and has an environment before it only if the
    /// language has built-in names.
    fn inputs(&self, start: &[Value], rule_set: &RuleSet) -> [Value; 2] {
        let built_in = match start {
            [Value::Map(environment), _] => environment.clone(),
            _ => Map::default(),
        };
        let state = start.last().cloned().unwrap_or_default();
        let state = rule_set.with_part(&state, Role::Globals, Value::Map(built_in.clone()));
        let mut environment = built_in;
        let mut store = InitialStore::of(&state, rule_set);
        for variable in self.variables {
            let denotation = self.phrase.allocate(variable, &mut store);
            environment = environment.with(Value::name_key(variable.name), denotation);
        }
        [Value::Map(environment), store.into_state(&state, rule_set)]
    }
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
            given: None,
        }
    }

    /// Makes this the run of a lone phrase.
    pub fn with_variables(self, given: GivenVariables<'a>) -> Self {
        Self { given: Some(given), ..self }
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
        let judgement = match &self.given {
            Some(given) => {
                inputs.extend(given.inputs(start, self.rule_set));
                self.rule_set.judgement_index(judgement)
            }
            None => {
                inputs.extend_from_slice(start);
                self.rule_set.program_judgement(judgement)
            }
        };
        Root { judgement, inputs }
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
