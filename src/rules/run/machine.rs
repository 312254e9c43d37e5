//! The engine that runs a rule set. It keeps its own stack, and gives one event at a time.
//!
//! Each open node of the derivation has a frame, which holds its point in the judgement's decision
//! tree and owns a window of one shared vector of registers. There are two ways to drive it. `next`
//! derives every premise itself. `advance` only takes one node up to its next [`Stop`], so that a
//! tracer or a marker can supply the premise's outputs through `values` and `answer`.

use super::evaluator::{Evaluator, MAX_HEIGHT, UndefinedCall};
use super::primitives::{Input, PrimitiveContext};
use crate::derivation::{Coverage, Event, EventSink, Value};
use crate::rules::il::rule_set::RuleSet;
use crate::rules::il::sorts::ValueClass;
use crate::rules::il::steps::{Expr, RuleStep, StepOperation};
use crate::source::{Names, Span};

/// Why a run has no derivation.
pub enum RuleHalt {
    /// No rule applies.
    Stuck(FailedLine),
    /// The derivation or a function call is too deep, or a loop is endless. It holds the rule that
    /// was being applied.
    TooDeep(usize),
    /// A sequence would not fit in memory, or an int would not be exact.
    TooLarge,
    /// The event sink has seen enough, or the allowed number of events is used up.
    Stopped,
}

/// A line that has failed where no other rule could take over.
pub struct FailedLine {
    /// The way to be stuck that the line's `else` names, or `None` if it has no `else`.
    pub kind: Option<&'static str>,
    /// The values that the `else` reports.
    pub culprits: Vec<Value>,
    /// The index in the rule set of the rule that has the line.
    pub rule: usize,
    /// The place in the program.
    pub span: Span,
    /// The place in the rules.
    pub line: Span,
    /// The call of a defined function that has made the line fail, if one has.
    pub call: Option<Box<UndefinedCall>>,
}

/// An open node of the derivation.
struct Frame {
    judgement: usize,
    /// The point whose step comes next, as an index into `RuleSet::points`.
    point: usize,
    /// The index of its register 0 among the machine's registers.
    base: usize,
    /// The first register for the outputs of its open premise, counted from `base`.
    outputs: usize,
    /// How many tail calls (`Op::Lap`) have reused the node.
    laps: u64,
    has_reported_rule: bool,
}

/// Why `RuleMachine::advance` has paused a node.
pub enum Stop {
    /// The node needs a premise of this judgement, whose inputs are in `RuleMachine::values`.
    Premise(usize),
    /// The node starts again, with the inputs in `RuleMachine::values`.
    Lap,
    /// This is the only rule that can still apply.
    Rule(usize),
    /// The node is concluded, with the outputs in `RuleMachine::values`.
    Conclusion,
}

/// An interpreter for a rule set, which derives one goal.
pub struct RuleMachine<'a> {
    pub rule_set: &'a RuleSet,
    pub evaluator: Evaluator<'a>,
    /// The registers of all open nodes, the root's first.
    registers: Vec<Value>,
    /// The open nodes, the root first. The last is the current node.
    frames: Vec<Frame>,
    /// The inputs or outputs that are being passed from one node to another.
    pub values: Vec<Value>,
    /// Whether the last event was a conclusion, whose frame is yet to be popped.
    has_concluded: bool,
    /// The limit on the laps of any one loop, whatever its rule does with fuel.
    pub max_laps: u64,
    /// Where to record each rule that is chosen, and each line with an `else` as it holds or fails.
    pub coverage: Option<&'a mut Coverage>,
}

impl<'a> RuleMachine<'a> {
    /// Makes a machine with no open node. `names` must have been through [`RuleSet::add_names`].
    pub fn new(rule_set: &'a RuleSet, names: &'a Names) -> Self {
        Self {
            rule_set,
            evaluator: Evaluator::new(rule_set, names),
            registers: Vec::new(),
            frames: Vec::new(),
            values: Vec::new(),
            has_concluded: false,
            max_laps: u64::MAX,
            coverage: None,
        }
    }

    /// Sets the input that the primitives `byte` and `text` read.
    pub fn set_input(&mut self, input: Input<'a>) {
        self.evaluator.context.input = input;
    }

    /// Calls the function at an index into `RuleSet::functions`. Gives `None` if it takes another
    /// number of arguments, or its value is undefined.
    pub fn call(&self, function: usize, arguments: &[Value]) -> Option<Value> {
        if self.rule_set.functions[function].parameters.len() != arguments.len() {
            return None;
        }
        self.evaluator.call(function, arguments)
    }

    /// Closes all open nodes, and forgets why any expression has had no value.
    pub fn reset(&mut self) {
        self.frames.clear();
        self.registers.clear();
        self.has_concluded = false;
        self.evaluator.reset();
    }

    /// Whether the current node's next step is a test of its inputs against a rule's conclusion.
    pub fn is_matching_inputs(&self) -> bool {
        self.rule_set.points[self.point()].steps.first().is_none_or(|(step, _)| step.matches_inputs)
    }

