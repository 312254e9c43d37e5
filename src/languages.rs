//! The table of the languages. Nothing else that is shared names one.

use crate::courses::{epl, kal, simple, triangle};
use crate::language::Language;
use crate::siml::Siml;
use crate::source::OwnOption;

pub type Lang = &'static dyn Language;

/// The first is the default.
pub static LANGUAGES: [Lang; 5] =
    [&Siml, &epl::EPL, &simple::SIMPLE, &triangle::TRIANGLE, &kal::KAL];

/// As `--lang` spells it.
pub fn by_key(key: &str) -> Option<Lang> {
    LANGUAGES.into_iter().find(|lang| lang.profile().key == key)
}

/// The own option whose flag has this name, in whichever language declares it.
pub fn own_option(name: &str) -> Option<OwnOption> {
    LANGUAGES.into_iter().find_map(|language| language.profile().own_option(name))
}
