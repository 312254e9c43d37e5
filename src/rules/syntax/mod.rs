//! Parses the text of a rules file into the syntax tree that `tree` defines.
//!
//! `lexer` cuts the text into rows (logical lines) and tokens. `paragraphs` groups the rows by
//! item, and applies a file of amendments. `parser` turns each paragraph into an item. It calls
//! `declarations` for the items that are not rules, `shapes` for judgements, and `formulas` for the
//! terms within a row, which calls `repetitions` for the dots in a phrase.
//! `bookkeeping` finds what the plain view leaves out of a line.
//! Nothing here knows what values a sort has: that is left to the checks.

pub mod bookkeeping;
pub mod declarations;
pub mod formulas;
pub mod lexer;
pub mod paragraphs;
pub mod parser;
mod repetitions;
pub mod shapes;
pub mod tree;
