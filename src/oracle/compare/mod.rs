//! Runs one program on several engines, and finds the first thing that they disagree on.
//!
//! `engine` has the traits that languages and engines implement. `config` selects engines, and
//! `engine_set` feeds programs to them. `runs` runs the engines, and `observations` compares what
//! they produce, to give a `verdict`. A panic in an engine is caught (`panics`), and is a result
//! like any other.

pub mod config;
pub mod engine;
pub mod engine_set;
mod observations;
pub mod panics;
pub mod runs;
pub mod verdict;
