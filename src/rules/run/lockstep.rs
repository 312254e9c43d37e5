//! Holds the engine `rules` to another engine, event for event.

use super::machine::{RuleHalt, RuleMachine};
use crate::derivation::{Event, EventSink, Value};
use crate::rules::print::pretty_printer::PrettyPrinter;
use crate::source::Span;

/// The first event on which two derivations differ.
#[derive(Clone, Debug)]
pub struct FirstDivergence {
    pub subject: String,
    /// What the other engine does, and what the rules do.
    pub sides: [String; 2],
    pub judgement: String,
}

/// A witness of the other engine. For each of its events the machine makes one, which `own` sees.
pub struct LockstepChecker<'a, 'm, W> {
    machine: &'m mut RuleMachine<'a>,
    own: &'m mut W,
    /// For the other engine, and for the machine.
    wordings: [PrettyPrinter<'a>; 2],
    /// The judgement and the place of each open node.
    open: Vec<(usize, Span)>,
    halt: Option<Box<RuleHalt>>,
    parting: Option<FirstDivergence>,
}

impl<'a, 'm, W: EventSink> LockstepChecker<'a, 'm, W> {
    /// The machine has entered its root, and the other engine is about to.
    pub fn new(machine: &'m mut RuleMachine<'a>, own: &'m mut W, other: PrettyPrinter<'a>) -> Self {
        let wordings = [other, PrettyPrinter { rules: machine.book, ..other }];
        Self { machine, own, wordings, open: Vec::new(), halt: None, parting: None }
    }

    /// Once the other engine has ended: how the machine's run ends, and where the two first part.
    /// Rules that have parted may never end, so they get only so many more events.
    pub fn finish(
        mut self,
        other_is_stuck: bool,
        most_after_parting: u64,
    ) -> (Result<(), Box<RuleHalt>>, Option<FirstDivergence>) {
        if other_is_stuck {
            self.step(None);
        }
        let most = if self.parting.is_some() { most_after_parting } else { u64::MAX };
        (self.halt.map_or_else(|| self.machine.run_for(most, self.own), Err), self.parting)
    }

    fn step(&mut self, theirs: Option<Event>) {
        if self.has_seen_enough() {
            return;
        }
        let root =
            self.machine.open().next().map(|(judgement, inputs)| {
                (judgement, self.open.is_empty().then(|| inputs.to_vec()))
            });
        let ours = match &root {
            Some((judgement, Some(inputs))) => Some(Event::Enter(*judgement, inputs)),
            _ => self
                .machine
                .next()
                .unwrap_or_else(|halt| self.halt.replace(halt).and(None))
                .inspect(|event| self.own.see(*event)),
        };
        let [a, b] = self.wordings.map(|wording| wording.rules);
        let agreed = match (theirs, ours) {
            (Some(Event::Enter(i, x)), Some(Event::Enter(j, y))) => {
                a.judgements[i].name == b.judgements[j].name && Value::are_alike(x, y)
            }
            (Some(Event::Lap(x)), Some(Event::Lap(y)))
            | (Some(Event::Conclude(x)), Some(Event::Conclude(y))) => Value::are_alike(x, y),
            (Some(Event::Rule(i)), Some(Event::Rule(j))) => a.rules[i].name == b.rules[j].name,
            (theirs, ours) => theirs.is_none() && ours.is_none(),
        };
        let (judgement, span) = self.open.last().copied().unwrap_or_default();
        if !agreed && !matches!(self.halt.as_deref(), Some(RuleHalt::TooDeep(_))) {
            let PrettyPrinter { sources, .. } = self.wordings[0];
            let subject = format!(
                "the derivation of `{}`, at {}",
                crate::source::excerpt(sources.text(span)),
                sources.place(span)
            );
            let sides = [(0, theirs, ours), (1, ours, theirs)]
                .map(|(at, event, other)| describe(self.wordings[at], event, other));
            self.parting = Some(FirstDivergence {
                subject,
                sides,
                judgement: a.judgements[judgement].name.clone(),
            });
        }
        match theirs {
            Some(Event::Enter(judgement, inputs)) => {
                self.open.push((judgement, inputs[0].span().unwrap_or(span)))
            }
            Some(Event::Conclude(_)) => _ = self.open.pop(),
            _ => {}
        }
    }
}

impl<W: EventSink> EventSink for LockstepChecker<'_, '_, W> {
    fn see(&mut self, event: Event) {
        self.step(Some(event));
    }

    fn wants_values(&self, _: bool) -> bool {
        !self.has_seen_enough()
    }

    fn has_seen_enough(&self) -> bool {
        self.halt.is_some() || self.parting.is_some() || self.own.has_seen_enough()
    }
}

fn values<'e>(event: Option<Event<'e>>) -> &'e [Value] {
    event.map_or(&[], Event::values)
}

/// An event in words, with the first thing that the other has otherwise.
fn describe(wording: PrettyPrinter, event: Option<Event>, other: Option<Event>) -> String {
    let differs = |(ours, theirs): &(&Value, &Value)| !ours.is_like(theirs);
    let mut pair = values(event).iter().zip(values(other)).find(differs);
    let mut part = String::new();
    while let Some((ours @ Value::Tagged(a, _), theirs @ Value::Tagged(b, _))) = pair
        && let Some(at) = ours
            .items()
            .iter()
            .zip(theirs.items())
            .position(|pair| differs(&pair))
            .filter(|_| a == b)
    {
        let sorts = &wording.rules.sorts;
        let record = (0..sorts.declared.len()).find(|record| sorts.tag_of_record(*record) == *a);
        let name = record.and_then(|record| sorts.declared[record].parts.get(at));
        part = name.map_or(part, |name| format!("{} = ", sorts.declared[*name].names[0]));
        pair = Some((&ours.items()[at], &theirs.items()[at]));
    }
    let detail = pair.map(|(ours, _)| format!("{part}{}", wording.spell(ours)));
    match event {
        Some(Event::Rule(rule)) => format!("chooses [{}]", wording.rules.rules[rule].name),
        Some(Event::Conclude(_)) => {
            format!("concludes{}", detail.map(|text| format!(", with {text}")).unwrap_or_default())
        }
        Some(_) => {
            let premise = wording.spell(&values(event)[0]);
            let detail =
                detail.filter(|text| *text != premise).map(|text| format!(", with {text}"));
            format!("goes on to the premise `{premise}`{}", detail.unwrap_or_default())
        }
        None => "is stuck".to_owned(),
    }
}
