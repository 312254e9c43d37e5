//! `simref sweep`.

use std::io;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::{Threads, engine_to_run};
use crate::cli::args::grid::{List, grid};
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{Run, iterations, require_iteration, source};
use crate::cli::io::monitor::Monitor;
use crate::cli::io::terminal;
use crate::language::{self, Failure, RunRequest};
use crate::source::{Case, EngineName, Options};
use crate::source::{Setting, SettingFlag};

const LISTS: &str = "The values to try for a global; several lists make a grid";

/// Run a model for every combination of some values, and compare the means
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("set", |arg| arg.value_name("NAME=V1,V2,..").help(LISTS)))]
pub struct Sweep {
    /// The program, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,

    /// Try a global at each step of a range, as in fare=40.0:60.0:2.5
    #[arg(long, value_name = "NAME=FROM:TO:STEP", value_parser = List::of_range)]
    vary: Vec<List>,

    /// How many seeds to run at each point, from --seed up
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    replicates: u64,

    #[command(flatten)]
    run: Run,

    /// The first iteration that counts towards a mean
    #[arg(long, value_name = "T", default_value_t = 1, value_parser = iterations())]
    from: u64,

    /// What runs the program; the results are the same
    #[arg(long, default_value = "vm", value_parser = engine_to_run())]
    engine: EngineName,

    #[command(flatten)]
    threads: Threads,

    /// How to print the results [default: table on a terminal, and otherwise csv]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Write to a file, which is replaced only by whole output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// Also draw each mean against the first list
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
}

const EXAMPLES: &str = "\
Examples:
  simref sweep examples/rail/rail.scenario -n 28 --vary fare=40.0:60.0:5.0 --replicates 10
  simref sweep examples/commuters.model --set fare=50.0,70.0 --set habit=0.2,0.8 --plot fare.svg";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// Aligned and rounded, with each interval as ±
    Table,
    /// Every digit, with each interval's ends
    Csv,
    /// CSV with a line for each replicate, and its seed
    Runs,
}

impl Sweep {
    pub fn run(&self) -> Result<(), Failure> {
        let language = LanguageArg { lang: None }.of(Some(&self.file));
        Applicability::to(language).require_simulation("simref sweep", true)?;
        require_iteration(self.from, &self.run)?;
        let given = Vec::from_iter(self.run.scenario.set.iter().map(|flag| List::of_values(flag)));
        given.iter().filter_map(List::advice).for_each(|advice| terminal::note(&advice));
        let flags = self
            .vary
            .iter()
            .map(|list| ("--vary", list))
            .chain(given.iter().map(|list| ("--set", list)));
        let flags = flags.flat_map(|(flag, list)| [flag.to_owned(), list.flag.clone()]).collect();
        let lists = [self.vary.clone(), given].concat();
        let points = &grid(&lists)?;
        let setting = |(position, text): (usize, &String)| {
            let flag =
                if position < self.vary.len() { SettingFlag::Vary } else { SettingFlag::Set };
            Setting { text: text.clone(), flag }
        };
        let set = points[0].iter().enumerate().map(setting).collect();
        let options = Options { set, ..self.run.options() };
        let case = Case { source: source(&self.file)?, options };
        let program = language.load(case)?;
        terminal::diagnose(program.diagnostics());
        let monitor = Monitor::new(self.output.as_deref(), self.plot.as_deref().as_slice())?;

        // A name with one value is only a setting, unless no name has more.
        let names =
            lists.iter().map(|list| (&*list.name, list.values.len() > 1 || points.len() == 1));
        let (names, runs) = (&Vec::from_iter(names), self.format == Some(Format::Runs));
        let sweep =
            language::SweepRequest { points, names, replicates: self.replicates, runs, flags };
        let how = RunRequest {
            engine: self.engine,
            threads: self.threads.count(),
            aligned: self.format.map_or(monitor.is_terminal(), |format| format == Format::Table),
            chart: self.plot.is_some(),
            from: self.from.max(1),
            ..RunRequest::PLAIN
        };
        monitor.watch(Some(how.engine), true, &mut io::empty(), |host| {
            language.capabilities().simulation.of(&*program)?.sweep(&sweep, how, host)
        })
    }
}
