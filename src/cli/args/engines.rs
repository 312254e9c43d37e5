//! The arguments that choose what runs a program.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint};

use super::applicability::Applicability;
use crate::language::Failure;
use crate::languages::LanguageRef;
use crate::rules::RuleSet;
use crate::source::EngineName;

/// The flag `--rules`, which replaces a language's built-in rules with those in a file.
#[derive(Args)]
pub struct RulesFileArg {
    /// Use your own file of rules, and the engine `rules`; `simref rules --format source` prints one to start from
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub rules: Option<PathBuf>,
}

impl RulesFileArg {
    /// Loads the rule set that `--rules` names, or returns `None` if the flag was not given.
    pub fn load(&self, language: LanguageRef) -> Result<Option<Arc<RuleSet>>, Failure> {
        Ok(self.rules.as_deref().map(|path| language.profile().rules.load(path)).transpose()?)
    }
}

/// Refuses to run an object file on any engine but its machine.
pub fn refuse_object_file(
    language: LanguageRef,
    path: &Path,
    requested: Option<EngineName>,
    rules_file: &RulesFileArg,
) -> Result<(), Failure> {
    let needs_source = rules_file.rules.is_some()
        || matches!(requested, Some(EngineName::Reference | EngineName::Rules));
    if needs_source && language.profile().is_object(path) {
        let fix = "leave `--engine` out, or name the source file";
        return Err(Failure::cannot_proceed("an object file runs only on its machine", fix));
    }
    Ok(())
}

/// The flag `-O`.
#[derive(Args)]
pub struct Optimisation {
    /// Use 0 for the plain translation to stack code, or 1 for optimised code [default: 1]
    #[arg(short = 'O', value_name = "LEVEL")]
    #[arg(value_parser = clap::value_parser!(u8).range(..=1))]
    level: Option<u8>,
}

impl Optimisation {
    /// Refuses the flags that do not apply to the language.
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        applicability.require_optimiser("-O", self.level.is_some())
    }

    pub fn is_off(&self) -> bool {
        self.level == Some(0)
    }
}

/// The flags `--engine` and `-O`, which together choose one engine.
#[derive(Args)]
pub struct EngineChoice {
    /// Run the program on this engine; all give the same results [default: reference, or rules with
    /// --rules]
    #[arg(long, value_parser = engine_to_run())]
    engine: Option<EngineName>,

    #[command(flatten)]
    optimisation: Optimisation,
}

/// Parses the name of an engine, leaving out the engines that exist only to be compared.
pub fn engine_to_run() -> impl TypedValueParser<Value = EngineName> {
    let names = EngineName::value_variants()
        .iter()
        .filter(|name| ![EngineName::VmThreads, EngineName::VmTiny].contains(name));
    PossibleValuesParser::new(names.filter_map(EngineName::to_possible_value))
        .try_map(|name| EngineName::from_str(&name, false))
}

impl EngineChoice {
    /// Refuses the flags that do not apply to the language.
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        if let Some(engine) = self.engine {
            applicability.require_engine("--engine", engine)?;
        }
        self.optimisation.check(applicability)
    }

    /// Returns the engine that the flags ask for, or `None` if `--engine` was not given.
    pub fn requested(&self) -> Option<EngineName> {
        match self.engine {
            Some(EngineName::Vm) if self.optimisation.is_off() => Some(EngineName::PlainVm),
            engine => engine,
        }
    }
}

/// The flag `-j`.
#[derive(Args, Clone, Copy)]
pub struct Threads {
    /// Use this many threads [default: all cores]
    #[arg(short = 'j', long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn is_given(self) -> bool {
        self.threads.is_some()
    }

    pub fn count(self) -> usize {
        self.threads.map_or_else(cores, usize::from)
    }
}

/// Returns the number of cores that this process may use, or 1 if that is unknown.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}
