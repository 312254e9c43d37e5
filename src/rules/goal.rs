//! Goals: single judgements that can be derived, searched or traced apart from a whole run.

use std::cell::LazyCell;

use super::print::pretty_printer::PrettyPrinter;
use super::run::machine::{RuleHalt, RuleMachine};
use super::run::primitives::Input;
use super::trace::tracer::Tracer;
use crate::derivation::{Derivation, Event, EventSink, Map, TraceLimits, Value, with_stuck_path};

/// How many events a search through a run may take.
const MAX_EVENTS: u64 = 20_000_000;

/// A judgement and its inputs, with all that the rules need to derive it.
#[derive(Clone)]
pub struct Goal<'a> {
    pub printer: PrettyPrinter<'a>,
    pub input: Input<'a>,
    /// An index into `RuleSet::judgements`.
    pub judgement: usize,
    pub inputs: Vec<Value>,
    /// The whole program.
    pub program: Value,
    /// The environment that the run starts with, whose bindings nobody need write out.
    pub built_in_bindings: Map,
}

/// One node of a derivation. In a list of them, its premises follow it, one level deeper.
#[derive(Clone)]
pub struct Instance {
    pub judgement: usize,
    pub rule: usize,
    pub depth: usize,
    pub inputs: Vec<Value>,
    /// Its outputs, or `None` if it is stuck or was not followed to its end.
    pub outputs: Option<Vec<Value>>,
}

/// How far a derivation was followed.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Concluded,
    Stuck,
    /// A limit was reached first.
    Cut,
}

/// A node that is open while `Goal::instances` runs.
struct OpenInstance {
    /// Its index in the list of instances.
    index: usize,
    /// Whether it is a later lap of the node before it, and so concludes together with that.
    is_lap: bool,
}

impl<'a> Goal<'a> {
    /// Another goal in the same program.
    pub fn with_judgement(&self, judgement: usize, inputs: &[Value]) -> Self {
        Self { judgement, inputs: inputs.to_vec(), ..self.clone() }
    }

    /// A machine that has entered this goal as its root.
    pub fn machine(&self) -> RuleMachine<'a> {
        let mut machine = RuleMachine::new(self.printer.rules, self.printer.names);
        machine.set_input(self.input);
        machine.enter(self.judgement, &self.inputs);
        machine
    }

    /// Searches the derivation for the first goal that is wanted. Gives `None` if the run ends or
    /// takes too long before that.
    pub fn find(&self, mut is_wanted: impl FnMut(usize, &[Value]) -> bool) -> Option<Self> {
        let mut machine = self.machine();
        let mut has_entered = true;
        for _ in 0..MAX_EVENTS {
            if has_entered
                && let Some((judgement, inputs)) = machine.open_nodes().next_back()
                && is_wanted(judgement, inputs)
            {
                return Some(self.with_judgement(judgement, inputs));
            }
            has_entered = matches!(machine.next_event().ok()??, Event::Enter(..) | Event::Lap(_));
        }
        None
    }

    /// Derives the goal and returns its outputs, counting `events` down. Gives `None` if it is
    /// stuck, or the events run out.
    pub fn outputs(&self, events: &mut u64) -> Option<Vec<Value>> {
        let mut machine = self.machine();
        loop {
            *events = events.checked_sub(1)?;
            if let Event::Conclude(outputs) = machine.next_event().ok()?? {
                let outputs = outputs.to_vec();
                if machine.open_nodes().nth(1).is_none() {
                    return Some(outputs);
                }
            }
        }
    }

    /// Whether the derivation of the goal takes a random draw.
    pub fn takes_a_draw(&self) -> bool {
        let mut machine = self.machine();
        for _ in 0..MAX_EVENTS {
            if !matches!(machine.next_event(), Ok(Some(_))) {
                break;
            }
        }
        machine.primitive_context().has_drawn.get()
    }

    /// Lists at most `limit` nodes of the derivation, in preorder. Each lap is the last premise of
    /// the one before.
    pub fn instances(&self, limit: usize) -> (Vec<Instance>, Extent) {
        let mut machine = self.machine();
        let mut instances = Vec::<Instance>::new();
        let mut open = Vec::<OpenInstance>::new();
        let mut entering = Some((self.judgement, self.inputs.clone(), false));
        let extent = loop {
            if let Some((judgement, inputs, is_lap)) = entering.take() {
                if instances.len() == limit {
                    break Extent::Cut;
                }
                instances.push(Instance {
                    judgement,
                    rule: 0,
                    depth: open.len(),
                    inputs,
                    outputs: None,
                });
                open.push(OpenInstance { index: instances.len() - 1, is_lap });
            }
            let Some(&OpenInstance { index: last, .. }) = open.last() else {
                break Extent::Concluded;
            };
            match machine.next_event().map_err(|halt| *halt) {
                Ok(Some(Event::Enter(judgement, inputs))) => {
                    entering = Some((judgement, inputs.to_vec(), false))
                }
                Ok(Some(Event::Lap(inputs))) => {
                    entering = Some((instances[last].judgement, inputs.to_vec(), true))
                }
                Ok(Some(Event::Rule(rule))) => instances[last].rule = rule,
                Ok(Some(Event::Conclude(outputs))) => {
                    while let Some(OpenInstance { index, is_lap }) = open.pop() {
                        instances[index].outputs = Some(outputs.to_vec());
                        if !is_lap {
                            break;
                        }
                    }
                }
                Err(RuleHalt::Stuck(_)) => break Extent::Stuck,
                Ok(None) | Err(_) => break Extent::Cut,
            }
        };
        // A goal may be stuck before its rule is chosen, so open nodes take their rules from the
        // machine. That has no frame for a lap that a later one has replaced.
        let has_frame = |depth: &usize| open.get(depth + 1).is_none_or(|next| !next.is_lap);
        for (depth, rule) in (0..open.len()).filter(has_frame).zip(machine.open_rules()) {
            instances[open[depth].index].rule = rule;
        }
        (instances, extent)
    }

    /// Records the derivation as the command `trace` shows it. `reason` is called only if it is
    /// stuck.
    pub fn trace(
        &self,
        title: String,
        limits: TraceLimits,
        reason: impl FnOnce() -> String,
    ) -> Option<Derivation> {
        let reason = LazyCell::new(reason);
        let (derivation, ()) = with_stuck_path(|path| {
            let tracer = Tracer::new(self.printer, title.clone(), limits);
            let mut tracer = tracer.with_input(self.input).with_stuck_path(path);
            tracer.on_event(Event::Enter(self.judgement, &self.inputs));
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
pub fn subtree(instances: &[Instance], root: usize) -> &[Instance] {
    let size = instances[root + 1..]
        .iter()
        .take_while(|instance| instance.depth > instances[root].depth)
        .count();
    &instances[root..=root + size]
}
