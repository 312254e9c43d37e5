//! Rules and derivations, for any language.

mod coverage;
mod event;
pub mod glossary;
mod libraries;
mod notation;
#[cfg(test)]
mod page;
pub mod persistent;
mod phrase;
mod recorder;
pub mod render;
mod rule;
mod shadow;
pub mod stepper;
mod stuck_path;
mod tree;
mod trie;
mod value;

pub use coverage::{Coverage, Reached};
pub use event::{Event, Witness};
pub use notation::{code, plain};
#[cfg(test)]
pub use page::assert_rules_page;
pub use phrase::{one_line, whole_line};
pub use recorder::{Limits, Narrator, Recorder};
pub use rule::{Example, Figure, RuleText, legend_text};
pub use shadow::Shadow;
pub use stuck_path::with_stuck_path;
pub use tree::{
    Application, Change, Content, Cut, Derivation, Ending, Gap, Heading, Node, NodeId, State, Step,
    StepKind, StuckPath, Table,
};
pub use trie::Trie;

pub use value::{Int, Items, Map, Phrase, Symbol, Value};
