//! All that the course languages have in common. Each brings its syntax, its rules, and perhaps a
//! machine and a generator, and describes itself in a [`Course`].

mod evaluator;
mod fault;
pub mod front;
mod machine;
mod recording;
#[cfg(test)]
pub mod spec;
mod stack;
pub mod testing;
mod tracer;
mod unit;
mod world;

pub use evaluator::{
    Derived, Env, Evaluator, MOST_WORDS, Observer, Semantics, Sort, Spell, Watch, Yield, evaluate,
};
pub use fault::{Datum, Fault, Halt, Outcome};
pub use machine::{Code, Machine, Machinery, Site, Snapshot, table};
pub use recording::record;
pub use stack::{Stack, stack_ends, stack_entries, stack_words, wild};
pub use unit::{Engine, Unit};
pub use world::{Settings, World, float_text};

use std::any::Any;

use self::front::{Front, Lexicon};
use crate::derivation::RuleText;
use crate::source::{Diagnostic, FileId};

pub struct Course {
    /// As `--lang` spells it.
    pub key: &'static str,
    pub extension: &'static str,
    /// The extension of files that are only imported.
    pub library: Option<&'static str>,
    pub lexicon: &'static Lexicon,
    pub rules: &'static [RuleText],
    /// The codes of the [`Fault`]s that its programs can have.
    pub stuck_kinds: &'static [&'static str],
    pub dialogue: Dialogue,
    /// Parses and checks. It may give a program even if it has reported errors.
    pub load: fn(&mut Front, FileId) -> Option<Box<dyn Program>>,
    pub machine: Option<Machinery>,
}

impl Course {
    pub fn name(&self) -> &'static str {
        self.lexicon.language
    }
}

/// What goes into a run, and what comes out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialogue {
    /// Nothing, and the final values of some variables.
    Results,
    /// The first values of some variables, and their final values.
    Arguments,
    /// Standard input, and standard output.
    Streams,
}

/// A program that has passed every static check.
pub trait Program: Any + Send + Sync {
    /// The variables that take arguments.
    fn parameters(&self) -> &[front::Ident] {
        &[]
    }

    /// Whether it names anything that reads standard input.
    fn reads(&self) -> bool {
        false
    }

    /// Always [`evaluate`], which cannot be called through `dyn`.
    fn evaluate(&self, world: World, watch: Watch) -> Outcome;

    /// `None` in a language without a machine. An error is a limit of the machine.
    fn compile(&self) -> Option<Compiled> {
        None
    }
}

pub type Compiled = Result<Box<dyn Code>, Box<Diagnostic>>;
