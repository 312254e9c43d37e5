//! Reads a run's results off the events of the engine `rules`: output, variables, and why it is stuck.

use std::sync::atomic::Ordering::Relaxed;

use super::tape::Tape;
use super::{Datum, Fault, Halt, Outcome, Program, Term, Terms};
use crate::derivation::{Event, EventSink, Map, Symbol, Value};
use crate::rules::{self, FailedLine, Input, PrettyPrinter, RuleMachine};
use crate::source::{Problem, Span, excerpt};

pub struct Results<'a, 'w> {
    program: &'a dyn Program,
    terms: &'a Terms,
    wording: PrettyPrinter<'a>,
    tape: &'a Tape<'w>,
    witness: &'a mut dyn EventSink,
    /// The latest state, its tag, where its output is, and how much of that has been written.
    state: Value,
    tag: Symbol,
    output: Option<usize>,
    written: u64,
    open: usize,
    /// The node that [`Terms::results`] names; and while it is open, its depth and its environment.
    awaited: Option<(usize, Span)>,
    scope: Option<(usize, Value)>,
    /// They are `None` until they have been found in that node's environment and the store.
    variables: Option<Vec<(String, Datum)>>,
    /// Whether the output has ever been anything but a sequence of characters.
    has_unreadable_output: bool,
}

impl<'a, 'w> Results<'a, 'w> {
    pub fn new(
        program: &'a dyn Program,
        terms: &'a Terms,
        wording: PrettyPrinter<'a>,
        tape: &'a Tape<'w>,
        witness: &'a mut dyn EventSink,
    ) -> Self {
        let (tag, output) = (wording.rules.record("sto").0, wording.rules.part("output"));
        let awaited = terms.results.get().map(|(name, span)| (wording.rules.judgement(name), span));
        let (state, written, open, scope, variables) = Default::default();
        Self {
            program,
            terms,
            wording,
            tape,
            witness,
            state,
            tag,
            output,
            written,
            open,
            awaited,
            scope,
            variables,
            has_unreadable_output: false,
        }
    }

