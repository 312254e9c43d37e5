//! Which programs a generator may make, and what it knows of one that it has made.

use serde::{Deserialize, Serialize};

use crate::oracle::ProgramFeatures;
use crate::source::Case;

#[derive(Clone, Copy, Debug)]
pub struct GeneratorConfig {
    /// Whether every implementation must read them alike, and not only simref's.
    pub strict: bool,
    /// How many objects, variables, laps or the like a large program may have.
    pub largest: usize,
    /// Whether every engine reads a population's table as it is.
    pub tables: bool,
    pub omit: ProgramFeatures,
    /// Whether every other program has a static error.
    pub rejections: bool,
    /// Whether the programs follow the built-in amendment of the language's rules.
    pub is_amended: bool,
    /// If the command has a generator of its own.
    pub own_draws: Option<Sampling>,
}

impl GeneratorConfig {
    /// Past 16 bits, which only the reference and the machines run in good time.
    pub const OWN: Self = Self { largest: 140_000, tables: true, ..Self::SMALL };
    pub const FOREIGN: Self = Self { strict: true, largest: 2_500, ..Self::SMALL };
    /// For rules that are read as they run.
    pub const MODEST: Self = Self { largest: 80, ..Self::SMALL };
    pub const SMALL: Self = Self {
        strict: false,
        largest: 0,
        tables: false,
        omit: ProgramFeatures::NONE,
        rejections: false,
        is_amended: false,
        own_draws: None,
    };
}

/// How a command with its own generator is sampled, on one program.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub activations: u64,
    pub most_runs: u64,
    /// How many programs share the chance of a false alarm.
    pub programs: u64,
    pub threads: usize,
}

impl Sampling {
    /// For one of shrinking's many tries.
    pub fn hasty(self) -> Self {
        Self { activations: self.activations / 5, most_runs: self.most_runs.min(20), ..self }
    }
}

pub struct Generated {
    pub case: Case,
    /// The front end must give each of these back.
    pub meant: Vec<ExpectedParse>,
}

/// A phrase, and its tree and types spelt out.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExpectedParse {
    pub phrase: String,
    pub meaning: String,
}

impl ExpectedParse {
    pub fn new(phrase: impl Into<String>, meaning: impl Into<String>) -> Self {
        Self { phrase: phrase.into(), meaning: meaning.into() }
    }

    /// Shrinking lays a program out afresh, so spaces do not count.
    pub fn is_of(&self, phrase: &str) -> bool {
        let [ours, theirs] =
            [&self.phrase, phrase].map(|text| text.bytes().filter(u8::is_ascii_graphic));
        ours.eq(theirs)
    }
}
