//! The arguments that say which program a command works on, and how it runs.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::{Args, ValueHint};

use super::course::{Input, Session};
use super::language::Choice;
use super::{Failure, terminal};
use crate::course::Course;
use crate::siml::{LoadError, Loader, Model, Settings};
use crate::source::read_stream;

/// A program in any language, and all that says how it runs.
#[derive(Args)]
pub struct Request {
    #[command(flatten)]
    pub subject: Subject,

    #[command(flatten)]
    language: Choice,

    #[command(flatten)]
    pub run: Run,

    #[command(flatten)]
    scenario: Scenario,

    #[command(flatten)]
    input: Input,
}

impl Request {
    /// `None` for SimL. `otherwise` is read if `--input` names no file.
    pub fn session(&self, otherwise: impl Read + 'static) -> Result<Option<Session>, Failure> {
        let open = |subject| Session::open(subject, &self.input, self.run.fuel, otherwise);
        self.subject.course(self.language).map(open).transpose()
    }

    pub fn model(&self) -> Result<Model, Failure> {
        self.subject.load(&self.scenario)
    }
}

/// A file or an expression.
#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Subject {
    /// The program, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,

    /// One expression, in the place of a file
    #[arg(short, long = "expr", value_name = "EXPR", allow_hyphen_values = true)]
    #[arg(help_heading = "For SimL only")]
    expression: Option<String>,
}

impl Subject {
    /// Its language and its path, unless it is in SimL.
    pub fn course(&self, choice: Choice) -> Option<(&'static Course, &Path)> {
        choice.of(self.file.as_deref()).course().zip(self.file.as_deref())
    }

    pub fn is_standard_input(&self) -> bool {
        self.file.as_deref() == Some(Path::new("-"))
    }

    /// Loads the program, and shows its warnings.
    pub fn load(&self, scenario: &Scenario) -> Result<Model, Failure> {
        let model = match &self.file {
            Some(path) => load(&scenario.loader(), path)?,
            None => scenario.loader().expression(self.expression.as_deref().unwrap_or_default())?,
        };
        terminal::diagnose(model.warnings());
        Ok(model)
    }
}

pub fn load(loader: &Loader, path: &Path) -> Result<Model, LoadError> {
    if path != Path::new("-") {
        return loader.file(path);
    }
    loader.text("<stdin>", standard_input()?)
}

/// It is kept, since a sweep loads it once for each point.
pub fn standard_input() -> Result<&'static str, LoadError> {
    static INPUT: OnceLock<String> = OnceLock::new();
    if INPUT.get().is_none() {
        let text = read_stream(std::io::stdin().lock());
        _ = INPUT.set(text.map_err(|cause| LoadError::Unreadable { path: "-".into(), cause })?);
    }
    Ok(INPUT.get().map_or("", String::as_str))
}

/// Changes to a program.
#[derive(Args, Clone, Default)]
pub struct Scenario {
    /// Replace a global's initialiser, or define an `extern` variable
    #[arg(long, value_name = "NAME=EXPR", value_parser = setting)]
    #[arg(help_heading = "For SimL only")]
    pub set: Vec<(String, String)>,

    /// Create more objects, after the program's own
    #[arg(long, value_name = "'N of T(..)'")]
    #[arg(help_heading = "For SimL only")]
    pub create: Vec<String>,

    /// Reject whatever another implementation might read differently
    #[arg(long)]
    #[arg(help_heading = "For SimL only")]
    pub strict: bool,
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').map(|(name, e)| (name.to_owned(), e.to_owned()));
    parts.ok_or("write a name, `=` and a value, as in fare=50.0")
}

impl Scenario {
    pub fn loader(&self) -> Loader {
        let loader = Loader::default().strict(self.strict);
        let loader = self.set.iter().fold(loader, |loader, (name, e)| loader.set(name, e));
        self.create.iter().fold(loader, |loader, statement| loader.create(statement))
    }
}

/// How a program runs.
#[derive(Args, Clone)]
pub struct Run {
    /// How many times each object runs `iterate`
    #[arg(short = 'n', long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = iterations())]
    #[arg(help_heading = "For SimL only")]
    pub iterations: u64,

    /// The number that all random draws follow from
    #[arg(long, value_name = "S", default_value_t = 0)]
    #[arg(help_heading = "For SimL only")]
    pub seed: u64,

    /// Get stuck after N calls and loop laps; in SimL, those of one activation
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,
}

/// The number of an iteration is passed as an `int`.
pub fn iterations() -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(..=i64::MAX as u64)
}

impl Run {
    pub fn settings(&self) -> Settings {
        Settings {
            iterations: self.iterations,
            seed: self.seed,
            fuel: self.fuel,
            ..Settings::default()
        }
    }
}
