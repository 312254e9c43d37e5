//! Converts a derivation to the JSON that the page's script reads. `model.js` declares the same
//! types.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::derivation::libraries::is_imported;
use crate::derivation::notation::{Piece, pieces, plain};
use crate::derivation::{Derivation, Ending, NodeContent, NodeId, RuleText, StepKind};
use crate::source::{SourceFile, Span};

/// All the data of a page.
#[derive(Serialize)]
pub struct Page<'a> {
    title: &'a str,
    rules: Vec<Rule<'a>>,
    /// The name and the meaning of each table.
    tables: Vec<(Formula<'a>, &'a str)>,
    files: Vec<File<'a>>,
    nodes: Vec<Node<'a>>,
    /// A slot for each key that ever occurs, in order, with its table and whether the key is a
    /// library's. Slots replace ranks, which are too big for JavaScript's numbers.
    slots: Vec<(usize, bool)>,
    /// The node, the kind and the changes of each step.
    steps: Vec<(NodeId, &'static str, Vec<Change<'a>>)>,
    /// The steps whose state was not recorded.
    stateless: Vec<usize>,
}

/// The pieces of a formula, each as the name of an HTML element and its text.
type Formula<'a> = Vec<(&'static str, &'a str)>;

/// A slot, its key, and its values before and after.
type Change<'a> = (usize, &'a str, Option<&'a str>, Option<&'a str>);

/// The text of a rule.
#[derive(Serialize)]
struct Rule<'a> {
    name: &'a str,
    /// The premises, the conclusion and the conditions of each case.
    figures: Vec<(Vec<Formula<'a>>, Formula<'a>, Vec<Formula<'a>>)>,
    explanation: &'a str,
}

/// A source file in which some recorded phrase lies.
#[derive(Serialize)]
struct File<'a> {
    name: &'a str,
    text: &'a str,
    #[serde(skip)]
    base: u32,
    /// The offsets of the end of each character beyond ASCII, in bytes and in UTF-16 units.
    #[serde(skip)]
    wide: Vec<(usize, usize)>,
}

/// A node of the tree. Exactly one of `gap` and `use` is present.
#[derive(Serialize)]
struct Node<'a> {
    parent: Option<NodeId>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    premises: Vec<NodeId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gap: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    r#use: Option<Use<'a>>,
}

/// One use of a rule.
#[derive(Serialize)]
struct Use<'a> {
    /// The rule that is used, or all the rules that could still apply.
    rules: Vec<usize>,
    /// The index of the phrase's file, and the phrase's start and end in UTF-16 units.
    at: [usize; 3],
    phrase: &'a str,
    /// What stands before the phrase, and what after it.
    frame: [String; 2],
    result: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    stuck: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lap: Option<u64>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    conditions: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    changes: &'a [String],
}

impl<'a> Page<'a> {
    pub fn of(derivation: &'a Derivation) -> Self {
        let changes = derivation.steps.iter().flat_map(|step| &step.changes);
        let sources = &derivation.context.sources;
        let sort_key = |change: &crate::derivation::Change| {
            (change.table, is_imported(sources, &change.key), change.rank)
        };
        let mut slots: BTreeMap<_, _> = changes.map(|change| (sort_key(change), 0)).collect();
        for (index, slot) in slots.values_mut().enumerate() {
            *slot = index;
        }
        let steps = derivation.steps.iter().map(|step| {
            let kind = match step.kind {
                StepKind::Enter => "enter",
                StepKind::Conclude => "conclude",
                StepKind::Skip => "skip",
                StepKind::Stuck => "stuck",
            };
            let changes = (step.changes.iter()).map(|change| {
                (
                    slots[&sort_key(change)],
                    &*change.key,
                    change.old.as_deref(),
                    change.new.as_deref(),
                )
            });
            (step.node, kind, changes.collect())
        });
        let mut files = Vec::new();
        Self {
            title: &derivation.context.title,
            rules: derivation.context.rules.iter().map(rule).collect(),
            tables: derivation
                .context
                .tables
                .iter()
                .map(|table| (formula(&table.name), &*table.meaning))
                .collect(),
            nodes: (0..derivation.nodes.len()).map(|id| node(derivation, id, &mut files)).collect(),
            files,
            steps: steps.collect(),
            stateless: (0..derivation.steps.len())
                .filter(|&index| !derivation.steps[index].is_state_known)
                .collect(),
            slots: slots.keys().map(|&(table, is_imported, _)| (table, is_imported)).collect(),
        }
    }
}

fn node<'a>(derivation: &'a Derivation, id: NodeId, files: &mut Vec<File<'a>>) -> Node<'a> {
    let node = &derivation.nodes[id];
    let (gap, r#use) = match &node.content {
        NodeContent::Gap(gap) => (Some(gap.to_string()), None),
        NodeContent::Rule(application) => {
            let r#use = Use {
                rules: [application.rule]
                    .into_iter()
                    .chain(application.candidates.iter().skip(1).copied())
                    .collect(),
                at: locate(
                    files,
                    derivation.context.sources.file_of(application.span),
                    application.span,
                ),
                phrase: &application.phrase,
                frame: application.frame.each_ref().map(|text| plain(text)),
                result: application.right(),
                stuck: if let Ending::Stuck(why) = &application.ending { Some(why) } else { None },
                lap: application.lap,
                conditions: &application.conditions,
                changes: &application.changes,
            };
            (None, Some(r#use))
        }
    };
    Node { parent: node.parent, premises: derivation.formal_premises(id), gap, r#use }
}

/// Returns the index of a span's file, and the span's ends in UTF-16 units. A file is added to the
/// page when a phrase is first found in it.
fn locate<'a>(files: &mut Vec<File<'a>>, source: &'a SourceFile, span: Span) -> [usize; 3] {
    let index = files.iter().rposition(|file| file.base == source.base).unwrap_or_else(|| {
        files.push(File::of(source));
        files.len() - 1
    });
    [index, files[index].units_before(span.start), files[index].units_before(span.end)]
}

impl<'a> File<'a> {
    fn of(source: &'a SourceFile) -> Self {
        let mut units = 0;
        let wide = source.text.char_indices().filter_map(|(offset, character)| {
            units += character.len_utf16();
            (!character.is_ascii()).then_some((offset + character.len_utf8(), units))
        });
        Self { name: &source.name, text: &source.text, base: source.base, wide: wide.collect() }
    }

    /// Converts a position in the sources to an offset into this file in UTF-16 units.
    fn units_before(&self, position: u32) -> usize {
        let offset = position.saturating_sub(self.base) as usize;
        let earlier = &self.wide[..self.wide.partition_point(|&(bytes, _)| bytes <= offset)];
        earlier.last().map_or(offset, |(bytes, units)| units + (offset - bytes))
    }
}

fn rule<'a>(text: &'a RuleText) -> Rule<'a> {
    let formulas = |texts: &'a [String]| texts.iter().map(|text| formula(text)).collect();
    Rule {
        name: &text.name,
        figures: text
            .figures
            .iter()
            .map(|figure| {
                (
                    formulas(&figure.premises),
                    formula(&figure.conclusion),
                    formulas(&figure.conditions),
                )
            })
            .collect(),
        explanation: &text.explanation,
    }
}

fn formula(text: &str) -> Formula<'_> {
    let tagged = pieces(text).map(|piece| match piece {
        Piece::Mathematics(text) => ("span", text),
        Piece::Code(text) => ("code", text),
        Piece::Subscript(text) => ("sub", text),
        Piece::Superscript(text) => ("sup", text),
    });
    tagged.collect()
}
