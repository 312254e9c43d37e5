//! Defines what the oracle needs of a language, and of each implementation of it.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};

use super::panics::describe_panic;
use crate::derivation::Coverage;
use crate::oracle::FailureKind;
use crate::oracle::{
    AllowedDifferences, Divergence, ExpectedParse, FeatureSurvey, GeneratedProgram,
    GeneratorConfig, Influences, ProgramFeature, Sampling, SeededRng, Simplification, Verdict,
};
use crate::rules::FirstDivergence;
use crate::source::{Case, Diagnostics, Message, NamedText, OutOfStack, Severity};

/// The kinds of observation, in the order that a run produces them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ObservationKind {
    /// A row or a line that the program outputs.
    Output,
    /// Whether the run finished or is stuck, and in which way it is stuck.
    Ending,
    /// Where in the source the run is stuck.
    Place,
    /// The account of why the run is stuck.
    Explanation,
    /// A count that the run keeps, such as the number of random draws.
    Count,
    /// The final values of variables.
    Variables,
    /// The rest of the final state, such as the fields of objects.
    Memory,
}

/// An observation in words, for a report.
pub struct ObservationText {
    /// What was observed, such as a variable in some iteration.
    pub subject: String,
    pub value: String,
}

/// The type of the two differing values, when two runs report different values for the same thing.
/// It carries what is needed to diagnose the cause.
#[derive(Clone, Copy, Debug)]
pub enum ValuePair {
    /// Ints, of which `theirs` is the external command's.
    Ints { theirs: i128 },
    /// Floats, of which `ours` is the reference's.
    Floats { ours: f64 },
    /// Truth values or enumerands.
    Others,
}

/// An observation: one thing that two runs of a program of type `P` must agree on.
pub trait Observed<P>: Send {
    /// Returns the kind of the observation.
    fn kind(&self) -> ObservationKind;

    /// Whether the two observations count as equal, given that `other` may differ as far as
    /// `leniency` allows.
    fn agrees_with(&self, other: &Self, leniency: AllowedDifferences) -> bool;

    /// Returns a pair of values in which the two observations differ. `None` means that
    /// they differ in more than values: in what they are about, or in the text around the values.
    fn differing_values(&self, theirs: &Self) -> Option<ValuePair>;

    /// Puts the observation into words, with the names that `program` uses.
    fn describe(&self, program: &P) -> ObservationText;

    /// Returns the way in which the run is stuck. `None` means that this observation does not
    /// report a stuck run.
    fn stuck_kind(&self) -> Option<&'static str>;
}

/// A static error, for which the checker rejects a program.
#[derive(Debug)]
pub struct Rejection {
    pub code: String,
    /// The place and the cause.
    pub description: String,
    pub is_syntax_error: bool,
}

impl Rejection {
    /// The errors among some diagnostics. `syntax_codes` are the codes of the language's syntax
    /// errors.
    pub fn from_diagnostics(diagnostics: &Diagnostics, syntax_codes: &[&str]) -> Vec<Self> {
        let errors = diagnostics.iter().filter(|message| message.severity == Severity::Error);
        let rejection = |error: Message| Self {
            is_syntax_error: syntax_codes.contains(&&*error.code),
            description: format!("{}: {}", error.place, error.message),
            code: error.code,
        };
        errors.map(rejection).collect()
    }
}

