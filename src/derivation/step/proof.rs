//! A derivation as a recording: each node is entered, and later concluded.

use std::iter::successors;

use super::{Exhibit, LONGEST_PATH, Moment, Recording, Scene};
use crate::derivation::{Application, Content, Derivation, Ending, Heading, NodeId, StepKind};
use crate::source::Span;

impl Derivation {
    /// The uses of rules from a node down to the root.
    fn applications_from(&self, node: NodeId) -> impl Iterator<Item = &Application> {
        successors(Some(node), |&id| self.nodes[id].parent)
            .filter_map(|id| self.nodes[id].application())
    }

    fn tag(&self, application: &Application) -> String {
        let lap = application.lap.map(|lap| format!(" lap {lap}")).unwrap_or_default();
        format!("[{}]{lap}", self.label(application))
    }
}

impl Recording for Derivation {
    fn heading(&self) -> &Heading {
        &self.heading
    }

    fn steps(&self) -> usize {
        self.steps.len()
    }

    fn is_partial(&self) -> bool {
        self.nodes.iter().any(|node| node.application().is_none())
    }

    fn moment(&self, at: usize) -> Moment<'_> {
        let step = &self.steps[at];
        // A gap has no place of its own. It takes that of the lap before it, or its parent's.
        let placed = match &self.nodes[step.node].content {
            Content::Gap(gap) if gap.laps > 0 => self.steps[at.saturating_sub(1)].node,
            _ => step.node,
        };
        let application = self.applications_from(placed).next();
        Moment {
            depth: self.nodes[step.node].depth,
            span: application.map_or(Span::default(), |application| application.span),
            begins: application.filter(|_| step.kind == StepKind::Enter).map(|own| own.rule),
            changes: &step.changes,
            is_state_known: step.is_state_known,
        }
    }

    fn scene(&self, at: usize) -> Scene<'_> {
        let step = &self.steps[at];
        let path = self.applications_from(step.node).take(LONGEST_PATH);
        let mut scene = Scene {
            verb: match step.kind {
                StepKind::Enter => "enter",
                StepKind::Conclude => "conclude",
                StepKind::Skip => "skip",
                StepKind::Stuck => "stuck",
            },
            headline: String::new(),
            remarks: Vec::new(),
            stuck: None,
            path: path.map(|open| format!("{} {}", self.tag(open), open.phrase)).collect(),
            exhibit: Exhibit::Nothing,
        };
        match &self.nodes[step.node].content {
            Content::Gap(gap) => scene.headline = gap.to_string(),
            Content::Rule(application) => {
                let tag = self.tag(application);
                scene.exhibit = Exhibit::Rule(self.rule(application));
                // On the way in, the result is for the reader to predict.
                if step.kind == StepKind::Enter {
                    scene.headline = format!("{tag} {}?", application.left());
                    return scene;
                }
                scene.headline = format!("{tag} {}", application.judgement());
                scene.remarks = [&application.conditions[..], &application.changes].concat();
                if let Ending::Stuck(reason) = &application.ending {
                    scene.stuck = Some(reason);
                }
            }
        }
        scene
    }
}
