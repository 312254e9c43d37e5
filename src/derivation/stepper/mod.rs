//! Browses a recording, of a derivation or of a machine's run. Nothing runs, so going back is exact.

mod command;
mod cursor;
mod keys;
mod lines;
mod machine;
mod mirror;
mod panes;
mod proof;
mod screen;
mod tables;
#[cfg(test)]
mod tests;
mod text;

pub use cursor::Cursor;
pub use keys::{Browser, Key};
pub use lines::Dialogue;
pub use machine::{MachineEnding, MachineRun, MachineStep};
pub use mirror::Mirror;

use super::{Change, RuleText, Table};
use crate::source::{Sources, Span};

/// How many of the innermost open premises or calls a scene names.
const LONGEST_PATH: usize = 100;

/// A sequence of at least one step.
pub trait Recording {
    fn title(&self) -> &str;
    fn sources(&self) -> &Sources;
    fn rules(&self) -> &'static [RuleText];
    fn tables(&self) -> &'static [Table];
    fn steps(&self) -> usize;
    /// Whether the run has steps that the recording lacks.
    fn is_partial(&self) -> bool;
    fn moment(&self, at: usize) -> Moment<'_>;
    fn scene(&self, at: usize) -> Scene<'_>;
}

/// What it takes to move through a step. It is cheap, since a search looks at every one.
pub struct Moment<'a> {
    /// Of premises, or of calls.
    pub depth: usize,
    pub span: Span,
    /// The rule that the step begins to apply. A search stops only where there is one.
    pub begins: Option<usize>,
    /// Since the step before.
    pub changes: &'a [Change],
}

/// What it takes to show a step.
pub struct Scene<'a> {
    /// What kind of step it is, such as `enter`.
    pub verb: &'static str,
    /// The judgement, or the instruction.
    pub headline: String,
    pub remarks: Vec<String>,
    /// Why no step can follow.
    pub stuck: Option<&'a str>,
    /// The open premises or calls, the innermost first.
    pub path: Vec<String>,
    pub exhibit: Exhibit<'a>,
}

/// What tells how the step is taken.
#[derive(Clone, Copy)]
pub enum Exhibit<'a> {
    Rule(&'static RuleText),
    /// Its rows, and which is current.
    Listing(&'a [String], usize),
    Nothing,
}
