//! Reads a run's results off the events of the engine `rules`: rows, globals, and why it is stuck.

use super::focus::Focused;
use super::terms::Terms;
use crate::derivation::{Event, EventSink, Symbol, Value};
use crate::rules::driver::ResultSink;
use crate::rules::{FailedLine, Role, RuleHalt, RuleMachine, RuleSet};
use crate::siml::check::{Type, Val, Var, VarId};
use crate::siml::run::{
    Activation, Culprit, Halt, Object, Outcome, RowBuffer, RowSink, Rule, Settings, Stuck,
    StuckKind,
};

/// An event sink for the rules machine that sends rows to `sink`, gathers the outcome, and passes
/// every event on to `events`.
pub struct ResultReader<'a, W> {
    events: Focused<W>,
    terms: &'a Terms<'a>,
    rule_set: &'a RuleSet,
    settings: &'a Settings,
    sink: Box<RowSink<'a>>,
    /// The number of the judgement for the construction of an object.
    instantiate: usize,
    /// The number of the judgement for the turn of an object.
    iterate: usize,
    /// The latest activation to begin.
    activation: Activation,
    /// How many nodes are open.
    open: usize,
    /// During an object's turn, how many nodes were open when it began.
    turn: Option<usize>,
    /// The tag of the record that is an environment in the rules.
    environment_tag: Symbol,
    /// The latest environment that any event has held.
    e: Value,
    /// The first output of the root node, once that is concluded.
    value: Option<Value>,
    /// Why this reader has stopped the run, if it has.
    halt: Option<Halt>,
}

impl<'a, W: EventSink> ResultReader<'a, W> {
    pub fn new(
        terms: &'a Terms,
        settings: &'a Settings,
        sink: Box<RowSink<'a>>,
        events: Focused<W>,
    ) -> Self {
        let rule_set = settings.rule_set();
        Self {
            events,
            terms,
            rule_set,
            settings,
            sink,
            instantiate: rule_set.judgement_index("instantiate"),
            iterate: rule_set.judgement_index("iterate"),
            activation: Activation::TopLevel,
            open: 0,
            turn: None,
            environment_tag: rule_set.state_tag(),
            e: Value::default(),
            value: None,
            halt: None,
        }
    }

    /// The value of a global in the latest environment, or `None` if it has none of its type.
    fn global(&self, var: &Var) -> Option<Val> {
        let map_with_role = |role| match self.rule_set.part_of(&self.e, role)? {
            Value::Map(map) => Some(map),
            _ => None,
        };
        let l = map_with_role(Role::Globals)?.get(Value::name_key(var.name))?;
        let v = map_with_role(Role::Store)?.get(l.key()?)?;
        self.terms.val(v, self.terms.program[var.id].ty)
    }

    /// Describes the line on which the machine is stuck as the reference would describe it.
    fn stuck(&self, machine: &RuleMachine, failed: &FailedLine) -> Stuck {
        let program = self.terms.program;
        let statement = self.rule_set.judgement_index("statement");
        let callee = |inputs: &[Value]| self.terms.callees.get(&inputs[0].span()?).copied();
        // A call is open if its node has a statement, the function's body, as its open premise.
        let open: Vec<_> = machine.open_nodes().rev().collect();
        let bodies = open.array_windows().filter(|[inner, _]| inner.0 == statement);
        let mut calls: Vec<_> = bodies.filter_map(|[_, outer]| callee(outer.1)).collect();

        let kind = failed.kind.and_then(|kind| kind.parse().ok()).unwrap_or(StuckKind::NoRule);
        let call = open.first().and_then(|(_, inputs)| callee(inputs));
        let mut span = failed.span;
        let culprit = match (kind, &failed.culprits[..], call) {
            (StuckKind::OutOfFuel, named, _) => {
                if let Some((_, from)) = call
                    && !named.is_empty()
                {
                    span = from;
                }
                self.settings.fuel.map(Culprit::Fuel)
            }
            (StuckKind::CallDepth, _, Some((f, from))) => {
                span = from;
                Some(Culprit::Function(f))
            }
            (StuckKind::MissingReturn, _, Some((f, from))) => {
                span = program[f].closing_brace();
                calls.insert(0, (f, from));
                Some(Culprit::Function(f))
            }
            (StuckKind::UnsetVariable, &[Value::Name(name, defined)], _) => {
                let position =
                    program.variables.iter().position(|variable| variable.span == defined);
                position.map(|position| Culprit::Variable(Var { name, id: VarId(position as u32) }))
            }
            (
                StuckKind::NoRule
                | StuckKind::CallDepth
                | StuckKind::MissingReturn
                | StuckKind::UnsetVariable,
                ..,
            ) => None,
            (StuckKind::Domain, [Value::Seq(key)], _)
                if let Some(&table) = self.terms.lookups.get(&span) =>
            {
                let parts = key.iter().zip(&program[table].keys);
                let key = parts.map(|((_, v), part)| self.terms.val(v, part.ty));
                key.collect::<Option<_>>().map(|key| Culprit::Key(table, key))
            }
            (_, values, _) => {
                let number = |v| self.terms.val(v, Type::Int).or(self.terms.val(v, Type::Float));
                values.iter().map(number).collect::<Option<_>>().map(Culprit::Values)
            }
        };
        let name = &self.rule_set.rules[failed.rule].name;
        let line = self.rule_set.sources.place(failed.line);
        let culprit =
            culprit.unwrap_or_else(|| Culprit::UserRules(format!("the rules fail at {line}")));
        // A user's own rule may have any name. `shown_rule_name` is what is shown, so any `Rule`
        // can stand in.
        let stuck = Stuck::new(kind, name.parse().unwrap_or(Rule::Paren), culprit);
        Stuck {
            shown_rule_name: Some(name.as_str().into()),
            span: Some(span),
            calls,
            activation: self.activation,
            ..stuck
        }
    }

