//! What the stepper needs of anything that it steps through.

use crate::derivation::{Change, Heading, RuleText};
use crate::source::Span;

/// How many of the innermost open premises or calls a scene names.
pub const LONGEST_PATH: usize = 100;

/// A sequence of at least one step.
pub trait Recording {
    fn heading(&self) -> &Heading;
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
    /// If not, the changes so far give an earlier state, which must not be shown.
    pub is_state_known: bool,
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
    Rule(&'a RuleText),
    /// Its rows, and which is current.
    Listing(&'a [String], usize),
    Nothing,
}
