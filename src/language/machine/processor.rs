//! Runs code one step at a time, by the transitions of the machine rules.

use super::system::{ACCOUNT_FUNCTION, STEP_JUDGEMENT};
use crate::derivation::{Coverage, Event, EventSink, Value};
use crate::rules::il::judgement::Configuration;
use crate::rules::search::halt::NoDerivation;
use crate::rules::{RuleMachine, RuleSet};
use crate::source::{Names, Span, has_memory};

/// The limit on nodes in the derivation of one step. The built-in rules need only one.
const MAX_NODES_OF_A_STEP: u64 = 100_000;
/// After each so many steps, the processor makes sure that [`SPARE_MEMORY`] bytes are left.
const STEPS_BETWEEN_CHECKS: u64 = 1 << 16;
const SPARE_MEMORY: usize = 128 << 20;

/// What is counted beside a configuration.
#[derive(Clone, Copy, PartialEq)]
pub struct Limits {
    /// The fuel that is left, or `None` if there is no limit.
    pub fuel: Option<u64>,
    /// How many calls are in progress.
    pub depth: u64,
}

/// Why the machine takes no further step.
pub enum MachineHalt {
    /// No rule applies.
    Stuck(StuckStep),
    /// The rule with this name goes on for ever, or the code loops without spending its limited fuel.
    Endless(String),
    /// A configuration does not fit in memory.
    TooLarge,
    /// The caller has seen enough.
    Stopped,
}

/// A step that no rule allows.
pub struct StuckStep {
    /// The way to be stuck that an `else` names, or `None` if the line that fails has no `else`.
    pub kind: Option<&'static str>,
    /// The values that the `else` reports.
    pub culprits: Vec<Value>,
    /// The place in the rules of the line that fails.
    pub line: Span,
}

/// A machine with its code and its current configuration.
pub struct Processor<'a> {
    machine: RuleMachine<'a>,
    /// The judgement for one step.
    judgement: usize,
    /// The function that counts fuel and depth.
    account: usize,
    layout: Configuration,
    /// The inputs of the next step, in the order of the judgement's arguments.
    inputs: Vec<Value>,
    instructions: &'a [Value],
    /// The address of the first instruction.
    first_address: usize,
    pub limits: Limits,
    /// The position of the instruction that made each call in progress, the outermost first.
    pub calls: Vec<usize>,
    /// The rule of the latest step, or the one that came nearest to applying if that step is stuck.
    pub rule: usize,
    /// How many steps have been taken, over all runs.
    pub steps: u64,
    /// The value of `steps` when `limits` last changed.
    last_progress: u64,
}

/// An event sink that keeps the rule at the root of a derivation.
struct RootRule(Option<usize>);

impl EventSink for RootRule {
    fn on_event(&mut self, event: Event) {
        if let Event::Rule(rule) = event {
            self.0.get_or_insert(rule);
        }
    }
}

impl<'a> Processor<'a> {
    /// Makes a processor for some code. `context` has the inputs before the `⊢` of a step, and
    /// `instructions` the code among them. `names` must have been through [`RuleSet::add_names`].
    pub fn new(
        rules: &'a RuleSet,
        names: &'a Names,
        context: &[Value],
        instructions: &'a [Value],
        first_address: usize,
    ) -> Self {
        let judgement = rules.judgement_index(STEP_JUDGEMENT);
        let (name, parameters) = ACCOUNT_FUNCTION;
        Self {
            machine: RuleMachine::new(rules, names),
            judgement,
            account: rules.function_index(name, parameters).unwrap_or_default(),
            layout: rules.judgements[judgement].configuration(),
            inputs: rules.judgements[judgement].inputs_as_written(context.iter().cloned()),
            instructions,
            first_address,
            limits: Limits { fuel: None, depth: 0 },
            calls: Vec::new(),
            rule: 0,
            steps: 0,
            last_progress: 0,
        }
    }

    /// Records each rule and side condition that a step uses.
    pub fn with_coverage(mut self, coverage: Option<&'a mut Coverage>) -> Self {
        self.machine.coverage = coverage;
        self
    }

