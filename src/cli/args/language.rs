//! The flag `--lang`, which together with a file's extension decides the file's language.

use std::path::Path;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::engines::RulesFileArg;
use crate::language::typing::EXPRESSION_JUDGEMENT;
use crate::language::{Failure, Language};
use crate::languages::{
    LANGUAGES, LanguageRef, RulesFileKind, define_language, language_by_key, typing_language,
};
use crate::source::{command_line, excerpt};

/// The flag `--lang`.
#[derive(Args, Clone, Copy, Default)]
pub struct LanguageArg {
    /// Use this language [default: siml, unless a file's extension or `--rules` names another]
    #[arg(long, value_name = "L", value_parser = language_parser())]
    lang: Option<LanguageRef>,

    /// The language that the first line of `--rules` names, if that is one with a parser of its own.
    #[arg(skip)]
    of_rules: Option<LanguageRef>,

    /// The language's type rules as a language, if `--judgement typing` has selected them.
    #[arg(skip)]
    typing: Option<LanguageRef>,
}

fn language_parser() -> impl TypedValueParser<Value = LanguageRef> {
    let keys = LANGUAGES.map(|lang| lang.profile().key);
    PossibleValuesParser::new(keys).map(|key| language_by_key(&key).unwrap_or(LANGUAGES[0]))
}

impl LanguageArg {
    /// Takes the language from the file that `--rules` names. If that file defines a whole language, it
    /// is from here on simply the language, and no longer a variant of any rules.
    pub fn take_from(&mut self, rules_file: &mut RulesFileArg) -> Result<(), Failure> {
        let Some((path, text)) = rules_file.read()? else { return Ok(()) };
        match RulesFileKind::of(&text) {
            RulesFileKind::Variant(language) => self.of_rules = Some(language),
            RulesFileKind::Definition { key, base } => {
                if let Some(other) =
                    self.lang.map(|lang| lang.profile().key).filter(|other| *other != key)
                {
                    let cause = format!(
                        "`{}` defines the language `{}`, and `--lang` names `{other}`",
                        path.display(),
                        excerpt(&key)
                    );
                    return Err(Failure::cannot_proceed(cause, "leave `--lang` out"));
                }
                self.lang = Some(define_language(&path, text, &key, base)?);
                *rules_file = RulesFileArg::default();
            }
            RulesFileKind::Unknown => {}
        }
        Ok(())
    }

    /// Takes the language from `--rules`, as [`Self::take_from`] does. Then, if `judgement` selects the
    /// type rules of a built-in language, those are from here on the language.
    pub fn choose(
        &mut self,
        rules_file: &mut RulesFileArg,
        judgement: Option<&str>,
        path: Option<&Path>,
    ) -> Result<(), Failure> {
        self.take_from(rules_file)?;
        let language = self.of(path);
        if judgement == Some(EXPRESSION_JUDGEMENT) && language.type_system().is_some() {
            if path.is_some_and(|path| language.profile().is_object(path)) {
                return Err(Failure::cannot_proceed(
                    "an object file has no types",
                    "name its source",
                ));
            }
            self.typing = typing_language(language, rules_file.load(language)?.as_ref());
            *rules_file = RulesFileArg::default();
        }
        Ok(())
    }

    /// The language that a user's rules file defines, if there is one.
    pub fn defined(self) -> Option<LanguageRef> {
        self.lang.filter(|language| language.defining_file().is_some())
    }

    /// Returns the language that `--lang` names, or else the one that the file's extension belongs
    /// to, or else the one of `--rules`, or else the default language.
    pub fn of(self, path: Option<&Path>) -> LanguageRef {
        let has_extension_of = |lang: &LanguageRef, path| {
            let profile = lang.profile();
            profile.is_program(path) || profile.is_object(path) || profile.is_library(path)
        };
        let by_extension =
            || LANGUAGES.into_iter().find(|lang| path.is_some_and(|p| has_extension_of(lang, p)));
        self.typing.or(self.lang).or_else(by_extension).or(self.of_rules).unwrap_or(LANGUAGES[0])
    }

    /// Whether a search of a folder should include this file as a program.
    pub fn takes(self, path: &Path) -> bool {
        self.of(Some(path)).profile().is_program(path)
    }

    /// Returns ` --lang KEY`, with its leading space, for a suggested command line. For the default
    /// language it returns an empty string, and for one that a user's file defines, ` --rules FILE`.
    pub fn flag(self) -> String {
        if let Some(path) = self.lang.and_then(Language::defining_file) {
            return format!(" --rules {}", command_line([&*path.to_string_lossy()]));
        }
        let key = Self { typing: None, ..self }.of(None).profile().key;
        if key == LANGUAGES[0].profile().key { String::new() } else { format!(" --lang {key}") }
    }

    /// Returns `--lang=KEY` as one word of a command line, or `None` if the flag was not given.
    pub fn flag_as_given(self) -> Option<String> {
        self.lang.map(|lang| match lang.defining_file() {
            Some(path) => format!("--rules={}", path.display()),
            None => format!("--lang={}", lang.profile().key),
        })
    }
}
