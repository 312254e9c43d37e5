//! The arguments that choose what runs a program.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint};

use super::applicability::Applicability;
use crate::language::Failure;
use crate::languages::Lang;
use crate::rules::RuleSet;
use crate::source::EngineName;

#[derive(Args)]
pub struct OwnRules {
    /// Use your own file of rules, and the engine `rules`; `simref rules --format source` prints one to start from
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub rules: Option<PathBuf>,
}

impl OwnRules {
    pub fn load(&self, language: Lang) -> Result<Option<Arc<RuleSet>>, Failure> {
        Ok(self.rules.as_deref().map(|path| language.profile().rules.load(path)).transpose()?)
    }
}

/// Refuses to run an object file on any engine but its machine.
pub fn refuse_object_file(
    language: Lang,
    path: &Path,
    asked: Option<EngineName>,
    own: &OwnRules,
) -> Result<(), Failure> {
    let needs_source =
        own.rules.is_some() || matches!(asked, Some(EngineName::Reference | EngineName::Rules));
    if needs_source && language.profile().is_object(path) {
        let fix = "leave `--engine` out, or name the source";
        return Err(Failure::unable("an object file runs only on its machine", fix));
    }
    Ok(())
}

#[derive(Args)]
pub struct Optimisation {
    /// 0 for the plain translation to stack code, 1 for optimised code [default: 1]
    #[arg(short = 'O', value_name = "LEVEL")]
    #[arg(value_parser = clap::value_parser!(u8).range(..=1))]
    level: Option<u8>,
}

impl Optimisation {
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        applicability.require_optimiser("-O", self.level.is_some())
    }

    pub fn is_off(&self) -> bool {
        self.level == Some(0)
    }
}

#[derive(Args)]
pub struct EngineChoice {
    /// What runs the program; the results are the same [default: reference, or rules with --rules]
    #[arg(long, value_parser = engine_to_run())]
    engine: Option<EngineName>,

    #[command(flatten)]
    optimisation: Optimisation,
}

/// Some engines are only for comparing.
pub fn engine_to_run() -> impl TypedValueParser<Value = EngineName> {
    let names = EngineName::value_variants()
        .iter()
        .filter(|name| ![EngineName::VmThreads, EngineName::VmTiny].contains(name));
    PossibleValuesParser::new(names.filter_map(EngineName::to_possible_value))
        .try_map(|name| EngineName::from_str(&name, false))
}

impl EngineChoice {
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        if let Some(engine) = self.engine {
            applicability.require_engine("--engine", engine)?;
        }
        self.optimisation.check(applicability)
    }

    /// The engine that the flags ask for, if they name one.
    pub fn asked(&self) -> Option<EngineName> {
        match self.engine {
            Some(EngineName::Vm) if self.optimisation.is_off() => Some(EngineName::PlainVm),
            engine => engine,
        }
    }
}

#[derive(Args, Clone, Copy)]
pub struct Threads {
    /// How many threads to use [default: all cores]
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

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}
