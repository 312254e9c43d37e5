//! A program that is given to be compared: its flags, those on its first line, and its input.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::OnceLock;

use clap::{Args, Parser};

use super::applicability::Applicability;
use super::program::{Input, Manner, Run};
use crate::cli::io::terminal;
use crate::language::{Failure, Program};
use crate::languages::Lang;
use crate::source::{Case, Options, Source, bytes_of, read_bytes, read_regular_file};

#[derive(Args, Default)]
pub struct Flags {
    #[command(flatten)]
    pub run: Run,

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

pub struct ProgramToCompare {
    /// Without its standard input.
    pub case: Case,
    pub input: Input,
}

impl ProgramToCompare {
    /// The program's standard input, and whether it was piped in. It is only for one that is `named`.
    pub fn standard_input(
        &self,
        language: Lang,
        program: &dyn Program,
        named: bool,
    ) -> Result<(Vec<u8>, bool), Failure> {
        match (self.input.file(language)?, &self.case.source) {
            (Some(file), _) => Ok((bytes_of(file).map_err(Failure::of_input)?, false)),
            (None, Source::Disk(path)) if program.reads() => standard_input(path, named),
            _ => Ok(Default::default()),
        }
    }
}

impl Flags {
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        self.run.check(applicability, false)?;
        self.input.check(applicability)
    }

    /// The program at `path`, with these flags added to those on its first line.
    pub fn for_program(&self, language: Lang, path: &Path) -> Result<ProgramToCompare, Failure> {
        let Self { run, input } = self.over(first_line(path, language.profile().comments)?, path);
        let mut options = Options { arguments: input.input.clone(), ..run.options() };
        input.manner.apply(language, &mut options);
        Ok(ProgramToCompare {
            case: Case { source: Source::Disk(path.to_owned()), options },
            input,
        })
    }

    /// These flags, and those of the program at `path` that they do not override.
    fn over(&self, own: Self, path: &Path) -> Self {
        let (given, mut scenario) = (&self.run.scenario, own.run.scenario);
        let name = |setting: &String| setting.split('=').next().map(str::to_owned);
        scenario.set.retain(|own| given.set.iter().all(|new| name(new) != name(own)));
        // The program names its tables from its own folder.
        for table in &mut scenario.tables {
            let (ty, file) = table.split_once('=').unwrap_or((table, ""));
            *table = format!("{ty}={}", path.parent().unwrap_or(path).join(file).display());
        }
        scenario.set.extend_from_slice(&given.set);
        scenario.create.extend_from_slice(&given.create);
        scenario.tables.extend_from_slice(&given.tables);
        scenario.strict |= given.strict;
        let run = Run {
            iterations: self.run.iterations.or(own.run.iterations),
            seed: self.run.seed.or(own.run.seed),
            fuel: self.run.fuel.or(own.run.fuel),
            scenario,
        };
        let manner = Manner { reading: self.input.manner.reading.or(own.input.manner.reading) };
        Self { run, input: Input { input: self.input.input.clone().or(own.input.input), manner } }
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
        _ = PIPED.set(bytes_of(io::stdin()).map_err(Failure::of_input)?);
    }
    match PIPED.get().filter(|piped| named && !piped.is_empty()) {
        None if beside.is_file() => Ok((read_bytes(&beside).map_err(Failure::of_input)?, false)),
        piped => Ok((piped.cloned().unwrap_or_default(), piped.is_some())),
    }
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
