//! The table of all languages. No other shared code names a particular language.

use std::path::Path;
use std::sync::Arc;

use crate::courses::defined::{self, DefinedLanguage};
use crate::courses::{epl, kal, simple, triangle};
use crate::language::{Failure, Language};
use crate::rules::syntax::paragraphs::Heading;
use crate::rules::syntax::tree::Version;
use crate::rules::{BuiltInRules, RuleSet};
use crate::siml::Siml;
use crate::source::{Case, Diagnostics, LoadError, OwnOption, SourceFile, Sources};

/// A reference to one of the languages in [`LANGUAGES`].
pub type LanguageRef = &'static dyn Language;

/// Every language that comes with simref. The first is the default.
pub static LANGUAGES: [LanguageRef; 7] = [
    &Siml,
    &epl::EPL,
    &simple::SIMPLE,
    &triangle::TRIANGLE,
    &kal::KAL,
    &defined::WHILE,
    &defined::ML,
];

/// Finds a language by the key that `--lang` takes, such as `epl`.
pub fn language_by_key(key: &str) -> Option<LanguageRef> {
    LANGUAGES.into_iter().find(|lang| lang.profile().key == key)
}

/// The language in which to run a program of `language` is to derive that it is well typed, by the type
/// rules of a user's file or else the built-in ones. It is `None` unless the language has type rules.
pub fn typing_language(language: LanguageRef, rules: Option<&Arc<RuleSet>>) -> Option<LanguageRef> {
    let system = language.type_system()?;
    Some(DefinedLanguage::of_part(language, system.key, system.rules, rules))
}

/// The language in which to run a program of `language` is to derive its translation or its computation, by
/// the machine rules of a user's file or else the built-in ones. It is `None` unless there are such rules.
pub fn machine_language(
    language: LanguageRef,
    rules: Option<&Arc<RuleSet>>,
) -> Option<LanguageRef> {
    let system = language.capabilities().machine_rules?;
    Some(DefinedLanguage::of_part(language, system.key, system.rules, rules))
}

/// Finds the language whose typing derivations have this key in their first line, such as `kal-typing`.
pub fn language_by_typing_key(key: &str) -> Option<LanguageRef> {
    LANGUAGES.into_iter().find(|lang| lang.type_system().is_some_and(|system| system.key == key))
}

/// Finds the language whose translations and computations have this key, such as `epl-machine`.
pub fn language_by_machine_key(key: &str) -> Option<LanguageRef> {
    LANGUAGES
        .into_iter()
        .find(|lang| lang.capabilities().machine_rules.is_some_and(|system| system.key == key))
}

/// Finds the language-specific option whose flag has this name, in whichever language declares it.
pub fn find_own_option(name: &str) -> Option<OwnOption> {
    LANGUAGES.into_iter().find_map(|language| language.profile().own_option(name))
}

/// The file extension of rules files.
pub const RULES_EXTENSION: &str = "rules";

/// What the first line of a user's rules file makes of it.
pub enum RulesFileKind {
    /// It has other rules for a language whose parser is written in Rust.
    Variant(LanguageRef),
    /// It defines a whole language with this key. If simref comes with a language of that name, the
    /// file may amend the rules of that one.
    Definition { key: String, base: Option<&'static BuiltInRules> },
    /// Its first line is not one that simref knows. Loading it for any language says so.
    Unknown,
}

impl RulesFileKind {
    pub fn of(text: &str) -> Self {
        let mut sources = Sources::default();
        let file = sources.add("", None, text, None).ok();
        let Some(heading) = file.and_then(|file| Heading::of(sources.file(file)).ok()) else {
            return Self::Unknown;
        };
        let is_key = heading.language.chars().all(|c| c.is_alphanumeric() || "-_+".contains(c));
        match language_by_key(&heading.language) {
            Some(language) if !language.profile().rules.has_own_grammar() => {
                Self::Variant(language)
            }
            Some(language) => {
                Self::Definition { key: heading.language, base: Some(language.profile().rules) }
            }
            None if heading.version == Version::Two && !heading.is_amendment && is_key => {
                Self::Definition { key: heading.language, base: None }
            }
            None => Self::Unknown,
        }
    }
}

/// Loads the language that a user's file defines.
pub fn define_language(
    path: &Path,
    text: String,
    key: &str,
    base: Option<&'static BuiltInRules>,
) -> Result<LanguageRef, LoadError> {
    let rules = BuiltInRules::define(path, true, Ok(text), key, base)?;
    Ok(DefinedLanguage::of_file(path, rules, base))
}

/// Checks a rules file for whichever language it names. One that passes has no diagnostics.
pub fn check_rules_file(case: &Case) -> Result<Diagnostics, Failure> {
    let mut sources = Sources::default();
    let file = case.read(&mut sources)?;
    let SourceFile { name, text, .. } = sources.file(file);
    let path = Path::new(name);
    let as_variant = |language: LanguageRef| {
        language.profile().rules.load_text(path, false, Ok(text.clone())).map(drop)
    };
    match RulesFileKind::of(text) {
        RulesFileKind::Variant(language) => as_variant(language)?,
        RulesFileKind::Definition { key, base } => {
            BuiltInRules::define(path, false, Ok(text.clone()), &key, base).map(drop)?
        }
        RulesFileKind::Unknown => as_variant(LANGUAGES[0])?,
    }
    Ok(Diagnostics::new(Arc::new(sources), Vec::new()))
}
