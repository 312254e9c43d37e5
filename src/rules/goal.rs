//! A goal for the rules, with all that they need to derive it.

use std::cell::LazyCell;

use super::print::pretty_printer::PrettyPrinter;
use super::run::machine::{RuleHalt, RuleMachine};
use super::run::primitives::Input;
use super::trace::tracer::Tracer;
use crate::derivation::{Derivation, Event, EventSink, Map, TraceLimits, Value, with_stuck_path};

/// How many events a search through a run may take.
const MOST_EVENTS: u64 = 20_000_000;

#[derive(Clone)]
pub struct Goal<'a> {
    pub printer: PrettyPrinter<'a>,
    pub input: Input<'a>,
    pub judgement: usize,
    pub inputs: Vec<Value>,
    /// The whole program.
    pub program: Value,
    /// Bindings that nobody need write.
    pub built_in: Map,
}

/// One use of a rule. In a list of them, its premises follow it, one level deeper.
#[derive(Clone)]
pub struct Instance {
    pub judgement: usize,
    pub rule: usize,
    pub depth: usize,
    pub inputs: Vec<Value>,
    /// `None` if it is stuck, or was not followed to its end.
    pub outputs: Option<Vec<Value>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Concluded,
    Stuck,
    Cut,
}

impl<'a> Goal<'a> {
    /// The goal that a machine has entered as its root.
    pub fn of(machine: &RuleMachine, wording: PrettyPrinter<'a>, input: Input<'a>) -> Option<Self> {
        let (judgement, inputs) = machine.open().next()?;
        let built_in =
            inputs.iter().find_map(|v| if let Value::Map(e) = v { Some(e.clone()) } else { None });
        let (program, built_in) = (inputs[0].clone(), built_in.unwrap_or_default());
        Some(Self {
            printer: wording,
            input,
            judgement,
            inputs: inputs.to_vec(),
            program,
            built_in,
        })
    }

    pub fn at(&self, judgement: usize, inputs: &[Value]) -> Self {
        Self { judgement, inputs: inputs.to_vec(), ..self.clone() }
    }

    pub fn machine(&self) -> RuleMachine<'a> {
        let mut machine = RuleMachine::new(self.printer.rules, self.printer.names);
        machine.read_from(self.input);
        machine.enter(self.judgement, &self.inputs);
        machine
    }

    /// The first goal of its derivation that is wanted.
    pub fn find(&self, mut is_wanted: impl FnMut(usize, &[Value]) -> bool) -> Option<Self> {
        let (mut machine, mut has_entered) = (self.machine(), true);
        for _ in 0..MOST_EVENTS {
            if let Some((judgement, inputs)) = machine.open().next_back().filter(|_| has_entered)
                && is_wanted(judgement, inputs)
            {
                return Some(self.at(judgement, inputs));
            }
            has_entered = matches!(machine.next().ok()??, Event::Enter(..) | Event::Lap(_));
        }
        None
    }

    /// `None` if it is stuck, or takes more `events` than are left.
    pub fn outputs(&self, events: &mut u64) -> Option<Vec<Value>> {
        let mut machine = self.machine();
        loop {
            *events = events.checked_sub(1)?;
            if let Event::Conclude(outputs) = machine.next().ok()?? {
                let outputs = outputs.to_vec();
                if machine.open().nth(1).is_none() {
                    return Some(outputs);
                }
            }
        }
    }

    /// At most so many. Each lap is the last premise of the one before.
    pub fn instances(&self, most: usize) -> (Vec<Instance>, Extent) {
        let (mut machine, mut all) = (self.machine(), Vec::<Instance>::new());
        // Each with whether it is a later lap.
        let mut open = Vec::<(usize, bool)>::new();
        let mut entering = Some((self.judgement, self.inputs.clone(), false));
        let extent = loop {
            if let Some((judgement, inputs, is_lap)) = entering.take() {
                if all.len() == most {
                    break Extent::Cut;
                }
                all.push(Instance { judgement, rule: 0, depth: open.len(), inputs, outputs: None });
                open.push((all.len() - 1, is_lap));
            }
            let Some(&(last, _)) = open.last() else { break Extent::Concluded };
            match machine.next().map_err(|halt| *halt) {
                Ok(Some(Event::Enter(judgement, inputs))) => {
                    entering = Some((judgement, inputs.to_vec(), false))
                }
                Ok(Some(Event::Lap(inputs))) => {
                    entering = Some((all[last].judgement, inputs.to_vec(), true))
                }
                Ok(Some(Event::Rule(rule))) => all[last].rule = rule,
                Ok(Some(Event::Conclude(outputs))) => {
                    while let Some((at, is_lap)) = open.pop() {
                        all[at].outputs = Some(outputs.to_vec());
                        if !is_lap {
                            break;
                        }
                    }
                }
                Err(RuleHalt::Stuck(_)) => break Extent::Stuck,
                Ok(None) | Err(_) => break Extent::Cut,
            }
        };
        // A goal may be stuck before its rule is chosen. A lap that has a later one is not open.
        let is_latest = |at: &usize| open.get(at + 1).is_none_or(|(_, is_lap)| !is_lap);
        (0..open.len())
            .filter(is_latest)
            .zip(machine.rules())
            .for_each(|(at, rule)| all[open[at].0].rule = rule);
        (all, extent)
    }

    /// As `trace` shows it. `reason` is asked for if it is stuck.
    pub fn trace(
        &self,
        title: String,
        limits: TraceLimits,
        reason: impl FnOnce() -> String,
    ) -> Option<Derivation> {
        let reason = LazyCell::new(reason);
        let (derivation, ()) = with_stuck_path(|path| {
            let tracer = Tracer::new(self.printer, title.clone(), limits);
            let mut tracer = tracer.reading(self.input).keeping(path);
            tracer.see(Event::Enter(self.judgement, &self.inputs));
            let ended = self.machine().run(&mut tracer).map_err(|halt| *halt);
            let is_stuck = matches!(
                ended,
                Err(RuleHalt::Stuck(_) | RuleHalt::TooDeep(_) | RuleHalt::TooLarge)
            );
            (tracer.finish(is_stuck.then(|| String::clone(&reason))), ())
        });
        derivation
    }
}

/// The instances of one derivation within a list, its conclusion first.
pub fn subtree(all: &[Instance], root: usize) -> &[Instance] {
    let size =
        all[root + 1..].iter().take_while(|instance| instance.depth > all[root].depth).count();
    &all[root..=root + size]
}