    /// A machine that has entered the root. `start` gives all of its inputs but the phrase.
    pub fn start<'m>(&mut self, input: Input<'m>) -> RuleMachine<'m>
    where
        'a: 'm,
    {
        let (PrettyPrinter { rules: book, names, .. }, (root, phrase)) =
            (self.wording, self.terms.root.borrow().clone());
        let (mut machine, root) = (RuleMachine::new(book, names), book.judgement(root));
        let (fuel, arguments) = {
            let world = self.tape.world.borrow();
            (world.fuel_left(), self.terms.each(world.arguments, |z| z.term(self.terms)))
        };
        machine.read_from(input);
        machine.most_laps = fuel
            .as_int()
            .and_then(|fuel| u64::try_from(fuel).ok()?.checked_add(1))
            .unwrap_or(u64::MAX);
        let given = [fuel, arguments];
        let rest = machine
            .call("start", &given[..1])
            .or_else(|| machine.call("start", &given))
            .unwrap_or_default();
        let mut inputs = vec![phrase];
        inputs.extend_from_slice(if let Value::Tagged(Symbol::TUPLE, all) = &rest {
            all
        } else {
            std::slice::from_ref(&rest)
        });
        inputs.resize_with(book.arity(root).0, Value::default);
        machine.enter(root, &inputs);
        self.see(Event::Enter(root, &inputs));
        machine
    }

    pub fn outcome(
        mut self,
        machine: &RuleMachine,
        ended: Result<(), Box<rules::RuleHalt>>,
    ) -> Outcome {
        if let Some((_, e)) = self.scope.take() {
            self.variables = self.variables_of(&e);
        }
        let halt = ended.err().map(|halt| match *halt {
            rules::RuleHalt::Stuck(failed) => self.stuck(machine, &failed),
            rules::RuleHalt::TooDeep(_) => Halt::Exhausted("stack"),
            rules::RuleHalt::TooLarge => Halt::Exhausted("memory"),
            rules::RuleHalt::Stopped => Halt::Stopped,
        });
        let halt = halt.or_else(|| self.missing_results());
        let variables = self.variables.unwrap_or_default();
        Outcome { halt: self.tape.halt.take().or(halt.map(Box::new)), variables }
    }

    /// Someone's own rules may keep the results where they cannot be found. Such a run must not
    /// pass for one that has no results.
    fn missing_results(&self) -> Option<Halt> {
        let fault = match self.terms.results.get() {
            _ if self.has_unreadable_output => Fault::OutputNotText,
            Some((judgement, _)) if self.variables.is_none() => Fault::VariablesNotFound(judgement),
            _ => return None,
        };
        let root = self.terms.root.borrow().1.span().unwrap_or_default();
        Some(Halt::Stuck(fault.at(root).label("this run has no result")))
    }

    fn part<'v>(&self, state: &'v Value, name: &str) -> Option<&'v Value> {
        state.record(self.tag)?.get(self.wording.rules.part(name)?)
    }

    /// Those that an environment can see, in the order that they were allocated.
    fn variables_of(&self, e: &Value) -> Option<Vec<(String, Datum)>> {
        let (Value::Map(e), Some(Value::Map(sto))) = (e, self.part(&self.state, "sto")) else {
            return None;
        };
        let at = |l: u32| sto.get(Value::Loc(l).key()?)?.as_int()?.try_into().ok();
        let variable = |(key, d): (u64, &Value)| {
            let (l, datum) = match (d, d.items()) {
                (Value::Loc(l), _) | (_, [Value::Loc(l)]) => (*l, Datum::Scalar(at(*l))),
                (_, [Value::Loc(l), n]) => {
                    let length =
                        usize::try_from(n.as_int()?).ok().filter(|n| *n <= super::MOST_WORDS)?;
                    (*l, Datum::Array((*l..u32::MAX).take(length).map(at).collect()))
                }
                _ => return None,
            };
            let Value::Name(name, _) = Value::of_key(key) else { return None };
            Some((l, (self.wording.names[name].to_owned(), datum)))
        };
        let mut all: Vec<_> = e.iter().filter_map(variable).collect();
        all.sort_by_key(|(l, _)| *l);
        Some(all.into_iter().map(|(_, variable)| variable).collect())
    }

    fn stuck(&mut self, machine: &RuleMachine, failed: &FailedLine) -> Halt {
        let PrettyPrinter { rules: book, sources, .. } = self.wording;
        let fault = self.program.fault(failed, self.wording.names).or_else(|| self.fault(failed));
        let mut diagnostic = fault
            .unwrap_or_else(|| Fault::NoRule(book.sources.place(failed.line).to_string()))
            .at(failed.span);
        let open: Vec<_> = machine.open().map(|(_, inputs)| inputs).collect();
        let e = open.last().and_then(|inputs| inputs.get(1)).cloned().unwrap_or_default();
        diagnostic.notes.extend(self.program.scene(&|| self.variables_of(&e).unwrap_or_default()));
        let depth = |inputs: &[Value]| self.part(inputs.last()?, "depth")?.as_int();
        let calls = open.array_windows().filter(|[outer, inner]| depth(inner) > depth(outer));
        let calls: Vec<_> = calls.filter_map(|[outer, _]| outer[0].span()).collect();
        self.witness.end(&[e, self.state.clone()]);
        let mut halt = Halt::Stuck(diagnostic);
        halt.place(
            failed.span,
            format!("[{}] does not apply", book.rules[failed.rule].name),
            &calls,
            sources,
        );
        halt
    }

    /// The values after `else` are the words of the message, or its numbers.
    fn fault(&self, failed: &FailedLine) -> Option<Fault> {
        let (culprits, mut words) = (&failed.culprits[..], String::new());
        for word in culprits.iter().map(|v| self.wording.spell(v)) {
            let is_tight = words.is_empty()
                || words.ends_with(['(', '['])
                || word.starts_with([')', '[', ']']);
            words = format!("{words}{}{word}", if is_tight { "" } else { " " });
        }
        let number = |at: usize| i64::try_from(culprits.get(at)?.as_int()?).ok();
        let range = || culprits.first().map_or(Fault::INT_RANGE, |first| self.program.range(first));
        Some(match (failed.kind?, culprits) {
            ("division-by-zero", _) => Fault::DivisionByZero(words),
            ("bad-modulus", _) => Fault::BadModulus(words),
            ("overflow", [_, Value::Seq(read)]) => {
                Fault::too_large(&String::from_utf8_lossy(&bytes(read, 0)), range())
            }
            ("overflow", _) => Fault::Overflow(words, range()),
            ("unset-variable", []) => Fault::UnsetPart,
            ("unset-variable", [Value::Phrase(name)]) => {
                Fault::UnsetVariable(excerpt(self.wording.sources.text(name.span)))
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
            ("out-of-fuel", _) => {
                Fault::OutOfFuel(self.tape.world.borrow().fuel_left().as_int()?.try_into().ok()?)
            }
            _ => return None,
        })
    }
}

/// The characters of a sequence, from a position on.
fn bytes(text: &Map, from: u64) -> Vec<u8> {
    (from..)
        .map_while(|at| if let Value::Char(byte) = text.get(at)? { Some(*byte) } else { None })
        .collect()
}

impl EventSink for Results<'_, '_> {
    fn see(&mut self, event: Event) {
        if let Some(state) = event.values().last().filter(|v| v.record(self.tag).is_some()) {
            self.state = state.clone();
            let output = self.output.and_then(|at| state.record(self.tag)?.get(at));
            match output {
                Some(Value::Seq(output)) if output.last_key() >= Some(self.written) => {
                    let new = bytes(output, self.written);
                    self.written += new.len() as u64;
                    self.tape.write(&new);
                    self.has_unreadable_output |= output.last_key() >= Some(self.written);
                }
                Some(Value::Seq(_)) | None => {}
                Some(_) => self.has_unreadable_output = true,
            }
        }
        match event {
            Event::Enter(judgement, inputs) => {
                if self
                    .awaited
                    .take_if(|node| Some(*node) == inputs[0].span().map(|span| (judgement, span)))
                    .is_some()
                {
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
        self.witness.see(event);
    }

    fn has_seen_enough(&self) -> bool {
        self.witness.has_seen_enough()
            || self.tape.halt.borrow().is_some()
            || self.tape.world.borrow().abandoned.is_some_and(|flag| flag.load(Relaxed))
    }
}
