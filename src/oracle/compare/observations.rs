//! Compares the observations of two runs in order, and describes the first that differ.

use std::borrow::Borrow;
use std::iter::Peekable;

use super::panics::catch_panic;
use crate::oracle::external::diagnosis::{Agreement, Difference};
use crate::oracle::{
    Divergence, Engine, EngineFailure, OUT_OF_FUEL, ObservationKind, ObservationText, Observed,
    TestRun, TestedLanguage, Unavailable, Verdict,
};
use crate::rules::FirstDivergence;

/// One thing that a run produces: an observation, or the failure that ends it.
pub type RunEvent<O> = Result<O, EngineFailure>;

/// One of the two runs in a comparison.
pub struct Side<'a, L: TestedLanguage, I: Iterator> {
    engine: &'a dyn Engine<L>,
    events: Peekable<I>,
    /// The kind of the last observation that both sides have agreed on.
    last_kind: Option<ObservationKind>,
}

impl<'a, L: TestedLanguage, I: Iterator> Side<'a, L, I> {
    pub fn new(engine: &'a dyn Engine<L>, events: I) -> Self {
        Self { engine, events: events.peekable(), last_kind: None }
    }

    /// Looks at the next event without consuming it.
    fn peek<'s, O: Borrow<L::Observation> + 's>(&'s mut self) -> Next<'s, L>
    where
        I: Iterator<Item = RunEvent<O>>,
    {
        let event = self.events.peek().map(|event| event.as_ref().map(O::borrow));
        Next { engine: self.engine, event, last_kind: self.last_kind }
    }
}

/// What one side of a comparison produces next.
struct Next<'a, L: TestedLanguage> {
    engine: &'a dyn Engine<L>,
    /// The event, or `None` if the run has ended.
    event: Option<Result<&'a L::Observation, &'a EngineFailure>>,
    last_kind: Option<ObservationKind>,
}

impl<L: TestedLanguage> Next<'_, L> {
    fn observation(&self) -> Option<&L::Observation> {
        self.event?.ok()
    }

    fn kind(&self) -> Option<ObservationKind> {
        self.observation().map(Observed::kind)
    }

    /// Whether this side has gone past the observations of the `wanted` kind without producing any,
    /// and is allowed to.
    fn has_omitted(&self, wanted: Option<ObservationKind>) -> bool {
        let is_past = self.event.is_none() || self.kind() > wanted;
        wanted.is_some_and(|kind| self.engine.may_omit(kind)) && self.last_kind < wanted && is_past
    }
}

/// Compares two runs of a program. `left` is the one that is trusted.
pub fn compare<L: TestedLanguage, O: Borrow<L::Observation>>(
    run: &TestRun<L>,
    mut left: Side<L, impl Iterator<Item = RunEvent<O>>>,
    mut right: Side<L, impl Iterator<Item = RunEvent<O>>>,
) -> Result<Verdict, Unavailable> {
    let is_external = right.engine.leniency().is_some();
    let leniency = right.engine.leniency().unwrap_or_default();
    let mut stuck = None;
    let mut earlier = Agreement::default();
    loop {
        let left_next = left.peek();
        // This comes before looking at the right side, which may never produce another event.
        if let Some(Err(EngineFailure::Undefined(why))) = left_next.event
            && !right.engine.stops_when_undefined()
        {
            return Ok(Verdict::Undefined(why.clone()));
        }
        let right_next = right.peek();
        match (left_next.event, right_next.event) {
            (None, None) => return Ok(Verdict::Agreed(stuck.map(str::to_owned))),
            (Some(Ok(ours)), Some(Ok(theirs))) if ours.agrees_with(theirs, leniency) => {
                stuck = stuck.or(ours.stuck_kind());
                if is_external {
                    earlier.add(ours, theirs, leniency);
                }
                left.last_kind = left_next.kind();
                right.last_kind = right_next.kind();
                left.events.next();
                right.events.next();
            }
            _ if right_next.has_omitted(left_next.kind()) => {
                left.events.next();
            }
            _ if left_next.has_omitted(right_next.kind()) => {
                right.events.next();
            }
            _ => return verdict_on_mismatch(run, &left_next, &right_next, earlier),
        }
    }
}

/// The verdict on a run that is out of fuel, when it is compared with an engine that has no fuel.
pub fn fuel_is_not_counted<L: TestedLanguage>(engine: &dyn Engine<L>) -> Verdict {
    Verdict::Inconclusive(format!("the run is out of fuel, which {} does not count", engine.name()))
}

