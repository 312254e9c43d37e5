//! The arguments that say which program a command works on, and how it runs.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};

use super::applicability::Applicability;
use super::engines::{RulesFileArg, refuse_object_file};
use super::language::LanguageArg;
use crate::classroom;
use crate::cli::io::terminal;
use crate::language::machine::TRANSLATION_JUDGEMENT;
use crate::language::typing::{EXPRESSION_JUDGEMENT, require_well_typed};
use crate::language::{ChosenEngine, Failure, InputKind, Program};
use crate::languages::{LanguageRef, find_own_option};
use crate::source::{Case, LoadError, Options, Source, note_input, open_input, read_stream};
use crate::source::{EngineName, NamedText, Setting, excerpt};

/// The arguments that name a program in any language, and say how it runs.
#[derive(Args)]
pub struct ProgramArgs {
    #[command(flatten)]
    pub source: ProgramSource,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    pub run: RunArgs,

    #[command(flatten)]
    input: InputArgs,

    #[command(flatten)]
    rules_file: RulesFileArg,
}

/// A loaded program, and the reader of its standard input.
type ProgramWithInput = (Box<dyn Program>, Box<dyn Read>);

impl ProgramArgs {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        let judgement = self.run.judgement.judgement.as_deref();
        self.language.choose(&mut self.rules_file, judgement, self.source.file.as_deref())
    }

    /// Returns the language of the program.
    pub fn language(&self) -> LanguageRef {
        self.language.of(self.source.file.as_deref())
    }

    /// Refuses the flags that do not apply to the language. The command goes on to check its own.
    pub fn check(&self) -> Result<Applicability, Failure> {
        let applicability = Applicability::to(self.language());
        self.run.check(&applicability, self.source.expression.is_some())?;
        self.input.check(&applicability)?;
        applicability.require_queries("--goal", self.source.goal.is_some())?;
        Ok(applicability)
    }

    /// Takes `--judgement translation` out of the flags, and returns whether it was there. It is left in
    /// unless the language has machine rules.
    pub fn take_translation_flag(&mut self) -> bool {
        let language = self.language();
        self.run.judgement.take_translation(language)
    }

    /// Chooses the engine that is to run the program, given the one that `--engine` asks for.
    pub fn engine(&self, requested: Option<EngineName>) -> Result<ChosenEngine, Failure> {
        let language = self.language();
        if requested == Some(EngineName::MachineRules) {
            Applicability::to(language).require_engine("--engine", EngineName::MachineRules)?;
        }
        if let Some(path) = &self.source.file {
            refuse_object_file(language, path, requested, &self.rules_file)?;
        }
        ChosenEngine::choose(language.profile(), requested, self.rules_file.load(language)?)
    }

    /// Loads the program and opens its input, which is `default_input` unless `--input` names a
    /// file.
    pub fn open(&self, default_input: impl Read + 'static) -> Result<ProgramWithInput, Failure> {
        let language = self.language();
        if let Some(path) = &self.source.file
            && language.profile().is_library(path)
        {
            let cause = format!("`{}` is a library, which has nothing to run", path.display());
            return Err(Failure::cannot_proceed(cause, "name a program that imports it"));
        }
        let arguments = self.input.input.clone();
        let mut options = Options { arguments, ..self.run.options() };
        self.input.reading_arg.apply(language, &mut options);
        let case = self.source.case(options)?;
        require_well_typed(language, &case, self.rules_file.load(language)?.as_ref())?;
        let program = load_and_warn(language, case)?;
        if self.input.input.is_none() && program.options().arguments.is_some() {
            terminal::note("the in/out variables start at 0; `--input` gives them other values");
        }
        let input: Box<dyn Read> = match self.input.file(language)? {
            Some(file) => Box::new(file),
            None => Box::new(default_input),
        };
        Ok((program, input))
    }
}

