//! Represents, records and displays derivations. Nothing here depends on a particular language.
//!
//! An engine reports its progress as events (`event`) that carry values (`value`). `record` builds
//! a bounded tree (`tree`) from them, `render` writes that tree in each output format, and `step`
//! lets a user move through it. `rule` holds the text of the rules, in the formula notation of
//! `notation`. `persistent`, `trie` and `reified_store` are the persistent data structures behind
//! environments and stores, and `coverage` tracks which rules have run.
//!
//! Rendering and stepping only read a finished recording. They never run a program.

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

pub use coverage::{Coverage, CoveragePoint};
pub use event::{Event, EventSink};
pub use notation::{code, joined, plain};
#[cfg(test)]
pub use page::assert_rules_page;
pub use phrase::{one_line, whole_line};
pub use record::describer::NodeDescriber;
pub use record::recorder::{Recorder, TraceLimits};
pub use record::stuck_path::with_stuck_path;
pub use reified_store::ReifiedStore;
pub use rule::{Example, Figure, RuleText, View, legend_text};
pub use tree::{
    Change, CutLoop, Derivation, ElidedNodes, ElisionReason, Ending, Node, NodeContent, NodeId,
    RecordingContext, RuleApplication, SequenceStart, StateTable, Step, StepKind, StuckPath,
    TableContents,
};

pub use value::{Int, Items, LiteralPlace, Map, Phrase, Symbol, Value, mix};
