//! `simref sweep` runs a model at each point of a grid of settings, with several seeds.

use std::convert::Infallible;
use std::io;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::{Threads, engine_to_run};
use crate::cli::args::grid::{ValueList, grid};
use crate::cli::args::language::LanguageArg;
use crate::cli::args::measures::MeasureArgs;
use crate::cli::args::program::{
    RunArgs, add_own_option, iterations, read_source, require_iteration,
};
use crate::cli::io::monitor::Monitor;
use crate::cli::io::terminal;
use crate::language::{self, Failure, NamedValueText, RatioOf, RunRequest, SweepList, SweepPart};
use crate::source::{Case, EngineName, Options, Setting, SettingFlag, note_input};

/// The help for `--set`, which takes a list of values in this command.
const SET_HELP: &str = "Try each of these values for a global; several lists make a grid";

/// The help for `--quantiles`, which are taken over the replicates in this command.
const QUANTILES_HELP: &str = "Add these quantiles of the replicates' means, as in 0.025,0.975";

/// Run a model for every combination of some values, and compare the means
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("set", |arg| arg.value_name("NAME=V1,V2,..").help(SET_HELP)))]
#[command(mut_arg("quantiles", |arg| arg.help(QUANTILES_HELP)))]
pub struct Sweep {
    /// Read the program from this file, or with `-` from standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,

    /// Try a global at each step of a range, as in fare=40.0:60.0:2.5
    #[arg(long, value_name = "NAME=FROM:TO:STEP", value_parser = ValueList::from_range)]
    vary: Vec<ValueList>,

    /// Make a point of each row of this table, whose columns are named as globals
    #[arg(long, value_name = "FILE.csv", value_hint = ValueHint::FilePath, value_parser = table_path)]
    set_from: Option<String>,

    /// Run this many seeds at each point, counting up from --seed
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    replicates: u64,

    #[command(flatten)]
    run: RunArgs,

    /// Count iterations towards a mean from this one on [default: 1]
    #[arg(long, value_name = "T", value_parser = iterations())]
    from: Option<u64>,

    /// Measure only the last iteration, as a running total needs
    #[arg(long, conflicts_with = "from")]
    last: bool,

    #[command(flatten)]
    measures: MeasureArgs,

    /// Take each difference from the point that differs only in having this value [default: from the first point]
    #[arg(long, value_name = "NAME=VALUE", value_parser = baseline)]
    baseline: Vec<NamedValueText>,

    /// Add the ratio of two variables' differences, as in cost/qalys
    #[arg(long, value_name = "A/B", value_delimiter = ',', value_parser = ratio)]
    ratio: Vec<RatioOf>,

    /// Run only the Kth of N equal ranges of the points; the N outputs together are the whole sweep's
    #[arg(long, value_name = "K/N", value_parser = part)]
    part: Option<SweepPart>,

    /// For the Python package: check everything, and print the number of points and the model's files
    #[arg(long, hide = true)]
    plan: bool,

    /// Also print the globals as each run leaves them, in the format `runs`
    #[arg(long)]
    state: bool,

    /// Run the program on this engine; all give the same results
    #[arg(long, default_value = "vm", value_parser = engine_to_run())]
    engine: EngineName,

    #[command(flatten)]
    threads: Threads,

    /// Choose how to print the results [default: table on a terminal, and otherwise csv]
    #[arg(long, value_enum, default_value_if("state", "true", "runs"))]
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
  simref sweep examples/commuters.model --set fare=50.0,70.0 --set habit=0.2,0.8 --plot fare.svg
  simref sweep examples/sick-sicker.model -n 30 --last --set treated=false,true --ratio cost/qalys";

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

/// Accepts the path of a table, and records it as an input, which no output may replace.
fn table_path(text: &str) -> Result<String, Infallible> {
    note_input(Path::new(text));
    Ok(text.to_owned())
}

/// Parses `NAME=VALUE`.
fn baseline(text: &str) -> Result<NamedValueText, &'static str> {
    let (name, value) =
        text.split_once('=').ok_or("write a name, `=` and a value, as in treated=false")?;
    Ok(NamedValueText { name: name.trim().to_owned(), value: value.trim().to_owned() })
}

/// Parses `A/B`.
fn ratio(text: &str) -> Result<RatioOf, &'static str> {
    match Vec::from_iter(text.split('/').map(str::trim))[..] {
        [numerator, denominator] if !numerator.is_empty() && !denominator.is_empty() => {
            Ok(RatioOf { numerator: numerator.to_owned(), denominator: denominator.to_owned() })
        }
        _ => Err("write two watched variables with `/` between them, as in cost/qalys"),
    }
}

