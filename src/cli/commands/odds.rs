//! `simref odds`.

use std::io;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{Run, Scenario, Subject, iterations, require_iteration};
use crate::cli::io::monitor::Monitor;
use crate::language::{Failure, OddsLimits, RunRequest};

/// Follow every derivation of a model, and give the exact probability of each watched value
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Odds {
    #[command(flatten)]
    subject: Subject,

    /// How many times each object runs `iterate` [default: 1]
    #[arg(short = 'n', long, value_name = "N", value_parser = iterations())]
    iterations: Option<u64>,

    /// The first iteration to print or draw
    #[arg(long, value_name = "T", default_value_t = 1, value_parser = iterations())]
    from: u64,

    /// From there on, only every Nth iteration
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    every: u64,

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
    scenario: Scenario,

    /// How to print the results [default: table on a terminal, and otherwise csv]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Write to a file, which is replaced only by whole output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// Also draw the odds of the last iteration, and each mean over the iterations
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// iteration,type,variable,value,probability
    Csv,
    /// The same for people, with bars and means
    Table,
}

const EXAMPLES: &str = "\
Examples:
  simref odds -e '1 ... 6 + 1 ... 6'
  simref odds examples/reed-frost.model -n 12 --from 12 --set p=0.3 --plot sizes.svg";

fn epsilon(text: &str) -> Result<f64, &'static str> {
    let p = text.parse().ok().filter(|p| 0.0 < *p && *p < 1.0);
    p.ok_or("write a probability above 0 and below 1, such as 1e-9")
}

impl Odds {
    pub fn run(&self) -> Result<(), Failure> {
        let language = self.subject.language(LanguageArg { lang: None });
        Applicability::to(language).require_simulation("simref odds", true)?;
        let Self { iterations, fuel, epsilon, states, .. } = *self;
        let run = Run { iterations, seed: None, fuel, scenario: self.scenario.clone() };
        (self.from > 1).then(|| require_iteration(self.from, &run)).transpose()?;
        let program = self.subject.load(LanguageArg { lang: None }, run.options())?;
        let charts = Vec::from_iter(self.plot.as_deref());
        let monitor = Monitor::new(self.output.as_deref(), &charts)?;
        let how = RunRequest {
            aligned: self.format.map_or(monitor.is_terminal(), |format| format == Format::Table),
            chart: self.plot.is_some(),
            from: self.from.max(1),
            every: self.every,
            ..RunRequest::PLAIN
        };
        // A way to be stuck is a result, and no reason to withhold the file or the chart.
        let mut stuck = None;
        let delivered = monitor.watch(None, true, &mut io::empty(), |host| {
            let charts;
            (charts, stuck) = language.capabilities().simulation.of(&*program)?.odds(
                OddsLimits { epsilon, states },
                how,
                host,
            )?;
            Ok((charts, None))
        });
        delivered.and(stuck.map_or(Ok(()), Err))
    }
}
