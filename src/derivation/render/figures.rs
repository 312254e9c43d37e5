//! A derivation as proof trees that fit a width. A subtree that does not gets a name, and follows.

use std::collections::{HashMap, VecDeque};

use super::shown::{Definition, Medium, Speller};
use crate::derivation::notation::plain;
use crate::derivation::{Content, Derivation, NodeId};

/// In levels. It also bounds the recursion.
const HEIGHT: usize = 9;
/// `bussproofs` has no inference with more premises.
pub const MOST_PREMISES: usize = 5;
/// Of more premises, only the first and last names are given.
const MOST_ROWS: usize = 12;
/// The columns between two premises.
pub const SPACE: usize = 3;

/// A node's own line.
pub struct Line {
    /// A formula, or for a gap plain text.
    pub judgement: String,
    /// `None` for a gap.
    pub rule: Option<String>,
    pub width: usize,
    remarks: Vec<String>,
}

pub enum Above {
    Premises(Vec<Tree>),
    /// Premises that do not fit side by side, one below the other. None has its own drawn.
    Rows(Vec<Tree>),
    /// The first and the last name of a great many.
    Range(usize, usize),
    /// Its derivation has this name, and follows.
    Named(usize),
}

/// In columns from a tree's left edge.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub width: usize,
    /// Where its premises start, and where its bar and its conclusion start and end.
    pub shift: usize,
    pub bar: (usize, usize),
    pub conclusion: (usize, usize),
}

pub struct Tree {
    pub node: NodeId,
    pub above: Above,
    pub note: Option<usize>,
    pub shape: Shape,
}

pub struct Figure {
    /// `None` for the root's.
    pub name: Option<usize>,
    pub tree: Tree,
    /// Those that no earlier figure has, each with its number.
    pub notes: Vec<(usize, Vec<String>)>,
}

pub struct Figures {
    /// By node.
    pub lines: Vec<Line>,
    pub figures: Vec<Figure>,
    pub definitions: Vec<Definition>,
}

pub fn subtree_name(number: usize) -> String {
    format!("𝒟_{{{number}}}")
}

impl Figures {
    pub fn of(derivation: &Derivation, width: usize) -> Self {
        let mut speller = Speller::new(derivation, Medium::Typeset);
        let line = |content: &Content| match content {
            Content::Rule(application) => {
                let judgement = speller.judgement(application);
                let (rule, width) =
                    (derivation.label(application), plain(&judgement).chars().count());
                Line { judgement, rule: Some(rule), width, remarks: speller.remarks(application) }
            }
            Content::Gap(gap) => {
                let judgement = gap.to_string();
                Line { width: judgement.len(), judgement, rule: None, remarks: Vec::new() }
            }
        };
        let lines: Vec<_> = derivation.nodes.iter().map(|node| &node.content).map(line).collect();
        let mut layout = Layout {
            derivation,
            lines: &lines,
            waiting: VecDeque::from([0]),
            named: 0,
            notes: HashMap::new(),
        };
        let mut figures = Vec::new();
        while let Some(root) = layout.waiting.pop_front() {
            let (mut tree, mut notes) = (layout.tree(root, width, HEIGHT), Vec::new());
            layout.number(&mut tree, &mut notes);
            figures.push(Figure { name: Some(figures.len()).filter(|n| *n > 0), tree, notes });
        }
        Self { lines, figures, definitions: speller.definitions() }
    }

    /// `[plus] (2)`
    pub fn label(&self, tree: &Tree) -> String {
        let rule = self.lines[tree.node].rule.iter().map(|rule| format!("[{rule}]"));
        rule.chain(tree.note.map(|note| format!(" ({note})"))).collect()
    }
}

struct Layout<'a> {
    derivation: &'a Derivation,
    lines: &'a [Line],
    waiting: VecDeque<NodeId>,
    named: usize,
    notes: HashMap<&'a [String], usize>,
}

