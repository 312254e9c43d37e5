//! Engines compared, for any language: one program at a time, or in a campaign of generated ones.

mod arena;
mod campaign;
mod case;
mod child;
mod compare;
mod diagnosis;
mod dice;
mod engine;
mod findings;
mod leniency;
mod lines;
mod lineup;
mod mix;
#[cfg(test)]
mod mutation;
mod outside;
mod rivals;
mod scratch;
mod shrink;
mod spoil;
mod system;
mod traits;
mod verdict;
mod words;

pub use arena::{Arena, Bout, Local, Programs, Reach, Referee, Ruling, program_name};
pub use campaign::{Campaign, Report};
pub use case::{Case, Cells, Edit, File, InputReading, Options, Simplification, Source, TableFile};
pub use child::{Child, TimedOut, kill_children};
pub use compare::{diff, spawn_deep};
pub use dice::Dice;
pub use engine::{
    Described, Engine, Facet, Observe, Observed, Reader, Rejection, Tested, Transcript, Trial,
    Trouble, Unavailable, ValuePair, note_panics,
};
pub use findings::{Finding, Inquiry, News, Standing};
pub use leniency::{Cause, Leniency};
pub use lines::Lines;
pub use lineup::Lineup;
pub use mix::{Generated, Mix, Reading, Sampling};
#[cfg(test)]
pub use mutation::assert_mutants_are_noticed;
pub use outside::{Outside, Terms};
pub use rivals::{EngineName, Purpose, Rivals, Ruled};
pub use scratch::Scratch;
pub use shrink::smaller;
pub use system::HERE;
pub use traits::{Influences, OUT_OF_FUEL, Survey, Trait, Traits, is_big};
pub use verdict::{Divergence, Fairness, Verdict};
pub use words::{Sort, words};

pub use crate::derivation::Coverage;
