//! `simref diff`.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, ValueEnum, ValueHint};

use super::course::Input;
use super::engines::{Engines, Rivals};
use super::language::{Choice, Language};
use super::program::{Scenario, iterations};
use super::search::programs;
use super::{Failure, terminal};
use crate::course::{Course, Dialogue, testing};
use crate::oracle::{self, Case, Source, Trial, Verdict};
use crate::siml::Settings;
use crate::siml::testing::Options;
use crate::source::{LoadError, plural, read_regular_file};

/// Run programs on several engines, and report the first thing that they disagree on
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// Programs, or folders to search for them
    #[arg(required = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    language: Choice,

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
    #[arg(help_heading = "For SimL only")]
    iterations: Option<u64>,

    /// The number that all random draws follow from [default: 0]
    #[arg(long, value_name = "S")]
    #[arg(help_heading = "For SimL only")]
    seed: Option<u64>,

    /// Get stuck after N calls and loop laps; in SimL, those of one activation
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,

    #[command(flatten)]
    input: Input,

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
    undefined: usize,
    inconclusive: usize,
    diverged: usize,
    /// In a folder, a library or a test of a diagnostic is no cause for alarm.
    skipped: usize,
    /// Programs in a folder whose language lacks the engines.
    unmatched: usize,
    status: u8,
}

/// A verdict, and how to get it again; or `None` if there are not two engines.
type Judged = Result<Option<(Verdict, Again)>, Failure>;

struct Again {
    flags: Vec<String>,
    piped: bool,
}

impl Diff {
    pub fn run(&self) -> Result<(), Failure> {
        let languages =
            self.language.lang.as_ref().map_or(Language::value_variants(), std::slice::from_ref);
        let mut all = Vec::new();
        for given in &self.paths {
            let found = programs(given, |path| {
                languages.iter().any(|language| language.has_program(path))
            })?;
            all.extend(
                found.into_iter().map(|path| (self.language.of(Some(&path)), path == *given, path)),
            );
        }
        if self.rivals.has_command() && all.array_windows().any(|[a, b]| a.0 != b.0) {
            return Err(Failure::unable(
                "the programs are in several languages, and `--against` is one command",
                "choose one with `--lang`",
            ));
        }
        let mut tally = Tally::default();
        for (language, named, path) in all {
            let judged = match language.course() {
                Some(course) => self.course(course, &path, named),
                None => self.siml(&path),
            };
            match judged {
                Ok(Some((verdict, again))) => self.record(&path, again, verdict, &mut tally)?,
                Ok(None) if named => {
                    let cause = format!("`{}` has only one engine to run on", path.display());
                    return Err(Failure::unable(cause, "compare it with your own, by `--against`"));
                }
                Ok(None) => tally.unmatched += 1,
                Err(Failure::Rejected(_)) if !named => tally.skipped += 1,
                Err(failure @ (Failure::Rejected(_) | Failure::Said(_))) => {
                    failure.say();
                    tally.status = tally.status.max(failure.status());
                }
                Err(failure) => return Err(failure),
            }
        }
        tally.conclude()
    }

    fn siml(&self, path: &Path) -> Judged {
        let engines = self.rivals.for_siml()?;
        let case = Case { options: self.options(path)?, source: Source::Disk(path.to_owned()) };
        let model = case.options.loader.file(path).map_err(not_loaded)?;
        // The program's own `--set` and `--create` will apply again by themselves.
        let options = Options { loader: self.flags.scenario.loader(), ..case.options.clone() };
        Ok(Some((
            compare(&case, &model, &engines)?,
            Again { flags: options.flags(), piped: false },
        )))
    }

    fn course(&self, course: &'static Course, path: &Path, named: bool) -> Judged {
        let (engines, own) =
            (self.rivals.for_course(course)?, first_line(path, course.lexicon.comments)?);
        let unit = super::course::load(course, path).map_err(not_loaded)?;
        if engines.len() < 2 || unit.program.is_none() && !self.rivals.has_command() {
            return Ok(None);
        }
        let given = if self.flags.input.input.is_some() { &self.flags.input } else { &own.input };
        let settings = given.settings(&unit, self.flags.fuel.or(own.fuel))?;
        let options =
            testing::Options { course, settings, input: given.whole(&unit, path, named)? };
        let mut flags = options.flags();
        if let Some(file) = given.input.as_ref().filter(|_| course.dialogue == Dialogue::Streams) {
            flags.extend(["--input".to_owned(), file.clone()]);
        }
        let beside = std::fs::read(path.with_extension("in")).unwrap_or_default();
        let piped = given.input.is_none() && !options.input.is_empty() && options.input != beside;
        flags.extend(self.language.lang.map(|_| format!("--lang={}", course.key)));
        Ok(Some((
            compare(&Case { source: Source::Disk(path.to_owned()), options }, &unit, &engines)?,
            Again { flags, piped },
        )))
    }

