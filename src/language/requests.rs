//! Defines the requests that a command can make of a program, and the streams that a run uses.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::Failure;
use crate::rules::RuleSet;
use crate::source::{Diagnostics, EngineName};

/// A run's connections to the outside: its streams, and where it reports progress and warnings.
pub struct RunContext<'a> {
    pub input: &'a mut dyn Read,
    /// The stream for results. Once a write fails, the run should end without reporting it: the
    /// owner of the stream knows the cause, and reports it.
    pub output: &'a mut dyn Write,
    pub progress: &'a Progress,
    pub warn: &'a dyn Fn(&Diagnostics),
}

/// How far a run has got, counted in rows. It stays at zero in a language that cannot tell.
#[derive(Default)]
pub struct Progress {
    pub done: AtomicU64,
    pub total: AtomicU64,
}

/// The outcome of a run. `Ok` holds what the run produced, and the failure that ended it early, if
/// any. `Err` means that the run never began.
pub type RunResult<T> = Result<(T, Option<Failure>), Failure>;

/// The charts that were asked for: the plot, and then the histogram.
pub type Charts = Vec<Result<String, Failure>>;

/// One activation of an object: its type, its index and the iteration, where iteration 0 is its
/// construction. `None` selects the whole run.
pub type Focus<'a> = Option<(&'a str, u64, u64)>;

/// Parses `TYPE:INDEX`, which names an object. The error says how to write one.
pub fn parse_object(text: &str) -> Result<(String, u64), &'static str> {
    const FIX: &str = "write a type, `:` and an index, as in Commuter:12";
    let (ty, index) = text.split_once(':').ok_or(FIX)?;
    let index = index.trim().parse().map_err(|_| FIX)?;
    Ok((ty.trim().to_owned(), index))
}

/// How to run a program, and which of its results to print.
#[derive(Clone, Copy)]
pub struct RunRequest<'a> {
    pub engine: EngineName,
    /// The user's own rules, for the engine `rules`.
    pub rules: Option<&'a Arc<RuleSet>>,
    pub threads: usize,
    pub format: Format,
    /// Whether tables have their columns aligned, for people to read.
    pub aligned: bool,
    /// Whether to print the final values of the variables too.
    pub shows_state: bool,
    /// Whether to print every result that the rules allow, and not only the first.
    pub shows_all_results: bool,
    /// Whether to plot the watched values over the iterations.
    pub chart: bool,
    /// Whether to draw a histogram.
    pub histogram: bool,
    /// The first iteration whose rows are reported.
    pub from: u64,
    /// The step from each reported iteration to the next.
    pub every: u64,
    /// The probabilities whose quantiles a summary shows, each in a further column.
    pub quantiles: &'a [f64],
}

impl RunRequest<'_> {
    /// The request to run the reference, and print every row as text.
    pub const PLAIN: Self = Self {
        engine: EngineName::Reference,
        rules: None,
        threads: 1,
        format: Format::Text,
        aligned: false,
        shows_state: false,
        shows_all_results: false,
        chart: false,
        histogram: false,
        from: 1,
        every: 1,
        quantiles: &[],
    };

    /// Whether the rows of this iteration are reported.
    pub fn reports_iteration(&self, iteration: u64) -> bool {
        iteration.checked_sub(self.from).is_some_and(|since| since % self.every == 0)
    }
}

/// The format in which a run's rows are printed.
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

/// A request to run a program at each point of a grid of settings, with several seeds.
pub struct SweepRequest<'a> {
    /// Each point has a `NAME=VALUE` for each of `names`.
    pub points: &'a [Vec<String>],
    /// The name of each setting, and whether the results have a column for it.
    pub names: &'a [(&'a str, bool)],
    /// How many seeds each point is run with.
    pub replicates: u64,
    /// Whether to print each run, and not the means over the runs.
    pub shows_each_run: bool,
    /// The flags that defined the grid, for the title of the chart.
    pub flags: Vec<String>,
}

/// The limits on how much work the computation of exact odds may do.
#[derive(Clone, Copy)]
pub struct OddsLimits {
    /// A loop or a recursion is followed until less than this share of its probability remains.
    pub epsilon: f64,
    /// The largest number of states that may be held at once.
    pub max_states: u64,
}

/// Which form of machine code to produce.
#[derive(Clone, Copy)]
pub struct CompileRequest {
    pub optimised: bool,
    /// Whether to produce an object file for the machine's other tools, and not a listing.
    pub object: bool,
}
