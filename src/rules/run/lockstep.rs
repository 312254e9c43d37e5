//! Compares the engine `rules` with another engine, event by event.

use super::machine::{RuleHalt, RuleMachine};
use crate::derivation::{Event, EventSink, Value};
use crate::rules::print::pretty_printer::PrettyPrinter;
use crate::source::Span;

/// The first event on which two derivations differ.
#[derive(Clone, Debug)]
pub struct FirstDivergence {
    /// The node at which they differ, in words.
    pub subject: String,
    /// What the other engine does, and what the rules do.
    pub sides: [String; 2],
    /// The name of that node's judgement.
    pub judgement: String,
}

/// An event sink for the other engine. For each event that it receives, it makes the machine
/// produce one, and compares the two.
pub struct LockstepChecker<'a, 'm, W> {
    machine: &'m mut RuleMachine<'a>,
    /// Receives the machine's events.
    sink: &'m mut W,
    /// The printers for the other engine's events and for the machine's, in that order.
    printers: [PrettyPrinter<'a>; 2],
    /// The judgement and the place of each open node.
    open: Vec<(usize, Span)>,
    /// Why the machine has halted, if it has.
    halt: Option<Box<RuleHalt>>,
    divergence: Option<FirstDivergence>,
}

impl<'a, 'm, W: EventSink> LockstepChecker<'a, 'm, W> {
    /// Makes a checker for a machine that has entered its root, while the other engine is about to.
    pub fn new(
        machine: &'m mut RuleMachine<'a>,
        sink: &'m mut W,
        other: PrettyPrinter<'a>,
    ) -> Self {
        let printers = [other, PrettyPrinter { rules: machine.rule_set, ..other }];
        Self { machine, sink, printers, open: Vec::new(), halt: None, divergence: None }
    }

    /// Call this once the other engine has ended. It returns how the machine's run ends, and the
    /// first divergence. Rules that have diverged may never end, so they get only so many more
    /// events.
    pub fn finish(
        mut self,
        other_is_stuck: bool,
        max_events_after_divergence: u64,
    ) -> (Result<(), Box<RuleHalt>>, Option<FirstDivergence>) {
        if other_is_stuck {
            self.step(None);
        }
        let max_events =
            if self.divergence.is_some() { max_events_after_divergence } else { u64::MAX };
        let ending = match self.halt {
            Some(halt) => Err(halt),
            None => self.machine.run_for(max_events, self.sink),
        };
        (ending, self.divergence)
    }

    /// Compares an event of the other engine with the machine's next. `None` means that the other
    /// engine is stuck.
    fn step(&mut self, theirs: Option<Event>) {
        if self.is_done() {
            return;
        }
        // The machine gives no event for its root, so one is made up for the first comparison.
        let root = match self.machine.open_nodes().next() {
            Some((judgement, inputs)) if self.open.is_empty() => Some((judgement, inputs.to_vec())),
            _ => None,
        };
        let ours = match &root {
            Some((judgement, inputs)) => Some(Event::Enter(*judgement, inputs)),
            None => match self.machine.next_event() {
                Ok(event) => {
                    if let Some(event) = event {
                        self.sink.on_event(event);
                    }
                    event
                }
                Err(halt) => {
                    self.halt = Some(halt);
                    None
                }
            },
        };
        let [their_rules, our_rules] = self.printers.map(|printer| printer.rules);
        let agreed = match (theirs, ours) {
            (Some(Event::Enter(i, x)), Some(Event::Enter(j, y))) => {
                their_rules.judgements[i].name == our_rules.judgements[j].name
                    && Value::same_fingerprints(x, y)
            }
            (Some(Event::Lap(x)), Some(Event::Lap(y)))
            | (Some(Event::Conclude(x)), Some(Event::Conclude(y))) => {
                Value::same_fingerprints(x, y)
            }
            (Some(Event::Rule(i)), Some(Event::Rule(j))) => {
                their_rules.rules[i].name == our_rules.rules[j].name
            }
            (theirs, ours) => theirs.is_none() && ours.is_none(),
        };
        let (judgement, span) = self.open.last().copied().unwrap_or_default();
        if !agreed && !matches!(self.halt.as_deref(), Some(RuleHalt::TooDeep(_))) {
            let PrettyPrinter { sources, .. } = self.printers[0];
            let subject = format!(
                "the derivation of `{}`, at {}",
                crate::source::excerpt(sources.text(span)),
                sources.place(span)
            );
            let sides = [
                describe(self.printers[0], theirs, ours),
                describe(self.printers[1], ours, theirs),
            ];
            self.divergence = Some(FirstDivergence {
                subject,
                sides,
                judgement: their_rules.judgements[judgement].name.clone(),
            });
        }
        match theirs {
            Some(Event::Enter(judgement, inputs)) => {
                self.open.push((judgement, inputs[0].span().unwrap_or(span)))
            }
            Some(Event::Conclude(_)) => {
                self.open.pop();
            }
            _ => {}
        }
    }
}

impl<W: EventSink> EventSink for LockstepChecker<'_, '_, W> {
    fn on_event(&mut self, event: Event) {
        self.step(Some(event));
    }

    fn wants_values(&self, _: bool) -> bool {
        !self.is_done()
    }

    fn is_done(&self) -> bool {
        self.halt.is_some() || self.divergence.is_some() || self.sink.is_done()
    }
}

fn values<'e>(event: Option<Event<'e>>) -> &'e [Value] {
    event.map_or(&[], Event::values)
}

/// Describes an event in words, with the first value in which it differs from `other`.
fn describe(printer: PrettyPrinter, event: Option<Event>, other: Option<Event>) -> String {
    let differs = |(ours, theirs): &(&Value, &Value)| !ours.same_fingerprint(theirs);
    let mut pair = values(event).iter().zip(values(other)).find(differs);
    let mut part = String::new();
    // Descend to the innermost item that differs, and remember the last record part on the way.
    while let Some((ours @ Value::Tagged(a, _), theirs @ Value::Tagged(b, _))) = pair
        && let Some(index) = ours
            .items()
            .iter()
            .zip(theirs.items())
            .position(|pair| differs(&pair))
            .filter(|_| a == b)
    {
        let sorts = &printer.rules.sorts;
        let record = (0..sorts.declared.len()).find(|record| sorts.tag_of_record(*record) == *a);
        let name = record.and_then(|record| sorts.declared[record].parts.get(index));
        if let Some(name) = name {
            part = format!("{} = ", sorts.declared[*name].names[0]);
        }
        pair = Some((&ours.items()[index], &theirs.items()[index]));
    }
    let detail = pair.map(|(ours, _)| format!("{part}{}", printer.print(ours)));
    match event {
        Some(Event::Rule(rule)) => format!("chooses [{}]", printer.rules.rules[rule].name),
        Some(Event::Conclude(_)) => {
            format!("concludes{}", detail.map(|text| format!(", with {text}")).unwrap_or_default())
        }
        Some(_) => {
            let premise = printer.print(&values(event)[0]);
            let detail =
                detail.filter(|text| *text != premise).map(|text| format!(", with {text}"));
            format!("goes on to the premise `{premise}`{}", detail.unwrap_or_default())
        }
        None => "is stuck".to_owned(),
    }
}
