//! Defines which programs a generator may make, and what it knows about one that it has made.

use serde::{Deserialize, Serialize};

use crate::oracle::ProgramFeatures;
use crate::source::Case;

/// The limits on the programs that a generator makes.
#[derive(Clone, Copy, Debug)]
pub struct GeneratorConfig {
    /// Whether programs must be valid under `--strict`, so that every implementation reads them
    /// alike.
    pub strict: bool,
    /// How many objects, variables, iterations of a loop or the like a large program may have. If
    /// it is 0, no program is large.
    pub max_size: usize,
    /// Whether programs may create populations from tables, which every engine must then be able to
    /// read.
    pub tables: bool,
    /// Whether programs may have functions that are looked up in tables.
    pub lookups: bool,
    /// The features that programs must not have.
    pub omit: ProgramFeatures,
    /// Whether every second program has a static error.
    pub tests_rejections: bool,
    /// Whether the programs follow the built-in amendment of the language's rules.
    pub is_amended: bool,
    /// How to sample the external command, if it has its own random generator.
    pub sampling: Option<Sampling>,
}

impl GeneratorConfig {
    /// For the reference and the virtual machines, which alone run sizes past 16 bits in good time.
    pub const FOR_BUILT_IN_ENGINES: Self =
        Self { max_size: 140_000, tables: true, lookups: true, ..Self::SMALL };
    /// For the JVM, external commands and exported suites.
    pub const FOR_EXTERNAL_ENGINES: Self = Self { strict: true, max_size: 2_500, ..Self::SMALL };
    /// For the engine `rules`, which is slow because it interprets the rules.
    pub const FOR_RULES_ENGINE: Self = Self { max_size: 80, lookups: true, ..Self::SMALL };
    /// For when no program may be large.
    pub const SMALL: Self = Self {
        strict: false,
        max_size: 0,
        tables: false,
        lookups: false,
        omit: ProgramFeatures::NONE,
        tests_rejections: false,
        is_amended: false,
        sampling: None,
    };
}

/// How much to sample of one program, to test a command that has its own random generator.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    /// How many activations of objects to observe, over all runs.
    pub activations: u64,
    /// The largest number of times to start the command.
    pub max_runs: u64,
    /// How many programs share the chance of a false alarm.
    pub programs: u64,
    pub threads: usize,
}

impl Sampling {
    /// A smaller sample, for one of the shrinker's many attempts.
    pub fn for_shrinking(self) -> Self {
        Self { activations: self.activations / 5, max_runs: self.max_runs.min(20), ..self }
    }
}

/// A generated program, with what the generator knows about it.
pub struct GeneratedProgram {
    pub case: Case,
    /// The parses that the front end must produce for the program's phrases.
    pub expected_parses: Vec<ExpectedParse>,
}

/// A phrase of a program, and how it parses.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExpectedParse {
    /// The source text of the phrase.
    pub phrase: String,
    /// The phrase's syntax tree and types, written out.
    pub tree: String,
}

impl ExpectedParse {
    pub fn new(phrase: impl Into<String>, meaning: impl Into<String>) -> Self {
        Self { phrase: phrase.into(), tree: meaning.into() }
    }

    /// Whether this is a parse of `phrase`. Spaces are ignored, since shrinking reformats a
    /// program.
    pub fn is_about(&self, phrase: &str) -> bool {
        let [ours, theirs] =
            [&self.phrase, phrase].map(|text| text.bytes().filter(u8::is_ascii_graphic));
        ours.eq(theirs)
    }
}