    /// Begins a run from the parts of a configuration.
    pub fn start(&mut self, configuration: impl IntoIterator<Item = Value>, limits: Limits) {
        for (&input, part) in self.layout.inputs.iter().zip(configuration) {
            self.inputs[input] = part;
        }
        self.limits = limits;
        self.calls.clear();
        self.last_progress = self.steps;
    }

    /// The part of the configuration at an index from 0, or ⊥ if there is no such part.
    pub fn part(&self, index: usize) -> Value {
        self.layout.inputs.get(index).map(|input| self.inputs[*input].clone()).unwrap_or_default()
    }

    /// The position from 0 that the program counter stands for. It may be past the code's end.
    pub fn position(&self) -> Option<usize> {
        usize::try_from(self.part(0).as_int()?).ok()?.checked_sub(self.first_address)
    }

    /// Whether the configuration is final.
    pub fn has_ended(&self) -> bool {
        let judgement = &self.machine.rule_set.judgements[self.judgement];
        self.machine.evaluator.is_final(judgement, &self.layout.of(&self.inputs), &self.inputs)
    }

    /// Takes one step. If that fails, the configuration stays as it was.
    pub fn step(&mut self) -> Result<(), MachineHalt> {
        let mut root = RootRule(None);
        let outputs =
            self.machine.derive(self.judgement, &self.inputs, MAX_NODES_OF_A_STEP, &mut root);
        self.rule = root.0.unwrap_or(self.rule);
        let outputs = outputs.map_err(|halt| self.explain(*halt))?;
        let limits = self.limits_after(&outputs[0])?;
        self.steps += 1;
        if limits != self.limits {
            self.last_progress = self.steps;
        }
        // Between two changes to the limits, correct code runs no instruction twice.
        if limits.fuel.is_some()
            && self.steps - self.last_progress > 2 * self.instructions.len() as u64
        {
            return Err(self.endless());
        }
        if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS) && !has_memory(SPARE_MEMORY) {
            return Err(MachineHalt::TooLarge);
        }
        if limits.depth > self.limits.depth {
            self.calls.extend(self.position());
        } else if limits.depth < self.limits.depth {
            self.calls.pop();
        }
        self.limits = limits;
        for (&input, part) in self.layout.inputs.iter().zip(outputs) {
            self.inputs[input] = part;
        }
        Ok(())
    }

    /// Counts the fuel and the depth for a step to the address `next`.
    fn limits_after(&self, next: &Value) -> Result<Limits, MachineHalt> {
        let evaluator = &self.machine.evaluator;
        let instruction = self.position().and_then(|position| self.instructions.get(position));
        let arguments = [
            instruction.cloned().unwrap_or_default(),
            self.part(0),
            next.clone(),
            self.limits.fuel.map_or(Value::INFINITY, Value::int),
            Value::int(self.limits.depth),
        ];
        let result = evaluator.call(self.account, &arguments);
        if let Some([fuel, depth]) = result.as_ref().map(Value::items)
            && let Some(depth) = depth.as_int().and_then(|depth| depth.try_into().ok())
        {
            let fuel = fuel.as_int().and_then(|fuel| fuel.try_into().ok());
            return Ok(Limits { fuel, depth });
        }
        let call = evaluator.undefined_call.take();
        let line = call.as_ref().and_then(|call| call.clause).unwrap_or_default();
        let report = call.and_then(|call| call.report);
        let kind = report.as_ref().map(|report| report.kind);
        let culprits = report.map(|report| report.culprits).unwrap_or_default();
        Err(MachineHalt::Stuck(StuckStep { kind, culprits, line }))
    }

    fn endless(&self) -> MachineHalt {
        MachineHalt::Endless(self.machine.rule_set.rules[self.rule].name.clone())
    }

    /// Says why a step has no derivation.
    fn explain(&mut self, halt: NoDerivation) -> MachineHalt {
        match halt {
            NoDerivation::Stuck(stuck) => {
                let declaration = self.machine.rule_set.judgements[self.judgement].span;
                let (rule, line) = stuck.failed_line.unwrap_or((self.rule, declaration));
                self.rule = rule;
                MachineHalt::Stuck(StuckStep { kind: stuck.kind, culprits: stuck.culprits, line })
            }
            NoDerivation::Overflow | NoDerivation::TooLarge => MachineHalt::TooLarge,
            _ => self.endless(),
        }
    }
}
