//! Many runs of one program, each as the list of the values that it shows.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;

use crate::derivation::Coverage;
use crate::oracle::{
    Divergence, Engine, EngineFailure, Leniency, Observed, TestRun, TestedLanguage, Unavailable,
    Verdict, spawn_deep,
};
use crate::siml::check::{Program, Type, Val, Var};
use crate::siml::odds::{Class, rank};
use crate::siml::run::{Halt, Object, Rows, Settings, StuckKind};
use crate::siml::semantics::simulation;
use crate::siml::testing::Observation;
use crate::source::{Case, Options};

/// The ranks of its values, in order, as far as it gets.
#[derive(Default)]
pub struct Run {
    pub values: Vec<i64>,
    pub is_stuck: bool,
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
    /// Of those, and of any further runs that were made only to see how they end.
    pub endings: Endings,
}

impl Sample {
    pub fn new(runs: Vec<Run>) -> Self {
        let mut endings = Endings::default();
        endings.add(&runs);
        Self { runs, endings }
    }
}

/// Where each value stands in a run.
pub struct Layout<'p> {
    pub program: &'p Program,
    pub classes: &'p [Class<'p>],
    /// Where each class starts within an iteration, and last where that ends.
    pub starts: Vec<usize>,
    pub iterations: usize,
}

/// What a value is of.
#[derive(Clone, Copy)]
pub struct Slot {
    pub t: usize,
    pub class: usize,
    pub object: Object,
    pub position: usize,
    pub var: Var,
}

impl<'p> Layout<'p> {
    pub fn new(program: &'p Program, classes: &'p [Class<'p>], iterations: u64) -> Self {
        let mut starts = vec![0];
        for (at, Class { create, .. }) in classes.iter().enumerate() {
            starts.push(starts[at] + create.count as usize * program[create.ty].watched.len());
        }
        Self { program, classes, starts, iterations: iterations as usize }
    }

    pub fn width(&self) -> usize {
        self.starts[self.classes.len()]
    }

    pub fn len(&self) -> usize {
        self.width().saturating_mul(self.iterations)
    }

    pub fn slot(&self, at: usize) -> Slot {
        let within = at % self.width();
        let class = self.starts.partition_point(|start| *start <= within) - 1;
        let (Class { create, first, .. }, within) =
            (&self.classes[class], within - self.starts[class]);
        let watched = &self.program[create.ty].watched;
        let (object, position) = (
            Object { ty: create.ty, index: first + (within / watched.len()) as u64 },
            within % watched.len(),
        );
        Slot { t: at / self.width() + 1, class, object, position, var: watched[position] }
    }

    pub fn ty(&self, at: usize) -> Type {
        self.program[self.slot(at).var.id].ty
    }

    /// Also tells how many draws it takes, and whether its fuel runs out.
    pub fn of_reference(&self, settings: &Settings, seed: u64) -> (Run, u64, bool) {
        let (mut values, mut row) = (Vec::new(), Vec::new());
        let mut sink = |rows: &Rows| {
            rows.for_each((self.program, &mut row), |_, row| {
                values.extend(row.iter().copied().map(rank));
                Continue(())
            })
        };
        let outcome = simulation::run(self.program, &settings.clone().seed(seed), &mut sink, ());
        let is_dry = matches!(outcome.halt.as_deref(), Some(Halt::Stuck(stuck)) if stuck.kind == StuckKind::OutOfFuel);
        (Run { values, is_stuck: outcome.halt.is_some() }, outcome.draws, is_dry)
    }

    /// The rank of what a command shows next, if that is the value which is due.
    fn next(&self, run: &Run, shown: &Observation, leniency: Leniency) -> Option<i64> {
        let slot = (run.values.len() < self.len()).then(|| self.slot(run.values.len()))?;
        let &Observation::Watched { iteration, object, position, value } = shown else {
            return None;
        };
        ((iteration, object, position) == (slot.t as u64, slot.object, slot.position))
            .then_some(())?;
        match (self.program[slot.var.id].ty, value) {
            (Type::Enum(_), Val::Int(n)) => Some(n.saturating_sub(leniency.enums_from.into())),
            _ => Some(rank(value)),
        }
    }
}

/// Why a command has given no run.
pub type Broken = Result<Verdict, Unavailable>;

pub fn diverged(subject: String, [ours, theirs]: [&str; 2], class: &str) -> Box<Divergence> {
    Divergence::new(subject, [("reference", ours), ("command", theirs)], format!("command {class}"))
}

/// Given a run and its seed, it may mend the floats, and finds what no derivation gives.
type Admit<'a> = &'a (dyn Fn(&mut Run, u64) -> Result<(), Box<Divergence>> + Sync);

pub struct Sampler<'a, L: TestedLanguage> {
    pub layout: &'a Layout<'a>,
    pub trial: &'a TestRun<'a, L>,
    pub command: &'a dyn Engine<L>,
    pub admit: Admit<'a>,
}

