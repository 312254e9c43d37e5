//! What can be known of a language without a program.

use std::path::Path;

use super::{Frame, Given};
use crate::oracle::InputReading;
use crate::rules::{Rulebook, Standard};
use crate::source::has_extension;

/// What some languages have and others lack. Commands and flags apply by these.
#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Feature {
    /// An expression is a program by itself.
    Expressions,
    /// Objects that take turns, with seeds, settings, summaries, charts and sweeps.
    Populations,
    /// A run's result is the values of variables.
    Variables,
    /// A run takes the first values of variables.
    Arguments,
    /// A run reads standard input.
    Input,
    /// Its input can be taken in another implementation's way.
    Readings,
    Machine,
    /// Its machine's run can be shown as a table.
    States,
    /// Its machine has two levels, and threads.
    Optimiser,
    Jvm,
}

pub struct Profile {
    /// As `--lang` spells it.
    pub key: &'static str,
    pub name: &'static str,
    /// The extensions of programs, of object files, and of files that are only imported.
    pub programs: &'static [&'static str],
    pub object: Option<&'static str>,
    pub library: Option<&'static str>,
    /// How each kind of comment that may hold `args:` starts and ends.
    pub comments: &'static [(&'static str, &'static str)],
    pub rules: &'static Standard,
    pub features: &'static [Feature],
    /// For a command, and for each kind of expression.
    pub frames: fn(&[Given]) -> Vec<Frame>,
    /// The codes of its errors of syntax.
    pub syntax_errors: &'static [&'static str],
}

impl Profile {
    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    pub fn book(&self, reading: InputReading) -> &'static Rulebook {
        match reading {
            InputReading::Book => self.rules.book(),
            InputReading::Tools => self.rules.amended(),
        }
    }

    pub fn is_program(&self, path: &Path) -> bool {
        self.programs.iter().any(|extension| has_extension(path, extension))
    }

    pub fn is_object(&self, path: &Path) -> bool {
        self.object.is_some_and(|extension| has_extension(path, extension))
    }

    pub fn is_library(&self, path: &Path) -> bool {
        self.library.is_some_and(|extension| has_extension(path, extension))
    }
}