/// The verdict on two runs whose next events differ.
fn verdict_on_mismatch<L: TestedLanguage>(
    run: &TestRun<L>,
    left: &Next<L>,
    right: &Next<L>,
    earlier: Agreement,
) -> Result<Verdict, Unavailable> {
    // The rules say how far even an undefined run gets, so nothing on the left can excuse a
    // different derivation on the right.
    let derives_otherwise = matches!(right.event, Some(Err(EngineFailure::DerivationDiffers(_))));
    if !derives_otherwise && let Some(verdict) = verdict_of_one_side(left, right.engine)? {
        return Ok(verdict);
    }
    if let Some(verdict) = verdict_of_one_side(right, left.engine)? {
        return Ok(verdict);
    }
    let mut divergence = describe_divergence(run, left, right);
    if let (Some(ours), Some(allowed)) = (left.observation(), right.engine.leniency()) {
        divergence.causes =
            Difference { run, ours, theirs: right.event, allowed, earlier }.causes();
    }
    Ok(Verdict::Diverged(divergence))
}

/// The verdict that one side's event decides by itself, or `None` if it decides none.
fn verdict_of_one_side<L: TestedLanguage>(
    side: &Next<L>,
    other_engine: &dyn Engine<L>,
) -> Result<Option<Verdict>, Unavailable> {
    let name = side.engine.name();
    let verdict = match side.event {
        Some(Err(EngineFailure::Unavailable(error))) => return Err(error.clone()),
        Some(Err(EngineFailure::Undefined(why))) => Verdict::Undefined(why.clone()),
        Some(Err(EngineFailure::DerivationDiffers(first_divergence))) => {
            let FirstDivergence { subject, sides: [expected, actual], judgement } =
                first_divergence;
            let sides = [("reference", &**expected), (name, actual)];
            Verdict::Diverged(Divergence::new(subject, sides, format!("derives {judgement}")))
        }
        Some(Err(EngineFailure::Diverged(divergence))) => Verdict::Diverged(divergence.clone()),
        Some(Err(EngineFailure::CutShort)) => Verdict::CutShort,
        Some(Err(EngineFailure::Inconclusive(why))) => {
            Verdict::Inconclusive(format!("{name} {why}"))
        }
        Some(Ok(observation))
            if observation.stuck_kind() == Some(OUT_OF_FUEL) && !other_engine.counts_fuel() =>
        {
            fuel_is_not_counted(other_engine)
        }
        _ => return Ok(None),
    };
    Ok(Some(verdict))
}

/// One side's event in words.
struct EventText {
    /// The kind of the observation, or `None` if the run has failed or ended.
    kind: Option<ObservationKind>,
    /// What the event adds to the class of the divergence.
    class: String,
    text: ObservationText,
}

impl EventText {
    fn of<L: TestedLanguage>(side: &Next<L>, program: &L::Program) -> Self {
        let without_observation = |class: &str, value| Self {
            kind: None,
            class: class.to_owned(),
            text: ObservationText { subject: String::new(), value },
        };
        match side.event {
            Some(Ok(observation)) => {
                let kind = observation.kind();
                let class =
                    observation.stuck_kind().map_or_else(|| format!("{kind:?}"), str::to_owned);
                // Describing can panic, since a faulty engine can name what the program lacks.
                let text = catch_panic(|| observation.describe(program)).unwrap_or_else(|_| {
                    ObservationText { subject: "the run".into(), value: "nonsense".into() }
                });
                Self { kind: Some(kind), class, text }
            }
            Some(Err(EngineFailure::Failed(what, details))) => {
                without_observation(what.into(), format!("{what}: {details}"))
            }
            _ => without_observation("", "nothing more".to_owned()),
        }
    }
}

fn describe_divergence<L: TestedLanguage>(
    run: &TestRun<L>,
    left: &Next<L>,
    right: &Next<L>,
) -> Box<Divergence> {
    let left_text = EventText::of(left, run.program);
    let right_text = EventText::of(right, run.program);
    // The subject is that of the observation whose kind comes earlier in a run.
    let earlier = match (left_text.kind, right_text.kind) {
        (None, _) => &right_text,
        (Some(left_kind), Some(right_kind)) if right_kind < left_kind => &right_text,
        _ => &left_text,
    };
    let subject = if earlier.kind.is_some() { &earlier.text.subject } else { "the run" };
    let says = |EventText { kind, text, .. }: &EventText| {
        if kind.is_some() && *kind == earlier.kind && text.subject != subject {
            format!("gives {} instead: {}", text.subject, text.value)
        } else {
            text.value.clone()
        }
    };
    // What an engine does after it should have been stuck is chance, and no part of the fault.
    let should_be_stuck = left.observation().and_then(Observed::stuck_kind).is_some();
    let right_class = if should_be_stuck { "" } else { &right_text.class };
    let right_name = right.engine.name();
    let class = format!("{right_name} {} {right_class}", left_text.class);
    let sides = [(left.engine.name(), &*says(&left_text)), (right_name, &says(&right_text))];
    let mut divergence = Divergence::new(subject, sides, class);
    divergence.family = match right.event {
        Some(Err(EngineFailure::Failed(what, _))) => {
            divergence.failure = Some(*what);
            format!("{right_name} {what}")
        }
        _ => right_name.to_owned(),
    };
    divergence
}
