//! Which language a file is in.

use std::path::Path;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::languages::{LANGUAGES, Lang, by_key};

#[derive(Args, Clone, Copy)]
pub struct LanguageArg {
    /// The language [default: siml, unless a file's extension names another]
    #[arg(long, value_name = "L", value_parser = language())]
    pub lang: Option<Lang>,
}

fn language() -> impl TypedValueParser<Value = Lang> {
    let keys = LANGUAGES.map(|lang| lang.profile().key);
    PossibleValuesParser::new(keys).map(|key| by_key(&key).unwrap_or(LANGUAGES[0]))
}

impl LanguageArg {
    pub fn of(self, path: Option<&Path>) -> Lang {
        let owns = |lang: &Lang, path| {
            let profile = lang.profile();
            profile.is_program(path) || profile.is_object(path) || profile.is_library(path)
        };
        let by_extension =
            || LANGUAGES.into_iter().find(|lang| path.is_some_and(|p| owns(lang, p)));
        self.lang.or_else(by_extension).unwrap_or(LANGUAGES[0])
    }

    /// Whether a search of a folder should take this file.
    pub fn takes(self, path: &Path) -> bool {
        self.of(Some(path)).profile().is_program(path)
    }

    /// The flag that a command needs for this language, with a space before it.
    pub fn flag(self) -> String {
        let key = self.of(None).profile().key;
        if key == LANGUAGES[0].profile().key { String::new() } else { format!(" --lang {key}") }
    }
}