/// A language whose engines the oracle can compare, and whose programs it can generate and shrink.
pub trait TestedLanguage: Sized + Sync + 'static {
    /// A program that has been loaded and checked.
    type Program: Sync;
    /// One result of a run, such as a row of output.
    type Observation: Observed<Self::Program>;

    /// How many observations an engine collects before it hands them over to be compared.
    const OBSERVATIONS_PER_CHUNK: usize = 4096;

    /// Returns the names of the placeholders that an external command may use, besides `{file}`.
    fn placeholder_names(&self) -> &'static [&'static str];

    /// Returns the names of all the ways in which a run can be stuck.
    fn stuck_kinds(&self) -> Vec<&'static str>;

    /// Returns the features that the language's programs can have.
    fn features(&self) -> &'static [ProgramFeature];

    /// Finds which features a program has, from its text and by running the reference for at most
    /// `max_steps` steps.
    fn survey_features(run: &TestRun<Self>, max_steps: u64) -> FeatureSurvey;

    /// Finds what can have affected one observation of the reference's run. By default that is
    /// every feature of the run.
    fn influences(run: &TestRun<Self>, _: &Self::Observation) -> Influences {
        Influences {
            features: Self::survey_features(run, FeatureSurvey::MAX_STEPS).in_run,
            has_near_tie: false,
        }
    }

    /// Whether a correct implementation with another random generator could well produce `theirs`
    /// where the reference produces `ours`.
    fn fits_other_draws(
        _: &TestRun<Self>,
        _ours: &Self::Observation,
        _theirs: &Self::Observation,
        _: AllowedDifferences,
    ) -> bool {
        false
    }

    /// Parses and checks a program that was generated or shrunk, or returns its static errors.
    /// `config` says how strictly to check it.
    fn load_generated(
        &self,
        case: &Case,
        config: GeneratorConfig,
    ) -> Result<Self::Program, Vec<Rejection>>;

    /// Generates a valid program called `name`. `config.omit` is only a hint: the caller discards a
    /// program that has an omitted feature.
    fn generate(&self, rng: SeededRng, name: &str, config: GeneratorConfig) -> GeneratedProgram;

    /// Returns how the front end has parsed and typed each phrase, in the notation of the
    /// generator's expected parses. By default there are none.
    fn actual_parses(_: &Self::Program) -> Vec<ExpectedParse> {
        Vec::new()
    }

    /// Checks the code that all engines share, whose faults no comparison can reveal, against
    /// independent computations. It is given the observations that the engines have agreed on.
    fn check_shared_code(
        _: &TestRun<Self>,
        _: &[Self::Observation],
    ) -> Result<(), Box<Divergence>> {
        Ok(())
    }

    /// Runs an engine that has its own random generator many times, and tests the frequencies of
    /// its results. `None` means that the program makes no draws, and is to be compared exactly.
    fn test_frequencies(
        _: &TestRun<Self>,
        _: &dyn Engine<Self>,
        _: Sampling,
    ) -> Option<Result<Verdict, Unavailable>> {
        None
    }

    /// Proposes changes that may make a program simpler, the largest first. They need not keep the
    /// program valid.
    fn simplifications(&self, case: &Case) -> Vec<Simplification>;

    /// Pretty-prints a program. `None` means that it does not parse.
    fn pretty_print(files: &[NamedText]) -> Option<Vec<NamedText>>;

    /// Returns the case's files, with its flags and `intent` in comments at the top of the first
    /// one, and its standard input as a further file.
    fn with_header(&self, case: &Case, intent: &str) -> Vec<NamedText>;

    /// Runs the reference, and returns a file with its output.
    fn expected_output(&self, case: &Case) -> NamedText;

    /// Returns the files that make the case a test in simref's own suite. By default those are its
    /// own files and the expected output.
    fn reproducer(&self, case: &Case) -> Vec<NamedText> {
        [case.files(), &[self.expected_output(case)]].concat()
    }

    /// Returns a parser for what an external command prints when it runs this program.
    fn output_parser(program: &Self::Program) -> impl OutputParser<Self::Observation>;
}

/// The callback that receives each observation of a run. It returns `Break` to stop the run.
pub type ObservationSink<'a, L> =
    dyn FnMut(<L as TestedLanguage>::Observation) -> ControlFlow<()> + 'a;

/// A parser that turns the output of an external command into observations of type `O`.
pub trait OutputParser<O> {
    /// Parses one line of output. The error says why the line is malformed.
    fn parse_line(&mut self, line: &[u8]) -> Result<Vec<O>, String>;

    /// Returns the remaining observations, once the command has exited with `status`. `None` means
    /// that this status indicates a crash.
    fn finish(self, status: i32) -> Option<Vec<O>>;
}

/// A loaded program that an engine is asked to run.
pub struct TestRun<'a, L: TestedLanguage> {
    pub case: &'a Case,
    pub program: &'a L::Program,
    /// A flag that is set once the verdict is known, after which the run's results are not needed.
    pub abandoned: Option<&'a AtomicBool>,
    /// Whether the run is one of the shrinker's many attempts, and so gets less time.
    pub is_shrink_attempt: bool,
}

impl<'a, L: TestedLanguage> TestRun<'a, L> {
    pub fn new(case: &'a Case, program: &'a L::Program) -> Self {
        Self { case, program, abandoned: None, is_shrink_attempt: false }
    }
}

/// The error that a comparison cannot be made, because a tool or a resource is missing or a flag is
/// wrong.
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

/// What the items are that an engine reports coverage of. It is displayed as a plural noun.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum CoverageKind {
    Rules,
    Instructions,
    /// Side conditions, each of which is covered once it has both held and failed.
    Conditions,
    #[strum(serialize = "type rules")]
    TypeRules,
    /// The codes of static errors, each of which is covered once both checkers have reported it.
    #[strum(serialize = "error codes")]
    ErrorCodes,
}

