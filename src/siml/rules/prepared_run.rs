//! Tells the shared driver how a run of SimL's rules starts, and how its results are read.

use std::cell::RefCell;
use std::ops::ControlFlow::Continue;

use super::focus::Focused;
use super::results::ResultReader;
use super::terms::Terms;
use crate::derivation::{EventSink, Map, Value};
use crate::language::InitialStore;
use crate::rules::driver::{ResultSink, Root, RulesRun};
use crate::rules::{PrettyPrinter, Role};
use crate::siml::check::{GivenVariable, LonePhrase, PhraseBody};
use crate::siml::run::{Activation, Halt, Outcome, RowSink, Rows, Settings};

/// A program that has been converted into terms, with the settings of its run.
pub struct PreparedRun<'a, 's> {
    terms: &'a Terms<'a>,
    settings: &'a Settings,
    /// Where the rows go, or `None` if they are discarded.
    row_sink: Option<RefCell<&'a mut RowSink<'s>>>,
    /// The only activation whose events are passed on, or `None` to pass on all events.
    focus: Option<Activation>,
}

impl<'a, 's> PreparedRun<'a, 's> {
    pub fn new(terms: &'a Terms<'a>, settings: &'a Settings) -> Self {
        Self { terms, settings, row_sink: None, focus: None }
    }

    pub fn with_row_sink(self, row_sink: &'a mut RowSink<'s>) -> Self {
        Self { row_sink: Some(RefCell::new(row_sink)), ..self }
    }

    pub fn with_focus(self, focus: Option<Activation>) -> Self {
        Self { focus, ..self }
    }

    /// Adds the variables of a lone phrase to the environment `e`. They are local, unless a user's
    /// rules have no part for local variables.
    fn with_variables(&self, e: &Value, variables: &[GivenVariable]) -> Value {
        let rule_set = self.settings.rule_set();
        let has_locals = rule_set.part_with_role(Role::Locals).is_some();
        let role = if has_locals { Role::Locals } else { Role::Globals };
        let mut bindings = match rule_set.part_of(e, role) {
            Some(Value::Map(bindings)) => bindings.clone(),
            _ => Map::default(),
        };
        let mut store = InitialStore::of(e, rule_set);
        for GivenVariable { var, value } in variables {
            let content = value.map(|v| self.terms.value(v)).unwrap_or_default();
            bindings = bindings.with(Value::name_key(var.name), store.allocate([content]));
        }
        rule_set.with_part(&store.into_state(e, rule_set), role, Value::Map(bindings))
    }
}

impl RulesRun for PreparedRun<'_, '_> {
    type Outcome = Outcome;

    // The rules go on, so that a report can show what the divergence does to the rows.
    const EVENTS_AFTER_DIVERGENCE: u64 = 200_000;

    fn printer(&self) -> PrettyPrinter<'_> {
        self.terms.pretty_printer(self.settings.rule_set())
    }

    fn fuel(&self) -> Option<u64> {
        self.settings.fuel
    }

    fn start_arguments(&self) -> Vec<Value> {
        vec![Value::int(self.settings.seed), self.fuel().map_or(Value::INFINITY, Value::int)]
    }

    fn root(&self, start: &[Value]) -> Root {
        let rule_set = self.settings.rule_set();
        let phrase = self.terms.root.clone();
        let e = start.first().cloned().unwrap_or_default();
        let program = self.terms.program;
        let expression = rule_set.judgement_index("expression");
        match &program.lone_phrase {
            Some(LonePhrase { variables, body }) => {
                let judgement = match body {
                    PhraseBody::Expression(_) => expression,
                    _ => rule_set.judgement_index("statement"),
                };
                Root { judgement, inputs: vec![phrase, self.with_variables(&e, variables)] }
            }
            None if program.query.is_some() => {
                Root { judgement: expression, inputs: vec![phrase, e] }
            }
            None => Root {
                judgement: rule_set.program_judgement("simulation"),
                inputs: vec![phrase, Value::int(self.settings.iterations), e],
            },
        }
    }

    fn result_sink(&self, sink: impl EventSink) -> impl ResultSink<Outcome = Outcome> {
        let send_rows = |rows: &Rows| match &self.row_sink {
            Some(row_sink) => row_sink.borrow_mut()(rows),
            None => Continue(()),
        };
        ResultReader::new(
            self.terms,
            self.settings,
            Box::new(send_rows),
            Focused::new(sink, self.focus),
        )
    }

    fn is_stuck(outcome: &Outcome) -> bool {
        matches!(outcome.halt.as_deref(), Some(Halt::Stuck(_)))
    }

    fn halt_reason(&self, outcome: &Outcome) -> Option<String> {
        outcome.halt.as_deref()?.reason(self.terms.program)
    }
}
