//! Engines compared, for any language: one program at a time, or in a campaign of generated ones.

mod arena;
mod campaign;
mod case;
mod child;
mod compare;
mod dice;
mod engine;
mod lines;
mod mix;
#[cfg(test)]
mod mutation;
mod outside;
mod rivals;
mod scratch;
mod shrink;
mod system;
mod verdict;

pub use arena::{Arena, Bout, Lineup, Local, Programs, Reach, Referee, Ruling};
pub use campaign::{Campaign, Finding, News, Report};
pub use case::{Case, Cells, Edit, File, InputReading, Options, Simplification, Source, TableFile};
pub use child::{Child, TimedOut, kill_children};
pub use compare::diff;
pub use dice::Dice;
pub use engine::{
    Described, Engine, Facet, Observe, Observed, Reader, Tested, Transcript, Trial, Trouble,
    Unavailable, note_panics,
};
pub use lines::Lines;
pub use mix::{Generated, Mix, Reading};
#[cfg(test)]
pub use mutation::assert_mutants_are_noticed;
pub use outside::Outside;
pub use rivals::{EngineName, Purpose, Rivals, Ruled};
pub use scratch::Scratch;
pub use shrink::smaller;
pub use system::HERE;
pub use verdict::{Divergence, Verdict};

pub use crate::derivation::Coverage;
