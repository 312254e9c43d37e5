//! Extracts a run's results from the events of the rules engine: its output, its final variables,
//! and the reason why it is stuck.

use std::sync::atomic::Ordering::Relaxed;

use super::shared_io::SharedIo;
use super::{Fault, FaultWording, Halt, Outcome, Terms, VariableValue};
use crate::derivation::{Event, EventSink, Map, Symbol, Value};
use crate::rules::driver::ResultSink;
use crate::rules::{FailedLine, PrettyPrinter, Role, RuleHalt, RuleMachine};
use crate::source::{Problem, Span, excerpt};

/// An event sink that collects the results of the rules engine, and forwards every event to another
/// sink.
pub struct ResultCollector<'a, 'w, W> {
    wording: &'a FaultWording,
    terms: &'a Terms,
    printer: PrettyPrinter<'a>,
    shared_io: &'a SharedIo<'w>,
    sink: W,
    /// The latest state that an event has carried.
    state: Value,
    /// The tag of the record that the rules use for the state.
    tag: Symbol,
    /// The index of the output in that record, if it has one.
    output: Option<usize>,
    /// How many bytes of the output have been written.
    written: u64,
    /// The number of open derivation nodes.
    open: usize,
    /// The judgement and span of the node that [`Terms::result_node`] names, until it is entered.
    result_node: Option<(usize, Span)>,
    /// The depth and the environment of that node, while it is open.
    scope: Option<(usize, Value)>,
    /// The result variables, once they have been read from that node's environment and the store.
    variables: Option<Vec<(String, VariableValue)>>,
    /// Whether the output has ever been anything but a sequence of characters.
    has_unreadable_output: bool,
}

impl<'a, 'w, W: EventSink> ResultCollector<'a, 'w, W> {
    pub fn new(
        wording: &'a FaultWording,
        terms: &'a Terms,
        printer: PrettyPrinter<'a>,
        shared_io: &'a SharedIo<'w>,
        sink: W,
    ) -> Self {
        let tag = printer.rules.state_tag();
        let output = printer.rules.part_with_role(Role::Output);
        let result_node =
            terms.result_node.get().map(|(name, span)| (printer.rules.judgement_index(name), span));
        Self {
            wording,
            terms,
            printer,
            shared_io,
            sink,
            state: Value::default(),
            tag,
            output,
            written: 0,
            open: 0,
            result_node,
            scope: None,
            variables: None,
            has_unreadable_output: false,
        }
    }

    /// Returns a fault if a user's rules keep the results where they cannot be found. Such a run
    /// must not look like one that has no results.
    fn missing_results(&self) -> Option<Halt> {
        let fault = if self.has_unreadable_output {
            Fault::OutputNotText
        } else if let Some((judgement, _)) = self.terms.result_node.get()
            && self.variables.is_none()
        {
            Fault::VariablesNotFound(judgement)
        } else {
            return None;
        };
        let root = self.terms.root.borrow().1.span().unwrap_or_default();
        Some(Halt::Stuck(fault.at(root).label("this run has no result")))
    }

    /// Returns the variables that are visible in the environment `e`, in order of allocation.
    /// Returns `None` if the environment or the store is not a map.
    fn variables_of(&self, e: &Value) -> Option<Vec<(String, VariableValue)>> {
        let (Value::Map(e), Some(Value::Map(sto))) =
            (e, self.printer.rules.part_of(&self.state, Role::Store))
        else {
            return None;
        };
        let integer_at = |l: u32| sto.get(Value::Loc(l).key()?)?.as_int()?.try_into().ok();
        let variable = |(key, d): (u64, &Value)| {
            let (l, value) = match (d, d.items()) {
                (Value::Loc(l), _) | (_, [Value::Loc(l)]) => {
                    (*l, VariableValue::Scalar(integer_at(*l)))
                }
                (_, [Value::Loc(l), n]) => {
                    let length = usize::try_from(n.as_int()?)
                        .ok()
                        .filter(|n| *n <= super::MAX_STORE_WORDS)?;
                    (
                        *l,
                        VariableValue::Array((*l..u32::MAX).take(length).map(integer_at).collect()),
                    )
                }
                _ => return None,
            };
            let Value::Name(name, _) = Value::from_key(key) else { return None };
            Some((l, (self.printer.names[name].to_owned(), value)))
        };
        let mut variables: Vec<_> = e.iter().filter_map(variable).collect();
        variables.sort_by_key(|(l, _)| *l);
        Some(variables.into_iter().map(|(_, variable)| variable).collect())
    }

    /// Builds the diagnostic for a stuck run, in the same form as the reference gives it.
    fn stuck(&mut self, machine: &RuleMachine, failed: &FailedLine) -> Halt {
        let PrettyPrinter { rules: rule_set, sources, .. } = self.printer;
        let fault =
            (self.wording.own_fault)(failed, self.printer.names).or_else(|| self.fault(failed));
        let mut diagnostic = fault
            .unwrap_or_else(|| Fault::NoRule(rule_set.sources.place(failed.line).to_string()))
            .at(failed.span);
        let open: Vec<_> = machine.open_nodes().map(|(_, inputs)| inputs).collect();
        let e = open.last().and_then(|inputs| inputs.get(1)).cloned().unwrap_or_default();
        diagnostic
            .notes
            .extend((self.wording.stuck_notes)(&|| self.variables_of(&e).unwrap_or_default()));
        let depth = |inputs: &[Value]| rule_set.part_of(inputs.last()?, Role::Depth)?.as_int();
        let calls = open.array_windows().filter(|[outer, inner]| depth(inner) > depth(outer));
        let calls: Vec<_> = calls.filter_map(|[outer, _]| outer[0].span()).collect();
        self.sink.on_final_states(&[e, self.state.clone()]);
        let mut halt = Halt::Stuck(diagnostic);
        halt.locate(
            failed.span,
            format!("[{}] does not apply", rule_set.rules[failed.rule].name),
            &calls,
            sources,
        );
        halt
    }

