//! Defines what the stepper needs from anything that it steps through.

use std::ops::Range;

use crate::derivation::{Change, RecordingContext, RuleText};
use crate::source::Span;

/// How many of the innermost open premises or calls a [`StepView`] lists.
pub const MAX_PATH_LENGTH: usize = 100;

/// A recorded run, as a sequence of at least one step.
pub trait Recording {
    /// Returns the title, and the rules, tables and sources that the steps refer to.
    fn context(&self) -> &RecordingContext;
    /// Returns the number of steps.
    fn step_count(&self) -> usize;
    /// Whether the run has steps that the recording lacks.
    fn is_partial(&self) -> bool;
    /// Returns what is needed to move through a step. A search calls this for every step, so it
    /// must be cheap.
    fn info(&self, index: usize) -> StepInfo<'_>;
    /// Returns what is needed to display a step.
    fn view(&self, index: usize) -> StepView<'_>;
}

/// The facts about a step that a cursor needs in order to move through it.
pub struct StepInfo<'a> {
    /// How deeply the step is nested in premises or in calls.
    pub depth: usize,
    pub span: Span,
    /// The rule that the step begins to apply. A search stops only where there is one.
    pub entered_rule: Option<usize>,
    /// The changes to the state since the previous step.
    pub changes: &'a [Change],
    /// Whether the state at this step was recorded. If not, the changes so far give an earlier
    /// state, which must not be shown.
    pub is_state_known: bool,
}

/// The texts that display a step.
pub struct StepView<'a> {
    pub action: StepAction,
    /// The judgement, or the instruction.
    pub headline: String,
    /// Further facts about the step, such as its side conditions and changes.
    pub remarks: Vec<String>,
    /// Why no step can follow, if the run is stuck here.
    pub stuck: Option<&'a str>,
    /// The open premises or calls, the innermost first.
    pub path: Vec<String>,
    pub detail: StepDetail<'a>,
    /// What else is known of the instruction, if the step is that of a machine that runs by rules.
    pub instruction: Option<InstructionDetail<'a>>,
}

/// The rule of an instruction, and the code that the instruction is a part of.
pub struct InstructionDetail<'a> {
    pub rule: &'a RuleText,
    /// The rows of the listing that hold the code of the instruction's phrase.
    pub phrase_rows: Range<usize>,
}

impl<'a> StepView<'a> {
    /// The rule that the step applies, if that is known.
    pub fn rule(&self) -> Option<&'a RuleText> {
        match self.detail {
            StepDetail::Rule(rule) => Some(rule),
            _ => self.instruction.as_ref().map(|instruction| instruction.rule),
        }
    }
}

/// What happens at a step, of a derivation or of a machine.
#[derive(Clone, Copy)]
pub enum StepAction {
    Enter,
    Conclude,
    /// The nodes of a gap are passed over.
    Skip,
    Stuck,
    /// A machine is about to run its next instruction.
    Next,
}

impl StepAction {
    /// Returns the word that the user sees.
    pub fn name(self) -> &'static str {
        match self {
            Self::Enter => "enter",
            Self::Conclude => "conclude",
            Self::Skip => "skip",
            Self::Stuck => "stuck",
            Self::Next => "next",
        }
    }
}

/// The rule or the machine code that explains how a step is taken.
#[derive(Clone, Copy)]
pub enum StepDetail<'a> {
    Rule(&'a RuleText),
    /// The rows of the machine's code, and the index of the current one.
    Listing(&'a [String], usize),
    Nothing,
}
