//! Random testing for a language that has its own grammar, with no code that knows the language.
//!
//! `generator` makes random values of any sort, and random instances of a relation. `shrinker` makes
//! a value smaller. `claims` uses both to test the claims of a rules file.

pub mod claims;
pub mod generator;
pub mod shrinker;
