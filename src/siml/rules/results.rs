//! Reads a run's results off the events of the engine `rules`: rows, globals, and why it is stuck.

use super::focus::Focused;
use super::reification::ENVIRONMENT;
use super::terms::Terms;
use crate::derivation::{Event, EventSink, Value};
use crate::rules::{self, FailedLine, RuleMachine, RuleSet};
use crate::siml::check::{Type, Val, Var, VarId};
use crate::siml::run::{
    Activation, Culprit, Halt, Object, Outcome, Rule, Settings, Sink, Stuck, StuckKind, Tray,
};

pub struct Results<'a, 's, W> {
    pub witness: Focused<W>,
    terms: &'a Terms<'a>,
    book: &'a RuleSet,
    settings: &'a Settings,
    sink: &'a mut Sink<'s>,
    /// The judgements `instantiate` and `iterate`.
    activations: [usize; 2],
    activation: Activation,
    /// How many nodes are open, and how many were as the latest turn began.
    open: usize,
    turn: Option<usize>,
    /// The latest environment, and the first output of the root.
    e: Value,
    value: Option<Value>,
    halt: Option<Halt>,
}

impl<'a, 's, W: EventSink> Results<'a, 's, W> {
    /// With a machine that has entered the root.
    pub fn start(
        terms: &'a Terms,
        settings: &'a Settings,
        sink: &'a mut Sink<'s>,
        witness: Focused<W>,
    ) -> (Self, RuleMachine<'a>) {
        let book = settings.rule_set();
        let mut machine = RuleMachine::new(book, &terms.names);
        machine.most_laps = settings.fuel.map_or(u64::MAX, |fuel| fuel.saturating_add(1));
        let given = [Value::int(settings.seed), settings.fuel.map_or(Value::INFINITY, Value::int)];
        let (root, e) = (terms.root.clone(), machine.call("start", &given).unwrap_or_default());
        let (judgement, inputs) = match terms.program.query {
            Some(_) => (book.judgement("expression"), vec![root, e]),
            None => (book.judgement("simulation"), vec![root, Value::int(settings.iterations), e]),
        };
        machine.enter(judgement, &inputs);
        let activations = ["instantiate", "iterate"].map(|name| book.judgement(name));
        let (activation, open, turn, e, value, halt) = Default::default();
        let mut results = Self {
            witness,
            terms,
            book,
            settings,
            sink,
            activations,
            activation,
            open,
            turn,
            e,
            value,
            halt,
        };
        results.see(Event::Enter(judgement, &inputs));
        (results, machine)
    }

    pub fn outcome(
        &mut self,
        machine: &RuleMachine,
        ended: Result<(), Box<rules::RuleHalt>>,
    ) -> Outcome {
        let (terms, program) = (self.terms, self.terms.program);
        let query = program.query.as_ref().zip(self.value.take());
        let value = query.and_then(|(e, v)| self.typed(&v, e.ty));
        let stored = |var: &Var| {
            let map = |part| {
                if let Value::Map(map) = self.e.record(ENVIRONMENT)?.get(self.book.part(part)?)? {
                    Some(map)
                } else {
                    None
                }
            };
            let l = map("e_VG")?.get(Value::key_of(var.name))?;
            terms.val(map("sto")?.get(l.key()?)?, program[var.id].ty)
        };
        let globals = program.globals.iter().map(stored).collect();
        let halt = self.halt.take().or(ended.err().map(|halt| match *halt {
            rules::RuleHalt::Stuck(failed) => Halt::Stuck(self.stuck(machine, &failed)),
            rules::RuleHalt::TooDeep(rule) => Halt::Endless(self.book.rules[rule].name.clone()),
            rules::RuleHalt::TooLarge => Halt::Exhausted("memory"),
            rules::RuleHalt::Stopped => Halt::Stopped,
        }));
        self.witness.end(std::slice::from_ref(&self.e));
        Outcome { halt: halt.map(Box::new), globals, value, ..Outcome::default() }
    }

