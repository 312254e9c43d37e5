//! Tests the report's Theorem 1 on each expression and statement that the reference derives.
//!
//! The phrase's code is started in the configuration that matches the environment before the phrase.
//! Lemma 1 says that if the phrase has a transition, the code runs to its end, with the same value on the
//! stack and a matching store. Lemma 2 says that if the phrase has none, the code does not.

use std::ops::ControlFlow::Continue;

use super::code::{Code, NodeCode};
use super::phrases::Node;
use super::store::{
    DRAWS, STACK, STORE, THIS, contents, empty_stack, entries, entry, machine_value, stack_entries,
    stream, with_entry,
};
use crate::derivation::{Map, Value};
use crate::language::machine::{Limits, MachineHalt, Processor, call};
use crate::oracle::Divergence;
use crate::rules::run::evaluator::Evaluator;
use crate::siml::check::{MemberKind, TopLevelKind, Val, Var};
use crate::siml::run::{Halt, Rows, Rule, Settings};
use crate::siml::semantics::{Effect, Env, Loc, Observer, Phrase, simulation};
use crate::source::{EngineName, Name, Span, excerpt};

/// The machine takes about this many steps for all the phrases of one program. Each phrase runs again
/// for every phrase around it, so a long run would take quadratic time without a limit.
const MAX_STEPS: u64 = 1_000_000;
/// A phrase is not tested if its derivation has more nodes than this, so that a few such phrases do not
/// use up all the steps.
const MAX_NODES: u64 = 10_000;
/// Code that takes more steps than this for each node of its derivation is taken never to end. The
/// built-in translation needs fewer than ten.
const STEPS_PER_NODE: u64 = 200;

/// The functions that give the location of a local variable, and the scope after a statement.
const LOCATION: &str = "location";
const AFTER: &str = "after";

/// How many phrases of a derivation have been tested, and how many have not for want of steps.
#[derive(Clone, Copy, Default)]
pub struct Tested {
    pub phrases: u64,
    pub omitted: u64,
}

/// Derives the program on the reference, and tests each phrase. The error is the first that fails, which
/// is one whose own premises have all passed.
pub fn test(code: &Code, settings: &Settings) -> Result<Tested, Box<Divergence>> {
    let mut tester = Tester {
        code,
        fuel: settings.fuel,
        processor: code.processor(),
        evaluator: Evaluator::new(code.rules, &code.names),
        variables: Variables::default(),
        open: Vec::new(),
        nodes: 0,
        tested: Tested::default(),
        divergence: None,
    };
    let outcome =
        simulation::run(code.program, settings, &mut |_: &Rows| Continue(()), &mut tester);
    if let Some(Halt::Stuck(stuck)) = outcome.halt.as_deref() {
        while let Some(open) = tester.open.pop() {
            tester.test_node(&open, &Ending::Stuck(stuck.kind.into()));
        }
    }
    tester.divergence.map_or(Ok(tester.tested), Err)
}

/// The globals and the fields of the reference's store, as the machine keeps them. In that store the
/// globals come first, then the fields of the running object, and then the locals.
#[derive(Default)]
struct Variables<'p> {
    /// The globals that have been defined.
    globals: &'p [Var],
    /// All the fields of the running object, and those of them that have been defined.
    all_fields: &'p [Var],
    fields: &'p [Var],
    global_values: Map,
    field_values: Map,
    /// The locations that have been written since the values were last read.
    written: Vec<Loc>,
}

impl Variables<'_> {
    fn first_local(&self) -> u32 {
        (self.globals.len() + self.fields.len()) as u32
    }

    /// The store that matches an environment, without the locals.
    fn store(&mut self, e: &Env) -> Map {
        for l in self.written.drain(..) {
            let index = l.0 as usize;
            let (var, values) = match self.globals.get(index) {
                Some(global) => (global, &mut self.global_values),
                None if let Some(field) = self.fields.get(index - self.globals.len()) => {
                    (field, &mut self.field_values)
                }
                None => continue,
            };
            *values = values.with(Value::name_key(var.name), contents(e.value_at(l)));
        }
        let store = with_entry(&self.global_values, &THIS, Value::Map(self.field_values.clone()));
        with_entry(&store, &DRAWS, stream(e.draws))
    }
}

