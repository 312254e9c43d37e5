//! What a command can ask of a program, and what it lends it to answer with.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::Failure;
use crate::rules::RuleSet;
use crate::source::{Diagnostics, EngineName};

/// What a run has around it.
pub struct RunContext<'a> {
    pub input: &'a mut dyn Read,
    /// Once a write fails the run should end. The host knows why, and will say so.
    pub output: &'a mut dyn Write,
    pub progress: &'a Progress,
    pub warn: &'a dyn Fn(&Diagnostics),
}

/// In rows. It stays at zero in a language that cannot tell.
#[derive(Default)]
pub struct Progress {
    pub done: AtomicU64,
    pub total: AtomicU64,
}

/// What a run has to show, and why it ended early, if it did. An error means that it never began.
pub type RunResult<T> = Result<(T, Option<Failure>), Failure>;

/// The charts that were asked for: the plot, and then the histogram.
pub type Charts = Vec<Result<String, Failure>>;

/// One object of a type, and its iteration; 0 is its construction.
pub type Focus<'a> = Option<(&'a str, u64, u64)>;

/// A type and an index; or else how to write them.
pub fn object(text: &str) -> Result<(String, u64), &'static str> {
    let parts = text
        .split_once(':')
        .and_then(|(ty, index)| Some((ty.trim().to_owned(), index.trim().parse().ok()?)));
    parts.ok_or("write a type, `:` and an index, as in Commuter:12")
}

#[derive(Clone, Copy)]
pub struct RunRequest<'a> {
    pub engine: EngineName,
    /// Someone's own, for the engine `rules`.
    pub rules: Option<&'a Arc<RuleSet>>,
    pub threads: usize,
    pub format: Format,
    /// Whether tables are for people to read.
    pub aligned: bool,
    pub state: bool,
    pub chart: bool,
    pub histogram: bool,
    /// The first iteration that counts, and the step to each next one.
    pub from: u64,
    pub every: u64,
    /// Probabilities, each a further column of a summary.
    pub quantiles: &'a [f64],
}

impl RunRequest<'_> {
    /// Every row as text, by the reference.
    pub const PLAIN: Self = Self {
        engine: EngineName::Reference,
        rules: None,
        threads: 1,
        format: Format::Text,
        aligned: false,
        state: false,
        chart: false,
        histogram: false,
        from: 1,
        every: 1,
        quantiles: &[],
    };

    pub fn counts(&self, iteration: u64) -> bool {
        iteration.checked_sub(self.from).is_some_and(|since| since % self.every == 0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, strum::EnumString)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[strum(serialize_all = "kebab-case")]
pub enum Format {
    /// `Siml/Commuter/train (1): true`, a line for each variable
    Text,
    /// iteration,type,index,variable,value
    Csv,
    /// iteration,type,index, and a column for each variable
    Wide,
    /// A JSON object for each row
    Jsonl,
    /// iteration,type,variable,count,mean,sd,min,max; a table on a terminal
    Summary,
}

/// Runs at each point of a grid, with several seeds.
pub struct SweepRequest<'a> {
    /// Each point has a `NAME=VALUE` for each of `names`.
    pub points: &'a [Vec<String>],
    /// With whether the results are to show it.
    pub names: &'a [(&'a str, bool)],
    pub replicates: u64,
    /// Whether to give each run, and not the means over them.
    pub runs: bool,
    /// Those that made the grid, for the title of the chart.
    pub flags: Vec<String>,
}

/// How far exact odds are followed.
#[derive(Clone, Copy)]
pub struct OddsLimits {
    pub epsilon: f64,
    pub states: u64,
}

#[derive(Clone, Copy)]
pub struct CompileRequest {
    pub optimised: bool,
    /// Whether it is for the machine's other tools, and not for people.
    pub object: bool,
}
