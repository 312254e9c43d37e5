//! `simref odds` computes the exact distribution of a model's watched values.

use std::io;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::measures::OnlyArg;
use crate::cli::args::program::{
    Overrides, ProgramSource, RunArgs, add_own_option, iterations, require_iteration,
};
use crate::cli::io::monitor::Monitor;
use crate::language::{Failure, OddsRequest, RunRequest};

/// Follow every derivation of a model, and give the exact probability of each watched value
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Odds {
    #[command(flatten)]
    source: ProgramSource,

    /// Have each object run `iterate` this many times [default: 1]
    #[arg(short = 'n', long, value_name = "N", value_parser = iterations())]
    iterations: Option<u64>,

    /// Start to print or draw at this iteration
    #[arg(long, value_name = "T", default_value_t = 1, value_parser = iterations())]
    from: u64,

    /// From there on, print or draw only every Nth iteration
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    every: u64,

    /// Give each variable's mean, in the columns iteration,type,variable,mean
    #[arg(long)]
    means: bool,

    /// Count only the objects for which this bool is true after their turn; it may name their fields and the globals
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    given: Option<String>,

    #[command(flatten)]
    only: OnlyArg,

    /// Follow a loop or a recursion until less than this share of it remains
    #[arg(long, value_name = "P", default_value = "1e-12", value_parser = epsilon)]
    epsilon: f64,

    /// Stop if more states than this must be held at once
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    states: u64,

    /// Get stuck after N calls and loop laps of one activation
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,

    #[command(flatten)]
    overrides: Overrides,

    /// Choose how to print the results [default: table on a terminal, and otherwise csv]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Write to this file, which is replaced only once the output is complete
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// Also draw the odds of the last iteration, and each mean over the iterations
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
}

/// The ways to print a distribution.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// Print the columns iteration,type,variable,value,probability
    Csv,
    /// Print the same as a table for people, with bars and means
    Table,
}

const EXAMPLES: &str = "\
Examples:
  simref odds -e '1 ... 6 + 1 ... 6'
  simref odds examples/reed-frost.model -n 12 --from 12 --set p=0.3 --plot sizes.svg
  simref odds examples/reed-frost.model -n 12 --from 12 --given 'size > 1'
  simref odds examples/sick-sicker.model -n 30 --from 30 --means";

/// Parses a probability that is strictly between 0 and 1.
fn epsilon(text: &str) -> Result<f64, &'static str> {
    let p = text.parse().ok().filter(|p| 0.0 < *p && *p < 1.0);
    p.ok_or("write a probability above 0 and below 1, such as 1e-9")
}

impl Odds {
    pub fn run(&self) -> Result<(), Failure> {
        let language = self.source.language(LanguageArg::default());
        Applicability::to(language).require_simulation("simref odds", true)?;
        let Self { iterations, fuel, epsilon, states, .. } = *self;
        let run = RunArgs {
            iterations,
            seed: None,
            fuel,
            overrides: self.overrides.clone(),
            judgement: Default::default(),
        };
        if self.from > 1 {
            require_iteration(self.from, &run)?;
        }
        let mut options = run.options();
        if let Some(condition) = &self.given {
            add_own_option(&mut options, "given", condition);
        }
        let program = self.source.load(LanguageArg::default(), options)?;
        let charts = Vec::from_iter(self.plot.as_deref());
        let monitor = Monitor::new(self.output.as_deref(), &charts)?;
        let request = RunRequest {
            aligned: self.format.map_or(monitor.is_terminal(), |format| format == Format::Table),
            chart: self.plot.is_some(),
            from: self.from.max(1),
            every: self.every,
            variables: self.only.roles(),
            ..RunRequest::PLAIN
        };
        // That some derivations get stuck is part of the result. The failure is therefore kept from
        // the monitor, which would withhold the file and the chart, and is returned afterwards.
        let mut stuck = None;
        monitor.run(None, true, &mut io::empty(), |context| {
            let simulation = language.capabilities().simulation.of(&*program)?;
            let odds = OddsRequest { gives_means: self.means, epsilon, max_states: states };
            let (charts, failure) = simulation.odds(odds, request, context)?;
            stuck = failure;
            Ok((charts, None))
        })?;
        stuck.map_or(Ok(()), Err)
    }
}
