//! The arguments that choose what runs a program.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::ArgPredicate::IsPresent;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint};

use crate::language::Failure;
use crate::languages::Lang;
use crate::oracle::EngineName;
use crate::rules::Rulebook;

#[derive(Args)]
pub struct OwnRules {
    /// Use your own file of rules, and the engine `rules`; `simref rules --format source` prints one to start from
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub rules: Option<PathBuf>,
}

impl OwnRules {
    /// `runs` is whether the engine `rules` is among those that are chosen.
    pub fn load(&self, language: Lang, runs: bool) -> Result<Option<&'static Rulebook>, Failure> {
        if self.rules.is_some() && !runs {
            let fix = "choose the engine `rules`, or leave the engine out";
            return Err(Failure::unable("only the engine `rules` can run `--rules`", fix));
        }
        Ok(self.rules.as_deref().map(|path| language.profile().rules.load(path)).transpose()?)
    }
}

#[derive(Args)]
pub struct Optimisation {
    /// 0 for the plain translation to stack code, 1 for optimised code
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u8).range(..=1))]
    level: u8,
}

impl Optimisation {
    pub fn is_off(&self) -> bool {
        self.level == 0
    }
}

#[derive(Args)]
pub struct EngineChoice {
    /// What runs the program; the results are the same
    #[arg(long, default_value = "reference", default_value_if("rules", IsPresent, "rules"))]
    #[arg(value_parser = engine_to_run())]
    engine: EngineName,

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
    pub fn chosen(&self) -> EngineName {
        match self.engine {
            EngineName::Vm if self.optimisation.is_off() => EngineName::PlainVm,
            name => name,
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
    pub fn count(self) -> usize {
        self.threads.map_or_else(cores, usize::from)
    }
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}
