//! A machine's run as a recording: each step is the state before one instruction.

use std::iter::successors;

use super::{Exhibit, LONGEST_PATH, Moment, Recording, Scene};
use crate::derivation::{Change, Heading};
use crate::source::{Span, plural};

pub struct MachineRun {
    /// The entries of a stack have empty keys.
    pub heading: Heading,
    pub listing: Vec<String>,
    /// The names of the routines, and of the parts of the run.
    pub names: Vec<String>,
    pub steps: Vec<MachineStep>,
    pub ending: MachineEnding,
}

pub struct MachineStep {
    /// A position in [`MachineRun::listing`]. The row starts with the instruction's address.
    pub row: usize,
    /// The phrase that the instruction was compiled from, and its rule.
    pub span: Span,
    pub rule: usize,
    /// Positions in [`MachineRun::names`].
    pub routine: usize,
    pub part: usize,
    /// How many calls are open, and the step that made the innermost.
    pub depth: usize,
    pub caller: Option<usize>,
    pub changes: Vec<Change>,
}

pub enum MachineEnding {
    /// With the value of a lone expression.
    Finished(Option<String>),
    /// The last instruction fails, for this reason.
    Stuck(String),
    /// The recording is as long as it may be.
    Cut,
}

impl Recording for MachineRun {
    fn heading(&self) -> &Heading {
        &self.heading
    }

    fn steps(&self) -> usize {
        self.steps.len()
    }

    fn is_partial(&self) -> bool {
        matches!(self.ending, MachineEnding::Cut)
    }

    fn moment(&self, at: usize) -> Moment<'_> {
        let MachineStep { depth, span, rule, ref changes, .. } = self.steps[at];
        Moment { depth, span, begins: Some(rule), changes, is_state_known: true }
    }

    fn scene(&self, at: usize) -> Scene<'_> {
        let step = &self.steps[at];
        let frames = successors(Some(step), |step| Some(&self.steps[step.caller?]));
        let frame = |step: &MachineStep| {
            let line = self.heading.sources.place(step.span).line;
            format!("{}, line {line}", self.names[step.routine])
        };
        let words: Vec<_> = self.listing[step.row].split_whitespace().collect();
        let mut scene = Scene {
            verb: "next",
            headline: format!("pc {}", words.join(" ")),
            remarks: vec![self.names[step.part].clone()],
            stuck: None,
            path: frames.take(LONGEST_PATH).map(frame).collect(),
            exhibit: Exhibit::Listing(&self.listing, step.row),
        };
        if at + 1 < self.steps.len() {
            return scene;
        }
        match &self.ending {
            MachineEnding::Stuck(reason) => (scene.verb, scene.stuck) = ("stuck", Some(&**reason)),
            MachineEnding::Finished(None) => scene.remarks.push("this ends the run".to_owned()),
            MachineEnding::Finished(Some(value)) => {
                scene.remarks.push(format!("this ends the run, with the value {value}"));
            }
            MachineEnding::Cut => scene.remarks.push(format!(
                "the recording stops after {}; raise --limit to see more",
                plural(self.steps.len(), "instruction")
            )),
        }
        scene
    }
}
