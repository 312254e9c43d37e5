//! The commands, with a file for each. Each file has the arguments of its command, and runs it.

pub mod check;
pub mod compile;
pub mod completions;
pub mod diff;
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