    /// Opens a node, as the root or as a premise of the open one.
    pub fn enter(&mut self, judgement: usize, inputs: &[Value]) {
        self.values.clear();
        self.values.extend_from_slice(inputs);
        self.push(judgement, 0);
    }

    /// Opens a node whose inputs are in `values`.
    fn push(&mut self, judgement: usize, laps: u64) {
        let point = self.rule_set.judgements[judgement].start;
        let base = self.registers.len();
        self.frames.push(Frame {
            judgement,
            point,
            base,
            outputs: 0,
            laps,
            has_reported_rule: false,
        });
        self.registers.append(&mut self.values);
    }

    /// Closes the current node, and returns its judgement and its number of laps.
    pub fn pop(&mut self) -> Option<(usize, u64)> {
        let frame = self.frames.pop()?;
        self.registers.truncate(frame.base);
        Some((frame.judgement, frame.laps))
    }

    /// Gives `values` to the current node, as the outputs of its premise.
    pub fn return_from_premise(&mut self) {
        let Some(frame) = self.frames.last() else { return };
        for (position, value) in (frame.base + frame.outputs..).zip(self.values.drain(..)) {
            set_register(&mut self.registers, position, value);
        }
    }

    /// The judgement and the inputs of each open node, the root first.
    pub fn open_nodes(&self) -> impl DoubleEndedIterator<Item = (usize, &[Value])> {
        let inputs = |frame: &Frame| {
            &self.registers[frame.base..][..self.rule_set.judgements[frame.judgement].inputs.len()]
        };
        self.frames.iter().map(move |frame| (frame.judgement, inputs(frame)))
    }

    /// The first case that can still apply to the current node.
    pub fn case(&self) -> usize {
        self.frames.last().map_or(0, |frame| self.rule_set.points[frame.point].case)
    }

    /// For each open node, the first rule that can still apply.
    pub fn open_rules(&self) -> impl Iterator<Item = usize> {
        self.frames
            .iter()
            .map(|frame| self.rule_set.cases[self.rule_set.points[frame.point].case].rule)
    }

    /// The current node's point in its decision tree.
    pub fn point(&self) -> usize {
        self.frames.last().map_or(0, |frame| frame.point)
    }

