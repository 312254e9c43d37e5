//! Presents a derivation as a recording, in which each node is entered and later concluded.

use std::iter::successors;

use super::{MAX_PATH_LENGTH, Recording, StepAction, StepDetail, StepInfo, StepView};
use crate::derivation::{
    Derivation, Ending, NodeContent, NodeId, RecordingContext, RuleApplication, StepKind,
};
use crate::source::Span;

impl Derivation {
    /// Iterates over the uses of rules at a node and at its ancestors, the innermost first.
    fn applications_from(&self, node: NodeId) -> impl Iterator<Item = &RuleApplication> {
        successors(Some(node), |&id| self.nodes[id].parent)
            .filter_map(|id| self.nodes[id].application())
    }

    /// Returns the name of a node's rule in brackets, with its lap if it is part of a loop.
    fn tag(&self, application: &RuleApplication) -> String {
        let lap = application.lap.map(|lap| format!(" lap {lap}")).unwrap_or_default();
        format!("[{}]{lap}", self.label(application))
    }
}

impl Recording for Derivation {
    fn context(&self) -> &RecordingContext {
        &self.context
    }

    fn step_count(&self) -> usize {
        self.steps.len()
    }

    fn is_partial(&self) -> bool {
        self.nodes.iter().any(|node| node.application().is_none())
    }

    fn info(&self, index: usize) -> StepInfo<'_> {
        let step = &self.steps[index];
        // A gap has no span of its own, so it takes the span of the lap before it or of its parent.
        let placed = match &self.nodes[step.node].content {
            NodeContent::Gap(gap) if gap.laps > 0 => self.steps[index.saturating_sub(1)].node,
            _ => step.node,
        };
        let application = self.applications_from(placed).next();
        StepInfo {
            depth: self.nodes[step.node].depth,
            span: application.map_or(Span::default(), |application| application.span),
            entered_rule: application
                .filter(|_| step.kind == StepKind::Enter)
                .map(|entered| entered.rule),
            changes: &step.changes,
            is_state_known: step.is_state_known,
        }
    }

    fn view(&self, index: usize) -> StepView<'_> {
        let step = &self.steps[index];
        let path = self.applications_from(step.node).take(MAX_PATH_LENGTH);
        let mut view = StepView {
            action: match step.kind {
                StepKind::Enter => StepAction::Enter,
                StepKind::Conclude => StepAction::Conclude,
                StepKind::Skip => StepAction::Skip,
                StepKind::Stuck => StepAction::Stuck,
            },
            headline: String::new(),
            remarks: Vec::new(),
            stuck: None,
            path: path.map(|open| format!("{} {}", self.tag(open), open.phrase)).collect(),
            detail: StepDetail::Nothing,
            instruction: None,
        };
        match &self.nodes[step.node].content {
            NodeContent::Gap(gap) => view.headline = gap.to_string(),
            NodeContent::Rule(application) => {
                let tag = self.tag(application);
                view.detail = StepDetail::Rule(self.rule(application));
                // On the way in, the result is for the reader to predict.
                if step.kind == StepKind::Enter {
                    view.headline = format!("{tag} {}?", application.left());
                    return view;
                }
                view.headline = format!("{tag} {}", application.judgement());
                view.remarks = [&application.conditions[..], &application.changes].concat();
                if let Ending::Stuck(reason) = &application.ending {
                    view.stuck = Some(reason);
                }
            }
        }
        view
    }
}
