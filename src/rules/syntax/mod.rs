//! Parses the text of a rules file into a syntax tree.

pub mod formulas;
pub mod lexer;
pub mod paragraphs;
pub mod parser;
pub mod tree;
