//! The classroom tools for a language that its rules file defines.
//!
//! In the built-in languages, a student leaves out locations, fuel and closures, which the marker has
//! to work out. Here a typed judgement has all its values, in the language's own grammar. So it is
//! parsed to exactly those values, and a step is marked by matching it with its rule.
//!
//! `reader` parses the lines of a file. `marker` scores it, `trees` and `sequences` mark its steps, and
//! `application` checks each use of a rule. In the other direction, `solution` derives a query and `writer`
//! prints that. `exercises` finds queries that are worth setting.
//!
//! The invariant is that whatever `writer` prints without blanks is read back and marked right.

mod application;
pub mod exercises;
pub mod marker;
mod reader;
mod sequences;
mod solution;
mod trees;
pub mod writer;
