//! SimL's context-free syntax: turns text into tokens, and tokens into a tree.
//!
//! [`lexer`] produces the tokens of [`token`], [`braces`] checks that their braces balance, and
//! [`parser`] builds a [`tree`], which [`printer`] turns back into text. Diagnostics, listed in
//! [`errors`], collect in a shared [`context`]. [`hints`] has advice for authors who write another
//! language's syntax, and [`start_symbol`] decides how a lone phrase is parsed.
//!
//! Nothing here resolves a name or knows a type. A syntax error is reported once and parsing
//! continues, so a tree may have `Broken` nodes, but only if an error has been reported.

mod braces;
mod context;
mod errors;
mod hints;
mod lexer;
mod parser;
pub mod printer;
#[cfg(test)]
mod properties;
mod start_symbol;
mod token;
pub mod tree;

pub use context::{ParseContext, SkippedDefinitions};
pub use errors::SyntaxError;
pub use hints::{
    float_literal, function_hint, library_with_constant, library_with_function, type_hint,
    variable_hint,
};
pub use parser::{parse_create, parse_expression, parse_file, parse_setting, parse_statements};
pub use start_symbol::StartSymbol;
pub use token::Keyword;