/// A comparison of a language's checker with a second account of its static rules.
pub trait CheckerComparison: Sync {
    /// Checks a program in both ways, and records in `coverage` which rules and errors it has reached.
    fn compare(&self, case: &Case, coverage: &mut Coverage) -> Result<(), Box<Divergence>>;

    /// Lists everything that the comparison can record, as [`Engine::coverage_groups`] does.
    fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)>;
}

/// The reason that an engine's run gave no normal result.
#[derive(Clone, Debug)]
pub enum EngineFailure {
    /// The engine may be right or wrong: for example, it ran out of time.
    Inconclusive(String),
    /// The language does not say what happens from here on, so any engine is right.
    Undefined(String),
    /// The campaign's deadline has interrupted the run.
    CutShort,
    /// The engine is at fault. The text gives the details.
    Failed(FailureKind, String),
    /// The engine has produced all its results, but its derivation differs from the reference's.
    DerivationDiffers(FirstDivergence),
    /// The engine has found by a check of its own that it is wrong.
    Diverged(Box<Divergence>),
    /// The engine could not be run.
    Unavailable(Unavailable),
}

/// Everything that one run has produced.
pub struct RecordedRun<L: TestedLanguage> {
    pub observations: Vec<L::Observation>,
    /// What ended the run abnormally, after its last observation.
    pub failure: Option<EngineFailure>,
}

/// An implementation of the language `L` that can be compared with others.
pub trait Engine<L: TestedLanguage>: Sync {
    /// Returns the name by which reports refer to the engine.
    fn name(&self) -> &str;

    /// Runs a program, passes each observation to `observe` in order, and records in `coverage`
    /// which rules or instructions were used. A stuck run is an observation, and not an error.
    fn run(
        &self,
        run: &TestRun<L>,
        observe: &mut ObservationSink<L>,
        coverage: &mut Coverage,
    ) -> Result<(), EngineFailure>;

    /// Returns how far the engine's values may differ from the reference's. `None` means that it is
    /// one of simref's own engines, which must be exact.
    fn leniency(&self) -> Option<AllowedDifferences> {
        None
    }

    /// Gives the engine an invalid program, and returns `Ok` if its checker rejects it. `None`
    /// means that the engine has no checker of its own.
    fn check_rejects(&self, _: &Case) -> Option<Result<(), EngineFailure>> {
        None
    }

    /// Whether the engine may leave out all the observations of this kind.
    fn may_omit(&self, _: ObservationKind) -> bool {
        false
    }

    /// Whether the engine can be given a limit on fuel, and stops when that runs out.
    fn counts_fuel(&self) -> bool {
        true
    }

    /// Whether the engine ends a run whose behaviour becomes undefined. If not, the comparison does
    /// not wait for it.
    fn stops_when_undefined(&self) -> bool {
        false
    }

    /// Lists everything that the engine can record in a [`Coverage`]. Each group is a plural noun,
    /// such as "rules", and the names of its members.
    fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        Vec::new()
    }

    /// Returns how many programs [`Self::run_all`] should be given at once.
    fn batch_size(&self) -> usize {
        1
    }

    /// Runs several programs, and records each run. An engine that is slow to start overrides this,
    /// to start only once.
    fn run_all(&self, runs: &[&TestRun<L>], coverage: &mut Coverage) -> Vec<RecordedRun<L>> {
        runs.iter()
            .map(|run| RecordedRun::record(|observe| self.run(run, observe, coverage)))
            .collect()
    }
}

impl<L: TestedLanguage> RecordedRun<L> {
    /// Records the observations that `run` produces. A panic is recorded as a failure.
    pub fn record(run: impl FnOnce(&mut ObservationSink<L>) -> Result<(), EngineFailure>) -> Self {
        // No generated program produces this many, and a faulty engine may never stop.
        const MAX_OBSERVATIONS: usize = 2_000_000;
        let mut observations = Vec::new();
        let mut observe = |observation| {
            observations.push(observation);
            if observations.len() < MAX_OBSERVATIONS {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        let failure = run_catching_panics(|| run(&mut observe)).err();
        Self { observations, failure }
    }
}

/// Runs an engine, and turns a panic into a failure, so that the campaign can go on.
pub fn run_catching_panics(
    run: impl FnOnce() -> Result<(), EngineFailure>,
) -> Result<(), EngineFailure> {
    match catch_unwind(AssertUnwindSafe(run)) {
        Ok(result) => result,
        Err(panic) if panic.is::<OutOfStack>() => {
            Err(EngineFailure::Inconclusive("ran out of stack".to_owned()))
        }
        Err(panic) => Err(EngineFailure::Failed(FailureKind::Crashed, describe_panic(&*panic))),
    }
}
