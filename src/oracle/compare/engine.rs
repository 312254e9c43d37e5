//! What the oracle needs of a language, and of each implementation of it.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};

use crate::derivation::Coverage;
use crate::oracle::{
    Divergence, ExpectedParse, Generated, GeneratorConfig, Influences, Leniency, ProgramFeature,
    Sampling, SeededRng, Simplification, Survey, Verdict,
};
use crate::rules::FirstDivergence;
use crate::source::{Case, Diagnostics, NamedText, OutOfStack, Severity};

/// The sorts of thing that a run shows, in the order that it shows them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ObservationKind {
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

/// The types of two values that differ, where two runs show the same thing.
#[derive(Clone, Copy, Debug)]
pub enum ValuePair {
    Ints {
        theirs: i128,
    },
    Floats {
        ours: f64,
    },
    /// Truth values or enumerands.
    Others,
}

/// Something that two runs of a program `P` must agree on.
pub trait Observed<P>: Send {
    fn kind(&self) -> ObservationKind;

    /// `other` is the one that `leniency` is for.
    fn agrees_with(&self, other: &Self, leniency: Leniency) -> bool;

    /// `None` if the two differ in more than values: in what they show, or in the text around it.
    fn differing_values(&self, theirs: &Self) -> Option<ValuePair>;

    fn describe(&self, program: &P) -> Described;

    /// The kind, if this says that the run is stuck.
    fn stuck_kind(&self) -> Option<&'static str>;
}

/// A static error.
#[derive(Debug)]
pub struct Rejection {
    pub code: String,
    /// The place and the cause.
    pub words: String,
    pub is_of_syntax: bool,
}

impl Rejection {
    pub fn all(diagnostics: &Diagnostics, of_syntax: &[&str]) -> Vec<Self> {
        let errors = diagnostics.iter().filter(|message| message.severity == Severity::Error);
        let rejection = |error: crate::source::Message| Self {
            is_of_syntax: of_syntax.contains(&&*error.code),
            words: format!("{}: {}", error.place, error.message),
            code: error.code,
        };
        errors.map(rejection).collect()
    }
}

/// A language, as the oracle sees it.
pub trait TestedLanguage: Sized + Sync + 'static {
    type Program: Sync;
    type Observation: Observed<Self::Program>;

    /// How many observations of a run may wait to be compared.
    const SHOWN_AT_ONCE: usize = 4096;

    /// The placeholders of an outside command, besides `{file}`.
    fn placeholder_names(&self) -> &'static [&'static str];

    /// The names of the ways to be stuck.
    fn stuck_kinds(&self) -> Vec<&'static str>;

    /// Those that its programs can have.
    fn traits(&self) -> &'static [ProgramFeature];

    /// It runs the reference for at most so many steps.
    fn survey(trial: &TestRun<Self>, most: u64) -> Survey;

    /// What can have affected this observation of the reference's run. By default, all its traits.
    fn influences(trial: &TestRun<Self>, _: &Self::Observation) -> Influences {
        Influences { traits: Self::survey(trial, Survey::STEPS).run, has_near_tie: false }
    }

    /// Whether a correct implementation with another generator could well show `theirs`, where the
    /// reference shows `ours`.
    fn fits_other_draws(
        _: &TestRun<Self>,
        _ours: &Self::Observation,
        _theirs: &Self::Observation,
        _: Leniency,
    ) -> bool {
        false
    }

    fn load_generated(
        &self,
        case: &Case,
        mix: GeneratorConfig,
    ) -> Result<Self::Program, Vec<Rejection>>;

    /// `mix.omit` is a hint: a program that has what it names is thrown away.
    fn generate(&self, rng: SeededRng, name: &str, mix: GeneratorConfig) -> Generated;

    /// How the front end has read each phrase, in the generator's spelling.
    fn readings(_: &Self::Program) -> Vec<ExpectedParse> {
        Vec::new()
    }

    /// Holds what all engines share to a second account, given what they have agreed on.
    fn audit(_: &TestRun<Self>, _: &[Self::Observation]) -> Result<(), Box<Divergence>> {
        Ok(())
    }

    /// The verdict on a command with draws of its own; `None` if the program takes none.
    fn sample(
        _: &TestRun<Self>,
        _: &dyn Engine<Self>,
        _: Sampling,
    ) -> Option<Result<Verdict, Unavailable>> {
        None
    }

    /// The boldest first. They need not keep the program valid.
    fn simplifications(&self, case: &Case) -> Vec<Simplification>;

    /// The same program, laid out afresh; `None` if it does not parse.
    fn tidy(files: &[NamedText]) -> Option<Vec<NamedText>>;

    /// Its files, with its flags and `intent` in comments at the head of the first, and its input.
    fn headed(&self, case: &Case, intent: &str) -> Vec<NamedText>;

    /// What the reference prints for it.
    fn expected(&self, case: &Case) -> NamedText;

    /// Its files, with what else a test of simref's own has.
    fn reproducer(&self, case: &Case) -> Vec<NamedText> {
        [case.files(), &[self.expected(case)]].concat()
    }

    /// Reads what an outside command prints.
    fn reader(program: &Self::Program) -> impl Reader<Self::Observation>;
}