/// A local variable that is in scope.
struct Local {
    name: Name,
    /// The key of its location in the machine's store.
    key: u64,
    value: Value,
}

/// The configuration that matches an environment, without its program counter and its stack.
struct Start {
    store: Map,
    limits: Limits,
    /// How many nodes had been entered before.
    nodes: u64,
}

/// A node of the reference's derivation that has not been concluded.
struct OpenNode<'p> {
    phrase: Phrase<'p>,
    rule: Option<Rule>,
    /// Its code, if it is an expression or a statement that has any.
    code: Option<&'p NodeCode>,
    /// Where it has started. A loop starts again for each lap, since that is a premise about the same phrase.
    starts: Vec<Start>,
}

/// How the derivation of a phrase has ended.
enum Ending {
    /// It has a transition.
    Concluded {
        value: Option<Val>,
        /// Whether a `return` has run, in which case `value` is its result.
        has_returned: bool,
        /// The matching store, without the locals.
        store: Map,
        locals: Vec<Local>,
    },
    /// It is stuck in this way.
    Stuck(&'static str),
}

/// One thing in which the machine differs from the reference.
struct Mismatch {
    /// Which kind of thing it is. A smaller program shows the same fault if this is the same.
    class: &'static str,
    subject: String,
    /// What the reference has, and what the machine has.
    sides: [String; 2],
}

/// An observer of the reference that tests each phrase as it is concluded.
struct Tester<'p> {
    code: &'p Code<'p>,
    fuel: Option<u64>,
    processor: Processor<'p>,
    evaluator: Evaluator<'p>,
    variables: Variables<'p>,
    open: Vec<OpenNode<'p>>,
    /// How many nodes have been entered.
    nodes: u64,
    tested: Tested,
    divergence: Option<Box<Divergence>>,
}

impl<'p> Tester<'p> {
    /// The local variables of an environment, at the locations that a scope ν gives them.
    fn locals(&self, e: &Env, scope: &Value) -> Vec<Local> {
        let local = |name| {
            let l = e.l_v(name).filter(|l| l.0 >= self.variables.first_local())?;
            let arguments = [Value::Name(name, Span::default()), scope.clone()];
            let key = call(&self.evaluator, LOCATION, &arguments).ok()?.key()?;
            Some(Local { name, key, value: contents(e.value_at(l)) })
        };
        e.e_v.names().into_iter().filter_map(local).collect()
    }

    /// Notes that the innermost open node starts, or starts again, in this environment.
    fn start(&mut self, e: &Env) {
        // A statement after a `return` is skipped, and its code is never reached.
        let Some(code) = self.open.last().and_then(|open| open.code).filter(|_| !e.r_tag) else {
            return;
        };
        let mut store = self.variables.store(e);
        for Local { key, value, .. } in self.locals(e, &code.scope) {
            store = store.with(key, value);
        }
        let fuel = self.fuel.map(|fuel| fuel.saturating_sub(e.fuel_spent));
        let start =
            Start { store, limits: Limits { fuel, depth: e.depth.into() }, nodes: self.nodes };
        if let Some(open) = self.open.last_mut() {
            open.starts.push(start);
        }
    }

    fn concluded(&mut self, code: &NodeCode, value: Option<Val>, e: &Env) -> Ending {
        let store = self.variables.store(e);
        if e.r_tag {
            return Ending::Concluded {
                value: e.retval,
                has_returned: true,
                store,
                locals: Vec::new(),
            };
        }
        let after = value
            .is_none()
            .then(|| call(&self.evaluator, AFTER, &[code.phrase.clone(), code.scope.clone()]));
        let locals = self.locals(e, after.and_then(Result::ok).as_ref().unwrap_or(&code.scope));
        Ending::Concluded { value, has_returned: false, store, locals }
    }

