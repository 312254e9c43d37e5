//! Presents a machine's run as a recording, in which each step is the state before one instruction.

use std::iter::successors;
use std::ops::Range;

use super::recording::InstructionDetail;
use super::{MAX_PATH_LENGTH, Recording, StepAction, StepDetail, StepInfo, StepView};
use crate::derivation::{Change, RecordingContext};
use crate::source::{Span, plural};

/// The recorded run of an abstract machine.
pub struct MachineRun {
    /// The title, rules, tables and sources. In a table that is a stack, the entries have empty
    /// keys.
    pub context: RecordingContext,
    /// The machine's code as rows of text.
    pub listing: Vec<String>,
    /// The names of the routines, and of the parts of the run.
    pub names: Vec<String>,
    pub steps: Vec<MachineStep>,
    pub ending: MachineEnding,
}

/// The state of a machine just before it runs one instruction.
pub struct MachineStep {
    /// A position in [`MachineRun::listing`]. The row starts with the instruction's address.
    pub row: usize,
    /// The phrase that the instruction was compiled from.
    pub span: Span,
    /// An index into [`RecordingContext::rules`]: the rule of the instruction if the machine runs by
    /// rules, and otherwise the rule for that phrase.
    pub rule: usize,
    /// If the machine runs by rules, the rows of the listing that hold the code of that phrase.
    pub phrase_rows: Option<Range<usize>>,
    /// The routine that is running, as an index into [`MachineRun::names`].
    pub routine: usize,
    /// The current part of the run, as an index into [`MachineRun::names`].
    pub part: usize,
    /// How many calls are open.
    pub depth: usize,
    /// The step that made the innermost open call, if there is one.
    pub caller: Option<usize>,
    /// The changes to the state since the previous step.
    pub changes: Vec<Change>,
}

/// How the recording of a machine's run ends.
pub enum MachineEnding {
    /// The run finished. If the program is a lone expression, this holds its value.
    Finished(Option<String>),
    /// The last instruction fails, for this reason.
    Stuck(String),
    /// The recording reached its limit before the run ended.
    Cut,
}

impl Recording for MachineRun {
    fn context(&self) -> &RecordingContext {
        &self.context
    }

    fn step_count(&self) -> usize {
        self.steps.len()
    }

    fn is_partial(&self) -> bool {
        matches!(self.ending, MachineEnding::Cut)
    }

    fn info(&self, index: usize) -> StepInfo<'_> {
        let MachineStep { depth, span, rule, ref changes, .. } = self.steps[index];
        StepInfo { depth, span, entered_rule: Some(rule), changes, is_state_known: true }
    }

    fn view(&self, index: usize) -> StepView<'_> {
        let step = &self.steps[index];
        let frames = successors(Some(step), |step| Some(&self.steps[step.caller?]));
        let frame = |step: &MachineStep| {
            let line = self.context.sources.place(step.span).line;
            format!("{}, line {line}", self.names[step.routine])
        };
        let words: Vec<_> = self.listing[step.row].split_whitespace().collect();
        let mut view = StepView {
            action: StepAction::Next,
            headline: format!("pc {}", words.join(" ")),
            remarks: vec![self.names[step.part].clone()],
            stuck: None,
            path: frames.take(MAX_PATH_LENGTH).map(frame).collect(),
            detail: StepDetail::Listing(&self.listing, step.row),
            instruction: step.phrase_rows.clone().map(|phrase_rows| InstructionDetail {
                rule: &self.context.rules[step.rule],
                phrase_rows,
            }),
        };
        if index + 1 < self.steps.len() {
            return view;
        }
        match &self.ending {
            MachineEnding::Stuck(reason) => {
                view.action = StepAction::Stuck;
                view.stuck = Some(reason);
            }
            MachineEnding::Finished(None) => view.remarks.push("this ends the run".to_owned()),
            MachineEnding::Finished(Some(value)) => {
                view.remarks.push(format!("this ends the run, with the value {value}"));
            }
            MachineEnding::Cut => view.remarks.push(format!(
                "the recording stops after {}; raise --limit to see more",
                plural(self.steps.len(), "instruction")
            )),
        }
        view
    }
}
