//! `simref diff`.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, Parser, ValueHint};

use super::engines::Rivals;
use super::program::{Scenario, iterations};
use super::{Failure, terminal};
use crate::oracle::{self, Case, Source, Trial, Verdict};
use crate::siml::testing::{Options, Siml};
use crate::siml::{LoadError, Settings};
use crate::source::{plural, read_regular_file};

/// Run programs on several engines, and report the first thing that they disagree on
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// Programs, or folders to search for .model and .scenario files
    #[arg(required = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    rivals: Rivals,

    #[command(flatten)]
    flags: Flags,
}

const EXAMPLES: &str = "\
A first line such as `// args: -n 3 --seed 7` gives a program its own defaults.

Examples:
  simref diff examples/epidemic.model examples/queue.model -n 50
  simref diff examples/churn.model --against 'simref eval {file} -n {iterations} --seed {seed}'";

#[derive(Args, Default)]
struct Flags {
    /// How many times each object runs `iterate` [default: 1]
    #[arg(short = 'n', long, value_name = "N", value_parser = iterations())]
    iterations: Option<u64>,

    /// The number that all random draws follow from [default: 0]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,

    /// Get stuck when one activation needs more than N calls and loop laps
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,

    #[command(flatten)]
    scenario: Scenario,
}

/// The flags on a program's `// args:` line.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct FirstLine {
    #[command(flatten)]
    flags: Flags,

    /// The state is always compared.
    #[arg(long)]
    state: bool,
}

#[derive(Default)]
struct Tally {
    agreed: usize,
    stuck: usize,
    inconclusive: usize,
    diverged: usize,
    /// In a folder, a library or a test of a diagnostic is no cause for alarm.
    skipped: usize,
    status: u8,
}

impl Diff {
    pub fn run(&self) -> Result<(), Failure> {
        let engines = self.rivals.engines()?;
        let engines: Vec<_> = engines.iter().map(Box::as_ref).collect();
        let mut tally = Tally::default();
        for given in &self.paths {
            for path in programs(given)? {
                let case =
                    Case { options: self.options(&path)?, source: Source::Disk(path.clone()) };
                match case.options.loader.file(&path) {
                    Ok(model) => {
                        let verdict = oracle::diff::<Siml>(
                            &Trial { case: &case, program: &model },
                            &engines,
                        )?;
                        self.record(&path, &case.options, verdict, &mut tally)?;
                    }
                    Err(LoadError::Rejected(_)) if path != *given => tally.skipped += 1,
                    Err(error) => {
                        let failure = Failure::from(error);
                        failure.say();
                        tally.status = tally.status.max(failure.status());
                    }
                }
            }
        }
        tally.conclude()
    }

    fn record(
        &self,
        path: &Path,
        options: &Options,
        verdict: Verdict,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        match verdict {
            Verdict::Agreed(stuck) => {
                tally.agreed += 1;
                tally.stuck += usize::from(stuck.is_some());
                Ok(())
            }
            Verdict::Inconclusive(why) => {
                tally.inconclusive += 1;
                terminal::verdict(&format!("{}: inconclusive: {why}", path.display()))
            }
            Verdict::Diverged(divergence) => {
                tally.diverged += 1;
                // The program's own `--set` and `--create` will apply again by themselves.
                let options = Options { loader: self.flags.scenario.loader(), ..options.clone() };
                let flags = [self.rivals.flags(&divergence), options.flags()].concat();
                terminal::verdict(&format!(
                    "{}: the engines disagree\n{divergence}\n{}\n",
                    path.display(),
                    reproduce(path, flags)
                ))
            }
        }
    }

    /// A flag on the command line overrides the program's own.
    fn options(&self, path: &Path) -> Result<Options, Failure> {
        let (own, given) = (first_line(path)?, &self.flags);
        let settings = Settings {
            iterations: given.iterations.or(own.iterations).unwrap_or(1),
            seed: given.seed.or(own.seed).unwrap_or(0),
            fuel: given.fuel.or(own.fuel),
            ..Settings::default()
        };
        let (mut scenario, given) = (own.scenario, given.scenario.clone());
        scenario.set.retain(|(own, _)| given.set.iter().all(|(name, _)| name != own));
        scenario.set.extend(given.set);
        scenario.create.extend(given.create);
        scenario.strict |= given.strict;
        Ok(Options { loader: scenario.loader(), settings })
    }
}

pub fn reproduce(path: &Path, flags: Vec<String>) -> String {
    let words =
        [vec!["simref".to_owned(), "diff".to_owned(), path.display().to_string()], flags].concat();
    format!("  reproduce: {}", terminal::command_line(&words))
}

fn first_line(path: &Path) -> Result<Flags, Failure> {
    // The loader will say why a file cannot be read.
    let text = read_regular_file(path).unwrap_or_default();
    let Some(line) = text.split(['\n', '\r']).next().and_then(|line| line.strip_prefix("// args:"))
    else {
        return Ok(Flags::default());
    };
    let parsed = shlex::split(line).and_then(|words| FirstLine::try_parse_from(words).ok());
    parsed.map(|line| line.flags).ok_or_else(|| {
        let cause = format!("{}:1: the `// args:` line cannot be read", path.display());
        Failure::unable(
            cause,
            "it may hold -n, --seed, --fuel, --set, --create, --strict and --state",
        )
    })
}

/// The path itself, or the programs beneath a folder, in order. Links to folders are not followed.
fn programs(path: &Path) -> Result<Vec<PathBuf>, Failure> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let (mut found, mut folders) = (Vec::new(), vec![path.to_owned()]);
    while let Some(folder) = folders.pop() {
        let unreadable = |error| {
            Failure::unable(
                format!("cannot read `{}`: {error}", folder.display()),
                "check its permissions",
            )
        };
        for entry in fs::read_dir(&folder).map_err(unreadable)? {
            let (entry, is_program) =
                (entry.map_err(unreadable)?, |e: &std::ffi::OsStr| e == "model" || e == "scenario");
            match entry.path() {
                path if entry.file_type().is_ok_and(|kind| kind.is_dir()) => folders.push(path),
                path if path.is_file() && path.extension().is_some_and(is_program) => {
                    found.push(path)
                }
                _ => {}
            }
        }
    }
    found.sort();
    Ok(found)
}

impl Tally {
    fn conclude(&self) -> Result<(), Failure> {
        let Self { agreed, stuck, inconclusive, diverged, skipped, status } = *self;
        let compared = plural(agreed + inconclusive + diverged, "program");
        let mut summary = format!(
            "{compared}: {agreed} agreed ({stuck} stuck), {inconclusive} inconclusive, {diverged} diverged"
        );
        if skipped > 0 {
            summary += &format!("; skipped {} that the checker rejects", plural(skipped, "file"));
        }
        terminal::verdict(&summary)?;
        match (diverged, status, agreed) {
            (1.., ..) => Err(Failure::Disagreement),
            (_, 1.., _) => Err(Failure::Said(status)),
            (.., 0) => Err(nothing_compared()),
            _ => Ok(()),
        }
    }
}

/// A test that has tested nothing must not pass.
pub fn nothing_compared() -> Failure {
    Failure::unable(
        "no program was compared to its end",
        "name programs that run, or allow more time",
    )
}
