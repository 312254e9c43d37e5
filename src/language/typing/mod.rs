//! Runs the type rules of a built-in language, and holds its hand-written checker to them.
//!
//! A language that has such rules supplies a `system`: it turns a parsed program into the phrases of
//! the rules, and says what its checker has made of the same program. `verdict` runs the rules,
//! `comparison` compares the two accounts for the oracle, and `soundness` tests the claims of the
//! rules on runs of generated programs. The two accounts share only the parser and the reading of
//! imports.

mod comparison;
mod soundness;
mod system;
#[cfg(test)]
pub mod testing;
mod verdict;

pub use comparison::TwoCheckers;
pub use soundness::test_soundness;
pub use system::{Analysis, EXPRESSION_JUDGEMENT, PROGRAM_JUDGEMENT, TypeSystem, TypingGoal};
pub use verdict::require_well_typed;
