//! The pieces of a front end: a lexer that a table drives, a parser's cursor, and scopes.

mod errors;
mod findings;
mod lexer;
mod parser;
mod recovery;
mod repair;
mod scopes;

pub use errors::{SYNTAX_ERRORS, SyntaxError, TypeError};
pub use findings::{Category, Front, Ident};
pub use lexer::{Kind, Lexicon};
pub use parser::{Parsed, Parser};
pub use repair::parse;
pub use scopes::Scopes;