    /// Translates a failed side condition into a fault. The values in its `else` clause supply the
    /// words or the numbers of the message. Returns `None` if the clause is not recognised.
    fn fault(&self, failed: &FailedLine) -> Option<Fault> {
        let culprits = &failed.culprits[..];
        let mut words = String::new();
        for word in culprits.iter().map(|v| self.printer.print(v)) {
            let is_tight = words.is_empty()
                || words.ends_with(['(', '['])
                || word.starts_with([')', '[', ']']);
            if !is_tight {
                words.push(' ');
            }
            words.push_str(&word);
        }
        let number = |index: usize| i64::try_from(culprits.get(index)?.as_int()?).ok();
        let range = || culprits.first().map_or(Fault::INT_RANGE, self.wording.overflow_range);
        Some(match (failed.kind?, culprits) {
            ("division-by-zero", _) => Fault::DivisionByZero(words),
            ("bad-modulus", _) => Fault::BadModulus(words),
            ("overflow", [_, Value::Seq(read)]) => {
                Fault::too_large(&String::from_utf8_lossy(&bytes(read, 0)), range())
            }
            ("overflow", _) => Fault::Overflow(words, range()),
            ("unset-variable", []) => Fault::UnsetPart,
            ("unset-variable", [Value::Phrase(name)]) => {
                Fault::UnsetVariable(excerpt(self.printer.sources.text(name.span)))
            }
            ("unset-variable", _) => Fault::UnsetVariable(excerpt(&words)),
            ("unknown-name", _) => Fault::UnknownName(words),
            ("bad-index", _) => {
                let bounds = number(1).zip(number(2)).filter(|(first, last)| first <= last);
                Fault::BadIndex { index: number(0)?, bounds }
            }
            ("bad-length", _) => Fault::BadLength(number(0)?),
            ("bad-character", _) => Fault::BadCharacter(number(0)?),
            ("end-of-input", _) => Fault::EndOfInput,
            ("bad-input", _) => {
                let wanted = if words.starts_with("a truth value") {
                    "`true` or `false`"
                } else {
                    "a number"
                };
                Fault::bad_input(wanted, Some(number(1)?.try_into().ok()?))
            }
            ("call-depth", _) => Fault::CallDepth,
            ("out-of-fuel", _) => Fault::OutOfFuel(
                self.shared_io.runtime.borrow().fuel_left().as_int()?.try_into().ok()?,
            ),
            _ => return None,
        })
    }
}

/// Returns the characters of a sequence from position `from`, up to the first other value.
fn bytes(text: &Map, from: u64) -> Vec<u8> {
    (from..)
        .map_while(
            |index| if let Value::Char(byte) = text.get(index)? { Some(*byte) } else { None },
        )
        .collect()
}

impl<W: EventSink> EventSink for ResultCollector<'_, '_, W> {
    fn on_event(&mut self, event: Event) {
        if let Some(state) = event.values().last().filter(|v| v.record_fields(self.tag).is_some()) {
            self.state = state.clone();
            let output = self.output.and_then(|index| state.record_fields(self.tag)?.get(index));
            match output {
                Some(Value::Seq(output)) if output.last_key() >= Some(self.written) => {
                    let new = bytes(output, self.written);
                    self.written += new.len() as u64;
                    self.shared_io.write(&new);
                    self.has_unreadable_output |= output.last_key() >= Some(self.written);
                }
                Some(Value::Seq(_)) | None => {}
                Some(_) => self.has_unreadable_output = true,
            }
        }
        match event {
            Event::Enter(judgement, inputs) => {
                let entered = |node: &mut (usize, Span)| {
                    node.0 == judgement && inputs[0].span() == Some(node.1)
                };
                if self.result_node.take_if(entered).is_some() {
                    self.scope = inputs.get(1).map(|e| (self.open, e.clone()));
                }
                self.open += 1;
            }
            Event::Conclude(_) => {
                self.open -= 1;
                if let Some((_, e)) = self.scope.take_if(|(depth, _)| *depth == self.open) {
                    self.variables = self.variables_of(&e);
                }
            }
            Event::Lap(_) | Event::Rule(_) => {}
        }
        self.sink.on_event(event);
    }

    fn is_done(&self) -> bool {
        self.sink.is_done()
            || self.shared_io.halt.borrow().is_some()
            || self.shared_io.runtime.borrow().cancelled.is_some_and(|flag| flag.load(Relaxed))
    }
}

impl<W: EventSink> ResultSink for ResultCollector<'_, '_, W> {
    type Outcome = Outcome;

    fn into_outcome(mut self, machine: &RuleMachine, halt: Option<RuleHalt>) -> Outcome {
        if let Some((_, e)) = self.scope.take() {
            self.variables = self.variables_of(&e);
        }
        let halt = halt.map(|halt| match halt {
            RuleHalt::Stuck(failed) => self.stuck(machine, &failed),
            RuleHalt::TooDeep(_) => Halt::Exhausted("stack"),
            RuleHalt::TooLarge => Halt::Exhausted("memory"),
            RuleHalt::Stopped => Halt::Stopped,
        });
        let halt = halt.or_else(|| self.missing_results());
        let variables = self.variables.unwrap_or_default();
        Outcome { halt: self.shared_io.halt.take().or(halt.map(Box::new)), variables }
    }
}
