//! The flag `--lang`, which together with a file's extension decides the file's language.

use std::path::Path;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::languages::{LANGUAGES, LanguageRef, language_by_key};

/// The flag `--lang`.
#[derive(Args, Clone, Copy)]
pub struct LanguageArg {
    /// Use this language [default: siml, unless a file's extension names another]
    #[arg(long, value_name = "L", value_parser = language_parser())]
    pub lang: Option<LanguageRef>,
}

fn language_parser() -> impl TypedValueParser<Value = LanguageRef> {
    let keys = LANGUAGES.map(|lang| lang.profile().key);
    PossibleValuesParser::new(keys).map(|key| language_by_key(&key).unwrap_or(LANGUAGES[0]))
}

impl LanguageArg {
    /// Returns the language that `--lang` names, or else the one that the file's extension belongs
    /// to, or else the default language.
    pub fn of(self, path: Option<&Path>) -> LanguageRef {
        let has_extension_of = |lang: &LanguageRef, path| {
            let profile = lang.profile();
            profile.is_program(path) || profile.is_object(path) || profile.is_library(path)
        };
        let by_extension =
            || LANGUAGES.into_iter().find(|lang| path.is_some_and(|p| has_extension_of(lang, p)));
        self.lang.or_else(by_extension).unwrap_or(LANGUAGES[0])
    }

    /// Whether a search of a folder should include this file as a program.
    pub fn takes(self, path: &Path) -> bool {
        self.of(Some(path)).profile().is_program(path)
    }

    /// Returns ` --lang KEY`, with its leading space, for a suggested command line. For the default
    /// language it returns an empty string.
    pub fn flag(self) -> String {
        let key = self.of(None).profile().key;
        if key == LANGUAGES[0].profile().key { String::new() } else { format!(" --lang {key}") }
    }

    /// Returns `--lang=KEY` as one word of a command line, or `None` if the flag was not given.
    pub fn flag_as_given(self) -> Option<String> {
        self.lang.map(|lang| format!("--lang={}", lang.profile().key))
    }
}
