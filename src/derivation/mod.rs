//! Rules and derivations, for any language.

mod notation;
#[cfg(test)]
mod page;
pub mod persistent;
mod phrase;
mod recorder;
pub mod render;
mod rule;
pub mod stepper;
mod tree;

#[cfg(test)]
pub use page::{assert_page_ends_with, assert_rules_page};
pub use phrase::one_line;
pub use recorder::{Limits, Narrator, Recorder};
pub(crate) use rule::rules;
pub use rule::{Example, RuleText};
pub use tree::{
    Application, Change, Content, Derivation, Ending, Gap, Node, NodeId, State, Step, StepKind,
    Table,
};