/// The source of a program: a file, or a phrase or a goal on the command line.
#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct ProgramSource {
    /// Read the program from this file, or with `-` from standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,

    /// Take one expression or statement in the place of a file; `--set` gives it variables
    #[arg(short, long = "expr", value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: Option<String>,

    /// Take a judgement in the place of a program, with `?` for what is to be found, as in '|- 1 + 2 : ?'
    #[arg(long, value_name = "JUDGEMENT", allow_hyphen_values = true)]
    #[arg(help_heading = DEFINED_HEADING)]
    goal: Option<String>,
}

/// The heading in `--help` of the flags that only a language with its own grammar takes.
pub const DEFINED_HEADING: &str = "For While, ML and a language of your own";

/// The flag `--judgement`.
#[derive(Args, Clone, Default)]
pub struct JudgementArg {
    /// Run programs by this judgement, such as small-step; for SimL and KAL, `typing` selects the type
    /// rules; for SimL and EPL, `translation` selects a phrase's code [default: the rules' first `run`]
    #[arg(long, value_name = "NAME")]
    pub judgement: Option<String>,
}

impl JudgementArg {
    /// Takes the flag away if it selects the translation by a language's machine rules, and returns whether
    /// it did.
    pub fn take_translation(&mut self, language: LanguageRef) -> bool {
        let has_machine_rules = language.capabilities().machine_rules.is_some();
        self.judgement.take_if(|name| has_machine_rules && name == TRANSLATION_JUDGEMENT).is_some()
    }

    /// Refuses the flag if it does not apply to the language.
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        let refusal = applicability.require_queries("--judgement", self.judgement.is_some());
        refusal.map_err(|refusal| match &self.judgement {
            Some(name) if name == TRANSLATION_JUDGEMENT => Failure::cannot_proceed(
                "`--judgement translation` is for `trace` and `exercise`, in SimL and EPL",
                "leave it out; `simref compile` prints a program's code",
            ),
            Some(name) if applicability.has_type_rules() && name == EXPRESSION_JUDGEMENT => {
                Failure::cannot_proceed(
                    "this command does not take `--judgement typing`",
                    "leave it out; `diff` and `fuzz` test the type rules with `--engine rules`",
                )
            }
            Some(name) if applicability.has_type_rules() => Failure::cannot_proceed(
                format!("`--judgement` cannot select `{}` in this language", excerpt(name)),
                "write `--judgement typing` for the type rules, or leave it out",
            ),
            _ => refusal,
        })
    }
}

impl ProgramSource {
    pub fn language(&self, choice: LanguageArg) -> LanguageRef {
        choice.of(self.file.as_deref())
    }

    pub fn is_standard_input(&self) -> bool {
        self.file.as_deref() == Some(Path::new("-"))
    }

    /// Loads the program, and shows its warnings.
    pub fn load(&self, choice: LanguageArg, options: Options) -> Result<Box<dyn Program>, Failure> {
        load_and_warn(choice.of(self.file.as_deref()), self.case(options)?)
    }

    fn case(&self, options: Options) -> Result<Case, Failure> {
        let source = match &self.file {
            Some(path) => read_source(path)?,
            None if let Some(goal) = &self.goal => Source::Goal(goal.clone()),
            None => Source::Expression(self.expression.clone().unwrap_or_default()),
        };
        Ok(Case { source, options })
    }
}

fn load_and_warn(language: LanguageRef, case: Case) -> Result<Box<dyn Program>, Failure> {
    let program = classroom::load(language, case)?;
    terminal::print_diagnostics(program.diagnostics());
    Ok(program)
}

/// Returns the source that a path names. The path `-` means standard input, which is read at once.
pub fn read_source(path: &Path) -> Result<Source, LoadError> {
    if path != Path::new("-") {
        return Ok(Source::Disk(path.to_owned()));
    }
    let text = read_stream(io::stdin().lock());
    let text = text.map_err(|cause| LoadError::Unreadable { path: "-".into(), cause })?;
    Ok(Source::Text(NamedText { name: "<stdin>".to_owned(), text }))
}

/// The flags that give a program its input.
#[derive(Args, Clone, Default)]
pub struct InputArgs {
    /// For EPL, give the in/out variables their first values, as in 3,4; for Triangle and KAL, read
    /// this file
    #[arg(long, value_name = "VALUES|FILE", allow_hyphen_values = true)]
    pub input: Option<String>,