    /// Halts the run because the rules gave `v` where `wanted` was needed. Only a user's own rules
    /// can give a result that the program's types do not allow.
    fn reject(&mut self, v: &Value, wanted: &str) {
        let given = self.terms.pretty_printer(self.rule_set).print(v);
        let culprit = Culprit::UserRules(format!("the rules give `{given}` as {wanted}"));
        let rule =
            if self.activation == Activation::TopLevel { Rule::Simulation } else { Rule::Iterate };
        let stuck =
            Stuck { activation: self.activation, ..Stuck::new(StuckKind::NoRule, rule, culprit) };
        self.halt.get_or_insert(Halt::Stuck(stuck));
    }

    /// Converts `v` to a value of type `ty`, or halts the run and gives `None`.
    fn typed(&mut self, v: &Value, ty: Type) -> Option<Val> {
        let val = self.terms.val(v, ty);
        if val.is_none() {
            self.reject(v, &format!("a value of the type `{}`", ty.name(self.terms.program)));
        }
        val
    }

    /// The activation that a node with these inputs begins, or `None` if they name none of this
    /// run.
    fn activation(&self, is_turn: bool, inputs: &[Value]) -> Option<Activation> {
        let ([Value::Name(name, _), index], number) = (inputs[0].items(), &inputs[1]) else {
            return None;
        };
        let ty = *self.terms.type_named.get(name)?;
        let natural = |v: &Value| u64::try_from(v.as_int()?).ok();
        if !is_turn {
            return Some(Activation::Construction(Object { ty, index: natural(number)? }));
        }
        let t = natural(number).filter(|t| (1..=self.settings.iterations).contains(t))?;
        Some(Activation::Iteration(Object { ty, index: natural(index)? }, t))
    }

    /// Sends the current turn's row to the sink. It gives `None` if `row` is no row of that object.
    fn emit_row(&mut self, row: &Value) -> Option<()> {
        let program = self.terms.program;
        let Activation::Iteration(first, iteration) = self.activation else { return None };
        let watched = &program[first.ty].watched;
        let values = match row {
            Value::Seq(items) if items.iter().count() == watched.len() => items.iter().zip(watched),
            _ => return None,
        };
        let values = values
            .map(|((_, v), var)| self.typed(v, program[var.id].ty))
            .collect::<Option<Vec<_>>>()?;
        if (self.sink)(&RowBuffer::default().rows(iteration, first, 1, &values)).is_break() {
            self.halt = Some(Halt::Stopped);
        }
        Some(())
    }
}

impl<W: EventSink> EventSink for ResultReader<'_, W> {
    #[inline]
    fn on_event(&mut self, event: Event) {
        match event {
            Event::Enter(judgement, inputs) => {
                if judgement == self.instantiate || judgement == self.iterate {
                    let is_turn = judgement == self.iterate;
                    match self.activation(is_turn, inputs) {
                        Some(activation) => self.activation = activation,
                        None => self
                            .reject(&Value::tuple(inputs[..2].to_vec()), "an object of this run"),
                    }
                    self.events.reach(self.activation);
                    self.turn = is_turn.then_some(self.open);
                }
                self.open += 1;
            }
            Event::Conclude(outputs) => {
                self.open -= 1;
                if self.turn.take_if(|turn| *turn == self.open).is_some()
                    && self.emit_row(&outputs[0]).is_none()
                {
                    self.reject(&outputs[0], "a row");
                }
                if self.open == 0 {
                    self.value = outputs.first().cloned();
                }
            }
            Event::Lap(_) | Event::Rule(_) => {}
        }
        if let Some(e) =
            event.values().iter().rfind(|v| v.record_fields(self.environment_tag).is_some())
            && !std::ptr::eq(e.items(), self.e.items())
        {
            self.e = e.clone();
        }
        self.events.on_event(event);
    }

    fn is_done(&self) -> bool {
        self.halt.is_some() || self.events.is_done()
    }
}

impl<W: EventSink> ResultSink for ResultReader<'_, W> {
    type Outcome = Outcome;

    fn into_outcome(mut self, machine: &RuleMachine, halt: Option<RuleHalt>) -> Outcome {
        let program = self.terms.program;
        let query = program.query.as_ref().zip(self.value.take());
        let value = query.and_then(|(e, v)| self.typed(&v, e.ty));
        let globals = program.globals.iter().map(|var| self.global(var)).collect();
        let halt = self.halt.take().or(halt.map(|halt| match halt {
            RuleHalt::Stuck(failed) => Halt::Stuck(self.stuck(machine, &failed)),
            RuleHalt::TooDeep(rule) => Halt::TooDeep(self.rule_set.rules[rule].name.clone()),
            RuleHalt::TooLarge => Halt::Exhausted("memory"),
            RuleHalt::Stopped => Halt::Stopped,
        }));
        self.events.on_final_states(std::slice::from_ref(&self.e));
        Outcome { halt: halt.map(Box::new), globals, value, ..Outcome::default() }
    }
}
