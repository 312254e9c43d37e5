//! Everything that the oracle needs in order to test implementations of SimL.
//!
//! `tested_language` implements the oracle's trait, and delegates to the other files:
//!
//! - `observation` says what two runs must agree on. `builtin_run` gets the observations from one
//!   of simref's engines, and `protocol` from the output of an external command.
//! - `generator` makes programs. `in_memory`, `parsed_files` and `simplify` serve the shrinker, and
//!   `reproducer` saves a finding.
//! - `survey`, `influence` and `other_draws` find whether a known difference explains a divergence.
//! - `actual_parses` and `audit` check the code that all of simref's engines share.
//! - `fairness` tests, by statistics, a command that has its own random generator.
//!
//! Invariant: nothing here affects what a program means. This folder only makes programs and
//! observes their runs.

mod actual_parses;
mod audit;
mod builtin_run;
mod fairness;
pub mod generator;
mod in_memory;
mod influence;
mod observation;
mod other_draws;
mod parsed_files;
pub mod protocol;
mod reproducer;
mod simplify;
mod survey;
mod tested_language;

pub use builtin_run::{comparison_settings, observe_run};
pub use in_memory::{copy_into_memory, copy_sources};
pub use observation::Observation;
pub use tested_language::Siml;
