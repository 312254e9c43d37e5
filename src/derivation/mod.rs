//! Rules and derivations, for any language.

mod coverage;
mod event;
mod libraries;
mod notation;
#[cfg(test)]
mod page;
pub mod persistent;
mod phrase;
pub mod record;
mod reified_store;
pub mod render;
mod rule;
pub mod step;
mod tree;
mod trie;
mod value;

pub use coverage::{Coverage, Reached};
pub use event::{Event, EventSink};
pub use notation::{code, plain};
#[cfg(test)]
pub use page::assert_rules_page;
pub use phrase::{one_line, whole_line};
pub use record::recorder::{Narrator, Recorder, TraceLimits};
pub use record::stuck_path::with_stuck_path;
pub use reified_store::ReifiedStore;
pub use rule::{Example, Figure, RuleText, legend_text};
pub use tree::{
    Application, Change, Content, Cut, Derivation, Ending, Gap, Heading, Node, NodeId, State, Step,
    StepKind, StuckPath, Table,
};
pub use trie::Trie;

pub use value::{Int, Items, Map, Phrase, Symbol, Value};
