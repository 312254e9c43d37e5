//! `simref diff`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::{Args, Parser, ValueHint};

use super::engines::Rivals;
use super::languages::{Choice, Lang};
use super::program::{Input, Run, Scenario};
use super::search::programs;
use super::terminal;
use crate::language::{Failure, Feature};
use crate::oracle::{self, Case, Options, Purpose, Source, Verdict};
use crate::source::{ReadError, bytes_of, command_line, plural, read_bytes, read_regular_file};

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
  simref diff examples/epidemic.model examples/commuters.model -n 50
  simref diff examples/commuters.model --against 'simref eval {file} -n {iterations} --seed {seed}'";

#[derive(Args, Default)]
struct Flags {
    #[command(flatten)]
    run: Run,

    #[command(flatten)]
    input: Input,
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
        let mut all = Vec::new();
        for given in &self.paths {
            let found = programs(given, self.language)?.into_iter();
            all.extend(found.map(|path| (self.language.of(Some(&path)), path == *given, path)));
        }
        let mixed = all.array_windows().any(|[a, b]| a.0.profile().key != b.0.profile().key);
        let rivals = self
            .rivals
            .chosen(all.first().map_or(self.language.of(None), |first| first.0), Purpose::Diff)?;
        if mixed && (rivals.command.is_some() || rivals.rules.is_some()) {
            return Err(Failure::unable(
                "the programs are in several languages, and `--against` or `--rules` is for one",
                "choose one with `--lang`",
            ));
        }
        let mut tally = Tally::default();
        for (language, named, path) in all {
            match self.judge(&rivals, language, &path, named) {
                Ok(Some((verdict, again))) => self.record(&path, again, verdict, &mut tally)?,
                Ok(None) if named => {
                    let cause = format!("`{}` has only one engine to run on", path.display());
                    return Err(Failure::unable(cause, "compare it with your own, by `--against`"));
                }
                Ok(None) => tally.unmatched += 1,
                Err(Failure::Rejected(_)) if !named => tally.skipped += 1,
                Err(failure @ (Failure::Rejected(_) | Failure::Said(_))) => {
                    terminal::report(&failure);
                    tally.status = tally.status.max(failure.status());
                }
                Err(failure) => return Err(failure),
            }
        }
        tally.conclude()
    }

    fn judge(&self, rivals: &oracle::Rivals, language: Lang, path: &Path, named: bool) -> Judged {
        let (own, given) = (first_line(path, language.profile().comments)?, &self.flags);
        let (options, input) = given.over(&own, path);
        let case = Case { source: Source::Disk(path.to_owned()), options };
        let program = language.load(case).map_err(not_loaded)?;
        let (bytes, piped) = match input.file(language)? {
            Some(file) => (bytes_of(file).map_err(unreadable)?, false),
            None if program.reads() => standard_input(path, named)?,
            None => Default::default(),
        };
        // The program's own `--set` and `--create` will apply again by themselves.
        let mut again = program.options().clone();
        if language.profile().has(Feature::Populations) {
            Scenario {
                set: again.set,
                create: again.create,
                tables: again.tables,
                strict: again.strict,
            } = given.run.scenario.clone();
        }
        let mut flags = again.flags();
        let file = input.input.iter().filter(|_| language.profile().has(Feature::Input));
        flags.extend(file.flat_map(|file| ["--input".to_owned(), file.clone()]));
        flags.extend(self.language.lang.map(|lang| format!("--lang={}", lang.profile().key)));
        Ok(program.compare(rivals, bytes)?.map(|verdict| (verdict, Again { flags, piped })))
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
}

impl Flags {
    /// A flag on the command line overrides the program's own, whose tables are found from its `path`.
    fn over<'a>(&'a self, own: &'a Self, path: &Path) -> (Options, &'a Input) {
        let input = if self.input.input.is_some() { &self.input } else { &own.input };
        let reading = self.input.manner.reading.or(own.input.manner.reading).unwrap_or_default();
        let (mut own, given) = (own.run.options(), self.run.options());
        let name = |setting: &String| setting.split('=').next().map(str::to_owned);
        own.set.retain(|own| given.set.iter().all(|new| name(new) != name(own)));
        for table in &mut own.tables {
            let (ty, file) = table.parts();
            table.flag = format!("{ty}={}", path.parent().unwrap_or(path).join(file).display());
        }
        let options = Options {
            iterations: given.iterations.or(own.iterations),
            seed: given.seed.or(own.seed),
            fuel: given.fuel.or(own.fuel),
            arguments: input.input.clone(),
            set: [own.set, given.set].concat(),
            create: [own.create, given.create].concat(),
            tables: [own.tables, given.tables].concat(),
            strict: own.strict || given.strict,
            input: Vec::new(),
            reading,
        };
        (options, input)
    }
}

/// What is piped in, if the program was `named`; or else the `.in` file beside it. Tells which.
fn standard_input(path: &Path, named: bool) -> Result<(Vec<u8>, bool), Failure> {
    static PIPED: OnceLock<Vec<u8>> = OnceLock::new();
    let (beside, typed) = (path.with_extension("in"), io::stdin().is_terminal());
    if named && PIPED.get().is_none() && !(typed && beside.is_file()) {
        if typed {
            terminal::note("type the input, and end it with Ctrl-D");
        }
        _ = PIPED.set(bytes_of(io::stdin()).map_err(unreadable)?);
    }
    match PIPED.get().filter(|piped| named && !piped.is_empty()) {
        None if beside.is_file() => Ok((read_bytes(&beside).map_err(unreadable)?, false)),
        piped => Ok((piped.cloned().unwrap_or_default(), piped.is_some())),
    }
}

fn unreadable(error: ReadError) -> Failure {
    Failure::unable(format!("cannot read the input: {error}"), error.fix())
}

/// One file that cannot be loaded does not keep the others from being compared.
fn not_loaded(failure: Failure) -> Failure {
    if let Failure::Rejected(_) = failure {
        return failure;
    }
    terminal::report(&failure);
    Failure::Said(failure.status())
}

pub fn reproduce(path: &Path, flags: Vec<String>) -> String {
    let (path, flags) = (path.to_string_lossy(), flags.iter().map(String::as_str));
    format!("  reproduce: {}", command_line(["simref", "diff", &path].into_iter().chain(flags)))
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
            "it may hold -n, --seed, --fuel, --input, --set, --create, --strict, --reading and --state",
        )
    })
}

impl Tally {
    fn conclude(&self) -> Result<(), Failure> {
        let Self { agreed, stuck, undefined, inconclusive, diverged, skipped, unmatched, status } =
            *self;
        let compared = plural(agreed + undefined + inconclusive + diverged, "program");
        let mut summary = format!(
            "{compared}: {agreed} agreed ({stuck} stuck), {inconclusive} inconclusive, \
             {diverged} diverged"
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
