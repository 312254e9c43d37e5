//! The engine that runs a file of rules. It keeps its own stack, and gives one event at a time.

use super::evaluation::{Evaluation, MOST_HEIGHT};
use super::primitives::{Input, PrimitiveContext};
use crate::derivation::{Coverage, Event, EventSink, Value};
use crate::rules::il::rule_set::{Expr, Op, RuleSet, Step};
use crate::rules::il::sorts::Class;
use crate::source::{Names, Span};

/// Why a run has no derivation.
pub enum RuleHalt {
    Stuck(FailedLine),
    /// With the rule that was being applied.
    TooDeep(usize),
    /// A sequence would not fit in memory.
    TooLarge,
    Stopped,
}

/// A line that has failed, in a rule that no other could take over from.
pub struct FailedLine {
    /// `None` if the line has no `else`.
    pub kind: Option<&'static str>,
    pub culprits: Vec<Value>,
    pub rule: usize,
    /// In the program, and in the rules.
    pub span: Span,
    pub line: Span,
}

struct Frame {
    judgement: usize,
    point: usize,
    /// Where its registers start, and where the outputs of its open premise go.
    base: usize,
    outputs: usize,
    laps: u64,
    has_told_rule: bool,
}

/// Where a frame has come to. The values of all but `Rule` are in `Machine::values`.
pub enum Stop {
    Premise(usize),
    Lap,
    Rule(usize),
    Conclusion,
}

pub struct RuleMachine<'a> {
    pub book: &'a RuleSet,
    terms: Evaluation<'a>,
    registers: Vec<Value>,
    frames: Vec<Frame>,
    pub values: Vec<Value>,
    has_concluded: bool,
    /// No loop has more laps, whatever its rule does with fuel.
    pub most_laps: u64,
    /// It is told of each rule that is chosen, and of each condition as it holds or fails.
    pub coverage: Option<&'a mut Coverage>,
}

impl<'a> RuleMachine<'a> {
    /// `names` must have been through [`Rulebook::add_names`].
    pub fn new(book: &'a RuleSet, names: &'a Names) -> Self {
        let (registers, frames, values, has_concluded, coverage) = Default::default();
        let (terms, most_laps) = (Evaluation::new(book, names), u64::MAX);
        Self { book, terms, registers, frames, values, has_concluded, most_laps, coverage }
    }

    pub fn read_from(&mut self, input: Input<'a>) {
        self.terms.given.input = input;
    }

    pub fn call(&self, function: &str, arguments: &[Value]) -> Option<Value> {
        let defined = self
            .book
            .functions
            .iter()
            .find(|own| own.name == function && own.parameters.len() == arguments.len());
        self.terms.value(&defined?.body, arguments)
    }

    /// Opens a node, as the root or as a premise of the open one.
    pub fn enter(&mut self, judgement: usize, inputs: &[Value]) {
        self.values.clear();
        self.values.extend_from_slice(inputs);
        self.push(judgement, 0);
    }

    fn push(&mut self, judgement: usize, laps: u64) {
        let (point, base) = (self.book.judgements[judgement].start, self.registers.len());
        self.frames.push(Frame { judgement, point, base, outputs: 0, laps, has_told_rule: false });
        self.registers.append(&mut self.values);
    }

    pub fn pop(&mut self) -> Option<(usize, u64)> {
        let frame = self.frames.pop()?;
        self.registers.truncate(frame.base);
        Some((frame.judgement, frame.laps))
    }

    /// Gives `values` to the open node, as the outputs of its premise.
    pub fn answer(&mut self) {
        let Some(frame) = self.frames.last() else { return };
        for (at, v) in (frame.base + frame.outputs..).zip(self.values.drain(..)) {
            set(&mut self.registers, at, v);
        }
    }

    /// The inputs of each open node, the root first.
    pub fn open(&self) -> impl DoubleEndedIterator<Item = (usize, &[Value])> {
        let inputs = |frame: &Frame| {
            &self.registers[frame.base..][..self.book.judgements[frame.judgement].inputs.len()]
        };
        self.frames.iter().map(move |frame| (frame.judgement, inputs(frame)))
    }

    /// The first case that can still apply to the open node.
    pub fn case(&self) -> usize {
        self.frames.last().map_or(0, |frame| self.book.points[frame.point].case)
    }

    /// For each open node, the first rule that can still apply.
    pub fn rules(&self) -> impl Iterator<Item = usize> {
        self.frames.iter().map(|frame| self.book.cases[self.book.points[frame.point].case].rule)
    }

    pub fn point(&self) -> usize {
        self.frames.last().map_or(0, |frame| frame.point)
    }

