//! Finds the first thing that two engines disagree on.

use std::iter::Peekable;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::{mem, thread};

use super::engine::guarded;
use super::{
    Coverage, Described, Engine, Facet, Language, Transcript, Trial, Trouble, Unavailable,
};

const OUT_OF_FUEL: &str = "out-of-fuel";

#[derive(Clone, Debug)]
pub struct Divergence {
    /// What they disagree on.
    pub subject: String,
    /// Each engine's name, and what it says.
    pub sides: [(String, String); 2],
    /// What a simpler program must keep, to count as showing the same fault.
    pub class: String,
}

impl std::fmt::Display for Divergence {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let width = self.sides.iter().map(|(engine, _)| engine.len() + 1).max().unwrap_or(0);
        write!(f, "  {}", self.subject)?;
        self.sides.iter().try_for_each(|(engine, says)| {
            write!(f, "\n    {:width$} {says}", format!("{engine}:"))
        })
    }
}

#[derive(Clone, Debug)]
pub enum Verdict {
    /// With the kind, if both are stuck.
    Agreed(Option<&'static str>),
    Undefined(String),
    Inconclusive(String),
    Diverged(Divergence),
}

impl Verdict {
    /// The graver of two verdicts on one program.
    pub fn and(self, other: Self) -> Self {
        match (&self, &other) {
            (Self::Agreed(_), _)
            | (Self::Undefined(_) | Self::Inconclusive(_), Self::Diverged(_)) => other,
            _ => self,
        }
    }
}

/// What an engine shows next.
type Shown<O> = Result<O, Trouble>;

struct Side<'a, L: Language, I: Iterator> {
    engine: &'a dyn Engine<L>,
    stream: Peekable<I>,
    last: Option<Facet>,
}

/// Runs every engine against the first. Memory does not grow with the length of the run.
pub fn diff<L: Language>(
    trial: &Trial<L>,
    engines: &[&dyn Engine<L>],
) -> Result<Verdict, Unavailable> {
    let mut verdict = Verdict::Agreed(None);
    for &other in &engines[1..] {
        let abandoned = AtomicBool::new(false);
        let trial = &Trial { abandoned: Some(&abandoned), ..*trial };
        verdict = verdict.and(thread::scope(|scope| {
            let [left, right] = [engines[0], other].map(|engine| {
                let (sender, receiver) = sync_channel(4);
                scope.spawn(move || stream(engine, trial, &sender));
                (engine, receiver.into_iter().flatten())
            });
            let verdict = compare::<L, _>(trial.program, left, right);
            abandoned.store(true, Relaxed);
            verdict
        })?);
    }
    Ok(verdict)
}

