//! Engines compared, for any language: one program at a time, or in a campaign of generated ones.

mod compare;
mod external;
mod fuzz;
mod shrink;
pub mod worker;

pub use compare::config::{Purpose, Rivals, Ruled};
pub use compare::engine::{
    Described, Engine, Facet, Observe, Observed, Reader, Rejection, Tested, Transcript, Trial,
    Trouble, Unavailable, ValuePair, note_panics,
};
pub use compare::engine_set::Lineup;
pub use compare::runs::{diff, spawn_deep};
pub use compare::verdict::{Divergence, Fairness, Verdict};
pub use external::child::{Child, TimedOut, kill_children};
pub use external::command::{Outside, Terms};
pub use external::leniency::{Cause, Leniency};
pub use external::lines::Lines;
pub use external::scratch::Scratch;
pub use external::system::HERE;
pub use fuzz::campaign::{Campaign, Report};
pub use fuzz::findings_store::FindingsStore;
pub use fuzz::generator_config::{Generated, Mix, Reading, Sampling};
#[cfg(test)]
pub use fuzz::mutation::assert_mutants_are_noticed;
pub use fuzz::program_features::{Influences, OUT_OF_FUEL, Survey, Trait, Traits, is_big};
pub use fuzz::rng::Dice;
pub use fuzz::target::{Arena, Bout, Local, Programs, Reach, Referee, Ruling, program_name};
pub use fuzz::triage::{Finding, Inquiry, News, Standing};
pub use shrink::shrinker::{Simplification, smaller};
pub use shrink::words::{Sort, words};
