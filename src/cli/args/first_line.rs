//! Prepares a program for `diff` and `reduce`. It merges the flags of the command line with those
//! on the program's first line, and finds the program's standard input.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::OnceLock;

use clap::{Args, Parser};

use super::applicability::Applicability;
use super::program::{InputArgs, JudgementArg, ReadingArg, RunArgs};
use crate::cli::io::terminal;
use crate::language::{Failure, Program};
use crate::languages::LanguageRef;
use crate::source::{Case, Options, Source, read_bytes, read_regular_file, read_stream_bytes};

/// The flags that say how to run a program that is compared. They may come from the command line,
/// or from the program's `// args:` line.
#[derive(Args, Default)]
pub struct CaseFlags {
    #[command(flatten)]
    pub run: RunArgs,

    #[command(flatten)]
    input: InputArgs,
}

/// The flags on a program's `// args:` line.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct FirstLine {
    #[command(flatten)]
    flags: CaseFlags,

    /// This flag is accepted and has no effect, because the final state is always compared.
    #[arg(long)]
    state: bool,
}

/// A program on disk, with the flags of the command line and of its first line merged.
pub struct ProgramToCompare {
    /// The program and its options, which do not include its standard input.
    pub case: Case,
    pub input: InputArgs,
}

/// The bytes that a program gets as its standard input.
#[derive(Default)]
pub struct StandardInput {
    pub bytes: Vec<u8>,
    /// Whether the bytes came from simref's own standard input, and not from a file.
    pub is_piped: bool,
}

impl ProgramToCompare {
    /// Reads the program's standard input. `is_named` tells whether the command line names the
    /// program itself, and not its folder; only then does the program get piped input.
    pub fn standard_input(
        &self,
        language: LanguageRef,
        program: &dyn Program,
        is_named: bool,
    ) -> Result<StandardInput, Failure> {
        if let Some(file) = self.input.file(language)? {
            let bytes = read_stream_bytes(file).map_err(Failure::reading_input)?;
            return Ok(StandardInput { bytes, is_piped: false });
        }
        match &self.case.source {
            Source::Disk(path) if program.reads_input() => piped_or_adjacent_input(path, is_named),
            _ => Ok(StandardInput::default()),
        }
    }
}

impl CaseFlags {
    /// Refuses the flags that do not apply to the language.
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        self.run.check(applicability, false)?;
        self.input.check(applicability)
    }

    /// Returns the program at `path`, with these flags added to those on its first line.
    pub fn for_program(
        &self,
        language: LanguageRef,
        path: &Path,
    ) -> Result<ProgramToCompare, Failure> {
        let defaults = first_line(path, language.profile().comment_delimiters)?;
        let Self { run, input } = self.merged_over(defaults, path);
        let mut options = Options { arguments: input.input.clone(), ..run.options() };
        input.reading_arg.apply(language, &mut options);
        Ok(ProgramToCompare {
            case: Case { source: Source::Disk(path.to_owned()), options },
            input,
        })
    }

    /// Merges these flags with the `defaults` from the first line of the program at `path`. Where
    /// both give a value, these flags win.
    fn merged_over(&self, defaults: Self, path: &Path) -> Self {
        let given = &self.run.overrides;
        let mut overrides = defaults.run.overrides;
        let name = |setting: &String| setting.split('=').next().map(str::to_owned);
        overrides.set.retain(|default| given.set.iter().all(|new| name(new) != name(default)));
        overrides
            .lookups
            .retain(|default| given.lookups.iter().all(|new| name(new) != name(default)));
        // The paths of tables on the first line are relative to the program's folder.
        for table in overrides.tables.iter_mut().chain(&mut overrides.lookups) {
            let (ty, file) = table.split_once('=').unwrap_or((table, ""));
            *table = format!("{ty}={}", path.parent().unwrap_or(path).join(file).display());
        }
        overrides.set.extend_from_slice(&given.set);
        overrides.create.extend_from_slice(&given.create);
        overrides.tables.extend_from_slice(&given.tables);
        overrides.lookups.extend_from_slice(&given.lookups);
        overrides.columns.extend_from_slice(&given.columns);
        overrides.strict |= given.strict;
        let run = RunArgs {
            iterations: self.run.iterations.or(defaults.run.iterations),
            seed: self.run.seed.or(defaults.run.seed),
            fuel: self.run.fuel.or(defaults.run.fuel),
            judgement: JudgementArg {
                judgement: self
                    .run
                    .judgement
                    .judgement
                    .clone()
                    .or(defaults.run.judgement.judgement),
            },
            overrides,
        };
        let reading = self.input.reading_arg.reading.or(defaults.input.reading_arg.reading);
        let input = self.input.input.clone().or(defaults.input.input);
        Self { run, input: InputArgs { input, reading_arg: ReadingArg { reading } } }
    }
}

/// Returns what is piped in, if the program is named and there is any. Otherwise it returns the `.in`
/// file beside the program, or else no input.
fn piped_or_adjacent_input(path: &Path, is_named: bool) -> Result<StandardInput, Failure> {
    // Standard input can be read only once, and every named program gets the same bytes.
    static PIPED: OnceLock<Vec<u8>> = OnceLock::new();
    let input_file = path.with_extension("in");
    let is_terminal = io::stdin().is_terminal();
    if is_named && PIPED.get().is_none() && !(is_terminal && input_file.is_file()) {
        if is_terminal {
            terminal::note("type the input, and end it with Ctrl-D");
        }
        _ = PIPED.set(read_stream_bytes(io::stdin()).map_err(Failure::reading_input)?);
    }
    if is_named
        && let Some(piped) = PIPED.get()
        && !piped.is_empty()
    {
        return Ok(StandardInput { bytes: piped.clone(), is_piped: true });
    }
    if input_file.is_file() {
        let bytes = read_bytes(&input_file).map_err(Failure::reading_input)?;
        return Ok(StandardInput { bytes, is_piped: false });
    }
    Ok(StandardInput::default())
}

/// Parses the `args:` comment on a program's first line. Without one, no flag is set. `comments`
/// has the opening and closing delimiter of each kind of comment in the language.
fn first_line(path: &Path, comments: &[(&str, &str)]) -> Result<CaseFlags, Failure> {
    // The loader will say why a file cannot be read.
    let text = read_regular_file(path).unwrap_or_default();
    let first = text.split(['\n', '\r']).next().unwrap_or_default().trim_end();
    let arguments_in = |(open, close): &(&str, &str)| {
        Some(first.strip_prefix(open)?.strip_prefix(" args:")?.trim_end_matches(close))
    };
    let Some(line) = comments.iter().find_map(arguments_in) else {
        return Ok(CaseFlags::default());
    };
    let parsed = shlex::split(line).and_then(|words| FirstLine::try_parse_from(words).ok());
    parsed.map(|line| line.flags).ok_or_else(|| {
        let cause = format!("{}:1: the `args:` line cannot be read", path.display());
        Failure::cannot_proceed(
            cause,
            "it may hold -n, --seed, --fuel, --input, --set, --create, --create-from, --table, \
             --column, --strict, --reading, --judgement and --state",
        )
    })
}