fn stream<L: Language>(
    engine: &dyn Engine<L>,
    trial: &Trial<L>,
    sender: &SyncSender<Vec<Shown<L::Observation>>>,
) {
    let mut batch = Vec::new();
    let mut observe = |observation| {
        batch.push(Ok(observation));
        let unwanted =
            batch.len() >= L::SHOWN_AT_ONCE && sender.send(mem::take(&mut batch)).is_err();
        if unwanted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let ended = guarded(|| engine.run(trial, &mut observe, &mut Coverage::default()));
    batch.extend(ended.err().map(Err));
    // The comparison may be over already.
    let _ = sender.send(batch);
}

/// Runs every engine against the first, on programs that are small enough to transcribe.
pub fn judge<L: Language>(
    trials: &[Trial<L>],
    engines: &[&dyn Engine<L>],
    coverage: &mut [Coverage],
) -> Result<Vec<Verdict>, Unavailable> {
    let all: Vec<_> = trials.iter().collect();
    let expected = engines[0].run_all(&all, &mut coverage[0]);
    let mut verdicts = vec![Verdict::Agreed(None); trials.len()];
    for (&engine, coverage) in engines.iter().zip(coverage).skip(1) {
        // It would only run until its time was up.
        let endless = |at: &usize| {
            let mut kinds = expected[*at].observations.iter().filter_map(L::stuck_kind);
            !engine.counts_fuel() && kinds.any(|kind| kind == OUT_OF_FUEL)
        };
        let (skipped, run): (Vec<_>, Vec<_>) = (0..trials.len()).partition(endless);
        let actual = engine.run_all(&run.iter().map(|&at| all[at]).collect::<Vec<_>>(), coverage);
        let compared = run.into_iter().zip(&actual).map(|(at, actual)| {
            (
                at,
                compare::<L, _>(
                    trials[at].program,
                    (engines[0], replay(&expected[at])),
                    (engine, replay(actual)),
                ),
            )
        });
        for (at, verdict) in
            compared.chain(skipped.into_iter().map(|at| (at, Ok(unmetered(engine)))))
        {
            verdicts[at] = mem::replace(&mut verdicts[at], Verdict::Agreed(None)).and(verdict?);
        }
    }
    Ok(verdicts)
}

fn replay<L: Language>(transcript: &Transcript<L>) -> impl Iterator<Item = Shown<&L::Observation>> {
    transcript.observations.iter().map(Ok).chain(transcript.trouble.clone().map(Err))
}

fn unmetered<L: Language>(engine: &dyn Engine<L>) -> Verdict {
    Verdict::Inconclusive(format!("the run is out of fuel, which {} does not count", engine.name()))
}

fn compare<L: Language, O: std::borrow::Borrow<L::Observation>>(
    program: &L::Program,
    left: (&dyn Engine<L>, impl Iterator<Item = Shown<O>>),
    right: (&dyn Engine<L>, impl Iterator<Item = Shown<O>>),
) -> Result<Verdict, Unavailable> {
    let mut left = Side { engine: left.0, stream: left.1.peekable(), last: None };
    let mut right = Side { engine: right.0, stream: right.1.peekable(), last: None };
    let mut stuck = None;
    loop {
        if let Some(Err(Trouble::Undefined(why))) = left.stream.peek() {
            return Ok(Verdict::Undefined(why.clone()));
        }
        let (a, b) = (left.stream.peek().map(seen::<L, O>), right.stream.peek().map(seen::<L, O>));
        let facet = |shown: Option<Result<&L::Observation, &Trouble>>| shown?.ok().map(L::facet);
        let omits =
            |engine: &dyn Engine<L>, last, next: Option<Result<_, _>>, wanted: Option<Facet>| {
                let passed = next.is_none() || facet(next) > wanted;
                wanted.is_some_and(|facet| engine.may_omit(facet)) && last < wanted && passed
            };
        match (a, b) {
            (None, None) => return Ok(Verdict::Agreed(stuck)),
            (Some(Ok(x)), Some(Ok(y))) if L::agree(x, y) => {
                stuck = stuck.or(L::stuck_kind(x));
                (left.last, right.last) = (facet(a), facet(b));
                _ = (left.stream.next(), right.stream.next());
            }
            _ if omits(right.engine, right.last, b, facet(a)) => _ = left.stream.next(),
            _ if omits(left.engine, left.last, a, facet(b)) => _ = right.stream.next(),
            _ => return disagreement(program, [(left.engine, a), (right.engine, b)]),
        }
    }
}

fn seen<L: Language, O: std::borrow::Borrow<L::Observation>>(
    shown: &Shown<O>,
) -> Result<&L::Observation, &Trouble> {
    shown.as_ref().map(O::borrow)
}

type Next<'a, L> =
    (&'a dyn Engine<L>, Option<Result<&'a <L as Language>::Observation, &'a Trouble>>);

fn disagreement<L: Language>(
    program: &L::Program,
    sides: [Next<L>; 2],
) -> Result<Verdict, Unavailable> {
    for (at, (engine, shown)) in sides.into_iter().enumerate() {
        match shown {
            Some(Err(Trouble::Unavailable(tool))) => return Err(tool.clone()),
            Some(Err(Trouble::Undefined(why))) => return Ok(Verdict::Undefined(why.clone())),
            Some(Err(Trouble::Inconclusive(why))) => {
                return Ok(Verdict::Inconclusive(format!("{} {why}", engine.name())));
            }
            Some(Ok(seen))
                if L::stuck_kind(seen) == Some(OUT_OF_FUEL) && !sides[1 - at].0.counts_fuel() =>
            {
                return Ok(unmetered(sides[1 - at].0));
            }
            _ => {}
        }
    }
    // Each side as its rank in the order of facets, its class, and its words.
    let [left, right] = sides.map(|(_, shown)| match shown {
        Some(Ok(seen)) => {
            let class =
                L::stuck_kind(seen).map_or_else(|| format!("{:?}", L::facet(seen)), str::to_owned);
            (Some(L::facet(seen)), class, L::describe(program, seen))
        }
        Some(Err(Trouble::Failed(what, details))) => (
            None,
            (*what).to_owned(),
            Described { subject: String::new(), value: format!("{what}: {details}") },
        ),
        _ => (
            None,
            String::new(),
            Described { subject: String::new(), value: "nothing more".to_owned() },
        ),
    });
    let leader =
        if left.0.is_none() || right.0.is_some() && right.0 < left.0 { &right } else { &left };
    let subject = if leader.0.is_some() { &leader.2.subject } else { "the run" };
    let says =
        |(facet, _, Described { subject: own, value }): &(Option<Facet>, String, Described)| {
            let elsewhere = *facet == leader.0 && own != subject && facet.is_some();
            if elsewhere { format!("gives {own} instead: {value}") } else { value.clone() }
        };
    // What an engine does after it should have been stuck is chance, and no part of the fault.
    let missed_stop = matches!(sides[0].1, Some(Ok(seen)) if L::stuck_kind(seen).is_some());
    Ok(Verdict::Diverged(Divergence {
        subject: subject.to_owned(),
        class: format!(
            "{} {} {}",
            sides[1].0.name(),
            left.1,
            if missed_stop { "" } else { &right.1 }
        ),
        sides: [
            (sides[0].0.name().to_owned(), says(&left)),
            (sides[1].0.name().to_owned(), says(&right)),
        ],
    }))
}
