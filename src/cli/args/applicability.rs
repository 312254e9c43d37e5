//! Refuses a command or a flag that does not apply to the language, so that none is ever ignored.
//!
//! Each group of arguments has a method `check`, beside its flags, that says what the flags
//! require of a language.

use crate::language::Failure;
use crate::languages::{LANGUAGES, LanguageRef};
use crate::source::EngineName;

/// The languages of the programs that a command works on. A flag must apply to at least one of them.
pub struct Applicability(Vec<LanguageRef>);

impl Applicability {
    /// Checks flags against one language.
    pub fn to(language: LanguageRef) -> Self {
        Self(vec![language])
    }

    /// Checks flags against the languages of any number of programs. If there are none, the flags
    /// must apply to `fallback`.
    pub fn to_any(languages: impl IntoIterator<Item = LanguageRef>, fallback: LanguageRef) -> Self {
        let languages = Vec::from_iter(languages);
        if languages.is_empty() { Self::to(fallback) } else { Self(languages) }
    }

    /// Refuses a flag that is given, unless it `applies` to one of the languages.
    pub fn require(
        &self,
        flag: &str,
        is_given: bool,
        applies: impl Fn(LanguageRef) -> bool,
    ) -> Result<(), Failure> {
        if !is_given || self.0.iter().any(|&language| applies(language)) {
            return Ok(());
        }
        let others = LANGUAGES.into_iter().filter(|&language| applies(language));
        let others = Vec::from_iter(others.map(|language| language.profile().name));
        let cause = format!("`{flag}` does not apply to {}", self.0[0].profile().name);
        Err(Failure::cannot_proceed(cause, format!("it is only for {}", others.join(", "))))
    }

    /// Whether one of the languages is a built-in one whose type rules run.
    pub fn has_type_rules(&self) -> bool {
        self.0.iter().any(|language| language.type_system().is_some())
    }

    /// Refuses a flag that is given, unless one of the languages simulates populations.
    pub fn require_simulation(&self, flag: &str, is_given: bool) -> Result<(), Failure> {
        self.require(flag, is_given, |language| language.capabilities().simulation.is_present())
    }

    /// Refuses a flag that is given, unless a rules file alone defines one of the languages.
    pub fn require_queries(&self, flag: &str, is_given: bool) -> Result<(), Failure> {
        self.require(flag, is_given, |language| language.capabilities().queries.is_present())
    }

    /// Refuses a flag that is given, unless one of the languages has an optimising machine.
    pub fn require_optimiser(&self, flag: &str, is_given: bool) -> Result<(), Failure> {
        self.require(flag, is_given, |language| language.capabilities().has_optimiser)
    }

    /// Refuses an engine that `flag` names, unless one of the languages has it.
    pub fn require_engine(&self, flag: &str, engine: EngineName) -> Result<(), Failure> {
        let flag = format!("{flag} {}", <&str>::from(engine));
        self.require(&flag, true, |language| language.capabilities().has_engine(engine))
    }

    /// Refuses the flag `--name` if it is given, unless one of the languages declares it as its own.
    pub fn require_own_option(&self, name: &str, is_given: bool) -> Result<(), Failure> {
        let declares = |language: LanguageRef| language.profile().own_option(name).is_some();
        self.require(&format!("--{name}"), is_given, declares)
    }
}