impl Layout<'_> {
    /// A premise with only its judgement.
    fn stub(&self, node: NodeId) -> Tree {
        let Line { width, ref rule, .. } = self.lines[node];
        let is_whole = rule.is_none() && self.derivation.formal_premises(node).is_empty();
        let above = if is_whole { Above::Premises(Vec::new()) } else { Above::Named(0) };
        let shape = Shape { width, shift: 0, bar: (0, width), conclusion: (0, width) };
        Tree { node, above, note: None, shape }
    }

    /// Of a node under premises that are so wide, and whose conclusions lie between two columns.
    fn shape(&self, node: NodeId, above: usize, (from, to): (usize, usize)) -> Shape {
        let line = &self.lines[node];
        let note = if line.remarks.is_empty() { 0 } else { 5 };
        // A label is in smaller type.
        let label = line.rule.as_ref().map_or(0, |rule| (rule.len() + 2 + note) * 4 / 5 + 2);
        let bar = line.width.max(to - from);
        let overhang = (bar - (to - from)) / 2;
        let (shift, start) = (overhang.saturating_sub(from), from.saturating_sub(overhang));
        let indent = start + (bar - line.width) / 2;
        let width = (shift + above).max(start + bar + label);
        Shape { width, shift, bar: (start, start + bar), conclusion: (indent, indent + line.width) }
    }

    fn under(&self, node: NodeId, row: &[Tree]) -> Shape {
        let ([first, ..], [.., last]) = (row, row) else { return self.shape(node, 0, (0, 0)) };
        let width = row.iter().map(|one| one.shape.width + SPACE).sum::<usize>() - SPACE;
        let to = width - last.shape.width + last.shape.conclusion.1;
        self.shape(node, width, (first.shape.conclusion.0, to))
    }

    /// The narrowest premises are drawn first, each as far as the room that is left allows.
    fn tree(&self, node: NodeId, width: usize, height: usize) -> Tree {
        let premises = self.derivation.formal_premises(node);
        let mut row: Vec<_> = premises.iter().map(|&premise| self.stub(premise)).collect();
        // No splitting makes a judgement narrower.
        let width = width.max(self.under(node, &[]).width);
        let is_crowded = row.len() > 1 && self.under(node, &row).width > width;
        if is_crowded || row.len() > MOST_PREMISES {
            let widest = row.iter().map(|one| one.shape.width + 7).max().unwrap_or(0);
            let (above, widest) = if row.len() > MOST_ROWS {
                (Above::Range(0, 0), 16)
            } else {
                (Above::Rows(row), widest)
            };
            return Tree { node, above, note: None, shape: self.shape(node, widest, (0, widest)) };
        }
        let mut order: Vec<_> = (0..row.len()).filter(|_| height > 1).collect();
        order.sort_by_key(|&at| row[at].shape.width);
        for at in order {
            let others = row.iter().map(|one| one.shape.width + SPACE).sum::<usize>()
                - (row[at].shape.width + SPACE);
            let most = width.max(self.under(node, &row).width);
            let drawn = self.tree(premises[at], width.saturating_sub(others), height - 1);
            if matches!(drawn.above, Above::Premises(_)) {
                let stub = std::mem::replace(&mut row[at], drawn);
                if self.under(node, &row).width > most {
                    row[at] = stub;
                }
            }
        }
        Tree { node, shape: self.under(node, &row), above: Above::Premises(row), note: None }
    }

    /// Gives a finished tree its names and its notes. Equal notes share a number.
    fn number(&mut self, tree: &mut Tree, notes: &mut Vec<(usize, Vec<String>)>) {
        match &mut tree.above {
            Above::Premises(all) | Above::Rows(all) => {
                all.iter_mut().for_each(|premise| self.number(premise, notes))
            }
            Above::Range(first, last) => {
                let premises = self.derivation.formal_premises(tree.node);
                (*first, *last) = (self.named + 1, self.named + premises.len());
                self.named = *last;
                self.waiting.extend(premises);
            }
            Above::Named(name) => {
                self.named += 1;
                *name = self.named;
                return self.waiting.push_back(tree.node);
            }
        }
        let (remarks, next) = (&self.lines[tree.node].remarks, self.notes.len() + 1);
        if !remarks.is_empty() {
            let number = *self.notes.entry(remarks).or_insert(next);
            notes.extend((number == next).then(|| (number, remarks.clone())));
            tree.note = Some(number);
        }
    }
}
