//! Generates exercises, with their solutions and a sheet to hand out.
//!
//! `generator` is the entry point, with its `settings` and `limits`.
//! `search` looks through the runs of programs for small derivations, and
//! `variation` and `splicing` give it more programs to look through. `selection` chooses the best of what
//! it finds, preferring those without `dead_parts`, and `handout` typesets that.
//!
//! The invariants are that one seed always gives the same exercises, and that each solution has been
//! marked right as an answer to its exercise.

mod dead_parts;
mod generator;
pub mod handout;
pub mod limits;
mod search;
pub mod selection;
pub mod settings;
mod splicing;
mod variation;
