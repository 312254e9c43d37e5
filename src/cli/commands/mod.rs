//! The commands. Each file has a struct with the arguments of one command, and its method `run`.
//!
//! The doc comments on those structs, on their fields and on the values of their enums are the text
//! of `--help`. A command checks that its flags apply to the language before it loads a program.

pub mod check;
pub mod compile;
pub mod completions;
pub mod diff;
pub mod equiv;
pub mod eval;
pub mod exercise;
pub mod fuzz;
pub mod generate;
pub mod mark;
pub mod odds;
pub mod reduce;
pub mod rules;
pub mod step;
pub mod sweep;
pub mod trace;
