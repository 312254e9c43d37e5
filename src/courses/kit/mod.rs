//! Everything that the course languages have in common. A language supplies its syntax, its rules,
//! a program generator and perhaps an abstract machine, and describes itself in a [`Course`].
//!
//! `front` has the pieces of a parser and a checker, and `loaded` loads a program with them. Three
//! engines can then run it: the reference (`evaluator`), the rules file (`rules_engine`, on a
//! `prepared_run`) and the abstract machine (`machine`). `terms` and `reification` turn the
//! reference's phrases and state into values of the rules. `loaded_phrase` loads and runs a lone
//! phrase. `language` connects a course to the commands, and `testing` to the oracle.
//!
//! Every engine does its input and output through `runtime` and ends with an [`Outcome`], so that
//! the runs of any two can be compared.

mod course;
mod env;
mod evaluator;
mod fault;
pub mod front;
mod generation;
mod language;
mod loaded;
mod loaded_phrase;
mod machine;
mod machine_rules;
mod prepared_run;
mod recording;
mod reification;
mod results;
mod rules_engine;
mod runtime;
mod shared_io;
#[cfg(test)]
pub mod spec;
mod stack;
mod terms;
pub mod testing;

pub use crate::derivation::step::Snapshot;
pub use course::{Course, FaultWording, LonePhrase, Program};
pub use env::Env;
pub use evaluator::{Evaluator, MAX_STORE_WORDS, Observer, Semantics, evaluate};
pub use fault::{Derived, Fault, Halt, Outcome, VariableValue, bad_instruction};
pub use generation::{GeneratedCase, indented};
pub use loaded::LoadedProgram;
pub use machine::{Code, InstructionOrigin, Machine, MachineDescription};
pub use machine_rules::{ByMachineRules, CourseMachineProgram, RunChecks};
pub use runtime::{RunSettings, Runtime, float_text};
pub use stack::{Stack, format_abridged_words, format_words, stack_entries};
pub use terms::{Terms, ToRuleValue, tagged};