    #[command(flatten)]
    pub reading_arg: ReadingArg,
}

/// The flag `--reading`.
#[derive(Args, Clone, Copy, Default)]
pub struct ReadingArg {
    /// For Triangle, choose how the standard routines take their input [default: book]
    #[arg(long, value_enum, value_name = "WAY")]
    pub reading: Option<InputReading>,
}

/// How Triangle's standard routines take their input.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum InputReading {
    /// Follow the book: `eol` and `eof` look ahead, and `getint` stops before a non-digit
    Book,
    /// Follow Triangle Tools: `eol` and `eof` look back, and `getint` takes one character more
    Tools,
}

impl ReadingArg {
    /// Refuses the flags that do not apply to the language.
    pub fn check(self, applicability: &Applicability) -> Result<(), Failure> {
        applicability.require_own_option("reading", self.reading.is_some())
    }

    /// Whether the flag selects the language's built-in amendment of its rules.
    pub fn is_amended(self) -> bool {
        self.reading == Some(InputReading::Tools)
    }

    /// Records in the options that the amendment is selected, if it is.
    pub fn apply(self, language: LanguageRef, options: &mut Options) {
        if self.is_amended() {
            language.profile().choose_amendment(options);
        }
    }
}

impl InputArgs {
    /// Refuses the flags that do not apply to the language.
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        let takes_input = |language: LanguageRef| language.profile().input != InputKind::None;
        applicability.require("--input", self.input.is_some(), takes_input)?;
        self.reading_arg.check(applicability)
    }

    /// Opens the file that `--input` names in the place of standard input. It returns `None` if the
    /// flag is absent or `-`, or if the language does not read a stream.
    pub fn file(&self, language: LanguageRef) -> Result<Option<File>, Failure> {
        let Some(path) = &self.input else { return Ok(None) };
        if language.profile().input != InputKind::Stream || path == "-" {
            return Ok(None);
        }
        let fix = "`--input` names a file; other input can be piped in";
        open_input(Path::new(path))
            .map(Some)
            .map_err(|error| Failure::cannot_proceed(format!("cannot read `{path}`: {error}"), fix))
    }
}

/// The flags that change a program as it is loaded, or make its checks stricter.
#[derive(Args, Clone, Default)]
pub struct Overrides {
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

    /// Define an `extern` function as a lookup; the columns are named as its parameters and as itself
    #[arg(long = "table", value_name = "FUNCTION=FILE.csv", value_parser = lookup_table)]
    #[arg(help_heading = "For SimL only")]
    pub lookups: Vec<String>,

    /// Say which column of a table holds a parameter, a global or the result of a lookup
    #[arg(long = "column", value_name = "NAME=HEADING", value_parser = column)]
    #[arg(help_heading = "For SimL only")]
    pub columns: Vec<String>,

    /// Reject whatever another implementation might read differently
    #[arg(long)]
    #[arg(help_heading = "For SimL only")]
    pub strict: bool,
}

/// Accepts an argument of the form `NAME=EXPR`.
pub fn setting(text: &str) -> Result<String, &'static str> {
    if !text.contains('=') {
        return Err("write a name, `=` and a value, as in fare=50.0");
    }
    Ok(text.to_owned())
}

/// Accepts an argument of the form `TYPE=FILE`.
fn table(text: &str) -> Result<String, &'static str> {
    named_file(text).ok_or("write a type, `=` and a file, as in Person=people.csv")
}

/// Accepts an argument of the form `FUNCTION=FILE`.
fn lookup_table(text: &str) -> Result<String, &'static str> {
    named_file(text).ok_or("write a function, `=` and a file, as in mortality=life.csv")
}

/// Accepts a name, `=` and a file, and records the file as an input.
fn named_file(text: &str) -> Option<String> {
    let (_, path) = text.split_once('=')?;
    // A program with an error never reads its tables, and no output may replace them even then.
    note_input(Path::new(path));
    Some(text.to_owned())
}

