//! Generates exercises, with their solutions and a sheet to hand out.
//!
//! `generator` searches the runs of programs for small derivations, `variation` gives it more
//! programs to search, and `handout` typesets what it finds.
//!
//! The invariants are that one seed always gives the same exercises, and that each solution has been
//! marked right as an answer to its exercise.

pub mod generator;
pub mod handout;
mod variation;
