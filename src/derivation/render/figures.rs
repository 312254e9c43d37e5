//! Lays out a derivation as proof trees that fit a width. A subtree that does not fit is given a
//! name, and is drawn later as a figure of its own.

use std::collections::{HashMap, VecDeque};

use super::blanks::{Hidden, blank, judgement_with_blanks};
use super::expander::{Expander, Medium, NamedFormula};
use super::sequence::{self, SequenceLine};
use crate::derivation::notation::plain;
use crate::derivation::{Derivation, Ending, NodeContent, NodeId};

/// The greatest number of levels in a figure. It also bounds the recursion.
const MAX_HEIGHT: usize = 9;
/// The greatest number of premises side by side. `bussproofs` has no inference with more.
pub const MAX_PREMISES: usize = 5;
/// The greatest number of premises one below the other. Beyond it, only the names of the first and
/// the last are shown.
const MAX_ROWS: usize = 12;
/// The columns between two premises.
pub const SPACE: usize = 3;

/// The text of one node, without its premises.
pub struct NodeText {
    /// The judgement as a formula, or plain text for a gap.
    pub judgement: String,
    /// The name of the rule, or `None` for a gap.
    pub rule: Option<String>,
    /// Whether the run is stuck here, in which case the judgement ends with a mark that says so.
    pub is_stuck: bool,
    pub width: usize,
    remarks: Vec<String>,
}

/// What is drawn above a node's conclusion.
pub enum Above {
    /// The premises side by side.
    Premises(Vec<Tree>),
    /// The premises one below the other, because they do not fit side by side. Their own premises
    /// are not drawn.
    Rows(Vec<Tree>),
    /// The first and the last name of premises that are too many to list.
    Range(usize, usize),
    /// The name of the node's derivation, which is drawn in a later figure.
    Named(usize),
}

/// The horizontal extent of a tree, in columns from its left edge.
#[derive(Clone, Copy, Default)]
pub struct TreeExtent {
    pub width: usize,
    /// Where the premises start.
    pub shift: usize,
    /// Where the bar starts and ends.
    pub bar: (usize, usize),
    /// Where the conclusion starts and ends.
    pub conclusion: (usize, usize),
}

/// A node that has been laid out, with what is drawn above it.
pub struct Tree {
    pub node: NodeId,
    pub above: Above,
    /// The number of the note that holds the node's remarks, if it has any.
    pub note: Option<usize>,
    pub shape: TreeExtent,
}

/// One proof tree of the output, with the notes that follow it.
pub struct ProofFigure {
    /// The number in the figure's name, or `None` for the root's figure.
    pub name: Option<usize>,
    pub tree: Tree,
    /// The notes that no earlier figure has, each with its number.
    pub notes: Vec<(usize, Vec<String>)>,
}

/// A whole derivation, laid out as a sequence of figures.
pub struct Figures {
    /// The text of each node, indexed by [`NodeId`].
    pub lines: Vec<NodeText>,
    /// If the derivation is a sequence of small steps, a formula for each of its lines. The figures
    /// are then those of the steps, which the lines name.
    pub sequence: Vec<String>,
    pub figures: Vec<ProofFigure>,
    pub definitions: Vec<NamedFormula>,
}

/// Returns the name of a subtree that is drawn separately, as a formula.
pub fn subtree_name(number: usize) -> String {
    format!("𝒟_{{{number}}}")
}

impl Figures {
    /// Lays out a derivation for a width in characters.
    pub fn of(derivation: &Derivation, width: usize) -> Self {
        Self::laid_out(derivation, width, None)
    }

    /// Lays out a derivation as an exercise. It has no notes, since they would give the answers away.
    pub fn with_blanks(derivation: &Derivation, width: usize, hidden: Hidden) -> Self {
        if derivation.sequence.is_none() {
            return Self::laid_out(derivation, width, Some(hidden));
        }
        let mut expander = Expander::new(derivation, Medium::Typeset);
        let sequence = sequence::lines_with_blanks(derivation, &mut expander, hidden);
        Self {
            lines: Vec::new(),
            sequence,
            figures: Vec::new(),
            definitions: expander.definitions(),
        }
    }

