//! Derives a deterministic judgement from its inputs, on the rule machine.

use super::halt::{Derived, NoDerivation, StuckGoal};
use crate::derivation::{Event, EventSink, Value};
use crate::rules::il::rule_set::OUT_OF_FUEL;
use crate::rules::il::steps::StepOperation;
use crate::rules::run::evaluator::Evaluator;
use crate::rules::run::machine::{FailedLine, RuleHalt, RuleMachine};

impl RuleMachine<'_> {
    /// Derives a judgement in at most `fuel` nodes, and gives its outputs. Whatever the machine was
    /// doing before is dropped.
    pub fn derive(
        &mut self,
        judgement: usize,
        inputs: &[Value],
        mut fuel: u64,
        sink: &mut impl EventSink,
    ) -> Derived<Vec<Value>> {
        self.reset();
        self.enter(judgement, inputs);
        sink.on_event(Event::Enter(judgement, inputs));
        let mut height = 1;
        let mut has_entered = true;
        while !sink.is_done() {
            if has_entered {
                fuel = fuel.checked_sub(1).ok_or_else(|| self.out_of_fuel())?;
            }
            let event = match self.next_event() {
                Ok(Some(event)) => event,
                Ok(None) => break,
                Err(halt) => return Err(Box::new(self.explain_halt(*halt))),
            };
            sink.on_event(event);
            has_entered = matches!(event, Event::Enter(..) | Event::Lap(_));
            match event {
                Event::Enter(..) => height += 1,
                Event::Conclude(outputs) if height == 1 => return Ok(outputs.to_vec()),
                Event::Conclude(_) => height -= 1,
                Event::Lap(_) | Event::Rule(_) => {}
            }
        }
        Err(Box::new(NoDerivation::Stopped))
    }

    fn out_of_fuel(&self) -> NoDerivation {
        let place = self.open_nodes().rev().find_map(|(_, inputs)| inputs[0].span());
        NoDerivation::OutOfFuel(place.unwrap_or_default())
    }

    /// The rule that most open nodes are applying, which is the one to blame for a derivation's depth.
    fn commonest_open_rule(&self) -> Option<usize> {
        let mut counts = vec![0_usize; self.rule_set.rules.len()];
        for rule in self.open_rules() {
            counts[rule] += 1;
        }
        (0..counts.len()).max_by_key(|rule| counts[*rule])
    }

    /// The value that the current node's next step matches with a pattern, if it is such a step.
    fn tested_value(&self) -> Option<Value> {
        match &self.rule_set.points[self.point()].steps.first()?.0.op {
            StepOperation::Is { subject, .. } => self.evaluate(subject),
            _ => None,
        }
    }

    fn explain_halt(&self, halt: RuleHalt) -> NoDerivation {
        let FailedLine { kind, culprits, rule, span, line, call } = match halt {
            RuleHalt::Stuck(failed) => failed,
            RuleHalt::TooDeep(rule) => {
                return NoDerivation::Endless(self.commonest_open_rule().unwrap_or(rule));
            }
            RuleHalt::TooLarge => return limit_of(&self.evaluator, 0),
            RuleHalt::Stopped => return NoDerivation::Stopped,
        };
        if kind == Some(OUT_OF_FUEL) {
            return NoDerivation::OutOfFuel(span);
        }
        let Some((judgement, inputs)) = self.open_nodes().next_back() else {
            return NoDerivation::Stopped;
        };
        let outputs = (0..self.rule_set.judgements[judgement].outputs.len()).map(Value::unknown);
        // Until its conclusion's inputs have matched, no rule has applied.
        let has_matched = !self.is_matching_inputs();
        NoDerivation::Stuck(StuckGoal {
            judgement,
            arguments: inputs.iter().cloned().chain(outputs).collect(),
            failed_line: has_matched.then_some((rule, line)),
            misfit: self.tested_value(),
            other_result: None,
            kind,
            culprits,
            call,
            place: span,
            after_steps: None,
        })
    }
}

/// The limit that an evaluator has hit, while it was applying the rule with this index.
pub fn limit_of(evaluator: &Evaluator, rule: usize) -> NoDerivation {
    if evaluator.is_too_deep() {
        NoDerivation::Endless(rule)
    } else if evaluator.has_overflowed.get() {
        NoDerivation::Overflow
    } else {
        NoDerivation::TooLarge
    }
}
