//! Collects many runs of one program, each as the list of its watched values.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;

use crate::derivation::Coverage;
use crate::oracle::{
    AllowedDifferences, Divergence, Engine, EngineFailure, Observed, TestRun, TestedLanguage,
    Unavailable, Verdict, spawn_with_deep_stack,
};
use crate::siml::check::{Program, Type, Val, Var};
use crate::siml::odds::{CreateGroup, rank};
use crate::siml::run::{Halt, Object, Rows, Settings, StuckKind};
use crate::siml::semantics::simulation;
use crate::siml::testing::Observation;
use crate::source::{Case, Options};

/// One run: the ranks (order-preserving integer encodings) of its watched values, as far as it
/// gets.
#[derive(Default)]
pub struct Run {
    pub values: Vec<i64>,
    pub is_stuck: bool,
}

/// A run of the reference, with what only the reference can tell of it.
pub struct ReferenceRun {
    pub run: Run,
    pub draws: u64,
    pub is_out_of_fuel: bool,
}

/// How many of some runs were stuck.
#[derive(Clone, Copy, Default)]
pub struct Endings {
    pub runs: u64,
    pub stuck: u64,
}

impl Endings {
    pub fn add(&mut self, runs: &[Run]) {
        self.runs += runs.len() as u64;
        self.stuck += runs.iter().filter(|run| run.is_stuck).count() as u64;
    }

    pub fn share(self) -> f64 {
        self.stuck as f64 / self.runs as f64
    }
}

/// The runs of the command, or of the reference.
pub struct Sample {
    pub runs: Vec<Run>,
    /// The endings of those runs, and of any further ones that were made only to see how they end.
    pub endings: Endings,
}

impl Sample {
    pub fn new(runs: Vec<Run>) -> Self {
        let mut endings = Endings::default();
        endings.add(&runs);
        Self { runs, endings }
    }
}

/// Maps each position in a run's list of values to its iteration, object and variable.
pub struct SampleLayout<'p> {
    pub program: &'p Program,
    pub groups: &'p [CreateGroup<'p>],
    /// Where each group starts within an iteration, and last where that ends.
    pub starts: Vec<usize>,
    pub iterations: usize,
}

/// The iteration, object and variable that one value of a run belongs to.
#[derive(Clone, Copy)]
pub struct SamplePosition {
    /// The iteration, from 1.
    pub t: usize,
    pub group: usize,
    pub object: Object,
    pub position: usize,
    pub var: Var,
}

impl<'p> SampleLayout<'p> {
    pub fn new(program: &'p Program, groups: &'p [CreateGroup<'p>], iterations: u64) -> Self {
        let mut starts = vec![0];
        for (at, CreateGroup { create, .. }) in groups.iter().enumerate() {
            starts.push(starts[at] + create.count as usize * program[create.ty].watched.len());
        }
        Self { program, groups, starts, iterations: iterations as usize }
    }

    /// The number of values in one iteration.
    pub fn width(&self) -> usize {
        self.starts[self.groups.len()]
    }

    /// The number of values in a run that finishes.
    pub fn len(&self) -> usize {
        self.width().saturating_mul(self.iterations)
    }

    pub fn slot(&self, at: usize) -> SamplePosition {
        let within = at % self.width();
        let group = self.starts.partition_point(|start| *start <= within) - 1;
        let CreateGroup { create, first_index: first, .. } = &self.groups[group];
        let within = within - self.starts[group];
        let watched = &self.program[create.ty].watched;
        let object = Object { ty: create.ty, index: first + (within / watched.len()) as u64 };
        let position = within % watched.len();
        SamplePosition { t: at / self.width() + 1, group, object, position, var: watched[position] }
    }

    pub fn ty(&self, at: usize) -> Type {
        self.program[self.slot(at).var.id].ty
    }

    /// Runs the reference with this seed.
    pub fn run_reference(&self, settings: &Settings, seed: u64) -> ReferenceRun {
        let mut values = Vec::new();
        let mut row = Vec::new();
        let mut sink = |rows: &Rows| {
            rows.for_each((self.program, &mut row), |_, row| {
                values.extend(row.iter().copied().map(rank));
                Continue(())
            })
        };
        let outcome = simulation::run(self.program, &settings.clone().seed(seed), &mut sink, ());
        let is_out_of_fuel = matches!(outcome.halt.as_deref(), Some(Halt::Stuck(stuck)) if stuck.kind == StuckKind::OutOfFuel);
        let run = Run { values, is_stuck: outcome.halt.is_some() };
        ReferenceRun { run, draws: outcome.draws, is_out_of_fuel }
    }

    /// The rank of a command's next observation. `None` unless it is the value that should come
    /// next in `run`.
    fn next(
        &self,
        run: &Run,
        observation: &Observation,
        leniency: AllowedDifferences,
    ) -> Option<i64> {
        if run.values.len() >= self.len() {
            return None;
        }
        let slot = self.slot(run.values.len());
        let &Observation::Watched { iteration, object, position, value } = observation else {
            return None;
        };
        if (iteration, object, position) != (slot.t as u64, slot.object, slot.position) {
            return None;
        }
        match (self.program[slot.var.id].ty, value) {
            (Type::Enum(_), Val::Int(n)) => Some(n.saturating_sub(leniency.enums_from.into())),
            _ => Some(rank(value)),
        }
    }
}

/// How the test of a program ends: with a verdict, or because the command cannot be started. As an
/// error, it ends the sampling early.
pub type TestOutcome = Result<Verdict, Unavailable>;

/// Describes a divergence between the reference (`ours`) and the command (`theirs`).
pub fn diverged(subject: String, ours: &str, theirs: &str, class: &str) -> Box<Divergence> {
    Divergence::new(subject, [("reference", ours), ("command", theirs)], format!("command {class}"))
}

/// A check of one run, given its seed. It may round the floats, and fails on what no derivation
/// gives.
type CheckRun<'a> = &'a (dyn Fn(&mut Run, u64) -> Result<(), Box<Divergence>> + Sync);

/// Runs an external command on one program with many seeds.
pub struct Sampler<'a, L: TestedLanguage> {
    pub layout: &'a SampleLayout<'a>,
    pub test_run: &'a TestRun<'a, L>,
    pub command: &'a dyn Engine<L>,
    pub check_run: CheckRun<'a>,
}