    /// What the primitives can use besides their arguments.
    pub fn primitive_context(&self) -> &PrimitiveContext<'a> {
        &self.evaluator.context
    }

    /// Runs up to the next event, and gives `None` once the root is concluded.
    #[inline]
    pub fn next_event(&mut self) -> Result<Option<Event<'_>>, Box<RuleHalt>> {
        if std::mem::take(&mut self.has_concluded) {
            self.pop();
            self.return_from_premise();
        }
        let Some(stop) = self.advance(&mut |_, _, _| {})? else { return Ok(None) };
        let (judgement, laps) = match stop {
            Stop::Rule(rule) => return Ok(Some(Event::Rule(rule))),
            Stop::Conclusion => {
                self.has_concluded = true;
                return Ok(Some(Event::Conclude(&self.values)));
            }
            Stop::Premise(_) if self.frames.len() == MAX_HEIGHT => return Err(self.too_deep()),
            Stop::Premise(judgement) => (judgement, 0),
            Stop::Lap if self.is_endless_loop() => return Err(self.too_deep()),
            Stop::Lap => self.pop().map_or((0, 0), |(judgement, laps)| (judgement, laps + 1)),
        };
        let base = self.registers.len();
        self.push(judgement, laps);
        Ok(Some(if laps > 0 {
            Event::Lap(&self.registers[base..])
        } else {
            Event::Enter(judgement, &self.registers[base..])
        }))
    }

    /// Runs to the end.
    pub fn run(&mut self, sink: &mut impl EventSink) -> Result<(), Box<RuleHalt>> {
        self.run_for(u64::MAX, sink)
    }

    /// Runs to the end, but stops after so many `events`, or once the sink has seen enough.
    pub fn run_for(
        &mut self,
        mut events: u64,
        sink: &mut impl EventSink,
    ) -> Result<(), Box<RuleHalt>> {
        while events > 0 && !sink.is_done() {
            let Some(event) = self.next_event()? else { return Ok(()) };
            sink.on_event(event);
            events -= 1;
        }
        Err(Box::new(RuleHalt::Stopped))
    }

    /// Whether the lap that is about to begin exceeds the limit, or has the same inputs as the one
    /// before it. Inputs are compared only once in 4,096 laps, to save time.
    fn is_endless_loop(&self) -> bool {
        let Some(&Frame { laps, base, .. }) = self.frames.last() else { return false };
        let alike = |(a, b): (&Value, &Value)| a.same_fingerprint(b);
        laps >= self.max_laps
            || laps % 4096 == 4095 && self.values.iter().zip(&self.registers[base..]).all(alike)
    }

    fn too_deep(&self) -> Box<RuleHalt> {
        Box::new(RuleHalt::TooDeep(self.rule_set.cases[self.case()].rule))
    }

    /// Takes the current node's steps up to its next stop, or gives `None` if no node is open.
    /// `watch` is called with each step, and with whether it passed.
    #[inline]
    pub fn advance(
        &mut self,
        watch: &mut impl FnMut(&Self, &'a RuleStep, bool),
    ) -> Result<Option<Stop>, Box<RuleHalt>> {
        let rule_set = self.rule_set;
        let Some(top) = self.frames.len().checked_sub(1) else { return Ok(None) };
        loop {
            let Frame { point: position, base, ref mut has_reported_rule, .. } = self.frames[top];
            let point = &rule_set.points[position];
            if let Some(rule) = point.rule
                && !std::mem::replace(has_reported_rule, true)
            {
                if let Some(coverage) = &mut self.coverage {
                    coverage.hit_rule(&rule_set.rules[rule].name);
                }
                return Ok(Some(Stop::Rule(rule)));
            }
            let registers = &self.registers[base..];
            // All steps of a point are of one kind, so the first says what to do.
            let first = &point.steps[0].0;
            // The edge to follow, which is `None` if every step fails.
            let mut chosen = Some(&point.steps[0]);
            let mut stop = None;
            let mut jump = None;
            match &first.op {
                StepOperation::Is { subject, .. } => {
                    let class =
                        self.evaluator.borrow(subject, registers, &mut None).map(ValueClass::of);
                    let index = class.and_then(|class| point.step_by_class.get(&class.code()));
                    chosen = index.map(|index| &point.steps[*index]);
                }
                StepOperation::Holds(_) => {
                    chosen = point.steps.iter().find(|(step, _)| {
                        let StepOperation::Holds(test) = &step.op else { return false };
                        self.evaluator.truth(test, registers) == Some(true)
                    });
                }
                StepOperation::Let(register, expr) => match self.evaluator.value(expr, registers) {
                    Some(value) => set_register(&mut self.registers, base + register, value),
                    None => chosen = None,
                },
                StepOperation::For { counter, bound, length } => {
                    match self.evaluator.value(bound, registers).and_then(|bound| bound.as_int()) {
                        Some(bound) if registers[*counter].as_int() > Some(bound) => {
                            let body = point.steps[0].1;
                            jump = Some(body + length - 1);
                        }
                        Some(_) => {}
                        None => chosen = None,
                    }
                }
                StepOperation::EndFor { counter, back } => {
                    self.registers[base + counter] =
                        Value::int(registers[*counter].as_int().unwrap_or(0) + 1);
                    jump = Some(position - back);
                }
                StepOperation::Premise { inputs: exprs, .. }
                | StepOperation::Lap(exprs)
                | StepOperation::Conclude(exprs) => {
                    self.values.clear();
                    for expr in exprs {
                        if self.evaluator.append(expr, registers, &mut self.values).is_none() {
                            chosen = None;
                        }
                    }
                    stop = Some(match first.op {
                        StepOperation::Premise { judgement, first_output, .. } => {
                            self.frames[top].outputs = first_output;
                            Stop::Premise(judgement)
                        }
                        StepOperation::Lap(_) => Stop::Lap,
                        _ => Stop::Conclusion,
                    });
                }
            }
            if let Some(coverage) = &mut self.coverage
                && first.otherwise.is_some()
            {
                coverage.hit_condition(&first.label, chosen.is_some());
            }
            watch(self, chosen.map_or(first, |(step, _)| step), chosen.is_some());
            let Some((_, next)) = chosen else { return Err(self.failure(first)) };
            self.frames[top].point = jump.unwrap_or(*next);
            if stop.is_some() {
                return Ok(stop);
            }
        }
    }

    /// Works out why the run ends, given that `step` has failed.
    #[cold]
    fn failure(&self, step: &RuleStep) -> Box<RuleHalt> {
        if self.evaluator.is_too_deep() {
            return self.too_deep();
        }
        if self.evaluator.has_hit_a_limit() {
            return Box::new(RuleHalt::TooLarge);
        }
        let mut call = self.evaluator.undefined_call.take();
        let registers = &self.registers[self.frames.last().map_or(0, |frame| frame.base)..];
        // A function's own `else` knows more of the cause than that of the line that calls it.
        let of_call = call.as_mut().and_then(|call| call.report.take());
        let report =
            of_call.or_else(|| Some(self.evaluator.report(step.otherwise.as_ref()?, registers)));
        let named = report.as_ref().and_then(|report| report.place);
        let span = named
            .or_else(|| self.open_nodes().rev().find_map(|(_, inputs)| inputs[0].span()))
            .unwrap_or_default();
        let kind = report.as_ref().map(|report| report.kind);
        let culprits = report.map(|report| report.culprits).unwrap_or_default();
        let rule = self.rule_set.cases[self.case()].rule;
        Box::new(RuleHalt::Stuck(FailedLine { kind, culprits, rule, span, line: step.span, call }))
    }

    /// Evaluates an expression in the registers of the current node.
    pub fn evaluate(&self, expr: &Expr) -> Option<Value> {
        self.evaluator.value(expr, &self.registers[self.frames.last()?.base..])
    }
}

/// Stores a value in a register, and grows the registers if need be.
#[inline]
fn set_register(registers: &mut Vec<Value>, position: usize, value: Value) {
    if position >= registers.len() {
        registers.resize_with(position, Value::default);
        registers.push(value);
    } else {
        registers[position] = value;
    }
}
