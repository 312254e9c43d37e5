//! The languages that a rules file alone defines: While and ML, which come with simref, and any that a
//! user writes. Nothing here knows one of them. The type rules and the machine rules of a built-in
//! language are served in the same way, except that the language's own parser reads its programs.
//!
//! `language` describes such a language to the commands. `program` turns a text and its options into a
//! query, and `results` prints what that gives. `testing` and `generation` present the language to the
//! oracle.

mod generation;
mod language;
mod program;
mod results;
mod testing;

pub use language::{DefinedLanguage, ML, WHILE};
