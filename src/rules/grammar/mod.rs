//! The grammar of a language that a rules file defines, with the parser and the printer that are
//! derived from it.
//!
//! `forms` holds the grammar as it is declared. `productions` expands it into a context-free grammar
//! without precedence, and adds productions for values and judgements, which `table` indexes.
//! `earley` parses by that table, with tokens from `scanner`; `tree_builder` makes the value that
//! was parsed; and `parser` is the entry point, which also words the errors. `layout` decides where
//! a phrase needs brackets, and `printer` writes values and judgements. `ambiguity` looks for a
//! phrase that has two readings, and `substitution` uses the bindings that forms declare.
//!
//! The invariant is that printing a phrase and parsing the text gives the same phrase.

pub mod ambiguity;
mod earley;
pub mod forms;
pub mod layout;
pub mod parser;
pub mod printer;
mod productions;
pub mod scanner;
pub mod substitution;
pub mod table;
mod tree_builder;
