//! A language and its engines, as a campaign sees them: without their types, and in questions and
//! answers that can cross to another process.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::derivation::{Coverage, Reached};
use crate::oracle::{ExpectedParse, Simplification, Survey, Unavailable, Verdict};
use crate::source::{Case, NamedText};

/// Programs, and the engines that are to run them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Batch {
    pub programs: BatchPrograms,
    /// The position of the only engine to meet the first; at 0, the first runs alone.
    pub rival: Option<usize>,
    /// Whether an engine that hangs is expected, and so is given less time.
    pub hasty: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum BatchPrograms {
    Generated {
        seed: u64,
        numbers: Range<u64>,
    },
    /// They need not be valid. The front end is held to the reading, if there is one.
    Given(Vec<Case>, Option<ExpectedParse>),
    /// They are to be rejected, and one that is valid has no verdict.
    Invalid(Vec<Case>),
}

#[derive(Default, Serialize, Deserialize)]
pub struct BatchResults {
    /// `None` for a given program that is not valid.
    pub verdicts: Vec<Option<Verdict>>,
    /// By engine: what it has run for the first time under this referee.
    pub reached: Vec<Vec<Reached>>,
}

impl BatchResults {
    pub fn append(&mut self, later: Self) {
        self.verdicts.extend(later.verdicts);
        self.reached.resize_with(later.reached.len(), Vec::new);
        self.reached.iter_mut().zip(later.reached).for_each(|(all, news)| all.extend(news));
    }
}

/// How many rules or instructions an engine has, and which of them never ran.
pub struct EngineCoverage {
    pub engine: String,
    pub noun: &'static str,
    pub all: usize,
    pub missed: Vec<String>,
}

pub trait FuzzTarget: Sync {
    /// Each is compared with the first.
    fn engines(&self) -> Vec<&str>;

    /// How many programs a bout should have.
    fn batch(&self) -> usize;

    /// What each engine could reach, all of it still missed.
    fn parts(&self) -> Vec<Vec<EngineCoverage>>;

    fn stuck_kinds(&self) -> Vec<&'static str>;

    fn generate(&self, seed: u64, number: u64, name: &str) -> Case;

    /// The generator's first try. It has not been run, so it may have what is to be omitted.
    fn draft(&self, seed: u64, number: u64, name: &str) -> Case;

    /// `None` if the program is not valid.
    fn survey(&self, case: &Case) -> Option<Survey>;

    /// `coverage` is by engine, and starts empty.
    fn run_batch(
        &self,
        bout: &Batch,
        coverage: &mut Vec<Coverage>,
    ) -> Result<BatchResults, Unavailable>;

    fn simplifications(&self, case: &Case) -> Vec<Simplification>;

    fn tidy(&self, files: &[NamedText]) -> Option<Vec<NamedText>>;

    /// The files of a case, the program first, with its flags and `intent` at its head.
    fn headed(&self, case: &Case, intent: &str) -> Case;

    /// What the reference prints for it.
    fn expected(&self, case: &Case) -> NamedText;

    /// The files of a headed case as a test of simref's own, results included.
    fn reproducer(&self, case: &Case) -> Vec<NamedText>;
}

/// Holds bouts, here or in another process.
pub trait Executor {
    fn run_batch(&mut self, bout: &Batch) -> Result<BatchResults, Unavailable>;
}

/// A referee on this thread. It outlives an engine that panics, but not one that hangs.
pub struct LocalExecutor<'a>(&'a dyn FuzzTarget, Vec<Coverage>);

impl<'a> LocalExecutor<'a> {
    pub fn of(arena: &'a dyn FuzzTarget) -> Self {
        Self(arena, Vec::new())
    }
}

impl Executor for LocalExecutor<'_> {
    fn run_batch(&mut self, bout: &Batch) -> Result<BatchResults, Unavailable> {
        self.0.run_batch(bout, &mut self.1)
    }
}

pub fn program_name(seed: u64, number: u64) -> String {
    format!("fuzz-{seed}-{number}")
}
