//! Runs someone else's implementation as an engine, in a child process.

pub mod child;
pub mod command;
pub mod diagnosis;
pub mod leniency;
pub mod lines;
pub mod scratch;
pub mod system;
