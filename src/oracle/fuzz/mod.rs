//! Compares engines on generated programs, and keeps those on which they disagree.

pub mod campaign;
pub mod findings_store;
pub mod generator_config;
pub mod invalid_programs;
#[cfg(test)]
pub mod mutation;
pub mod program_features;
pub mod rng;
pub mod target;
pub mod triage;
