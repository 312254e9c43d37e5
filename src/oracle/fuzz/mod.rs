//! Compares engines on generated programs, and keeps those on which they disagree.
//!
//! A `campaign` runs batches of programs on a `target`, and passes each divergence to `triage`. Its
//! caller saves the findings with a `findings_store`. `generator_config`, `program_features`, `rng`
//! and `invalid_programs` serve the languages' generators. A program depends only on the
//! configuration, the seed and its number, so it can be generated again in any thread or process.

pub mod campaign;
pub mod findings_store;
pub mod generator_config;
pub mod invalid_programs;
pub mod program_features;
pub mod rng;
#[cfg(test)]
pub mod rule_mutants;
pub mod target;
pub mod triage;
