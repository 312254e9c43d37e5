//! The arguments that say which program a command works on, and how it runs.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};

use super::applicability::Applicability;
use super::engines::{OwnRules, refuse_object_file};
use super::language::LanguageArg;
use crate::classroom;
use crate::cli::io::terminal;
use crate::language::{ChosenEngine, InputKind};
use crate::language::{Failure, Program};
use crate::languages::Lang;
use crate::languages::own_option;
use crate::source::{Case, LoadError, Options, Source, note_input, open_input, read_stream};
use crate::source::{EngineName, NamedText as SourceText, Setting};

/// A program in any language, and all that says how it runs.
#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    pub subject: Subject,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    pub run: Run,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    own: OwnRules,
}

/// A program, and its input.
type Opened = (Box<dyn Program>, Box<dyn Read>);

impl Request {
    pub fn language(&self) -> Lang {
        self.language.of(self.subject.file.as_deref())
    }

    /// Refuses the flags that do not apply to the language. The command goes on to check its own.
    pub fn check(&self) -> Result<Applicability, Failure> {
        let applicability = Applicability::to(self.language());
        self.run.check(&applicability, self.subject.expression.is_some())?;
        self.input.check(&applicability)?;
        Ok(applicability)
    }

    /// The engine that is to run the program, given the one that `--engine` asks for.
    pub fn engine(&self, asked: Option<EngineName>) -> Result<ChosenEngine, Failure> {
        let language = self.language();
        if let Some(path) = &self.subject.file {
            refuse_object_file(language, path, asked, &self.own)?;
        }
        ChosenEngine::choose(language.profile(), asked, self.own.load(language)?)
    }

    /// `otherwise` is read if `--input` names no file.
    pub fn open(&self, otherwise: impl Read + 'static) -> Result<Opened, Failure> {
        let language = self.language.of(self.subject.file.as_deref());
        if let Some(path) = self.subject.file.as_ref().filter(|p| language.profile().is_library(p))
        {
            let cause = format!("`{}` is a library, which has nothing to run", path.display());
            return Err(Failure::unable(cause, "name a program that imports it"));
        }
        let arguments = self.input.input.clone();
        let mut options = Options { arguments, ..self.run.options() };
        self.input.manner.apply(language, &mut options);
        let program = self.subject.load(self.language, options)?;
        if self.input.input.is_none() && program.options().arguments.is_some() {
            terminal::note("the in/out variables start at 0; `--input` gives them other values");
        }
        let file = self.input.file(language)?;
        Ok((program, file.map_or(Box::new(otherwise) as Box<dyn Read>, |file| Box::new(file))))
    }
}

/// A file or an expression.
#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Subject {
    /// The program, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,

    /// One expression or statement, in the place of a file; `--set` gives it variables
    #[arg(short, long = "expr", value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: Option<String>,
}

impl Subject {
    pub fn language(&self, choice: LanguageArg) -> Lang {
        choice.of(self.file.as_deref())
    }

    pub fn is_standard_input(&self) -> bool {
        self.file.as_deref() == Some(Path::new("-"))
    }

    /// Loads the program, and shows its warnings.
    pub fn load(&self, choice: LanguageArg, options: Options) -> Result<Box<dyn Program>, Failure> {
        let expression = || Ok(Source::Expression(self.expression.clone().unwrap_or_default()));
        let source = self.file.as_deref().map_or_else(expression, source)?;
        let program = classroom::load(choice.of(self.file.as_deref()), Case { source, options })?;
        terminal::diagnose(program.diagnostics());
        Ok(program)
    }
}

/// `-` is standard input.
pub fn source(path: &Path) -> Result<Source, LoadError> {
    if path != Path::new("-") {
        return Ok(Source::Disk(path.to_owned()));
    }
    let text = read_stream(io::stdin().lock());
    let text = text.map_err(|cause| LoadError::Unreadable { path: "-".into(), cause })?;
    Ok(Source::Text(SourceText { name: "<stdin>".to_owned(), text }))
}

#[derive(Args, Clone, Default)]
pub struct Input {
    /// For EPL, the in/out variables' first values, as in 3,4; for Triangle and KAL, a file to read
    #[arg(long, value_name = "VALUES|FILE", allow_hyphen_values = true)]
    pub input: Option<String>,

    #[command(flatten)]
    pub manner: Manner,
}

#[derive(Args, Clone, Copy, Default)]
pub struct Manner {
    /// For Triangle, how the standard routines take their input [default: book]
    #[arg(long, value_enum, value_name = "WAY")]
    pub reading: Option<InputReading>,
}

/// How Triangle's standard routines take their input.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum InputReading {
    /// As the book has it: `eol` and `eof` look ahead, and `getint` stops before a non-digit
    Book,
    /// As Triangle Tools does: `eol` and `eof` look back, and `getint` takes one character more
    Tools,
}

impl Manner {
    pub fn check(self, applicability: &Applicability) -> Result<(), Failure> {
        applicability.require_own_option("reading", self.reading.is_some())
    }

    /// Whether it chooses the built-in amendment of the rules.
    pub fn is_amended(self) -> bool {
        self.reading == Some(InputReading::Tools)
    }