    /// Runs the code of a node from each of its starts, the latest first.
    fn test_node(&mut self, open: &OpenNode, ending: &Ending) {
        let Some(code) = open.code else { return };
        for start in open.starts.iter().rev() {
            if self.has_finished() || self.nodes - start.nodes > MAX_NODES {
                self.tested.omitted += 1;
                continue;
            }
            self.tested.phrases += 1;
            if let Err(mismatch) = self.test_run(code, start, ending) {
                self.divergence = Some(self.report(open, ending, &mismatch));
            }
        }
    }

    fn has_finished(&self) -> bool {
        self.divergence.is_some() || self.processor.steps > MAX_STEPS
    }

    fn test_run(
        &mut self,
        code: &NodeCode,
        start: &Start,
        ending: &Ending,
    ) -> Result<(), Mismatch> {
        let ends = |expected: &str, actual: String| Mismatch {
            class: "ending",
            subject: "how it ends".to_owned(),
            sides: [expected.to_owned(), actual],
        };
        let expected = match ending {
            Ending::Concluded { has_returned: true, .. } => "it returns".to_owned(),
            Ending::Concluded { .. } => "it runs to its end".to_owned(),
            Ending::Stuck(kind) => format!("stuck: {kind}"),
        };
        let actual = match (self.run(code, start), ending) {
            (Ok(returns), Ending::Concluded { value, has_returned, store, locals })
                if returns == *has_returned =>
            {
                self.compare_stack(*value)?;
                return self.compare_store(store, locals);
            }
            (Err(MachineHalt::Stuck(step)), Ending::Stuck(kind)) if step.kind == Some(kind) => {
                return Ok(());
            }
            (Err(MachineHalt::TooLarge), _) => return Ok(()),
            (Ok(true), _) => "it returns".to_owned(),
            (Ok(false), _) => "it runs to its end".to_owned(),
            (Err(MachineHalt::Stuck(step)), _) => {
                format!("stuck: {}", step.kind.unwrap_or("no-rule"))
            }
            (Err(_), _) => "it goes on and on".to_owned(),
        };
        Err(ends(&expected, actual))
    }

    /// Runs the code of a phrase with an empty stack, and says whether it returns before its end.
    fn run(&mut self, code: &NodeCode, start: &Start) -> Result<bool, MachineHalt> {
        let processor = &mut self.processor;
        let first = Value::int(code.addresses.start as u64);
        processor.start([first, empty_stack(), Value::Map(start.store.clone())], start.limits);
        let last_step = processor.steps + STEPS_PER_NODE * (self.nodes - start.nodes + 1);
        loop {
            // A function that calls itself passes the same address at a greater depth.
            if processor.position() == Some(code.addresses.end)
                && processor.limits.depth == start.limits.depth
            {
                return Ok(false);
            }
            if processor.has_ended() {
                return Ok(true);
            }
            if processor.steps == last_step {
                return Err(MachineHalt::Stopped);
            }
            processor.step()?;
        }
    }

    fn compare_stack(&self, value: Option<Val>) -> Result<(), Mismatch> {
        let expected = Vec::from_iter(value.map(machine_value));
        let actual = Vec::from_iter(stack_entries(&self.processor.part(STACK)).take(8).cloned());
        if Value::same_fingerprints(&expected, &actual) {
            return Ok(());
        }
        let sides = [expected, actual].map(|entries| self.code.text(&Value::seq(entries)));
        Err(Mismatch { class: "value", subject: "the stack afterwards".to_owned(), sides })
    }

    fn compare_store(&self, expected: &Map, locals: &[Local]) -> Result<(), Mismatch> {
        let actual = entries(&self.processor.part(STORE));
        let compare = |name: Value, expected: &Value, actual: Option<&Value>| {
            let actual = actual.cloned().unwrap_or_default();
            if expected.same_fingerprint(&actual) {
                return Ok(());
            }
            let subject = format!("`{}` afterwards", self.code.text(&name));
            Err(Mismatch {
                class: "store",
                subject,
                sides: [expected, &actual].map(|value| self.code.text(value)),
            })
        };
        for Local { name, key, value } in locals {
            compare(Value::Name(*name, Span::default()), value, actual.get(*key))?;
        }
        // The fields are compared first, so that one is named and not the whole object.
        let fields = [expected, &actual].map(|store| entries(&entry(store, &THIS)));
        for [expected, actual] in [[&fields[0], &fields[1]], [expected, &actual]] {
            let mut keys = Vec::new();
            expected.possibly_changed_keys(actual, &mut keys);
            for (key, value) in keys.into_iter().filter_map(|key| Some((key, expected.get(key)?))) {
                compare(Value::from_key(key), value, actual.get(key))?;
            }
        }
        Ok(())
    }

