//! The arguments that choose what runs a program.

use std::cell::RefCell;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint};

use super::applicability::Applicability;
use crate::language::{ChosenEngine, Failure};
use crate::languages::LanguageRef;
use crate::rules::RuleSet;
use crate::source::{EngineName, Sources, read_file};

/// The flag `--rules`, which names a file of other rules for a language, or of a whole language.
#[derive(Args, Default)]
pub struct RulesFileArg {
    /// Use your own file of rules, which names its language or defines one; `simref rules --format source` prints one to start from
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub rules: Option<PathBuf>,

    /// The text of the file, once it has been read. A pipe cannot be read twice.
    #[arg(skip)]
    text: Option<String>,

    /// The rules that have last been loaded, with the key of their language.
    #[arg(skip)]
    loaded: RefCell<Option<(&'static str, Arc<RuleSet>)>>,
}

impl RulesFileArg {
    pub fn naming(path: &Path) -> Self {
        Self { rules: Some(path.to_owned()), ..Self::default() }
    }

    /// Reads the file, and returns its path and its text, or `None` if the flag was not given.
    pub fn read(&mut self) -> Result<Option<(PathBuf, String)>, Failure> {
        let Some(path) = self.rules.clone() else { return Ok(None) };
        let mut sources = Sources::default();
        let file = sources.open(&path, true, read_file(&path))?;
        Ok(Some((path, self.text.insert(sources.file(file).text.clone()).clone())))
    }

    /// Loads the rule set that `--rules` names, or returns `None` if the flag was not given.
    pub fn load(&self, language: LanguageRef) -> Result<Option<Arc<RuleSet>>, Failure> {
        let Some(path) = &self.rules else { return Ok(None) };
        let key = language.profile().key;
        if let Some((_, rules)) = self.loaded.borrow().as_ref().filter(|(loaded, _)| *loaded == key)
        {
            return Ok(Some(rules.clone()));
        }
        let text = self.text.clone().map_or_else(|| read_file(path), Ok);
        let rules = language.profile().rules.load_text(path, true, text)?;
        self.loaded.replace(Some((key, rules.clone())));
        Ok(Some(rules))
    }
}

/// Refuses to run an object file on any engine but its machine.
pub fn refuse_object_file(
    language: LanguageRef,
    path: &Path,
    requested: Option<EngineName>,
    rules_file: &RulesFileArg,
) -> Result<(), Failure> {
    let needs_source = rules_file.rules.is_some() && requested != Some(EngineName::MachineRules)
        || matches!(requested, Some(EngineName::Reference | EngineName::Rules));
    if needs_source && language.profile().is_object(path) {
        let fix = "leave `--engine` out, or name the source file";
        return Err(Failure::cannot_proceed("an object file runs only on its machine", fix));
    }
    Ok(())
}

/// The flag `--engine` of a command whose only other engine is `machine-rules`.
#[derive(Args)]
pub struct MachineRulesArg {
    /// With `machine-rules`, use the rules of the language's machine and of its translation
    #[arg(long, value_parser = [<&str>::from(EngineName::MachineRules)])]
    engine: Option<String>,
}

impl MachineRulesArg {
    /// The machine rules that the flag selects, or that a user's file does by changing nothing else. It is
    /// `None` if neither does.
    pub fn select(
        &self,
        language: LanguageRef,
        user_rules: Option<&Arc<RuleSet>>,
    ) -> Result<Option<Arc<RuleSet>>, Failure> {
        let asked = self.engine.as_ref().map(|_| EngineName::MachineRules);
        if let Some(engine) = asked {
            Applicability::to(language).require_engine("--engine", engine)?;
        }
        let chosen = ChosenEngine::choose(language.profile(), asked, user_rules.cloned())?;
        Ok(chosen.machine_rules(language))
    }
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

    /// Whether the flag asks for optimised code.
    pub fn is_on(&self) -> bool {
        self.level == Some(1)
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
