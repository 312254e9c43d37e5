//! `simref eval` runs a program, and prints its results.

use std::io;
use std::path::PathBuf;

use clap::builder::ArgPredicate::IsPresent;
use clap::{Args, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::{EngineChoice, Threads};
use crate::cli::args::measures::MeasureArgs;
use crate::cli::args::program::{DEFINED_HEADING, ProgramArgs, iterations, require_iteration};
use crate::cli::io::monitor::Monitor;
use crate::language::{Failure, Format, RunRequest};
use crate::languages::LanguageRef;

/// Run a model, and print its watched variables after each iteration; or run a course program
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Eval {
    #[command(flatten)]
    program: ProgramArgs,

    #[command(flatten)]
    engine: EngineChoice,

    #[command(flatten)]
    threads: Threads,

    /// Choose how to print the results
    #[arg(
        long,
        value_enum,
        default_value = "text",
        default_value_if("quantiles", IsPresent, "summary"),
        default_value_if("weight", IsPresent, "summary"),
        default_value_if("by", IsPresent, "summary")
    )]
    format: Format,

    /// Start to print or draw at this iteration [default: 1]
    #[arg(long, value_name = "T", value_parser = iterations())]
    #[arg(help_heading = "For SimL only")]
    from: Option<u64>,

    /// From there on, print or draw only every Nth iteration [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    #[arg(help_heading = "For SimL only")]
    every: Option<u64>,

    #[command(flatten)]
    measures: MeasureArgs,

    /// Write to this file, which is replaced only once the output is complete
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// Also draw each watched variable's mean and spread over the iterations
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    #[arg(help_heading = "For SimL only")]
    plot: Option<PathBuf>,

    /// Also draw how each watched variable is spread over the objects in the last iteration
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    #[arg(help_heading = "For SimL only")]
    histogram: Option<PathBuf>,

    /// Also print the global variables, as the run leaves them
    #[arg(long)]
    state: bool,

    /// Print every result that the rules allow, where they overlap
    #[arg(long, help_heading = DEFINED_HEADING)]
    all: bool,
}

const EXAMPLES: &str = "\
Examples:
  simref eval examples/epidemic.model -n 30 --seed 7
  simref eval examples/commuters.model -n 5 --set fare=50.0 --format csv -o trips.csv
  simref eval examples/commuters.model --create '1000 of Commuter()' --state
  simref eval examples/rail/rail.scenario -n 28 --engine vm --format summary --plot rail.svg
  simref eval examples/prevention.model --create-from Patient=examples/patients.csv --format wide
  simref eval examples/losses.model --engine vm --quantiles 0.995 --histogram losses.svg
  simref eval -e '1 ... 6' --seed 3
  simref eval examples/epl/gcd.epl --input 84,60
  simref eval --lang while -e 'y := x * x' --set x=7 --judgement small-step";

impl Eval {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.program.choose_language()
    }

    /// Refuses the flags that do not apply to the language.
    fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        self.engine.check(applicability)?;
        self.measures.check(applicability)?;
        applicability.require_optimiser("-j", self.threads.is_given())?;
        let has_variables = |language: LanguageRef| language.profile().has_result_variables;
        applicability.require("--format jsonl", self.format == Format::Jsonl, has_variables)?;
        applicability.require_queries("--all", self.all)?;
        applicability.require("--state", self.state, has_variables)?;
        for (flag, is_given) in [
            ("--from", self.from.is_some()),
            ("--every", self.every.is_some()),
            ("--plot", self.plot.is_some()),
            ("--histogram", self.histogram.is_some()),
            ("--format csv", self.format == Format::Csv),
            ("--format wide", self.format == Format::Wide),
            ("--format summary", self.format == Format::Summary),
        ] {
            applicability.require_simulation(flag, is_given)?;
        }
        Ok(())
    }

    /// Refuses flags that contradict one another.
    fn check_consistency(&self) -> Result<(), Failure> {
        let has_chart =
            self.plot.is_some() || self.histogram.is_some() && self.measures.quantiles().is_empty();
        if let Some(flag) = self.measures.summary_flag()
            && self.format != Format::Summary
            && !has_chart
        {
            return Err(Failure::cannot_proceed(
                format!("`{flag}` adds columns to a summary, but this format is not one"),
                "pass `--format summary`",
            ));
        }
        if self.state && self.format == Format::Wide {
            return Err(Failure::cannot_proceed(
                "`--format wide` has no place for globals",
                "leave `--state` out, or pass `--format csv`",
            ));
        }
        match self.from {
            Some(from @ 2..) => require_iteration(from, &self.program.run),
            _ => Ok(()),
        }
    }

    pub fn run(&self) -> Result<(), Failure> {
        let applicability = self.program.check()?;
        self.check(&applicability)?;
        self.check_consistency()?;
        let quantiles = self.measures.quantiles();
        let charts = Vec::from_iter(self.plot.iter().chain(&self.histogram).map(PathBuf::as_path));
        let engine = self.program.engine(self.engine.requested())?;
        let (program, mut input) = self.program.open(io::stdin())?;
        let monitor = Monitor::new(self.output.as_deref(), &charts)?;
        let run_request = RunRequest {
            engine: engine.name,
            rules: engine.rules.as_ref(),
            threads: self.threads.count(),
            format: self.format,
            aligned: monitor.is_terminal(),
            shows_state: self.state,
            shows_all_results: self.all,
            chart: self.plot.is_some(),
            histogram: self.histogram.is_some(),
            from: self.from.unwrap_or(1).max(1),
            every: self.every.unwrap_or(1),
            quantiles: &quantiles,
            variables: self.measures.roles(),
        };
        // A progress bar must not share a terminal with the rows of results.
        let wants_bar = !run_request.aligned;
        monitor.run(Some(run_request.engine), wants_bar, &mut input, |context| {
            program.run(run_request, context)
        })
    }
}