    pub fn apply(self, language: Lang, options: &mut Options) {
        if self.is_amended() {
            language.profile().choose_amendment(options);
        }
    }
}

impl Input {
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        let takes_input = |language: Lang| language.profile().input != InputKind::None;
        applicability.require("--input", self.input.is_some(), takes_input)?;
        self.manner.check(applicability)
    }

    /// The file that stands for standard input, if one is named.
    pub fn file(&self, language: Lang) -> Result<Option<File>, Failure> {
        let named = |path: &&String| language.profile().input == InputKind::Stream && *path != "-";
        let Some(path) = self.input.as_ref().filter(named) else { return Ok(None) };
        let fix = "`--input` names a file; other input can be piped in";
        open_input(Path::new(path))
            .map(Some)
            .map_err(|e| Failure::unable(format!("cannot read `{path}`: {e}"), fix))
    }
}

/// Changes to a program.
#[derive(Args, Clone, Default)]
pub struct Scenario {
    /// Give a variable its value; in a SimL model, replace a global's initialiser or define an `extern`
    #[arg(long, value_name = "NAME=EXPR", value_parser = setting)]
    pub set: Vec<String>,

    /// Create more objects after the program's own, as in '10 of Commuter()'; the count may be an int global
    #[arg(long, value_name = "OBJECTS")]
    #[arg(help_heading = "For SimL only")]
    pub create: Vec<String>,

    /// Create an object for each row of a table; its columns are named as the constructor's parameters
    #[arg(long = "create-from", value_name = "TYPE=FILE.csv", value_parser = table)]
    #[arg(help_heading = "For SimL only")]
    pub tables: Vec<String>,

    /// Reject whatever another implementation might read differently
    #[arg(long)]
    #[arg(help_heading = "For SimL only")]
    pub strict: bool,
}

fn setting(text: &str) -> Result<String, &'static str> {
    let wrong = "write a name, `=` and a value, as in fare=50.0";
    text.contains('=').then(|| text.to_owned()).ok_or(wrong)
}

fn table(text: &str) -> Result<String, &'static str> {
    let Some((_, path)) = text.split_once('=') else {
        return Err("write a type, `=` and a file, as in Person=people.csv");
    };
    // A program with an error never reads its tables, and no output may replace them even then.
    note_input(Path::new(path));
    Ok(text.to_owned())
}

impl Scenario {
    /// `is_phrase` tells whether the program is a lone phrase, which takes `--set` in any language.
    pub fn check(&self, applicability: &Applicability, is_phrase: bool) -> Result<(), Failure> {
        applicability.require_simulation("--set", !self.set.is_empty() && !is_phrase)?;
        applicability.require_own_option("create", !self.create.is_empty())?;
        applicability.require_own_option("create-from", !self.tables.is_empty())?;
        applicability.require_own_option("strict", self.strict)
    }

    pub fn options(&self) -> Options {
        let set = self.set.iter().map(Setting::new).collect();
        let mut options = Options { set, ..Options::default() };
        for (flag, values) in [("create", &self.create), ("create-from", &self.tables)] {
            if let Some(option) = own_option(flag) {
                values.iter().for_each(|value| options.own.add(option, value));
            }
        }
        if self.strict {
            make_strict(&mut options);
        }
        options
    }
}

/// Adds `--strict` to the options. A language that does not have it will drop it.
pub fn make_strict(options: &mut Options) {
    if let Some(option) = own_option("strict") {
        options.own.switch_on(option);
    }
}

/// How a program runs.
#[derive(Args, Default)]
pub struct Run {
    /// How many times each object runs `iterate` [default: 1]
    #[arg(short = 'n', long, value_name = "N", value_parser = iterations())]
    #[arg(help_heading = "For SimL only")]
    pub iterations: Option<u64>,

    /// The number that all random draws follow from [default: 0]
    #[arg(long, value_name = "S")]
    #[arg(help_heading = "For SimL only")]
    pub seed: Option<u64>,

    /// Get stuck after N calls and loop laps; in SimL, those of one activation
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,

    #[command(flatten)]
    pub scenario: Scenario,
}

/// The number of an iteration is passed as an `int`.
pub fn iterations() -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(..=i64::MAX as u64)
}

pub fn require_iteration(from: u64, run: &Run) -> Result<(), Failure> {
    let last = run.iterations.unwrap_or(1);
    if from.max(1) > last {
        let cause = format!("no iteration counts, from {from} up to {last}");
        return Err(Failure::unable(cause, "raise `-n`"));
    }
    Ok(())
}

impl Run {
    /// `is_phrase` tells whether the program is a lone phrase.
    pub fn check(&self, applicability: &Applicability, is_phrase: bool) -> Result<(), Failure> {
        applicability.require_simulation("-n", self.iterations.is_some())?;
        applicability.require_simulation("--seed", self.seed.is_some())?;
        self.scenario.check(applicability, is_phrase)
    }

    pub fn options(&self) -> Options {
        let Self { iterations, seed, fuel, .. } = *self;
        Options { iterations, seed, fuel, ..self.scenario.options() }
    }
}
