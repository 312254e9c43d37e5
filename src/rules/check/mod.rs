//! Checks the syntax tree of a rules file, and translates it to the intermediate language.

pub mod decisions;
pub mod lines;
pub mod load;
pub mod patterns;
pub mod scope;
pub mod terms;
