//! Implements the notation in which a language's rules are written, which `spec/notation.md`
//! defines.
//!
//! A rules file goes through these folders in order:
//!
//! - `syntax` parses its text into a syntax tree.
//! - `check` checks the tree and compiles it into a [`RuleSet`].
//! - `il` defines the rule set: the intermediate language that everything below works on.
//! - `run` executes a rule set, and reports a derivation as a stream of events.
//! - `trace` records such a stream, from any engine, as a derivation that can be shown.
//! - `print` writes rules, values and phrases as text.
//!
//! `built_in` loads a language's own rules or a user's variant of them, `driver` runs and traces a
//! program, and `goal` lets the classroom tools derive any single judgement. The invariant is that
//! a rule set is deterministic: at most one rule applies to a goal, so running never searches or
//! backtracks.

mod built_in;
pub mod check;
pub mod driver;
mod errors;
mod goal;
pub mod grammar;
pub mod il;
#[cfg(test)]
mod mutants;
pub mod print;
pub mod run;
pub mod search;
pub mod syntax;
pub mod trace;

pub use built_in::BuiltInRules;
pub use goal::{Extent, Goal, Instance, subtree};
pub use il::roles::Role;
pub use il::rule_set::RuleSet;
#[cfg(test)]
pub use mutants::mutants;
pub use print::pretty_printer::PrettyPrinter;
pub use run::lockstep::FirstDivergence;
pub use run::machine::{FailedLine, RuleHalt, RuleMachine};
pub use trace::tracer::MAX_FOLLOWED_PREMISES;
