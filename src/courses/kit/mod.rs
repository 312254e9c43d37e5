//! All that the course languages have in common. Each brings its syntax, its rules, and a generator
//! and perhaps a machine, and describes itself in a [`Course`].

mod course;
mod env;
mod evaluator;
mod fault;
pub mod front;
mod language;
mod machine;
mod recording;
mod reification;
mod results;
mod ruled;
mod sample;
#[cfg(test)]
pub mod spec;
mod stack;
mod tape;
mod terms;
mod testing;
mod unit;
mod world;

pub use course::{Course, Program};
pub use env::Env;
pub use evaluator::{Evaluator, MOST_WORDS, Semantics, Watch, evaluate};
pub use fault::{Datum, Derived, Fault, Halt, Outcome, wild};
pub use machine::{Code, Machine, Machinery, Site, Snapshot};
pub use sample::{Sample, indented};
pub use stack::{Stack, stack_ends, stack_entries, stack_words};
pub use terms::{Term, Terms, tagged};
pub use unit::Unit;
pub use world::{World, float_text};
