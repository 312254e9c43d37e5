//! Finds the first thing that two engines disagree on.

use std::iter::Peekable;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::{mem, thread};

use super::engine::{caught, guarded};
use crate::derivation::Coverage;
use crate::oracle::external::diagnosis::{Agreement, Difference};
use crate::oracle::{
    Described, Divergence, Engine, EngineFailure, OUT_OF_FUEL, ObservationKind, Observed, TestRun,
    TestedLanguage, Transcript, Unavailable, Verdict,
};
use crate::rules::FirstDivergence;
use crate::source::deep_thread;

/// What an engine shows next.
type Shown<O> = Result<O, EngineFailure>;

struct Side<'a, L: TestedLanguage, I: Iterator> {
    engine: &'a dyn Engine<L>,
    stream: Peekable<I>,
    last: Option<ObservationKind>,
}

/// Runs every engine against the first. Memory does not grow with the length of the run.
pub fn diff<L: TestedLanguage>(
    trial: &TestRun<L>,
    engines: &[&dyn Engine<L>],
) -> Result<Verdict, Unavailable> {
    let mut verdict = Verdict::Agreed(None);
    for &other in &engines[1..] {
        let abandoned = AtomicBool::new(false);
        let trial = &TestRun { abandoned: Some(&abandoned), ..*trial };
        verdict = verdict.and(thread::scope(|scope| {
            let [left, right] = [engines[0], other].map(|engine| {
                let (sender, receiver) = sync_channel(4);
                spawn_deep(scope, move || stream(engine, trial, &sender))
                    .map(|()| (engine, receiver.into_iter().flatten()))
            });
            let verdict = left.and_then(|left| compare::<L, _>(trial, left, right?));
            abandoned.store(true, Relaxed);
            verdict
        })?);
    }
    Ok(verdict)
}

/// A thread for engines, which then need not map a stack for each program.
pub fn spawn_deep<'s>(
    scope: &'s thread::Scope<'s, '_>,
    work: impl FnOnce() + Send + 's,
) -> Result<(), Unavailable> {
    let (thread, work) = deep_thread(work);
    thread.spawn_scoped(scope, work).map(drop).map_err(|error| {
        let fix = "raise the limits on memory and processes, or ask for fewer with `-j`";
        Unavailable::new(format!("cannot start a thread: {error}"), fix)
    })
}