impl<L: TestedLanguage<Program = Program, Observation = Observation>> Sampler<'_, L> {
    fn run(&self, seed: u64) -> Result<Run, TestOutcome> {
        let layout = self.layout;
        let source = self.test_run.case.source.clone();
        let case = &Case {
            source,
            options: Options { seed: Some(seed), ..self.test_run.case.options.clone() },
        };
        let leniency = self.command.leniency().unwrap_or_default();
        let mut run = Run::default();
        // The first observation that is out of place.
        let mut misplaced = None;
        let mut observe = |observation: Observation| {
            match (layout.next(&run, &observation, leniency), &observation) {
                (Some(value), _) => run.values.push(value),
                (_, Observation::Stuck(_)) => run.is_stuck = true,
                (_, Observation::Finished) if run.values.len() == layout.len() => {}
                (_, Observation::Watched { .. } | Observation::Finished) => {
                    misplaced = Some(observation.describe(layout.program))
                }
                _ => {}
            }
            if misplaced.is_some() { Break(()) } else { Continue(()) }
        };
        let ended = self.command.run(
            &TestRun { case, ..*self.test_run },
            &mut observe,
            &mut Coverage::default(),
        );
        let subject = format!("the run with seed {seed}");
        let verdict = match (ended, misplaced) {
            (_, Some(misplaced)) => {
                let expected = format!("{} values, in order", layout.len());
                let instead = format!(
                    "after {}, {}: {}",
                    run.values.len(),
                    misplaced.subject,
                    misplaced.value
                );
                Verdict::Diverged(diverged(subject, &expected, &instead, "rows"))
            }
            (Err(EngineFailure::Failed(what, details)), _) => Verdict::Diverged(
                diverged(subject, "a result", &format!("{what}: {details}"), what.into())
                    .with_failure(what),
            ),
            (Err(EngineFailure::CutShort), _) => Verdict::CutShort,
            (Err(EngineFailure::Inconclusive(why)), _) => {
                Verdict::Inconclusive(format!("command {why}"))
            }
            (Err(EngineFailure::Unavailable(tool)), _) => return Err(Err(tool)),
            _ => match (self.check_run)(&mut run, seed) {
                Ok(()) => return Ok(run),
                Err(divergence) => Verdict::Diverged(divergence),
            },
        };
        Err(Ok(verdict))
    }

    /// Makes `count` runs with consecutive seeds. If any fail, the one with the earliest seed is
    /// reported, on any number of threads.
    pub fn runs(
        &self,
        first_seed: u64,
        count: u64,
        threads: usize,
    ) -> Result<Vec<Run>, TestOutcome> {
        let next = &AtomicU64::new(0);
        let (sender, receiver) = std::sync::mpsc::channel();
        let work = |sender: std::sync::mpsc::Sender<_>| {
            move || {
                loop {
                    let at = next.fetch_add(1, Relaxed);
                    if at >= count {
                        break;
                    }
                    let run = self.run(first_seed.wrapping_add(at));
                    if run.is_err() {
                        // No thread need start another run.
                        next.fetch_max(count, Relaxed);
                    }
                    _ = sender.send((at, run));
                }
            }
        };
        thread::scope(|scope| {
            // A thread that cannot start leaves its share to the others.
            for _ in 1..threads {
                _ = spawn_with_deep_stack(scope, work(sender.clone()));
            }
            work(sender)();
        });
        let mut runs = Vec::from_iter(receiver);
        runs.sort_by_key(|(at, _)| *at);
        runs.into_iter().map(|(_, run)| run).collect()
    }
}
