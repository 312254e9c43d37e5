//! `simref sweep` runs a model at each point of a grid of settings, with several seeds.

use std::io;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::{Threads, engine_to_run};
use crate::cli::args::grid::{ValueList, grid};
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{RunArgs, iterations, read_source, require_iteration};
use crate::cli::io::monitor::Monitor;
use crate::cli::io::terminal;
use crate::language::{self, Failure, RunRequest};
use crate::source::{Case, EngineName, Options, Setting, SettingFlag};

/// The help for `--set`, which takes a list of values in this command.
const SET_HELP: &str = "Try each of these values for a global; several lists make a grid";

/// Run a model for every combination of some values, and compare the means
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("set", |arg| arg.value_name("NAME=V1,V2,..").help(SET_HELP)))]
pub struct Sweep {
    /// Read the program from this file, or with `-` from standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,

    /// Try a global at each step of a range, as in fare=40.0:60.0:2.5
    #[arg(long, value_name = "NAME=FROM:TO:STEP", value_parser = ValueList::from_range)]
    vary: Vec<ValueList>,

    /// Run this many seeds at each point, counting up from --seed
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    replicates: u64,

    #[command(flatten)]
    run: RunArgs,

    /// Count iterations towards a mean from this one on
    #[arg(long, value_name = "T", default_value_t = 1, value_parser = iterations())]
    from: u64,

    /// Run the program on this engine; all give the same results
    #[arg(long, default_value = "vm", value_parser = engine_to_run())]
    engine: EngineName,

    #[command(flatten)]
    threads: Threads,

    /// Choose how to print the results [default: table on a terminal, and otherwise csv]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Write to this file, which is replaced only once the output is complete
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

/// The ways to print the results of a sweep.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// Print an aligned, rounded table, with each interval as ±
    Table,
    /// Print CSV with every digit, and with the ends of each interval
    Csv,
    /// Print CSV with a line for each replicate, and its seed
    Runs,
}

impl Sweep {
    pub fn run(&self) -> Result<(), Failure> {
        let language = LanguageArg::default().of(Some(&self.file));
        Applicability::to(language).require_simulation("simref sweep", true)?;
        require_iteration(self.from, &self.run)?;
        let set_lists =
            Vec::from_iter(self.run.overrides.set.iter().map(|flag| ValueList::from_values(flag)));
        for advice in set_lists.iter().filter_map(ValueList::advice) {
            terminal::note(&advice);
        }
        let flags = self.grid_flags(&set_lists);
        let lists = [self.vary.clone(), set_lists].concat();
        let points = &grid(&lists)?;

        // The program is loaded with the settings of the first point.
        let options = Options { set: self.settings(&points[0]), ..self.run.options() };
        let program = language.load(Case { source: read_source(&self.file)?, options })?;
        terminal::print_diagnostics(program.diagnostics());
        let monitor = Monitor::new(self.output.as_deref(), self.plot.as_deref().as_slice())?;

        // A global with only one value gets no column in the results, unless no global has more.
        let is_shown = |list: &ValueList| list.values.len() > 1 || points.len() == 1;
        let names = &Vec::from_iter(lists.iter().map(|list| (&*list.name, is_shown(list))));
        let sweep = language::SweepRequest {
            points,
            names,
            replicates: self.replicates,
            shows_each_run: self.format == Some(Format::Runs),
            flags,
        };
        let request = RunRequest {
            engine: self.engine,
            threads: self.threads.count(),
            aligned: self.format.map_or(monitor.is_terminal(), |format| format == Format::Table),
            chart: self.plot.is_some(),
            from: self.from.max(1),
            ..RunRequest::PLAIN
        };
        monitor.run(Some(request.engine), true, &mut io::empty(), |context| {
            language.capabilities().simulation.of(&*program)?.sweep(&sweep, request, context)
        })
    }

    /// Returns the words of the command line that define the grid, for the title of the chart.
    fn grid_flags(&self, set_lists: &[ValueList]) -> Vec<String> {
        let mut flags = Vec::new();
        for list in &self.vary {
            flags.extend(["--vary".to_owned(), list.flag.clone()]);
        }
        for list in set_lists {
            flags.extend(["--set".to_owned(), list.flag.clone()]);
        }
        flags
    }

    /// Converts a point to settings that know their flag. Those from `--vary` come first in a point.
    fn settings(&self, point: &[String]) -> Vec<Setting> {
        let mut settings = Vec::new();
        for (position, text) in point.iter().enumerate() {
            let flag =
                if position < self.vary.len() { SettingFlag::Vary } else { SettingFlag::Set };
            settings.push(Setting { text: text.clone(), flag });
        }
        settings
    }
}
