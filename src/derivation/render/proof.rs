//! Draws a derivation as a classic proof tree in plain text, with premises over a bar over the
//! conclusion.

use super::expander::{Expander, Medium};
use super::outline::fill;
use crate::derivation::{Derivation, NodeContent, NodeId, plain};

/// No larger tree fits a terminal, and the limit bounds the recursion.
const MAX_NODES: usize = 200;
/// The number of columns between two premises.
const SPACE: usize = 3;

/// A drawn proof tree, or a row of them.
struct TextBlock {
    /// The lines from the bottom up.
    lines: Vec<String>,
    width: usize,
    /// The columns at which the text of the bottom line starts and ends.
    conclusion: (usize, usize),
}

/// Draws the tree, with its remarks as numbered notes below. Returns `None` if the tree has too
/// many nodes or is wider than `width`.
pub fn render(derivation: &Derivation, width: usize) -> Option<String> {
    if derivation.nodes.len() > MAX_NODES {
        return None;
    }
    let mut notes = Vec::new();
    let mut expander = Expander::new(derivation, Medium::Text);
    let figure = figure(derivation, 0, &mut expander, &mut notes);
    if figure.width > width {
        return None;
    }
    let mut text: String =
        figure.lines.iter().rev().map(|line| format!("{}\n", line.trim_end())).collect();
    if !notes.is_empty() {
        text.push('\n');
    }
    for (number, remarks) in (1..).zip(&notes) {
        for (index, line) in fill(remarks, width.saturating_sub(5)).into_iter().enumerate() {
            let tag = if index == 0 { format!("({number})") } else { String::new() };
            text += &format!("{tag:4} {line}\n");
        }
    }
    Some(text + &expander.where_clause(width))
}

/// Draws the subtree at a node, and adds its remarks to `notes`.
fn figure(
    derivation: &Derivation,
    id: NodeId,
    expander: &mut Expander,
    notes: &mut Vec<Vec<String>>,
) -> TextBlock {
    // The judgement is expanded before the premises, so that names are numbered from the root.
    let judgement = derivation.nodes[id]
        .application()
        .map(|application| plain(&expander.judgement(application)));
    let premises: Vec<_> = derivation
        .formal_premises(id)
        .into_iter()
        .map(|id| figure(derivation, id, expander, notes))
        .collect();
    let above = side_by_side(premises);
    let (conclusion, label) = match &derivation.nodes[id].content {
        NodeContent::Gap(gap) => (format!("… {gap}"), String::new()),
        NodeContent::Rule(application) => {
            let remarks: Vec<_> =
                expander.remarks(application).iter().map(|remark| plain(remark)).collect();
            let note = if remarks.is_empty() {
                String::new()
            } else {
                format!(" ({})", note_number(notes, remarks))
            };
            (judgement.unwrap_or_default(), format!(" [{}]{note}", derivation.label(application)))
        }
    };
    // The bar spans the premises' conclusions, or this one if it is longer.
    let length = conclusion.chars().count();
    let (from, to) = above.conclusion;
    let bar = length.max(to - from);
    let overhang = (bar - (to - from)) / 2;
    let shift = overhang.saturating_sub(from);
    let start = from.saturating_sub(overhang);
    let indent = start + (bar - length) / 2;
    let mut lines =
        vec![" ".repeat(indent) + &conclusion, " ".repeat(start) + &"─".repeat(bar) + &label];
    lines.extend(above.lines.iter().map(|line| " ".repeat(shift) + line));
    let width = (shift + above.width).max(start + bar + label.chars().count());
    TextBlock { lines, width, conclusion: (indent, indent + length) }
}

/// Returns the number, from 1, of the note with these remarks, and first adds it if it is new.
fn note_number(notes: &mut Vec<Vec<String>>, remarks: Vec<String>) -> usize {
    if let Some(index) = notes.iter().position(|note| *note == remarks) {
        return index + 1;
    }
    notes.push(remarks);
    notes.len()
}

/// Joins trees into a row, with their conclusions on the same line.
fn side_by_side(figures: Vec<TextBlock>) -> TextBlock {
    let mut row = TextBlock { lines: Vec::new(), width: 0, conclusion: (0, 0) };
    for figure in figures {
        let start = if row.lines.is_empty() { 0 } else { row.width + SPACE };
        if start == 0 {
            row.conclusion.0 = figure.conclusion.0;
        }
        row.conclusion.1 = start + figure.conclusion.1;
        row.lines.resize(row.lines.len().max(figure.lines.len()), String::new());
        for (line, piece) in row.lines.iter_mut().zip(figure.lines) {
            *line += &(" ".repeat(start.saturating_sub(line.chars().count())) + &piece);
        }
        row.width = start + figure.width;
    }
    row
}
