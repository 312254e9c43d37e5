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
    pub variables: VariableRoles<'a>,
}

/// The parts that watched variables play in the results, by their names.
#[derive(Clone, Copy)]
pub struct VariableRoles<'a> {
    /// The variable that says how many objects each object stands for.
    pub weight: Option<&'a str>,
    /// The variables whose values divide the objects into groups.
    pub by: &'a [String],
    /// The variables to print and draw. If it is empty, all the others are.
    pub only: &'a [String],
}

impl VariableRoles<'_> {
    /// Every variable is shown, with no weights and no groups.
    pub const NONE: Self = Self { weight: None, by: &[], only: &[] };

    /// Whether the variable of this name is the weight, or one of those that make the groups.
    pub fn weights_or_groups(&self, name: &str) -> bool {
        self.weight == Some(name) || self.by.iter().any(|by| by == name)
    }

    /// The words of a command line that change what a chart's lines mean.
    pub fn flags(&self) -> Vec<String> {
        let mut flags = Vec::new();
        if let Some(weight) = self.weight {
            flags.extend(["--weight".to_owned(), weight.to_owned()]);
        }
        if !self.by.is_empty() {
            flags.extend(["--by".to_owned(), self.by.join(",")]);
        }
        flags
    }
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
        variables: VariableRoles::NONE,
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
    /// The grid has every combination of one value from each list. The last list changes fastest.
    pub lists: &'a [SweepList],
    /// How many seeds each point is run with.
    pub replicates: u64,
    /// The values at the points from which differences are taken. If it is empty, all differences
    /// are taken from the first point.
    pub baseline: &'a [NamedValueText],
    pub ratios: &'a [RatioOf],
    /// The share of the points to run.
    pub part: SweepPart,
    /// Whether to run nothing, and print as JSON what another machine needs to run a part.
    pub prints_plan: bool,
    /// Whether to print each run, and not the means over the runs.
    pub shows_each_run: bool,
    /// Whether the user has said which iterations to measure.
    pub has_chosen_iterations: bool,
    /// The flags that defined the grid, for the title of the chart.
    pub flags: Vec<String>,
}

/// A global, and the values that a sweep tries for it.
#[derive(Clone)]
pub struct SweepList {
    pub name: String,
    /// The text of each value.
    pub values: Vec<String>,
}

/// A name and a value, as a user writes them in `NAME=VALUE`.
#[derive(Clone)]
pub struct NamedValueText {
    pub name: String,
    pub value: String,
}

/// The two measures whose differences are divided, as in `cost/qalys`.
#[derive(Clone, PartialEq)]
pub struct RatioOf {
    pub numerator: String,
    pub denominator: String,
}

/// One of several equal ranges of a sweep's points, which can be run apart from the others.
#[derive(Clone, Copy)]
pub struct SweepPart {
    /// The number of the range, from 1.
    pub number: u64,
    pub count: u64,
}

impl SweepPart {
    pub const WHOLE: Self = Self { number: 1, count: 1 };
}

/// Which exact results to compute, and the limits on how much work that may take.
#[derive(Clone, Copy)]
pub struct OddsRequest {
    /// Whether to give each variable's mean, and not the probability of each of its values.
    pub gives_means: bool,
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