    fn laid_out(derivation: &Derivation, width: usize, hidden: Option<Hidden>) -> Self {
        let mut expander = Expander::new(derivation, Medium::Typeset);
        let mut roots = VecDeque::new();
        let mut sequence = Vec::new();
        for SequenceLine { formula, step } in sequence::lines(derivation, &mut expander) {
            roots.extend(step);
            sequence.push(if step.is_some() {
                format!("{formula}    by {}", subtree_name(roots.len()))
            } else {
                formula
            });
        }
        let named = roots.len();
        if sequence.is_empty() {
            roots.push_back(0);
        }
        let line = |content: &NodeContent| match content {
            NodeContent::Rule(application) => {
                let judgement = match hidden {
                    None | Some(Hidden::Rules) => expander.judgement(application),
                    _ => expander.expand(&judgement_with_blanks(application, derivation)),
                };
                let is_stuck = matches!(application.full_text.ending, Ending::Stuck(_));
                let hides_rule = matches!(hidden, Some(Hidden::Rules | Hidden::AllButGoal));
                NodeText {
                    rule: Some(if hides_rule { blank(12) } else { derivation.label(application) }),
                    is_stuck: is_stuck && matches!(hidden, None | Some(Hidden::Rules)),
                    width: plain(&judgement).chars().count(),
                    remarks: if hidden.is_none() {
                        expander.remarks(application)
                    } else {
                        Vec::new()
                    },
                    judgement,
                }
            }
            NodeContent::Gap(gap) => {
                let judgement = gap.to_string();
                NodeText {
                    width: judgement.len(),
                    judgement,
                    rule: None,
                    is_stuck: false,
                    remarks: Vec::new(),
                }
            }
        };
        let shown = if hidden == Some(Hidden::AllButGoal) {
            &derivation.nodes[..1]
        } else {
            &derivation.nodes
        };
        let lines: Vec<_> = shown.iter().map(|node| &node.content).map(line).collect();
        let mut layout =
            Layout { derivation, lines: &lines, waiting: roots, named, notes: HashMap::new() };
        let mut figures = Vec::new();
        while let Some(root) = layout.waiting.pop_front() {
            let mut tree = layout.tree(root, width, MAX_HEIGHT);
            let mut notes = Vec::new();
            layout.number(&mut tree, &mut notes);
            figures.push(ProofFigure {
                name: Some(figures.len() + usize::from(!sequence.is_empty())).filter(|n| *n > 0),
                tree,
                notes,
            });
        }
        Self { lines, sequence, figures, definitions: expander.definitions() }
    }

    /// Returns the label beside a bar, such as `[plus] (2)`.
    pub fn label(&self, tree: &Tree) -> String {
        let rule = self.lines[tree.node].rule.iter().map(|rule| format!("[{rule}]"));
        rule.chain(tree.note.map(|note| format!(" ({note})"))).collect()
    }
}

/// The state that is carried from one figure to the next.
struct Layout<'a> {
    derivation: &'a Derivation,
    lines: &'a [NodeText],
    /// The subtrees that have been named and not yet laid out.
    waiting: VecDeque<NodeId>,
    /// How many subtrees have been named.
    named: usize,
    /// The number of each note so far.
    notes: HashMap<&'a [String], usize>,
}

