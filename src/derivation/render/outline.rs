//! A derivation as an indented outline: the conclusion first, and its premises beneath it.

use anstyle::{AnsiColor, Style};

use super::shown::{Medium, Speller};
use crate::derivation::{Content, Derivation, Ending, plain};

/// Deeper levels are numbered, or a long recursion would march off the page.
const DEEPEST_INDENT: usize = 24;

pub const RULE: Style = AnsiColor::Cyan.on_default();
pub const REMARK: Style = Style::new().dimmed();
pub const STUCK: Style = AnsiColor::Red.on_default().bold();

/// With colours, for the caller to strip.
pub fn render(derivation: &Derivation, width: usize) -> String {
    let (mut text, mut speller) = (String::new(), Speller::new(derivation, Medium::Text));
    // For each ancestor, whether more premises follow it.
    let mut rails: Vec<bool> = Vec::new();
    for (id, node) in derivation.nodes.iter().enumerate() {
        let more =
            node.parent.is_some_and(|parent| derivation.nodes[parent].premises.last() != Some(&id));
        rails.truncate(node.depth.saturating_sub(1));
        let mut above: String =
            rails.iter().take(DEEPEST_INDENT).map(|&more| if more { "│ " } else { "  " }).collect();
        if rails.len() > DEEPEST_INDENT {
            above += &format!("({}) ", node.depth);
        }
        let (branch, below) = match (node.depth, more) {
            (0, _) => ("", ""),
            (_, true) => ("├ ", "│ "),
            (_, false) => ("└ ", "  "),
        };
        rails.extend((node.depth > 0).then_some(more));
        let application = match &node.content {
            Content::Rule(application) => application,
            Content::Gap(gap) => {
                text += &format!("{above}{branch}{REMARK}… {gap}{REMARK:#}\n");
                continue;
            }
        };
        let lap = application.lap.map(|lap| format!("lap {lap} ")).unwrap_or_default();
        let (name, judgement) =
            (&derivation.label(application), plain(&speller.judgement(application)));
        let stuck = matches!(application.ending, Ending::Stuck(_));
        let (rule, remark) = if stuck { (STUCK, STUCK) } else { (RULE, REMARK) };
        text += &format!("{above}{branch}{lap}{rule}[{name}]{rule:#} {judgement}");

        let remarks: Vec<_> = speller.remarks(application).iter().map(|one| plain(one)).collect();
        let used = [&above, branch, &lap, name, "[] ", &judgement].concat().chars().count();
        let hanging =
            format!("{above}{below}{}   ", if node.premises.is_empty() { " " } else { "│" });
        if !remarks.is_empty() && used + 4 + remarks.join("; ").chars().count() <= width {
            text += &format!("    {remark}{}{remark:#}", remarks.join("; "));
        } else {
            for line in fill(&remarks, width.saturating_sub(hanging.chars().count()).max(40)) {
                text += &format!("\n{hanging}{remark}{line}{remark:#}");
            }
        }
        text.push('\n');
    }
    text + &speller.list(width)
}

/// As many remarks on each line as fit.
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
