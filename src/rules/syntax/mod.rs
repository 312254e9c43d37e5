//! Parses the text of a rules file into the syntax tree that `tree` defines.
//!
//! `lexer` cuts the text into rows (logical lines) and tokens. `paragraphs` groups the rows by
//! item, and applies a file of amendments. `parser` turns each paragraph into an item, and calls
//! `formulas` for the terms within a row. Nothing here knows sorts: a word is only a word until it
//! is checked.

pub mod formulas;
pub mod lexer;
pub mod paragraphs;
pub mod parser;
pub mod tree;
