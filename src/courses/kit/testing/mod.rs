//! Connects the course languages to the oracle, which compares engines and fuzzes them.
//!
//! `language` generates and loads test programs, `engines` runs them, and `observation` defines
//! what two runs must agree on. `simplify` proposes smaller programs to the shrinker, and `survey`
//! finds the features that a program uses.

mod engines;
mod language;
mod observation;
mod simplify;
mod survey;

pub use engines::InProcess;
#[cfg(test)]
pub use engines::observe_run;
pub use language::TestedCourse;
pub use observation::{LineSource, Observation, OutputReader};
