//! A derivation as a classic proof tree: premises over a bar over the conclusion.

use super::outline::fill;
use super::shown::{Medium, Speller};
use crate::derivation::{Content, Derivation, NodeId, plain};

/// No larger tree fits a terminal, and the limit bounds the recursion.
const MOST_NODES: usize = 200;
const SPACE: usize = 3;

/// Lines from the bottom up, and the columns that the bottom one takes.
struct Figure {
    lines: Vec<String>,
    width: usize,
    conclusion: (usize, usize),
}

/// `None` if it is wider than `width`. Remarks are numbered, and listed below.
pub fn render(derivation: &Derivation, width: usize) -> Option<String> {
    if derivation.nodes.len() > MOST_NODES {
        return None;
    }
    let (mut notes, mut speller) = (Vec::new(), Speller::new(derivation, Medium::Text));
    let figure = figure(derivation, 0, &mut speller, &mut notes);
    if figure.width > width {
        return None;
    }
    let mut text: String =
        figure.lines.iter().rev().map(|line| format!("{}\n", line.trim_end())).collect();
    text += if notes.is_empty() { "" } else { "\n" };
    for (number, remarks) in (1..).zip(&notes) {
        for (at, line) in fill(remarks, width.saturating_sub(5)).into_iter().enumerate() {
            text += &format!(
                "{:4} {line}\n",
                if at == 0 { format!("({number})") } else { String::new() }
            );
        }
    }
    Some(text + &speller.list(width))
}

fn figure(
    derivation: &Derivation,
    id: NodeId,
    speller: &mut Speller,
    notes: &mut Vec<Vec<String>>,
) -> Figure {
    // Before the premises, so that names are numbered from the root.
    let judgement = derivation.nodes[id].application().map(|own| plain(&speller.judgement(own)));
    let premises: Vec<_> = derivation
        .formal_premises(id)
        .into_iter()
        .map(|id| figure(derivation, id, speller, notes))
        .collect();
    let above = side_by_side(premises);
    let (conclusion, label) = match &derivation.nodes[id].content {
        Content::Gap(gap) => (format!("… {gap}"), String::new()),
        Content::Rule(application) => {
            let remarks: Vec<_> =
                speller.remarks(application).iter().map(|one| plain(one)).collect();
            let at = notes.iter().position(|note| *note == remarks).unwrap_or(notes.len());
            let note = if remarks.is_empty() { String::new() } else { format!(" ({})", at + 1) };
            notes.extend((!remarks.is_empty() && at == notes.len()).then_some(remarks));
            (judgement.unwrap_or_default(), format!(" [{}]{note}", derivation.label(application)))
        }
    };
    // The bar spans the premises' conclusions, or this one if it is longer.
    let (length, (from, to)) = (conclusion.chars().count(), above.conclusion);
    let bar = length.max(to - from);
    let overhang = (bar - (to - from)) / 2;
    let (shift, start) = (overhang.saturating_sub(from), from.saturating_sub(overhang));
    let indent = start + (bar - length) / 2;
    let mut lines =
        vec![" ".repeat(indent) + &conclusion, " ".repeat(start) + &"─".repeat(bar) + &label];
    lines.extend(above.lines.iter().map(|line| " ".repeat(shift) + line));
    let width = (shift + above.width).max(start + bar + label.chars().count());
    Figure { lines, width, conclusion: (indent, indent + length) }
}

fn side_by_side(figures: Vec<Figure>) -> Figure {
    let mut row = Figure { lines: Vec::new(), width: 0, conclusion: (0, 0) };
    for figure in figures {
        let start = if row.lines.is_empty() { 0 } else { row.width + SPACE };
        row.conclusion = (
            if start == 0 { figure.conclusion.0 } else { row.conclusion.0 },
            start + figure.conclusion.1,
        );
        row.lines.resize(row.lines.len().max(figure.lines.len()), String::new());
        for (line, piece) in row.lines.iter_mut().zip(figure.lines) {
            *line += &(" ".repeat(start.saturating_sub(line.chars().count())) + &piece);
        }
        row.width = start + figure.width;
    }
    row
}