/// Parses `K/N`.
fn part(text: &str) -> Result<SweepPart, &'static str> {
    const FORM: &str = "write the number of the part, from 1, and the number of parts, as in 3/8";
    let (number, count) = text.split_once('/').ok_or(FORM)?;
    match (number.trim().parse(), count.trim().parse()) {
        (Ok(number), Ok(count)) if (1..=count).contains(&number) => Ok(SweepPart { number, count }),
        _ => Err(FORM),
    }
}

impl Sweep {
    /// Refuses flags that the format has no place for.
    fn check_consistency(&self) -> Result<(), Failure> {
        let shows_each_run = self.format == Some(Format::Runs);
        if self.state && !shows_each_run {
            let cause = "`--state` gives the globals of each run, but this format has only means";
            return Err(Failure::cannot_proceed(cause, "pass `--format runs`"));
        }
        let over_replicates = [
            ("--ratio", !self.ratio.is_empty()),
            ("--quantiles", !self.measures.quantiles().is_empty()),
        ];
        for (flag, is_given) in over_replicates {
            if is_given && shows_each_run {
                let cause = format!(
                    "`{flag}` sums up the replicates, but `--format runs` shows each alone"
                );
                return Err(Failure::cannot_proceed(cause, "leave one of the two out"));
            }
        }
        Ok(())
    }

    pub fn run(&self) -> Result<(), Failure> {
        let language = LanguageArg::default().of(Some(&self.file));
        let applicability = Applicability::to(language);
        applicability.require_simulation("simref sweep", true)?;
        self.measures.check(&applicability)?;
        self.check_consistency()?;
        let from = if self.last { self.run.iterations } else { self.from }.unwrap_or(1).max(1);
        require_iteration(from, &self.run)?;
        let set_lists =
            Vec::from_iter(self.run.overrides.set.iter().map(|flag| ValueList::from_values(flag)));
        for advice in set_lists.iter().filter_map(ValueList::advice) {
            terminal::note(&advice);
        }
        let flags = self.grid_flags(&set_lists);
        let lists = grid(&[self.vary.clone(), set_lists].concat())?;
        let is_one_point =
            self.set_from.is_none() && lists.iter().all(|list| list.values.len() == 1);
        if is_one_point && !self.ratio.is_empty() {
            let cause = "`--ratio` divides differences between points, but there is only one point";
            return Err(Failure::cannot_proceed(
                cause,
                "try several values, as in `--set treated=false,true`",
            ));
        }

        // The program is loaded with the settings of the first point.
        let mut options = Options { set: self.first_settings(&lists), ..self.run.options() };
        if let Some(path) = &self.set_from {
            add_own_option(&mut options, "set-from", path);
        }
        let program = language.load(Case { source: read_source(&self.file)?, options })?;
        terminal::print_diagnostics(program.diagnostics());
        let monitor = Monitor::new(self.output.as_deref(), self.plot.as_deref().as_slice())?;

        let sweep = language::SweepRequest {
            lists: &lists,
            replicates: self.replicates,
            baseline: &self.baseline,
            ratios: &self.ratio,
            part: self.part.unwrap_or(SweepPart::WHOLE),
            prints_plan: self.plan,
            shows_each_run: self.format == Some(Format::Runs),
            has_chosen_iterations: self.last || self.from.is_some(),
            flags,
        };
        let request = RunRequest {
            engine: self.engine,
            threads: self.threads.count(),
            aligned: self.format.map_or(monitor.is_terminal(), |format| format == Format::Table),
            shows_state: self.state,
            chart: self.plot.is_some(),
            from,
            quantiles: &self.measures.quantiles(),
            variables: self.measures.roles(),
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
        for NamedValueText { name, value } in &self.baseline {
            flags.extend(["--baseline".to_owned(), format!("{name}={value}")]);
        }
        flags
    }

    /// The first value of each list, as a setting that knows its flag. Those of `--vary` come first.
    fn first_settings(&self, lists: &[SweepList]) -> Vec<Setting> {
        let mut settings = Vec::new();
        for (position, SweepList { name, values }) in lists.iter().enumerate() {
            let flag =
                if position < self.vary.len() { SettingFlag::Vary } else { SettingFlag::Set };
            settings.push(Setting { text: format!("{name}={}", values[0]), flag });
        }
        settings
    }
}
