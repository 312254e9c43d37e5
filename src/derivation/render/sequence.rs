//! Shows a run of small steps as a sequence of configurations, with the rules of each step.

use super::blanks::{Hidden, blank};
use super::expander::{Expander, Medium, STUCK_MARK};
use crate::derivation::notation::{code, plain};
use crate::derivation::{Derivation, Ending, NodeContent, NodeId};

/// No more of a step's rules than this are listed. Those in the middle are left out.
const MAX_RULES: usize = 6;

/// One line of a sequence.
pub struct SequenceLine {
    /// A configuration as a formula, with the arrow before it unless it is the first.
    pub formula: String,
    /// The root of the step's own derivation, or `None` for the first line and for a gap.
    pub step: Option<NodeId>,
}

/// The lines of a derivation that is a sequence. Any other derivation has none.
pub fn lines(derivation: &Derivation, expander: &mut Expander) -> Vec<SequenceLine> {
    let Some(start) = &derivation.sequence else { return Vec::new() };
    let arrow = &start.arrow;
    let mut lines =
        vec![SequenceLine { formula: expander.expand_whole(&start.configuration), step: None }];
    let root = &derivation.nodes[0];
    let mut ends_in_gap = false;
    for &id in &root.premises {
        let (formula, step) = match &derivation.nodes[id].content {
            NodeContent::Gap(gap) => (format!("… {}", code(&gap.to_string())), None),
            NodeContent::Rule(application) => match &application.full_text.ending {
                Ending::Concluded { right, .. } => {
                    (format!("{arrow} {}", expander.expand_whole(right)), Some(id))
                }
                Ending::Open | Ending::Stuck(_) => (format!("{arrow} {STUCK_MARK}"), Some(id)),
            },
        };
        ends_in_gap = step.is_none();
        lines.push(SequenceLine { formula, step });
    }
    match root.application().map(|application| &application.full_text.ending) {
        Some(Ending::Concluded { right, .. }) if ends_in_gap => {
            lines.push(SequenceLine {
                formula: format!("{arrow} {}", expander.expand_whole(right)),
                step: None,
            });
        }
        Some(Ending::Stuck(_)) => {
            lines.push(SequenceLine { formula: STUCK_MARK.to_owned(), step: None })
        }
        _ => {}
    }
    lines
}

/// The formula of each line of a sequence that is set as an exercise.
pub fn lines_with_blanks(
    derivation: &Derivation,
    expander: &mut Expander,
    hidden: Hidden,
) -> Vec<String> {
    let Some(start) = &derivation.sequence else { return Vec::new() };
    if hidden == Hidden::Rules {
        let with_rule = |line: SequenceLine| match line.step {
            Some(_) => format!("{}    by {}", line.formula, blank(30)),
            None => line.formula,
        };
        return lines(derivation, expander).into_iter().map(with_rule).collect();
    }
    let mut formulas = vec![expander.expand_whole(&start.configuration)];
    for &step in derivation.nodes[0].premises.iter().filter(|_| hidden == Hidden::Values) {
        let (line, rules) = (blank(46).repeat(2), code(&rule_names(derivation, step)));
        formulas.push(format!("{} {line}    by {rules}", start.arrow));
    }
    formulas
}

/// The names of the rules in the derivation of one step, from its root up.
fn rule_names(derivation: &Derivation, step: NodeId) -> String {
    let depth = derivation.nodes[step].depth;
    let inner = derivation.nodes[step + 1..].iter().take_while(|node| node.depth > depth);
    let applications =
        [&derivation.nodes[step]].into_iter().chain(inner).filter_map(|node| node.application());
    let mut names = Vec::from_iter(applications.map(|application| derivation.label(application)));
    if names.len() > MAX_RULES {
        names.splice(MAX_RULES / 2..names.len() - MAX_RULES / 2 + 1, ["…".to_owned()]);
    }
    names.join(", ")
}

/// Writes a sequence as plain text. Returns `None` if the derivation is not one.
pub fn render(derivation: &Derivation, width: usize) -> Option<String> {
    derivation.sequence.as_ref()?;
    let mut expander = Expander::new(derivation, Medium::Text);
    let lines = lines(derivation, &mut expander);
    let texts = Vec::from_iter(lines.iter().map(|line| plain(&line.formula)));
    let steps = texts.iter().zip(&lines).filter(|(_, line)| line.step.is_some());
    let column = steps.map(|(text, _)| text.chars().count()).max().unwrap_or(0);
    let mut output = String::new();
    for (index, (text, line)) in texts.iter().zip(&lines).enumerate() {
        output += &match line.step {
            Some(step) => format!("  {text:column$}   [{}]\n", rule_names(derivation, step)),
            None if index == 0 => format!("{text}\n"),
            None => format!("  {text}\n"),
        };
    }
    Some(output + &expander.where_clause(width))
}