    fn record(
        &self,
        path: &Path,
        Again { flags, piped }: Again,
        verdict: Verdict,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        match verdict {
            Verdict::Agreed(stuck) => {
                tally.agreed += 1;
                tally.stuck += usize::from(stuck.is_some());
                Ok(())
            }
            Verdict::Undefined(why) => {
                tally.undefined += 1;
                terminal::verdict(&format!("{}: undefined: {why}", path.display()))
            }
            Verdict::Inconclusive(why) => {
                tally.inconclusive += 1;
                terminal::verdict(&format!("{}: inconclusive: {why}", path.display()))
            }
            Verdict::Diverged(divergence) => {
                tally.diverged += 1;
                let flags = [self.rivals.flags(&divergence), flags].concat();
                terminal::verdict(&format!(
                    "{}: the engines disagree\n{divergence}\n{}{}\n",
                    path.display(),
                    reproduce(path, flags),
                    if piped { "  # with the same input piped in" } else { "" }
                ))
            }
        }
    }

    /// A flag on the command line overrides the program's own.
    fn options(&self, path: &Path) -> Result<Options, Failure> {
        let (own, given) = (first_line(path, &[("//", "\n")])?, &self.flags);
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

fn compare<L: oracle::Language>(
    case: &Case<L::Options>,
    program: &L::Program,
    engines: &Engines<L>,
) -> Result<Verdict, Failure> {
    Ok(oracle::diff(&Trial::new(case, program), &Vec::from_iter(engines.iter().map(Box::as_ref)))?)
}

/// One file that cannot be read does not keep the others from being compared.
fn not_loaded(error: LoadError) -> Failure {
    match Failure::from(error) {
        rejected @ Failure::Rejected(_) => rejected,
        failure => {
            failure.say();
            Failure::Said(failure.status())
        }
    }
}

pub fn reproduce(path: &Path, flags: Vec<String>) -> String {
    let words =
        [vec!["simref".to_owned(), "diff".to_owned(), path.display().to_string()], flags].concat();
    format!("  reproduce: {}", terminal::command_line(&words))
}

/// `comments` is how each kind starts and ends.
fn first_line(path: &Path, comments: &[(&str, &str)]) -> Result<Flags, Failure> {
    // The loader will say why a file cannot be read.
    let text = read_regular_file(path).unwrap_or_default();
    let first = text.split(['\n', '\r']).next().unwrap_or_default().trim_end();
    let flags = |(open, close): &(&str, &str)| {
        Some(first.strip_prefix(open)?.strip_prefix(" args:")?.trim_end_matches(close))
    };
    let Some(line) = comments.iter().find_map(flags) else { return Ok(Flags::default()) };
    let parsed = shlex::split(line).and_then(|words| FirstLine::try_parse_from(words).ok());
    parsed.map(|line| line.flags).ok_or_else(|| {
        let cause = format!("{}:1: the `args:` line cannot be read", path.display());
        Failure::unable(
            cause,
            "it may hold -n, --seed, --fuel, --input, --set, --create, --strict and --state",
        )
    })
}

impl Tally {
    fn conclude(&self) -> Result<(), Failure> {
        let Self { agreed, stuck, undefined, inconclusive, diverged, skipped, unmatched, status } =
            *self;
        let compared = plural(agreed + undefined + inconclusive + diverged, "program");
        let mut summary = format!(
            "{compared}: {agreed} agreed ({stuck} stuck), {inconclusive} inconclusive, {diverged} diverged"
        );
        if undefined > 0 {
            summary += &format!(", {undefined} undefined");
        }
        if unmatched > 0 {
            summary += &format!("; skipped {} with no second engine", plural(unmatched, "file"));
        }
        if skipped > 0 {
            summary += &format!("; skipped {} that the checker rejects", plural(skipped, "file"));
        }
        terminal::verdict(&summary)?;
        match (diverged, status, agreed + undefined) {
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
