//! What the oracle needs of a language, and of each implementation of it.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;

use super::{Case, Coverage, Dice, File, Simplification};

/// The sorts of thing that a run shows, in the order that it shows them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Facet {
    Output,
    /// Finished, or stuck and of which kind.
    Ending,
    Place,
    Explanation,
    Count,
    Variables,
    Memory,
}

/// An observation in words: what it is about, and what was seen.
pub struct Described {
    pub subject: String,
    pub value: String,
}

pub trait Language: Sized + Sync + 'static {
    type Options: Clone + Send + Sync;
    type Program: Sync;
    type Observation: Send;

    /// How many observations of a run may wait to be compared.
    const SHOWN_AT_ONCE: usize = 4096;

    /// The placeholders of an outside command, besides `{file}`.
    fn placeholder_names(&self) -> &'static [&'static str];

    /// The names of the ways to be stuck.
    fn stuck_kinds(&self) -> Vec<&'static str>;

    /// A program that only strict implementations need accept is no evidence, so this is strict.
    fn load_generated(case: &Case<Self::Options>) -> Result<Self::Program, String>;

    fn generate(&self, dice: Dice, name: &str) -> Case<Self::Options>;

    /// The boldest first. They need not keep the program valid.
    fn simplifications(case: &Case<Self::Options>) -> Vec<Simplification<Self::Options>>;

    /// The same program, laid out afresh; `None` if it does not parse.
    fn tidy(case: Case<Self::Options>) -> Option<Case<Self::Options>>;

    /// A finding as files to save, the program first.
    fn reproducer(case: &Case<Self::Options>, intent: &str) -> Vec<File>;

    fn facet(observation: &Self::Observation) -> Facet;

    fn agree(left: &Self::Observation, right: &Self::Observation) -> bool;

    fn describe(program: &Self::Program, observation: &Self::Observation) -> Described;

    /// The kind, if this says that the run is stuck.
    fn stuck_kind(observation: &Self::Observation) -> Option<&'static str>;

    /// The values of an outside command's placeholders, or why it cannot run this.
    fn placeholders(options: &Self::Options) -> Result<Vec<(&'static str, String)>, String>;

    /// Standard input, for an outside command.
    fn input(_: &Self::Options) -> &[u8] {
        &[]
    }

    /// Reads what an outside command prints.
    fn reader(program: &Self::Program) -> impl Reader<Self>;
}

pub type Observe<'a, L> = dyn FnMut(<L as Language>::Observation) -> ControlFlow<()> + 'a;

pub trait Reader<L: Language> {
    /// What a line of output shows, or why it is garbage.
    fn line(&mut self, line: &[u8]) -> Result<Vec<L::Observation>, String>;

    /// What remains to be shown, or `None` if this exit status means a crash.
    fn end(self, status: i32) -> Option<Vec<L::Observation>>;
}

pub struct Trial<'a, L: Language> {
    pub case: &'a Case<L::Options>,
    pub program: &'a L::Program,
    /// Set once the verdict is known.
    pub abandoned: Option<&'a AtomicBool>,
}

impl<'a, L: Language> Trial<'a, L> {
    pub fn new(case: &'a Case<L::Options>, program: &'a L::Program) -> Self {
        Self { case, program, abandoned: None }
    }
}

/// A tool that an engine needs and cannot have.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Unavailable {
    pub cause: String,
    pub fix: String,
}

/// Why an engine has shown no more.
#[derive(Clone, Debug)]
pub enum Trouble {
    /// It may be right or wrong: it ran out of time, say.
    Inconclusive(String),
    /// The language does not say what happens from here on, so any engine is right.
    Undefined(String),
    /// It is wrong: what it did in a word or two, and the details.
    Failed(&'static str, String),
    Unavailable(Unavailable),
}

pub struct Transcript<L: Language> {
    pub observations: Vec<L::Observation>,
    pub trouble: Option<Trouble>,
}

pub trait Engine<L: Language>: Sync {
    fn name(&self) -> &str;

    fn run(
        &self,
        trial: &Trial<L>,
        observe: &mut Observe<L>,
        coverage: &mut Coverage,
    ) -> Result<(), Trouble>;

    /// Whether it may leave out everything of this facet.
    fn may_omit(&self, _: Facet) -> bool {
        false
    }

    /// Whether it can be told to run out of fuel.
    fn counts_fuel(&self) -> bool {
        true
    }

    /// What it reports to a [`Coverage`]: a plural noun, and every name.
    fn parts(&self) -> Option<(&'static str, Vec<&'static str>)> {
        None
    }

    /// How many programs [`Self::run_all`] should be given at once.
    fn batch(&self) -> usize {
        1
    }

    fn run_all(&self, trials: &[&Trial<L>], coverage: &mut Coverage) -> Vec<Transcript<L>> {
        trials
            .iter()
            .map(|trial| Transcript::of(|observe| self.run(trial, observe, coverage)))
            .collect()
    }
}

impl<L: Language> Transcript<L> {
    pub fn of(run: impl FnOnce(&mut Observe<L>) -> Result<(), Trouble>) -> Self {
        // No generated program shows this much, and a faulty engine may never stop.
        const MOST: usize = 100_000;
        let mut observations = Vec::new();
        let mut observe = |observation| {
            observations.push(observation);
            if observations.len() < MOST {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        let trouble = guarded(|| run(&mut observe)).err();
        Self { observations, trouble }
    }
}

/// An engine that panics has been caught out, and the campaign goes on.
pub fn guarded(run: impl FnOnce() -> Result<(), Trouble>) -> Result<(), Trouble> {
    catch_unwind(AssertUnwindSafe(run))
        .unwrap_or(Err(Trouble::Failed("crashed", "it panicked".to_owned())))
}
