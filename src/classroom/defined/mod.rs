//! The classroom tools for a language that its rules file defines.
//!
//! In the built-in languages, a student leaves out locations, fuel and closures, which the marker has
//! to work out. Here a typed judgement has all its values, in the language's own grammar. So it is
//! parsed to exactly those values, and a step is marked by matching it with its rule.
//!
//! `outline` splits a file into its lines and finds their tree, and `reader` parses them. `marker` marks
//! a whole tree or sequence, with `application` for each use of a rule. In the other direction,
//! `solution` derives a query and `writer` prints that. `exercises` finds queries that are worth setting.
//!
//! The invariant is that whatever `writer` prints without blanks is read back and marked right.

mod application;
pub mod exercises;
pub mod marker;
mod outline;
mod reader;
mod solution;
pub mod writer;