    fn report(&self, open: &OpenNode, ending: &Ending, mismatch: &Mismatch) -> Box<Divergence> {
        let sources = &self.code.program.sources;
        let span = open.phrase.span(self.code.program);
        let lemma = if let Ending::Stuck(_) = ending { 2 } else { 1 };
        let case = open.rule.map(|rule| format!(", in the case [{rule}]")).unwrap_or_default();
        let Mismatch { class, subject, sides: [expected, actual] } = mismatch;
        let subject = format!(
            "Lemma {lemma} fails for `{}` at {}{case}: {subject}",
            excerpt(sources.text(span)),
            sources.place(span)
        );
        let sides = [
            (EngineName::Reference.into(), &**expected),
            (EngineName::MachineRules.into(), actual),
        ];
        Divergence::new(subject, sides, format!("lemma {lemma} {class}"))
    }
}

impl<'p> Observer<'p> for &mut Tester<'p> {
    fn enter(&mut self, phrase: Phrase<'p>, e: &Env) {
        let program = self.code.program;
        let node = match phrase {
            Phrase::Expression(e) => Some(Node::Expression(e)),
            Phrase::Statement(s) => Some(Node::Statement(s)),
            Phrase::Instantiate(_, object) | Phrase::Iterate(object, _) => {
                let variables = &mut self.variables;
                variables.all_fields = &program[object.ty].fields;
                variables.fields =
                    if let Phrase::Iterate(..) = phrase { variables.all_fields } else { &[] };
                variables.field_values = Map::default();
                // What the previous object has written is in its own fields, or in the globals.
                let globals = variables.globals.len() as u32;
                variables.written.retain(|l| l.0 < globals);
                None
            }
            _ => None,
        };
        let code = node.and_then(|node| self.code.nodes.get(&node));
        self.open.push(OpenNode { phrase, rule: None, code, starts: Vec::new() });
        self.start(e);
        self.nodes += 1;
    }

    fn rule(&mut self, rule: Rule) {
        if let Some(open) = self.open.last_mut() {
            open.rule.get_or_insert(rule);
        }
    }

    fn note(&mut self, fact: Effect) {
        if let Effect::Wrote(l) = fact {
            self.variables.written.push(l);
        }
    }

    fn conclude(&mut self, value: Option<Val>, e: &Env) {
        let Some(open) = self.open.pop() else { return };
        let variables = &mut self.variables;
        match (open.phrase, open.code) {
            (Phrase::Construct(construct), _) if let TopLevelKind::Variable(_) = construct.kind => {
                variables.globals = &self.code.program.globals[..variables.globals.len() + 1];
            }
            (Phrase::Member(member), _) if let MemberKind::Variable(_) = member.kind => {
                variables.fields = &variables.all_fields[..variables.fields.len() + 1];
            }
            (_, Some(code)) if !open.starts.is_empty() => {
                let ending = self.concluded(code, value, e);
                self.test_node(&open, &ending);
            }
            _ => {}
        }
    }

    fn lap(&mut self, e: &Env) {
        let nodes = self.nodes;
        if let Some(open) = self.open.last_mut() {
            // These starts are too far back to be tested, and an endless loop must not keep them.
            let too_old = open.starts.partition_point(|start| nodes - start.nodes > MAX_NODES);
            open.starts.drain(..too_old);
            self.tested.omitted += too_old as u64;
        }
        self.start(e);
    }

    fn has_seen_enough(&self) -> bool {
        self.has_finished()
    }
}
