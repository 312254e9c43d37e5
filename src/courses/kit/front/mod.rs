//! The shared pieces of a course language's front end.
//!
//! `lexer` splits a file into tokens as the language's [`Lexicon`] describes. The language's
//! grammar is written against the cursor in `parser`, and `recovery` lets it continue after an
//! error. `repair` is the entry point: it runs the grammar, and tries small corrections if that
//! fails. For a lone phrase, `start_symbols` chooses the grammar and `variables` checks the values
//! of `--set`. A checker resolves names with `scopes`. All of them report to the state in
//! `context`, and aim to give one error for each mistake.

mod context;
mod errors;
mod lexer;
mod parser;
mod recovery;
mod repair;
mod scopes;
mod start_symbols;
mod variables;

pub use context::{FrontEnd, Ident, PhraseCategory};
pub use errors::{SYNTAX_ERRORS, SyntaxError, TypeError};
pub use lexer::{Lexicon, TokenKind};
pub use parser::{Parsed, Parser};
pub use repair::parse;
pub use scopes::Scopes;
pub use start_symbols::{parse_phrase, try_parse};
pub use variables::VariableTypes;