    fn stuck(&self, machine: &RuleMachine, failed: &FailedLine) -> Stuck {
        let (program, statement) = (self.terms.program, self.book.judgement("statement"));
        let callee = |inputs: &[Value]| self.terms.callees.get(&inputs[0].span()?).copied();
        let open: Vec<_> = machine.open().rev().collect();
        let bodies = open.array_windows().filter(|[inner, _]| inner.0 == statement);
        let mut calls: Vec<_> = bodies.filter_map(|[_, outer]| callee(outer.1)).collect();

        let kind = failed.kind.and_then(|kind| kind.parse().ok()).unwrap_or(StuckKind::NoRule);
        let (call, mut span) = (open.first().and_then(|node| callee(node.1)), failed.span);
        let culprit = match (kind, &failed.culprits[..], call) {
            (StuckKind::OutOfFuel, named, _) => {
                span = call.filter(|_| !named.is_empty()).map_or(span, |call| call.1);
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
                let at = program.variables.iter().position(|variable| variable.span == defined);
                at.map(|at| Culprit::Variable(Var { name, id: VarId(at as u32) }))
            }
            (
                StuckKind::NoRule
                | StuckKind::CallDepth
                | StuckKind::MissingReturn
                | StuckKind::UnsetVariable,
                ..,
            ) => None,
            (_, values, _) => {
                let number = |v| self.terms.val(v, Type::Int).or(self.terms.val(v, Type::Float));
                values.iter().map(number).collect::<Option<_>>().map(Culprit::Values)
            }
        };
        let (name, line) =
            (&self.book.rules[failed.rule].name, self.book.sources.place(failed.line));
        let culprit = culprit.unwrap_or_else(|| Culprit::Line(format!("the rules fail at {line}")));
        let stuck = Stuck::new(kind, name.parse().unwrap_or(Rule::Paren), culprit);
        Stuck {
            renamed: Some(name.as_str().into()),
            span: Some(span),
            calls,
            activation: self.activation,
            ..stuck
        }
    }

    /// Only someone's own rules can give a result that the program's types do not allow.
    fn misfit(&mut self, v: &Value, wanted: &str) {
        let given = self.terms.wording(self.book).spell(v);
        let culprit = Culprit::Line(format!("the rules give `{given}` as {wanted}"));
        let rule =
            if self.activation == Activation::TopLevel { Rule::Simulation } else { Rule::Iterate };
        let stuck =
            Stuck { activation: self.activation, ..Stuck::new(StuckKind::NoRule, rule, culprit) };
        self.halt.get_or_insert(Halt::Stuck(stuck));
    }

    fn typed(&mut self, v: &Value, ty: Type) -> Option<Val> {
        let val = self.terms.val(v, ty);
        if val.is_none() {
            self.misfit(v, &format!("a value of the type `{}`", ty.name(self.terms.program)));
        }
        val
    }

    fn activation(&self, is_turn: bool, inputs: &[Value]) -> Option<Activation> {
        let ([Value::Name(name, _), index], number) = (inputs[0].items(), &inputs[1]) else {
            return None;
        };
        let (ty, natural) =
            (*self.terms.type_named.get(name)?, |v: &Value| u64::try_from(v.as_int()?).ok());
        if !is_turn {
            return Some(Activation::Construction(Object { ty, index: natural(number)? }));
        }
        let t = natural(number).filter(|t| (1..=self.settings.iterations).contains(t))?;
        Some(Activation::Iteration(Object { ty, index: natural(index)? }, t))
    }

    fn give(&mut self, row: &Value) -> Option<()> {
        let (program, Activation::Iteration(first, iteration)) =
            (self.terms.program, self.activation)
        else {
            return None;
        };
        let watched = &program[first.ty].watched;
        let values = match row {
            Value::Seq(all) if all.iter().count() == watched.len() => all.iter().zip(watched),
            _ => return None,
        };
        let values = values
            .map(|((_, v), var)| self.typed(v, program[var.id].ty))
            .collect::<Option<Vec<_>>>()?;
        if (self.sink)(&Tray::default().rows(iteration, first, 1, &values)).is_break() {
            self.halt = Some(Halt::Stopped);
        }
        Some(())
    }
}

impl<W: EventSink> EventSink for Results<'_, '_, W> {
    #[inline]
    fn see(&mut self, event: Event) {
        match event {
            Event::Enter(judgement, inputs) => {
                if self.activations.contains(&judgement) {
                    let is_turn = judgement == self.activations[1];
                    match self.activation(is_turn, inputs) {
                        Some(activation) => self.activation = activation,
                        None => self
                            .misfit(&Value::tuple(inputs[..2].to_vec()), "an object of this run"),
                    }
                    self.witness.reach(self.activation);
                    self.turn = is_turn.then_some(self.open);
                }
                self.open += 1;
            }
            Event::Conclude(outputs) => {
                self.open -= 1;
                if self.turn.take_if(|turn| *turn == self.open).is_some()
                    && self.give(&outputs[0]).is_none()
                {
                    self.misfit(&outputs[0], "a row");
                }
                if self.open == 0 {
                    self.value = outputs.first().cloned();
                }
            }
            Event::Lap(_) | Event::Rule(_) => {}
        }
        if let Some(e) = event.values().iter().rfind(|v| v.record(ENVIRONMENT).is_some())
            && !std::ptr::eq(e.items(), self.e.items())
        {
            self.e = e.clone();
        }
        self.witness.see(event);
    }

    fn has_seen_enough(&self) -> bool {
        self.halt.is_some() || self.witness.has_seen_enough()
    }
}
