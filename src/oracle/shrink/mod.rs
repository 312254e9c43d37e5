//! Makes a program smaller for as long as the engines still disagree on it.
//!
//! Each language proposes simplifications, and `shrinker` searches through them. `words` has a
//! rough lexer, by which shrunk programs are compared. Every step gives a strictly simpler program,
//! so the search ends.

pub mod shrinker;
pub mod simplification;
pub mod words;
