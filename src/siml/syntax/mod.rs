//! SimL's context-free syntax: text to tokens to a tree.

mod braces;
mod errors;
mod findings;
mod habits;
mod lexer;
mod parser;
pub mod printer;
#[cfg(test)]
mod properties;
mod token;
pub mod tree;

pub use errors::SyntaxError;
pub use findings::{Doubts, Syntax};
pub use habits::{
    float_literal, function_habit, library_with_constant, library_with_function, type_habit,
    variable_habit,
};
pub use parser::{parse_create, parse_expression, parse_file, parse_setting};
pub use token::Keyword;