/// Accepts an argument of the form `NAME=HEADING`.
fn column(text: &str) -> Result<String, &'static str> {
    match text.split_once('=') {
        Some((name, heading)) if !name.trim().is_empty() && !heading.trim().is_empty() => {
            Ok(text.to_owned())
        }
        _ => Err("write a name, `=` and the heading of a column, as in 'weight=Survey weight'"),
    }
}

/// Adds the value of an option that only one language has. Any other language will drop it.
pub fn add_own_option(options: &mut Options, flag: &str, value: &str) {
    if let Some(option) = find_own_option(flag) {
        options.own.add(option, value);
    }
}

impl Overrides {
    /// Refuses the flags that do not apply to the language. `is_phrase` tells whether the program
    /// is a lone phrase, which takes `--set` in any language.
    pub fn check(&self, applicability: &Applicability, is_phrase: bool) -> Result<(), Failure> {
        let takes_settings = |language: LanguageRef| {
            let capabilities = language.typed_language().unwrap_or(language).capabilities();
            capabilities.simulation.is_present() || capabilities.queries.is_present()
        };
        applicability.require("--set", !self.set.is_empty() && !is_phrase, takes_settings)?;
        for (flag, values) in self.own_values() {
            applicability.require_own_option(flag, !values.is_empty())?;
        }
        applicability.require_own_option("strict", self.strict)
    }

    /// The flags that only one language has and that take values, each with its values.
    fn own_values(&self) -> [(&'static str, &[String]); 4] {
        [
            ("create", &self.create),
            ("create-from", &self.tables),
            ("table", &self.lookups),
            ("column", &self.columns),
        ]
    }

    /// Converts the flags to the options with which a program is loaded.
    pub fn options(&self) -> Options {
        let set = self.set.iter().map(Setting::new).collect();
        let mut options = Options { set, ..Options::default() };
        for (flag, values) in self.own_values() {
            for value in values {
                add_own_option(&mut options, flag, value);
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
    if let Some(option) = find_own_option("strict") {
        options.own.switch_on(option);
    }
}

/// The flags that say how a program runs: for how long, from which seed, and with which overrides.
#[derive(Args, Default)]
pub struct RunArgs {
    /// Have each object run `iterate` this many times [default: 1]
    #[arg(short = 'n', long, value_name = "N", value_parser = iterations())]
    #[arg(help_heading = "For SimL only")]
    pub iterations: Option<u64>,

    /// Derive all random draws from this seed [default: 0]
    #[arg(long, value_name = "S")]
    #[arg(help_heading = "For SimL only")]
    pub seed: Option<u64>,

    /// Get stuck after N calls and loop laps; in SimL, each activation has its own count; in While, ML
    /// and a language of your own, it counts nodes or small steps
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,

    #[command(flatten)]
    pub judgement: JudgementArg,

    #[command(flatten)]
    pub overrides: Overrides,
}

/// Parses the number of an iteration. It must fit an `int`, because the model receives it as one.
pub fn iterations() -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(..=i64::MAX as u64)
}

/// Refuses a `--from` that is after the last iteration.
pub fn require_iteration(from: u64, run: &RunArgs) -> Result<(), Failure> {
    let last = run.iterations.unwrap_or(1);
    if from.max(1) > last {
        let cause = format!(
            "there is no iteration to report: the first would be {}, but the run ends after {last}",
            from.max(1)
        );
        return Err(Failure::cannot_proceed(cause, "raise `-n`"));
    }
    Ok(())
}

impl RunArgs {
    /// Refuses the flags that do not apply to the language. `is_phrase` tells whether the program is
    /// a lone phrase.
    pub fn check(&self, applicability: &Applicability, is_phrase: bool) -> Result<(), Failure> {
        applicability.require_simulation("-n", self.iterations.is_some())?;
        applicability.require_simulation("--seed", self.seed.is_some())?;
        self.judgement.check(applicability)?;
        self.overrides.check(applicability, is_phrase)
    }

    pub fn options(&self) -> Options {
        let Self { iterations, seed, fuel, .. } = *self;
        let judgement = self.judgement.judgement.clone();
        Options { iterations, seed, fuel, judgement, ..self.overrides.options() }
    }
}
