//! The table of all languages. No other shared code names a particular language.

use crate::courses::{epl, kal, simple, triangle};
use crate::language::Language;
use crate::siml::Siml;
use crate::source::OwnOption;

/// A reference to one of the languages in [`LANGUAGES`].
pub type LanguageRef = &'static dyn Language;

/// Every language that simref supports. The first is the default.
pub static LANGUAGES: [LanguageRef; 5] =
    [&Siml, &epl::EPL, &simple::SIMPLE, &triangle::TRIANGLE, &kal::KAL];

/// Finds a language by the key that `--lang` takes, such as `epl`.
pub fn language_by_key(key: &str) -> Option<LanguageRef> {
    LANGUAGES.into_iter().find(|lang| lang.profile().key == key)
}

/// Finds the language-specific option whose flag has this name, in whichever language declares it.
pub fn find_own_option(name: &str) -> Option<OwnOption> {
    LANGUAGES.into_iter().find_map(|language| language.profile().own_option(name))
}