fn stream<L: TestedLanguage>(
    engine: &dyn Engine<L>,
    trial: &TestRun<L>,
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
/// If it `audits`, what they agree on is also held to the language's second accounts.
pub fn judge<'a, L: TestedLanguage>(
    trials: &[TestRun<L>],
    mut engines: impl Iterator<Item = (&'a dyn Engine<L>, &'a mut Coverage)>,
    audits: bool,
) -> Result<Vec<Verdict>, Unavailable> {
    let Some((first, coverage)) = engines.next() else { return Ok(Vec::new()) };
    let all: Vec<_> = trials.iter().collect();
    let expected = first.run_all(&all, coverage);
    let (mut verdicts, mut is_alone) = (vec![Verdict::Agreed(None); trials.len()], true);
    for (engine, coverage) in engines {
        is_alone = false;
        // It would only run until its time was up.
        let endless = |at: &usize| {
            let mut kinds = expected[*at].observations.iter().filter_map(Observed::stuck_kind);
            !engine.counts_fuel() && kinds.any(|kind| kind == OUT_OF_FUEL)
        };
        let (skipped, run): (Vec<_>, Vec<_>) = (0..trials.len()).partition(endless);
        let actual = engine.run_all(&run.iter().map(|&at| all[at]).collect::<Vec<_>>(), coverage);
        let compared = run.into_iter().zip(&actual).map(|(at, actual)| {
            (
                at,
                compare::<L, _>(
                    &trials[at],
                    (first, replay(&expected[at])),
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
    for ((verdict, trial), shown) in verdicts.iter_mut().zip(trials).zip(&expected) {
        if is_alone {
            *verdict = alone(first.name(), shown)?;
        }
        if audits && let Verdict::Agreed(_) = verdict {
            let crash = |panic: String| {
                let sides = [("audit", "it asked for a result"), ("simref", &*panic)];
                Err(Divergence::new("what the engines share", sides, "audit crashed"))
            };
            let audited = caught(|| L::audit(trial, &shown.observations)).unwrap_or_else(crash);
            audited.unwrap_or_else(|divergence| *verdict = Verdict::Diverged(divergence));
        }
    }
    Ok(verdicts)
}

/// The verdict on a run that is compared with no other.
fn alone<L: TestedLanguage>(engine: &str, shown: &Transcript<L>) -> Result<Verdict, Unavailable> {
    let stuck = shown.observations.iter().find_map(Observed::stuck_kind);
    Ok(match shown.trouble.clone() {
        None | Some(EngineFailure::DerivesOtherwise(_)) => {
            Verdict::Agreed(stuck.map(str::to_owned))
        }
        Some(EngineFailure::Undefined(why)) => Verdict::Undefined(why),
        Some(EngineFailure::Inconclusive(why)) => Verdict::Inconclusive(format!("{engine} {why}")),
        Some(EngineFailure::Unavailable(tool)) => return Err(tool),
        Some(EngineFailure::Failed(what, details)) => {
            let sides = [("specification", "a result"), (engine, &format!("{what}: {details}"))];
            Verdict::Diverged(Divergence::new("the run", sides, format!("{engine} {what}")))
        }
    })
}

fn replay<L: TestedLanguage>(
    transcript: &Transcript<L>,
) -> impl Iterator<Item = Shown<&L::Observation>> {
    transcript.observations.iter().map(Ok).chain(transcript.trouble.clone().map(Err))
}

fn unmetered<L: TestedLanguage>(engine: &dyn Engine<L>) -> Verdict {
    Verdict::Inconclusive(format!("the run is out of fuel, which {} does not count", engine.name()))
}

fn compare<L: TestedLanguage, O: std::borrow::Borrow<L::Observation>>(
    trial: &TestRun<L>,
    left: (&dyn Engine<L>, impl Iterator<Item = Shown<O>>),
    right: (&dyn Engine<L>, impl Iterator<Item = Shown<O>>),
) -> Result<Verdict, Unavailable> {
    let mut left = Side { engine: left.0, stream: left.1.peekable(), last: None };
    let mut right = Side { engine: right.0, stream: right.1.peekable(), last: None };
    let (mut stuck, leniency) = (None, right.engine.leniency().unwrap_or_default());
    let (mut earlier, is_outside) = (Agreement::default(), right.engine.leniency().is_some());
    loop {
        if let Some(Err(EngineFailure::Undefined(why))) = left.stream.peek()
            && !right.engine.stops_when_undefined()
        {
            return Ok(Verdict::Undefined(why.clone()));
        }
        let (a, b) = (left.stream.peek().map(seen::<L, O>), right.stream.peek().map(seen::<L, O>));
        let facet = |shown: Option<Result<&L::Observation, &EngineFailure>>| {
            shown?.ok().map(Observed::kind)
        };
        let omits = |engine: &dyn Engine<L>,
                     last,
                     next: Option<Result<_, _>>,
                     wanted: Option<ObservationKind>| {
            let passed = next.is_none() || facet(next) > wanted;
            wanted.is_some_and(|facet| engine.may_omit(facet)) && last < wanted && passed
        };
        match (a, b) {
            (None, None) => return Ok(Verdict::Agreed(stuck.map(str::to_owned))),
            (Some(Ok(x)), Some(Ok(y))) if x.agrees_with(y, leniency) => {
                stuck = stuck.or(x.stuck_kind());
                if is_outside {
                    earlier.add(x, y, leniency);
                }
                (left.last, right.last) = (facet(a), facet(b));
                _ = (left.stream.next(), right.stream.next());
            }
            _ if omits(right.engine, right.last, b, facet(a)) => _ = left.stream.next(),
            _ if omits(left.engine, left.last, a, facet(b)) => _ = right.stream.next(),
            _ => return disagreement(trial, [(left.engine, a), (right.engine, b)], earlier),
        }
    }
}

fn seen<L: TestedLanguage, O: std::borrow::Borrow<L::Observation>>(
    shown: &Shown<O>,
) -> Result<&L::Observation, &EngineFailure> {
    shown.as_ref().map(O::borrow)
}

type Next<'a, L> =
    (&'a dyn Engine<L>, Option<Result<&'a <L as TestedLanguage>::Observation, &'a EngineFailure>>);

fn disagreement<L: TestedLanguage>(
    trial: &TestRun<L>,
    sides: [Next<L>; 2],
    earlier: Agreement,
) -> Result<Verdict, Unavailable> {
    // The rules say how far even an undefined run gets.
    let has_parted = matches!(sides[1].1, Some(Err(EngineFailure::DerivesOtherwise(_))));
    for (at, (engine, shown)) in sides.into_iter().enumerate().skip(has_parted.into()) {
        match shown {
            Some(Err(EngineFailure::Unavailable(tool))) => return Err(tool.clone()),
            Some(Err(EngineFailure::Undefined(why))) => return Ok(Verdict::Undefined(why.clone())),
            Some(Err(EngineFailure::DerivesOtherwise(FirstDivergence {
                subject,
                sides: [theirs, ours],
                judgement,
            }))) => {
                let sides = [("reference", &**theirs), (engine.name(), ours)];
                let class = format!("derives {judgement}");
                return Ok(Verdict::Diverged(Divergence::new(subject, sides, class)));
            }
            Some(Err(EngineFailure::Inconclusive(why))) => {
                return Ok(Verdict::Inconclusive(format!("{} {why}", engine.name())));
            }
            Some(Ok(seen))
                if seen.stuck_kind() == Some(OUT_OF_FUEL) && !sides[1 - at].0.counts_fuel() =>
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
                seen.stuck_kind().map_or_else(|| format!("{:?}", seen.kind()), str::to_owned);
            // A faulty engine can name what the program lacks.
            let senseless = |_| Described { subject: "the run".into(), value: "nonsense".into() };
            (
                Some(seen.kind()),
                class,
                caught(|| seen.describe(trial.program)).unwrap_or_else(senseless),
            )
        }
        Some(Err(EngineFailure::Failed(what, details))) => (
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
    let says = |(facet, _, Described { subject: own, value }): &(
        Option<ObservationKind>,
        String,
        Described,
    )| {
        let elsewhere = *facet == leader.0 && own != subject && facet.is_some();
        if elsewhere { format!("gives {own} instead: {value}") } else { value.clone() }
    };
    // What an engine does after it should have been stuck is chance, and no part of the fault.
    let missed_stop = matches!(sides[0].1, Some(Ok(seen)) if seen.stuck_kind().is_some());
    let [first, second] = sides.map(|(engine, _)| engine.name());
    let class = format!("{second} {} {}", left.1, if missed_stop { "" } else { &right.1 });
    let words = [(first, &*says(&left)), (second, &says(&right))];
    let mut divergence = Divergence::new(subject, words, class);
    divergence.family = match sides[1].1 {
        Some(Err(EngineFailure::Failed(what, _))) => format!("{second} {what}"),
        _ => second.to_owned(),
    };
    if let (Some(Ok(ours)), Some(allowed)) = (sides[0].1, sides[1].0.leniency()) {
        divergence.causes =
            Difference { trial, ours, theirs: sides[1].1, allowed, earlier }.causes();
    }
    Ok(Verdict::Diverged(divergence))
}
