//! Implements the notation in which a language's rules are written, which `spec/notation.md`
//! defines.
//!
//! A rules file goes through these folders in order:
//!
//! - `syntax` parses its text into a syntax tree.
//! - `check` checks the tree and compiles it into a [`RuleSet`].
//! - `il` defines the rule set: the intermediate language that everything below works on.
//! - `grammar` derives a parser and a printer, if the file has its own grammar.
//! - `run` executes a deterministic judgement, and reports a derivation as a stream of events.
//! - `search` derives relations and sequences of small steps, and reports the same events.
//! - `trace` records such a stream, from any engine, as a derivation that can be shown.
//! - `print` writes rules, values and phrases as text.
//!
//! `built_in` loads a language's own rules or a user's, `driver` runs and traces a program of a
//! built-in language, and `goal` lets the classroom tools derive any single judgement of one. The
//! invariant is that unless a judgement is declared a relation, at most one rule applies to a goal,
//! so running it never searches or backtracks.

mod built_in;
pub mod check;
pub mod driver;
mod errors;
mod goal;
pub mod grammar;
pub mod il;
mod mutants;
pub mod print;
pub mod run;
pub mod search;
pub mod syntax;
#[cfg(test)]
mod term_mutants;
pub mod trace;

pub use built_in::BuiltInRules;
pub use goal::{Extent, Goal, Instance, subtree};
pub use il::roles::Role;
pub use il::rule_set::RuleSet;
pub use mutants::mutants_of_rule;
#[cfg(test)]
pub use mutants::{Mutant, mutants};
pub use print::pretty_printer::PrettyPrinter;
pub use run::lockstep::FirstDivergence;
pub use run::machine::{FailedLine, RuleHalt, RuleMachine};
pub use syntax::paragraphs::FilePart;
#[cfg(test)]
pub use term_mutants::machine_mutants;
pub use trace::tracer::MAX_FOLLOWED_PREMISES;
