//! The table of the languages. Nothing else that is shared names one.

use crate::courses::{epl, kal, simple, triangle};
use crate::language::Language;
use crate::siml::Siml;

pub type Lang = &'static dyn Language;

/// The first is the default.
pub static LANGUAGES: [Lang; 5] =
    [&Siml, &epl::EPL, &simple::SIMPLE, &triangle::TRIANGLE, &kal::KAL];

/// As `--lang` spells it.
pub fn by_key(key: &str) -> Option<Lang> {
    LANGUAGES.into_iter().find(|lang| lang.profile().key == key)
}
