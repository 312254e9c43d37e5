//! Derives any judgement of a language that has its own grammar, with any of its arguments unknown.
//!
//! A `query` is such a goal. `solver` gives one whose judgement is deterministic to the rule machine
//! (`evaluation`), and any other to `resolution`, which is a bounded search with a `unifier`.
//! `clause_lines` takes the lines of a rule that are not premises. `proof` reports what a search has found
//! as events. `sequence` repeats small steps. `halt` lists the ways in which there can be no derivation,
//! and `explanation` puts them into words.
//!
//! The invariant is that no derivation is said not to exist unless the search has been complete.

pub mod clause_lines;
mod evaluation;
pub mod explanation;
pub mod halt;
mod proof;
pub mod query;
pub mod resolution;
pub mod sequence;
pub mod solver;
pub mod unifier;