pub type Observe<'a, L> = dyn FnMut(<L as TestedLanguage>::Observation) -> ControlFlow<()> + 'a;

pub trait Reader<O> {
    /// What a line of output shows, or why it is garbage.
    fn line(&mut self, line: &[u8]) -> Result<Vec<O>, String>;

    /// What remains to be shown, or `None` if this exit status means a crash.
    fn end(self, status: i32) -> Option<Vec<O>>;
}

pub struct TestRun<'a, L: TestedLanguage> {
    pub case: &'a Case,
    pub program: &'a L::Program,
    /// Set once the verdict is known.
    pub abandoned: Option<&'a AtomicBool>,
    /// Whether it is one of many tries, and so gets less time.
    pub hasty: bool,
}

impl<'a, L: TestedLanguage> TestRun<'a, L> {
    pub fn new(case: &'a Case, program: &'a L::Program) -> Self {
        Self { case, program, abandoned: None, hasty: false }
    }
}

/// A tool that an engine needs and cannot have.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
#[error("{cause}")]
pub struct Unavailable {
    pub cause: String,
    pub fix: String,
}

impl Unavailable {
    pub fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { cause: cause.into(), fix: fix.into() }
    }
}

/// Why an engine has shown no more.
#[derive(Clone, Debug)]
pub enum EngineFailure {
    /// It may be right or wrong: it ran out of time, say.
    Inconclusive(String),
    /// The language does not say what happens from here on, so any engine is right.
    Undefined(String),
    /// It is wrong: what it did in a word or two, and the details.
    Failed(&'static str, String),
    /// It has shown all its results, and has not derived them as the reference does.
    DerivesOtherwise(FirstDivergence),
    Unavailable(Unavailable),
}

pub struct Transcript<L: TestedLanguage> {
    pub observations: Vec<L::Observation>,
    pub trouble: Option<EngineFailure>,
}

pub trait Engine<L: TestedLanguage>: Sync {
    fn name(&self) -> &str;

    fn run(
        &self,
        trial: &TestRun<L>,
        observe: &mut Observe<L>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure>;

    /// `None` if it is one of simref's own, which must be exact.
    fn leniency(&self) -> Option<Leniency> {
        None
    }

    /// Whether its checker rejects the program. `None` if it has none of its own.
    fn rejects(&self, _: &Case) -> Option<Result<(), EngineFailure>> {
        None
    }

    /// Whether it may leave out everything of this facet.
    fn may_omit(&self, _: ObservationKind) -> bool {
        false
    }

    /// Whether it can be told to run out of fuel.
    fn counts_fuel(&self) -> bool {
        true
    }

    /// Whether it ends a run that is undefined from some point on, and so is worth waiting for.
    fn stops_when_undefined(&self) -> bool {
        false
    }

    /// What it reports to a [`Coverage`]: plural nouns, each with every name.
    fn parts(&self) -> Vec<(&'static str, Vec<&str>)> {
        Vec::new()
    }

    /// How many programs [`Self::run_all`] should be given at once.
    fn batch(&self) -> usize {
        1
    }

    fn run_all(&self, trials: &[&TestRun<L>], coverage: &mut Coverage) -> Vec<Transcript<L>> {
        trials
            .iter()
            .map(|trial| Transcript::of(|observe| self.run(trial, observe, coverage)))
            .collect()
    }
}

impl<L: TestedLanguage> Transcript<L> {
    pub fn of(run: impl FnOnce(&mut Observe<L>) -> Result<(), EngineFailure>) -> Self {
        // No generated program shows this much, and a faulty engine may never stop.
        const MOST: usize = 2_000_000;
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
pub fn guarded(run: impl FnOnce() -> Result<(), EngineFailure>) -> Result<(), EngineFailure> {
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|panic| match panic.is::<OutOfStack>() {
        true => Err(EngineFailure::Inconclusive("ran out of stack".to_owned())),
        false => Err(EngineFailure::Failed("crashed", last_words(&*panic))),
    })
}

/// The error tells of the panic.
pub fn caught<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| last_words(&*panic))
}

thread_local!(static PLACE: Cell<String> = const { Cell::new(String::new()) });

/// From now on a panic prints nothing, and its place goes into the finding.
pub fn note_panics() {
    std::panic::set_hook(Box::new(|panic| {
        PLACE.set(panic.location().map(|place| format!(" at {place}")).unwrap_or_default());
    }));
}

/// The place has a line to itself, since the message may change as a program shrinks.
fn last_words(panic: &dyn std::any::Any) -> String {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    let message = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
    format!("it panicked{}\n      | {message}", PLACE.take())
}
