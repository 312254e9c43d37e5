//! Writes a derivation as an indented outline, with each conclusion first and its premises beneath
//! it.

use anstyle::{AnsiColor, Style};

use super::expander::{Expander, Medium};
use crate::derivation::{Derivation, Ending, NodeContent, plain};

/// The deepest level that is indented. Deeper levels are numbered instead, so that a long recursion
/// stays on the page.
const DEEPEST_INDENT: usize = 24;

pub const RULE: Style = AnsiColor::Cyan.on_default();
pub const REMARK: Style = Style::new().dimmed();
pub const STUCK: Style = AnsiColor::Red.on_default().bold();

/// Writes the outline with ANSI colours, which the caller may strip.
pub fn render(derivation: &Derivation, width: usize) -> String {
    let mut text = String::new();
    let mut expander = Expander::new(derivation, Medium::Text);
    // For each ancestor below the root, whether it has a later sibling.
    let mut ancestors: Vec<bool> = Vec::new();
    for (id, node) in derivation.nodes.iter().enumerate() {
        let has_later_sibling =
            node.parent.is_some_and(|parent| derivation.nodes[parent].premises.last() != Some(&id));
        ancestors.truncate(node.depth.saturating_sub(1));
        let indent = indentation(&ancestors, node.depth);
        let (branch, below) = match (node.depth, has_later_sibling) {
            (0, _) => ("", ""),
            (_, true) => ("├ ", "│ "),
            (_, false) => ("└ ", "  "),
        };
        if node.depth > 0 {
            ancestors.push(has_later_sibling);
        }
        let application = match &node.content {
            NodeContent::Rule(application) => application,
            NodeContent::Gap(gap) => {
                text += &format!("{indent}{branch}{REMARK}… {gap}{REMARK:#}\n");
                continue;
            }
        };
        let lap = application.lap.map(|lap| format!("lap {lap} ")).unwrap_or_default();
        let name = derivation.label(application);
        let judgement = plain(&expander.judgement(application));
        let is_stuck = matches!(application.ending, Ending::Stuck(_));
        let (rule_style, remark_style) = if is_stuck { (STUCK, STUCK) } else { (RULE, REMARK) };
        text += &format!("{indent}{branch}{lap}{rule_style}[{name}]{rule_style:#} {judgement}");

        // The remarks follow on the same line if they fit, and otherwise on lines of their own.
        let remarks: Vec<_> =
            expander.remarks(application).iter().map(|remark| plain(remark)).collect();
        let used = [&indent, branch, &lap, &name, "[] ", &judgement].concat().chars().count();
        if !remarks.is_empty() && used + 4 + remarks.join("; ").chars().count() <= width {
            text += &format!("    {remark_style}{}{remark_style:#}", remarks.join("; "));
        } else {
            let stem = if node.premises.is_empty() { " " } else { "│" };
            let hanging = format!("{indent}{below}{stem}   ");
            for line in fill(&remarks, width.saturating_sub(hanging.chars().count()).max(40)) {
                text += &format!("\n{hanging}{remark_style}{line}{remark_style:#}");
            }
        }
        text.push('\n');
    }
    text + &expander.where_clause(width)
}

/// Returns a node's indentation, with a vertical line for each ancestor that has a later sibling.
fn indentation(ancestors: &[bool], depth: usize) -> String {
    let shown = ancestors.iter().take(DEEPEST_INDENT);
    let mut indent: String =
        shown.map(|&has_sibling| if has_sibling { "│ " } else { "  " }).collect();
    if ancestors.len() > DEEPEST_INDENT {
        indent += &format!("({depth}) ");
    }
    indent
}

/// Joins remarks into lines, with as many on each line as fit.
pub fn fill(remarks: &[String], width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for remark in remarks {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 2 + remark.chars().count() <= width => {
                *line += &format!("; {remark}")
            }
            _ => lines.push(remark.clone()),
        }
    }
    lines
}
