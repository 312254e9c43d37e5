//! Defines a campaign's view of a language and its engines. It hides the language's types, and its
//! requests and results can be serialised, so that they can cross to a worker process.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::derivation::{Coverage, CoveragePoint};
use crate::oracle::CoverageKind;
use crate::oracle::{ExpectedParse, FeatureSurvey, Simplification, Unavailable, Verdict};
use crate::source::{Case, NamedText};

/// A request to run some programs, and to compare the engines on them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Batch {
    pub programs: BatchPrograms,
    /// The index of the only engine to compare with the first, or `None` for all of them. With
    /// `Some(0)`, the first engine runs alone.
    pub only_engine: Option<usize>,
    /// Whether the batch is one of the shrinker's attempts. A hang is then to be expected, so
    /// engines get less time.
    pub is_shrink_attempt: bool,
}

/// The programs of a [`Batch`].
#[derive(Clone, Serialize, Deserialize)]
pub enum BatchPrograms {
    /// The programs that have these numbers in the campaign with this seed.
    Generated { seed: u64, numbers: Range<u64> },
    /// These programs, which need not be valid. If there is an expected parse, the front end must
    /// produce it for each.
    Given(Vec<Case>, Option<ExpectedParse>),
    /// These programs, which every checker should reject. One that is valid gets no verdict.
    Invalid(Vec<Case>),
}

/// The results of running a [`Batch`].
#[derive(Default, Serialize, Deserialize)]
pub struct BatchResults {
    /// The verdict on each program. It is `None` for a program that was skipped, such as a given
    /// one that is not valid.
    pub verdicts: Vec<Option<Verdict>>,
    /// For each engine, the rules or instructions that it has run for the first time under this
    /// executor.
    pub reached: Vec<Vec<CoveragePoint>>,
}

impl BatchResults {
    /// Adds the results of a later batch.
    pub fn append(&mut self, later: Self) {
        self.verdicts.extend(later.verdicts);
        self.reached.resize_with(later.reached.len(), Vec::new);
        for (so_far, newly_reached) in self.reached.iter_mut().zip(later.reached) {
            so_far.extend(newly_reached);
        }
    }
}

/// How many rules or instructions an engine has, and which of them never ran.
pub struct EngineCoverage {
    pub engine: String,
    /// What is counted, as a plural noun such as "rules".
    pub noun: CoverageKind,
    /// How many of them the engine has.
    pub total: usize,
    /// The names of those that never ran.
    pub missed: Vec<String>,
}

/// A language with its generator of programs, and the engines that are to be compared on them.
pub trait FuzzTarget: Sync {
    /// Returns the names of the engines, each of which is compared with the first.
    fn engine_names(&self) -> Vec<&str>;

    /// Returns how many programs a batch should have for the engines to run efficiently.
    fn batch_size(&self) -> usize;

    /// Returns each engine's coverage before anything has run, so with everything still missed.
    fn empty_coverage(&self) -> Vec<Vec<EngineCoverage>>;

    /// Returns the names of all the ways in which a run can be stuck.
    fn stuck_kinds(&self) -> Vec<&'static str>;

    /// Generates the program that has this number in the campaign with this seed, and calls it
    /// `name`.
    fn generate(&self, seed: u64, number: u64, name: &str) -> Case;

    /// Returns the generator's first attempt at a program. That has not been run, so it may have
    /// features that are to be omitted.
    fn generate_unfiltered(&self, seed: u64, number: u64, name: &str) -> Case;

    /// Finds which features a program has. `None` means that the program is not valid, or that the
    /// survey panicked.
    fn survey_features(&self, case: &Case) -> Option<FeatureSurvey>;

    /// Runs a batch on this thread, and compares the engines on each program. `coverage`
    /// accumulates an entry for each engine over many batches, and is empty for the first.
    fn run_batch(
        &self,
        batch: &Batch,
        coverage: &mut Vec<Coverage>,
    ) -> Result<BatchResults, Unavailable>;

    /// Proposes changes that may make a program simpler, the largest first.
    fn simplifications(&self, case: &Case) -> Vec<Simplification>;

    /// Pretty-prints a program. `None` means that it does not parse, or that the front end
    /// panicked.
    fn pretty_print(&self, files: &[NamedText]) -> Option<Vec<NamedText>>;

    /// Returns the case as it is to be saved: with its flags and `intent` in comments at the top of
    /// the first file, and its standard input as a further file.
    fn with_header(&self, case: &Case, intent: &str) -> Case;

    /// Runs the reference, and returns a file with its output.
    fn expected_output(&self, case: &Case) -> NamedText;

    /// Returns the files that make a case a test in simref's own suite, expected results included.
    /// The case must have its header already.
    fn reproducer(&self, case: &Case) -> Vec<NamedText>;
}

/// Something that runs batches, in this process or in a worker process.
pub trait Executor {
    /// Runs a batch, and compares the engines on each program. An error means that an engine could
    /// not be run at all.
    fn run_batch(&mut self, batch: &Batch) -> Result<BatchResults, Unavailable>;
}

/// An executor that runs batches on the calling thread. It survives an engine that panics, but not
/// one that hangs.
pub struct LocalExecutor<'a> {
    target: &'a dyn FuzzTarget,
    coverage: Vec<Coverage>,
}

impl<'a> LocalExecutor<'a> {
    pub fn new(target: &'a dyn FuzzTarget) -> Self {
        Self { target, coverage: Vec::new() }
    }
}

impl Executor for LocalExecutor<'_> {
    fn run_batch(&mut self, batch: &Batch) -> Result<BatchResults, Unavailable> {
        self.target.run_batch(batch, &mut self.coverage)
    }
}

/// The name of a campaign's program, which is also the stem of its file if it is saved.
pub fn program_name(seed: u64, number: u64) -> String {
    format!("fuzz-{seed}-{number}")
}
