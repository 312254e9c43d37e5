//! Reports what a search has built: as the events of a derivation, and as the goal at which it is stuck.

use super::halt::{NoDerivation, StuckGoal};
use super::resolution::{Call, DeadEnd, Node, Position, Search};
use crate::derivation::{Event, Value, View};
use crate::rules::il::clauses::Clause;
use crate::rules::print::conditions::{Condition, ConditionSink};
use crate::source::Span;

impl<'a> Search<'_, 'a> {
    /// The lines that the search is in the middle of, the innermost first.
    fn open_lines(&self) -> Vec<Position> {
        let innermost = match &self.halted_at {
            Some(DeadEnd::NoRule(call) | DeadEnd::Machine(call, _)) => call.caller,
            Some(DeadEnd::Line(position)) => Some(*position),
            None => None,
        };
        std::iter::successors(innermost, |position| self.nodes[position.node].call.caller).collect()
    }

    /// Sends the nodes to a sink. If the search has halted at a dead end, those that lead to it stay
    /// open. Each logic variable that is left becomes a parameter.
    pub fn emit(&mut self, sink: &mut impl ConditionSink<'a>) {
        let mut reached = vec![None; self.nodes.len()];
        for position in self.open_lines() {
            reached[position.node] = Some(position.line);
        }
        let failing_line =
            if let Some(DeadEnd::Line(position)) = self.halted_at { Some(position) } else { None };
        // The nodes that have been entered and not concluded, with their outputs.
        let mut open = Vec::<(usize, Vec<Value>)>::new();
        for index in 0..self.nodes.len() {
            let Node { call, clause, .. } = &self.nodes[index];
            let (call, clause) = (call.clone(), *clause);
            // A line that has waited for a value can fail after later nodes have been made.
            if !conclude_up_to(&mut open, call.caller, &reached, sink) || sink.is_done() {
                break;
            }
            let (inputs, outputs) = self.split_arguments(&call, reached[index].is_none());
            let Some(clause) = clause else {
                _ = self.machine.derive(call.judgement, &inputs, u64::MAX, sink);
                continue;
            };
            sink.on_event(Event::Enter(call.judgement, &inputs));
            sink.on_event(Event::Rule(self.rules().cases[clause.case].rule));
            let failing = failing_line
                .filter(|position| position.node == index)
                .map(|position| position.line);
            sink.on_conditions(self.conditions(
                index,
                clause,
                reached[index],
                failing,
                sink.view(),
            ));
            open.push((index, outputs));
        }
        match &self.halted_at {
            Some(DeadEnd::NoRule(call) | DeadEnd::Machine(call, _)) => {
                let is_by_machine = matches!(self.halted_at, Some(DeadEnd::Machine(..)));
                let call = call.clone();
                conclude_up_to(&mut open, call.caller, &reached, sink);
                let (inputs, _) = self.split_arguments(&call, false);
                if is_by_machine {
                    _ = self.machine.derive(call.judgement, &inputs, u64::MAX, sink);
                } else {
                    sink.on_event(Event::Enter(call.judgement, &inputs));
                    sink.on_conditions(Vec::new());
                }
            }
            _ => _ = conclude_up_to(&mut open, failing_line, &reached, sink),
        }
    }

    /// The inputs of a goal, and its outputs if it `is_concluded`.
    fn split_arguments(&mut self, call: &Call, is_concluded: bool) -> (Vec<Value>, Vec<Value>) {
        let input_count = self.rules().judgements[call.judgement].inputs.len();
        let count = if is_concluded { call.arguments.len() } else { input_count };
        let mut inputs = Vec::from_iter(
            call.arguments[..count].iter().map(|value| self.unifier.generalise(value)),
        );
        let outputs = inputs.split_off(input_count);
        (inputs, outputs)
    }

    /// The side conditions of a node, as far as the line that it has `reached`.
    fn conditions(
        &self,
        node: usize,
        clause: &'a Clause,
        reached: Option<usize>,
        failing: Option<usize>,
        view: View,
    ) -> Vec<Condition<'a>> {
        let registers = Vec::from_iter(
            self.nodes[node].registers.iter().map(|value| self.unifier.resolve(value)),
        );
        let evaluate = |expr: &_| {
            self.machine
                .evaluator
                .value(expr, &registers)
                .filter(|value| value.as_unknown().is_none())
        };
        let failing_span = failing.map(|line| clause.body[line].span);
        let mut conditions = Vec::new();
        for (index, line) in clause.body.iter().enumerate() {
            let has_failed = failing_span == Some(line.span);
            if let Some(template) = &line.template
                && (has_failed || reached.is_none_or(|reached| index < reached))
            {
                let pieces = template.pieces(view, !has_failed);
                conditions.push(Condition::new(clause.case, pieces, !has_failed, evaluate));
            }
        }
        conditions
    }

    /// Describes the dead end at which the search has halted.
    pub fn explain(&mut self) -> NoDerivation {
        let open = self.open_lines();
        let place_of = |call: &Call| self.unifier.resolve(&call.arguments[0]).span();
        let outer_place =
            open.iter().find_map(|position| place_of(&self.nodes[position.node].call));
        let (call, position) = match self.halted_at.take() {
            Some(DeadEnd::Machine(_, mut halt)) => {
                if let NoDerivation::Stuck(stuck) = &mut *halt
                    && stuck.place == Span::default()
                {
                    stuck.place = outer_place.unwrap_or_default();
                }
                return *halt;
            }
            Some(DeadEnd::NoRule(call)) => (call, None),
            Some(DeadEnd::Line(position)) => {
                (self.nodes[position.node].call.clone(), Some(position))
            }
            None => return NoDerivation::Stopped,
        };
        let mut stuck = StuckGoal {
            judgement: call.judgement,
            arguments: Vec::new(),
            failed_line: None,
            misfit: None,
            other_result: None,
            kind: None,
            culprits: Vec::new(),
            call: None,
            place: place_of(&call).or(outer_place).unwrap_or_default(),
            after_steps: None,
        };
        for argument in &call.arguments {
            let is_unknown = self.unifier.follow(argument).as_unknown().is_some();
            stuck.arguments.push(if is_unknown {
                Value::unknown(0)
            } else {
                self.unifier.generalise(argument)
            });
        }
        if let Some(position) = position {
            self.describe_line(position, &mut stuck);
        }
        NoDerivation::Stuck(stuck)
    }

    /// Fills in what a line that has failed says about the way to be stuck.
    fn describe_line(&mut self, position: Position, stuck: &mut StuckGoal) {
        let Node { clause: Some(clause), registers, .. } = &self.nodes[position.node] else {
            return;
        };
        let line = &clause.body[position.line];
        let registers =
            Vec::from_iter(registers.iter().map(|value| self.unifier.generalise(value)));
        let evaluator = &self.machine.evaluator;
        stuck.failed_line = Some((self.rules().cases[clause.case].rule, line.span));
        stuck.call = evaluator.undefined_call.take();
        let of_call = stuck.call.as_mut().and_then(|call| call.report.take());
        if let Some(report) =
            of_call.or_else(|| Some(evaluator.report(line.otherwise.as_ref()?, &registers)))
        {
            stuck.kind = Some(report.kind);
            stuck.culprits = report.culprits;
            stuck.place = report.place.unwrap_or(stuck.place);
        }
    }
}

/// Concludes the open nodes that are above the node of `caller`. Says whether they could all be
/// concluded, which one that the search is in the middle of cannot.
fn conclude_up_to<'a>(
    open: &mut Vec<(usize, Vec<Value>)>,
    caller: Option<Position>,
    reached: &[Option<usize>],
    sink: &mut impl ConditionSink<'a>,
) -> bool {
    while let Some((node, outputs)) =
        open.last().filter(|(node, _)| Some(*node) != caller.map(|line| line.node))
    {
        if reached[*node].is_some() {
            return false;
        }
        sink.on_event(Event::Conclude(outputs));
        open.pop();
    }
    true
}