    pub fn given(&self) -> &PrimitiveContext<'a> {
        &self.terms.given
    }

    /// The next event; `None` once the root is concluded.
    #[inline]
    pub fn next(&mut self) -> Result<Option<Event<'_>>, Box<RuleHalt>> {
        if std::mem::take(&mut self.has_concluded) {
            self.pop();
            self.answer();
        }
        let Some(stop) = self.advance(&mut |_, _, _| {})? else { return Ok(None) };
        let (judgement, laps) = match stop {
            Stop::Rule(rule) => return Ok(Some(Event::Rule(rule))),
            Stop::Conclusion => {
                self.has_concluded = true;
                return Ok(Some(Event::Conclude(&self.values)));
            }
            Stop::Premise(_) if self.frames.len() == MOST_HEIGHT => return Err(self.too_deep()),
            Stop::Premise(judgement) => (judgement, 0),
            Stop::Lap if self.goes_round_for_ever() => return Err(self.too_deep()),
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
    pub fn run(&mut self, witness: &mut impl EventSink) -> Result<(), Box<RuleHalt>> {
        self.run_for(u64::MAX, witness)
    }

    pub fn run_for(
        &mut self,
        mut events: u64,
        witness: &mut impl EventSink,
    ) -> Result<(), Box<RuleHalt>> {
        while events > 0 && !witness.has_seen_enough() {
            let Some(event) = self.next()? else { return Ok(()) };
            witness.see(event);
            events -= 1;
        }
        Err(Box::new(RuleHalt::Stopped))
    }

    /// Now and then, a lap is compared with the one before it.
    fn goes_round_for_ever(&self) -> bool {
        let Some(&Frame { laps, base, .. }) = self.frames.last() else { return false };
        let alike = |(a, b): (&Value, &Value)| a.is_like(b);
        laps >= self.most_laps
            || laps % 4096 == 4095 && self.values.iter().zip(&self.registers[base..]).all(alike)
    }

    fn too_deep(&self) -> Box<RuleHalt> {
        Box::new(RuleHalt::TooDeep(self.book.cases[self.case()].rule))
    }

    /// Takes the open node's steps up to its next stop. `watch` sees each, and whether it passed.
    #[inline]
    pub fn advance(
        &mut self,
        watch: &mut impl FnMut(&Self, &'a Step, bool),
    ) -> Result<Option<Stop>, Box<RuleHalt>> {
        let (book, Some(top)) = (self.book, self.frames.len().checked_sub(1)) else {
            return Ok(None);
        };
        loop {
            let Frame { point: at, base, ref mut has_told_rule, .. } = self.frames[top];
            let point = &book.points[at];
            if let Some(rule) = point.rule
                && !std::mem::replace(has_told_rule, true)
            {
                self.coverage
                    .iter_mut()
                    .for_each(|coverage| coverage.reach(&book.rules[rule].name));
                return Ok(Some(Stop::Rule(rule)));
            }
            let (registers, first) = (&self.registers[base..], &point.steps[0].0);
            let mut chosen = Some(&point.steps[0]);
            let (mut stop, mut jump) = (None, None);
            match &first.op {
                Op::Is(subject, ..) => {
                    let class = self.terms.look(subject, registers, &mut None).map(Class::of);
                    let way = class.and_then(|class| point.ways.get(&class.code()));
                    chosen = way.map(|way| &point.steps[*way]);
                }
                Op::Holds(_) => {
                    chosen = point.steps.iter().find(|(step, _)| {
                        let Op::Holds(test) = &step.op else { return false };
                        self.terms.truth(test, registers) == Some(true)
                    });
                }
                Op::Let(register, expr) => match self.terms.value(expr, registers) {
                    Some(v) => set(&mut self.registers, base + register, v),
                    None => chosen = None,
                },
                Op::For(index, last, skip) => {
                    match self.terms.value(last, registers).and_then(|v| v.as_int()) {
                        Some(last) => {
                            jump = (registers[*index].as_int() > Some(last))
                                .then(|| point.steps[0].1 + skip - 1)
                        }
                        None => chosen = None,
                    }
                }
                Op::Again(index, back) => {
                    self.registers[base + index] =
                        Value::int(registers[*index].as_int().unwrap_or(0) + 1);
                    jump = Some(at - back);
                }
                Op::Premise(_, exprs, _) | Op::Lap(exprs) | Op::Conclude(exprs) => {
                    self.values.clear();
                    for expr in exprs {
                        if self.terms.append(expr, registers, &mut self.values).is_none() {
                            chosen = None;
                        }
                    }
                    stop = Some(match first.op {
                        Op::Premise(judgement, _, outputs) => {
                            self.frames[top].outputs = outputs;
                            Stop::Premise(judgement)
                        }
                        Op::Lap(_) => Stop::Lap,
                        _ => Stop::Conclusion,
                    });
                }
            }
            if let Some(coverage) = &mut self.coverage
                && first.otherwise.is_some()
            {
                coverage.test(&first.label, chosen.is_some());
            }
            watch(self, chosen.map_or(first, |(step, _)| step), chosen.is_some());
            let Some((_, next)) = chosen else { return Err(self.failure(first)) };
            self.frames[top].point = jump.unwrap_or(*next);
            if stop.is_some() {
                return Ok(stop);
            }
        }
    }

    #[cold]
    fn failure(&self, step: &Step) -> Box<RuleHalt> {
        if self.terms.is_too_deep() {
            return self.too_deep();
        }
        if self.terms.given.is_too_large.get() {
            return Box::new(RuleHalt::TooLarge);
        }
        let otherwise = step.otherwise.as_ref();
        let culprits = otherwise
            .into_iter()
            .flat_map(|stuck| &stuck.culprits)
            .filter_map(|expr| self.here(expr))
            .collect();
        let named = otherwise.and_then(|stuck| self.here(stuck.at.as_ref()?)?.span());
        let span = named
            .or_else(|| self.open().rev().find_map(|(_, inputs)| inputs[0].span()))
            .unwrap_or_default();
        let (kind, rule) = (otherwise.map(|stuck| stuck.kind), self.book.cases[self.case()].rule);
        Box::new(RuleHalt::Stuck(FailedLine { kind, culprits, rule, span, line: step.span }))
    }

    /// A value in the open node.
    pub fn here(&self, expr: &Expr) -> Option<Value> {
        self.terms.value(expr, &self.registers[self.frames.last()?.base..])
    }
}

#[inline]
fn set(registers: &mut Vec<Value>, at: usize, v: Value) {
    if at >= registers.len() {
        registers.resize_with(at, Value::default);
        registers.push(v);
    } else {
        registers[at] = v;
    }
}
