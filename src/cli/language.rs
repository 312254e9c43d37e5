//! The languages, and which of them a file is in.

use std::path::Path;

use clap::{Args, ValueEnum};

use crate::course::Course;
use crate::derivation::RuleText;
use crate::siml::rules::Rule;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Language {
    Siml,
    Epl,
    Simple,
    Triangle,
    Kal,
}

impl Language {
    pub fn course(self) -> Option<&'static Course> {
        match self {
            Self::Siml => None,
            Self::Epl => Some(&crate::epl::EPL),
            Self::Simple => Some(&crate::simple::SIMPLE),
            Self::Triangle => Some(&crate::triangle::TRIANGLE),
            Self::Kal => Some(&crate::kal::KAL),
        }
    }

    pub fn name(self) -> &'static str {
        self.course().map_or("SimL", Course::name)
    }

    pub fn rules(self) -> &'static [RuleText] {
        self.course().map_or(Rule::TABLE, |course| course.rules)
    }

    /// Whether a search of a folder should take this file for one of its programs.
    pub fn has_program(self, path: &Path) -> bool {
        match self.course() {
            Some(course) => has_extension(path, course.extension),
            None => has_extension(path, "model") || has_extension(path, "scenario"),
        }
    }

    pub fn has_object(self, path: &Path) -> bool {
        let object = self.course().and_then(|course| course.machine.as_ref()?.object);
        object.is_some_and(|(extension, _)| has_extension(path, extension))
    }

    pub fn of(path: &Path) -> Self {
        let owns = |language: &Self| {
            let library = language.course().and_then(|course| course.library);
            language.has_program(path)
                || language.has_object(path)
                || library.is_some_and(|extension| has_extension(path, extension))
        };
        Self::value_variants().iter().copied().find(owns).unwrap_or(Self::Siml)
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

#[derive(Args, Clone, Copy)]
pub struct Choice {
    /// The language [default: siml, unless a file's extension names another]
    #[arg(long, value_enum, value_name = "L")]
    pub lang: Option<Language>,
}

impl Choice {
    pub fn of(self, path: Option<&Path>) -> Language {
        self.lang.or(path.map(Language::of)).unwrap_or(Language::Siml)
    }
}