impl Layout<'_> {
    /// Lays out a premise with only its judgement. Its name is assigned later.
    fn stub(&self, node: NodeId) -> Tree {
        let NodeText { width, ref rule, .. } = self.lines[node];
        let is_whole = rule.is_none() && self.derivation.formal_premises(node).is_empty();
        let above = if is_whole { Above::Premises(Vec::new()) } else { Above::Named(0) };
        let shape = TreeExtent { width, shift: 0, bar: (0, width), conclusion: (0, width) };
        Tree { node, above, note: None, shape }
    }

    /// Computes the shape of a node whose premises are `above` columns wide, and have their
    /// conclusions between the columns `from` and `to`.
    fn shape(&self, node: NodeId, above: usize, from: usize, to: usize) -> TreeExtent {
        let line = &self.lines[node];
        let note = if line.remarks.is_empty() { 0 } else { 5 };
        // A label is in smaller type.
        let label =
            line.rule.as_ref().map_or(0, |rule| (rule.chars().count() + 2 + note) * 4 / 5 + 2);
        let bar = line.width.max(to - from);
        let overhang = (bar - (to - from)) / 2;
        let shift = overhang.saturating_sub(from);
        let start = from.saturating_sub(overhang);
        let indent = start + (bar - line.width) / 2;
        let width = (shift + above).max(start + bar + label);
        TreeExtent {
            width,
            shift,
            bar: (start, start + bar),
            conclusion: (indent, indent + line.width),
        }
    }

    /// Computes the shape of a node under this row of premises.
    fn under(&self, node: NodeId, row: &[Tree]) -> TreeExtent {
        let (Some(first), Some(last)) = (row.first(), row.last()) else {
            return self.shape(node, 0, 0, 0);
        };
        let width = row.iter().map(|premise| premise.shape.width + SPACE).sum::<usize>() - SPACE;
        let to = width - last.shape.width + last.shape.conclusion.1;
        self.shape(node, width, first.shape.conclusion.0, to)
    }

    /// Lays out the subtree at a node. The narrowest premises are expanded first, each as far as
    /// the remaining width allows.
    fn tree(&self, node: NodeId, width: usize, height: usize) -> Tree {
        let mut premises = self.derivation.formal_premises(node);
        // An exercise may show only its conclusion.
        premises.retain(|premise| *premise < self.lines.len());
        let mut row: Vec<_> = premises.iter().map(|&premise| self.stub(premise)).collect();
        // A figure cannot be narrower than its conclusion, however it is split.
        let width = width.max(self.under(node, &[]).width);
        let is_crowded = row.len() > 1 && self.under(node, &row).width > width;
        if is_crowded || row.len() > MAX_PREMISES {
            let widest = row.iter().map(|premise| premise.shape.width + 7).max().unwrap_or(0);
            let (above, widest) = if row.len() > MAX_ROWS {
                (Above::Range(0, 0), 16)
            } else {
                (Above::Rows(row), widest)
            };
            return Tree { node, above, note: None, shape: self.shape(node, widest, 0, widest) };
        }
        let mut order: Vec<_> = if height > 1 { (0..row.len()).collect() } else { Vec::new() };
        order.sort_by_key(|&index| row[index].shape.width);
        for index in order {
            let others = row.iter().map(|premise| premise.shape.width + SPACE).sum::<usize>()
                - (row[index].shape.width + SPACE);
            let max_width = width.max(self.under(node, &row).width);
            let drawn = self.tree(premises[index], width.saturating_sub(others), height - 1);
            if matches!(drawn.above, Above::Premises(_)) {
                let stub = std::mem::replace(&mut row[index], drawn);
                if self.under(node, &row).width > max_width {
                    row[index] = stub;
                }
            }
        }
        Tree { node, shape: self.under(node, &row), above: Above::Premises(row), note: None }
    }

    /// Gives a finished tree its names and its notes. Equal notes share a number.
    fn number(&mut self, tree: &mut Tree, notes: &mut Vec<(usize, Vec<String>)>) {
        match &mut tree.above {
            Above::Premises(premises) | Above::Rows(premises) => {
                for premise in premises {
                    self.number(premise, notes);
                }
            }
            Above::Range(first, last) => {
                let premises = self.derivation.formal_premises(tree.node);
                *first = self.named + 1;
                *last = self.named + premises.len();
                self.named = *last;
                self.waiting.extend(premises);
            }
            Above::Named(name) => {
                self.named += 1;
                *name = self.named;
                self.waiting.push_back(tree.node);
                return;
            }
        }
        let remarks = &self.lines[tree.node].remarks;
        let next = self.notes.len() + 1;
        if !remarks.is_empty() {
            let number = *self.notes.entry(remarks).or_insert(next);
            if number == next {
                notes.push((number, remarks.clone()));
            }
            tree.note = Some(number);
        }
    }
}
