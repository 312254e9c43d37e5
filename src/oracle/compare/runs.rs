//! Runs engines on programs, and has what each produces compared with what the first produces.
//!
//! [`diff`] streams the observations of one program, which may run for long. [`compare_batch`]
//! records those of many small programs, which costs less for each.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::{mem, thread};

use super::engine::run_catching_panics;
use super::observations::{RunEvent, Side, compare, fuel_is_not_counted};
use super::panics::catch_panic;
use crate::derivation::Coverage;
use crate::oracle::{
    Divergence, Engine, EngineFailure, OUT_OF_FUEL, Observed, RecordedRun, TestRun, TestedLanguage,
    Unavailable, Verdict,
};
use crate::source::deep_thread;

/// Compares every engine with the first on one program. The two engines of each pair run side by
/// side, so memory does not grow with the length of the run.
pub fn diff<L: TestedLanguage>(
    run: &TestRun<L>,
    engines: &[&dyn Engine<L>],
) -> Result<Verdict, Unavailable> {
    let mut verdict = Verdict::Agreed(None);
    for &other in &engines[1..] {
        let abandoned = AtomicBool::new(false);
        let run = &TestRun { abandoned: Some(&abandoned), ..*run };
        let pair_verdict = thread::scope(|scope| {
            let [left, right] = [engines[0], other].map(|engine| {
                let (sender, receiver) = sync_channel(4);
                spawn_with_deep_stack(scope, move || send_events(engine, run, &sender))
                    .map(|()| Side::new(engine, receiver.into_iter().flatten()))
            });
            let verdict = left.and_then(|left| compare(run, left, right?));
            abandoned.store(true, Relaxed);
            verdict
        })?;
        verdict = verdict.more_serious(pair_verdict);
    }
    Ok(verdict)
}

/// Spawns a thread with a deep stack, so that engines on it need not map a stack for each program.
pub fn spawn_with_deep_stack<'s>(
    scope: &'s thread::Scope<'s, '_>,
    work: impl FnOnce() + Send + 's,
) -> Result<(), Unavailable> {
    let (builder, work) = deep_thread(work);
    builder.spawn_scoped(scope, work).map(drop).map_err(|error| {
        let fix = "raise the limits on memory and processes, or ask for fewer with `-j`";
        Unavailable::new(format!("cannot start a thread: {error}"), fix)
    })
}

/// Runs an engine, and sends what it produces in chunks, until the receiver hangs up.
fn send_events<L: TestedLanguage>(
    engine: &dyn Engine<L>,
    run: &TestRun<L>,
    sender: &SyncSender<Vec<RunEvent<L::Observation>>>,
) {
    let mut chunk = Vec::new();
    let mut observe = |observation| {
        chunk.push(Ok(observation));
        if chunk.len() >= L::OBSERVATIONS_PER_CHUNK && sender.send(mem::take(&mut chunk)).is_err() {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    };
    let result = run_catching_panics(|| engine.run(run, &mut observe, &mut Coverage::default()));
    if let Err(failure) = result {
        chunk.push(Err(failure));
    }
    // The comparison may be over already.
    let _ = sender.send(chunk);
}

/// Compares every engine with the first, on programs whose runs are short enough to record. If
/// `checks_shared_code` is set, what the engines agree on is also checked independently.
pub fn compare_batch<'a, L: TestedLanguage>(
    runs: &[TestRun<L>],
    mut engines: impl Iterator<Item = (&'a dyn Engine<L>, &'a mut Coverage)>,
    checks_shared_code: bool,
) -> Result<Vec<Verdict>, Unavailable> {
    let Some((first, coverage)) = engines.next() else { return Ok(Vec::new()) };
    let expected = first.run_all(&Vec::from_iter(runs), coverage);
    let mut verdicts = vec![Verdict::Agreed(None); runs.len()];
    let mut is_only_engine = true;
    for (engine, coverage) in engines {
        is_only_engine = false;
        // Without fuel to stop it, the engine would only run such a program until it timed out.
        let is_endless =
            |&index: &usize| !engine.counts_fuel() && ran_out_of_fuel(&expected[index]);
        let (skipped, selected): (Vec<_>, Vec<_>) = (0..runs.len()).partition(is_endless);
        let selected_runs: Vec<_> = selected.iter().map(|&index| &runs[index]).collect();
        let actual = engine.run_all(&selected_runs, coverage);
        for (index, actual) in selected.into_iter().zip(&actual) {
            let left = Side::new(first, replay(&expected[index]));
            let right = Side::new(engine, replay(actual));
            combine(&mut verdicts[index], compare(&runs[index], left, right)?);
        }
        for index in skipped {
            combine(&mut verdicts[index], fuel_is_not_counted(engine));
        }
    }
    for ((verdict, run), recorded) in verdicts.iter_mut().zip(runs).zip(&expected) {
        if is_only_engine {
            *verdict = verdict_without_comparison(first.name(), recorded)?;
        }
        if checks_shared_code
            && let Verdict::Agreed(_) = verdict
            && let Err(divergence) = check_shared_code(run, &recorded.observations)
        {
            *verdict = Verdict::Diverged(divergence);
        }
    }
    Ok(verdicts)
}

/// Replaces a verdict with the more serious of itself and `other`.
fn combine(verdict: &mut Verdict, other: Verdict) {
    *verdict = mem::replace(verdict, Verdict::Agreed(None)).more_serious(other);
}

fn ran_out_of_fuel<L: TestedLanguage>(recorded: &RecordedRun<L>) -> bool {
    recorded.observations.iter().filter_map(Observed::stuck_kind).any(|kind| kind == OUT_OF_FUEL)
}

/// Runs the language's checks of the code that engines share. A panic in them is a divergence too.
fn check_shared_code<L: TestedLanguage>(
    run: &TestRun<L>,
    observations: &[L::Observation],
) -> Result<(), Box<Divergence>> {
    catch_panic(|| L::check_shared_code(run, observations)).unwrap_or_else(|panic| {
        let sides = [("audit", "it asked for a result"), ("simref", &*panic)];
        Err(Divergence::new("what the engines share", sides, "audit crashed"))
    })
}

/// The verdict on a run that is compared with no other. It diverges only if the engine failed.
fn verdict_without_comparison<L: TestedLanguage>(
    engine: &str,
    recorded: &RecordedRun<L>,
) -> Result<Verdict, Unavailable> {
    let stuck = recorded.observations.iter().find_map(Observed::stuck_kind);
    Ok(match recorded.failure.clone() {
        None | Some(EngineFailure::DerivationDiffers(_)) => {
            Verdict::Agreed(stuck.map(str::to_owned))
        }
        Some(EngineFailure::Undefined(why)) => Verdict::Undefined(why),
        Some(EngineFailure::Inconclusive(why)) => Verdict::Inconclusive(format!("{engine} {why}")),
        Some(EngineFailure::Unavailable(error)) => return Err(error),
        Some(EngineFailure::Failed(what, details)) => {
            let sides = [("specification", "a result"), (engine, &format!("{what}: {details}"))];
            Verdict::Diverged(
                Divergence::new("the run", sides, format!("{engine} {what}")).with_failure(what),
            )
        }
        Some(EngineFailure::Diverged(divergence)) => Verdict::Diverged(divergence),
        Some(EngineFailure::CutShort) => Verdict::CutShort,
    })
}

/// The events of a recorded run, in the order that they happened.
fn replay<L: TestedLanguage>(
    recorded: &RecordedRun<L>,
) -> impl Iterator<Item = RunEvent<&L::Observation>> {
    recorded.observations.iter().map(Ok).chain(recorded.failure.clone().map(Err))
}
