//! The notation that rules are written in: its parser, checks and printers, and the engine that
//! runs it. `spec/notation.md` defines it.

mod built_in;
pub mod check;
mod errors;
mod goal;
pub mod il;
#[cfg(test)]
mod mutants;
pub mod print;
pub mod run;
pub mod syntax;
pub mod trace;

pub use built_in::BuiltInRules;
pub use goal::{Extent, Goal, Instance, subtree};
pub use il::rule_set::RuleSet;
#[cfg(test)]
pub use mutants::mutants;
pub use print::pretty_printer::PrettyPrinter;
pub use run::lockstep::{FirstDivergence, LockstepChecker};
pub use run::machine::{FailedLine, RuleHalt, RuleMachine};
pub use run::primitives::Input;
pub use trace::tracer::{MOST_PREMISES, Tracer};