impl<L: TestedLanguage<Program = Program, Observation = Observation>> Sampler<'_, L> {
    fn run(&self, seed: u64) -> Result<Run, Broken> {
        let (layout, source) = (self.layout, self.trial.case.source.clone());
        let case = &Case {
            source,
            options: Options { seed: Some(seed), ..self.trial.case.options.clone() },
        };
        let (mut run, mut stray, leniency) =
            (Run::default(), None, self.command.leniency().unwrap_or_default());
        let mut observe = |shown: Observation| {
            match (layout.next(&run, &shown, leniency), &shown) {
                (Some(value), _) => run.values.push(value),
                (_, Observation::Stuck(_)) => run.is_stuck = true,
                (_, Observation::Finished) if run.values.len() == layout.len() => {}
                (_, Observation::Watched { .. } | Observation::Finished) => {
                    stray = Some(shown.describe(layout.program))
                }
                _ => {}
            }
            if stray.is_some() { Break(()) } else { Continue(()) }
        };
        let ended = self.command.run(
            &TestRun { case, ..*self.trial },
            &mut observe,
            &mut Coverage::default(),
        );
        let subject = format!("the run with seed {seed}");
        Err(Ok(match (ended, stray) {
            (_, Some(stray)) => {
                let due = format!("{} values, in order", layout.len());
                let instead =
                    format!("after {}, {}: {}", run.values.len(), stray.subject, stray.value);
                Verdict::Diverged(diverged(subject, [&due, &instead], "rows"))
            }
            (Err(EngineFailure::Failed(what, details)), _) => Verdict::Diverged(diverged(
                subject,
                ["a result", &format!("{what}: {details}")],
                what,
            )),
            (Err(EngineFailure::Inconclusive(why)), _) => {
                Verdict::Inconclusive(format!("command {why}"))
            }
            (Err(EngineFailure::Unavailable(tool)), _) => return Err(Err(tool)),
            _ => match (self.admit)(&mut run, seed) {
                Ok(()) => return Ok(run),
                Err(divergence) => Verdict::Diverged(divergence),
            },
        }))
    }

    /// If any run is broken, it is the first that is told of, on any number of threads.
    pub fn runs(&self, first_seed: u64, count: u64, threads: usize) -> Result<Vec<Run>, Broken> {
        let (next, (sender, receiver)) = (&AtomicU64::new(0), std::sync::mpsc::channel());
        let work = |sender: std::sync::mpsc::Sender<_>| {
            move || {
                while let Some(at) = Some(next.fetch_add(1, Relaxed)).filter(|at| *at < count) {
                    let run = self.run(first_seed.wrapping_add(at));
                    next.fetch_max(if run.is_err() { count } else { 0 }, Relaxed);
                    _ = sender.send((at, run));
                }
            }
        };
        thread::scope(|scope| {
            // One that cannot start leaves its share to the others.
            (1..threads).for_each(|_| _ = spawn_deep(scope, work(sender.clone())));
            work(sender)();
        });
        let mut runs = Vec::from_iter(receiver);
        runs.sort_by_key(|(at, _)| *at);
        runs.into_iter().map(|(_, run)| run).collect()
    }
}
