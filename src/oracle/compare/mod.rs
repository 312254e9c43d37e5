//! Runs one program on several engines, and finds the first thing that they disagree on.

pub mod config;
pub mod engine;
pub mod engine_set;
pub mod runs;
pub mod verdict;
