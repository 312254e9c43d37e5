//! Writes a derivation as a student would type it, whole or with blanks.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::solution::Solution;
use crate::classroom::Blanks;
use crate::derivation::Value;
use crate::language::{Failure, PosedQuery};
use crate::rules::grammar::printer::{TermPrinter, ascii, declared};
use crate::rules::grammar::table::STUCK;
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::search::halt::NoDerivation;
use crate::rules::syntax::tree::JudgementKind;
use crate::rules::{Instance, subtree};
use crate::source::plural;

/// A state or a phrase that is longer than these limits is given a name.
const MAX_INLINE_VALUE: usize = 44;
const MAX_INLINE_PHRASE: usize = 80;
const MAX_INDENT: usize = 24;
/// A small step names no more of its rules than this.
const MAX_RULES_OF_A_STEP: usize = 6;
/// The rules are aligned no further to the right than this.
const MAX_RULE_COLUMN: usize = 72;

/// Writes the derivation of a query in at most `limit` steps. Returns the text, and the failure if the
/// derivation is stuck.
pub fn write_answer(
    posed: &PosedQuery,
    key: &str,
    limit: usize,
) -> Result<(String, Option<Failure>), Failure> {
    let Solution { nodes, halt } = Solution::of(&posed.query, &mut posed.solver(), limit);
    match halt.as_deref() {
        Some(NoDerivation::Stopped) => Err(Failure::cannot_proceed(
            format!(
                "the derivation has more than {}, and an answer leaves none out",
                plural(limit, "step")
            ),
            "raise `--limit`; or if a loop has no end, make it end",
        )),
        None => Ok((write(posed, key, &nodes, None), None)),
        Some(halt @ NoDerivation::Stuck(_))
            if posed.query.asks_for_outputs(posed.rules) && can_say_stuck(posed, &nodes) =>
        {
            Ok((write(posed, key, &nodes, None), Some(posed.failure(halt))))
        }
        Some(halt) => Err(posed.failure(halt)),
    }
}

/// Whether a derivation that is stuck can be typed. Only a function can be said to have no result: that
/// a relation has no derivation is not something that one attempt shows.
fn can_say_stuck(posed: &PosedQuery, nodes: &[Instance]) -> bool {
    let judgements = &posed.rules.judgements;
    let has_result = |node: &Instance| {
        let judgement = &judgements[node.judgement];
        let has_place = judgement
            .shape
            .as_ref()
            .is_some_and(|shape| shape.outputs > 0 && !shape.has_input_after_output());
        node.outputs.is_some() || has_place && judgement.kind == JudgementKind::Deterministic
    };
    judgements[posed.query.judgement].kind == JudgementKind::Steps
        || !nodes.is_empty() && nodes.iter().all(has_result)
}

/// Prints a derivation file. `nodes` is one derivation, with its conclusion first.
pub fn write(posed: &PosedQuery, key: &str, nodes: &[Instance], blanks: Option<Blanks>) -> String {
    let writer = Writer { posed, blanks, names: RefCell::default() };
    let is_sequence = posed.rules.judgements[nodes[0].judgement].kind == JudgementKind::Steps;
    let lines = if is_sequence { writer.sequence(nodes) } else { writer.tree(nodes) };
    let width = |line: &Line| line.text.chars().count();
    let column = lines
        .iter()
        .filter(|line| !line.rule.is_empty())
        .map(width)
        .max()
        .unwrap_or(0)
        .min(MAX_RULE_COLUMN);
    let mut text = format!("derivation 1 for {key}\n\n");
    let definitions = writer.names.take().definitions;
    if !definitions.is_empty() {
        text += &(definitions.join("\n") + "\n\n");
    }
    for Line { text: left, rule } in lines {
        text += &if rule.is_empty() { left + "\n" } else { format!("{left:column$}   {rule}\n") };
    }
    text
}

/// One line of a derivation: a judgement or a configuration, and what stands to its right.
struct Line {
    text: String,
    rule: String,
}

/// The names that have been given to long values.
#[derive(Default)]
struct Abbreviations {
    /// The name of each value that has been looked at, by its fingerprint, or `None` if it is short.
    by_value: FxHashMap<u64, Option<String>>,
    /// The lines that define the names, each after those that it uses.
    definitions: Vec<String>,
    /// The last number that has been put after each letter.
    counts: FxHashMap<String, usize>,
}

/// The state of printing one derivation.
struct Writer<'a> {
    posed: &'a PosedQuery<'a>,
    blanks: Option<Blanks>,
    names: RefCell<Abbreviations>,
}

impl Writer<'_> {
    fn with_printer(&self, print: impl FnOnce(TermPrinter) -> String) -> String {
        let abbreviate = |value: &Value, sort| self.abbreviate(value, sort);
        print(TermPrinter { is_ascii: true, abbreviate: Some(&abbreviate), ..self.posed.printer() })
    }

    /// The name of a value, which is defined when it is first asked for. A short value has none.
    fn abbreviate(&self, value: &Value, sort: Option<usize>) -> Option<String> {
        let limit = match value {
            Value::Phrase(_) => MAX_INLINE_PHRASE,
            Value::Map(_) | Value::Seq(_) => MAX_INLINE_VALUE,
            _ => return None,
        };
        if let Some(known) = self.names.borrow().by_value.get(&value.fingerprint()) {
            return known.clone();
        }
        let text = self.with_printer(|printer| printer.print(value, sort));
        let name = (text.chars().count() > limit).then(|| self.new_name(value, sort));
        let mut names = self.names.borrow_mut();
        let quote = if let Value::Phrase(_) = value { "`" } else { "" };
        names.definitions.extend(name.iter().map(|name| format!("{name} = {quote}{text}{quote}")));
        names.by_value.insert(value.fingerprint(), name.clone());
        name
    }

    /// A name that is made of the letter of a value's sort and a number, and that the program lacks.
    fn new_name(&self, value: &Value, sort: Option<usize>) -> String {
        let sorts = &self.posed.rules.sorts;
        let members = sorts.members(&sort.map_or_else(|| sorts.universe(), Sort::Named));
        let has_class = |member: &&usize| {
            sorts
                .classes(&Sort::Named(**member))
                .is_some_and(|classes| classes.contains(&ValueClass::of(value)))
        };
        let state =
            members.iter().filter(has_class).find(|member| sorts.declared[**member].is_state);
        let letter = state
            .or(members.iter().find(has_class))
            .map_or("w".to_owned(), |member| ascii(&sorts.declared[*member].names[0]));
        let mut names = self.names.borrow_mut();
        let count = names.counts.entry(letter.clone()).or_default();
        loop {
            *count += 1;
            let name = format!("{letter}{count}");
            if self.posed.names.get(&name).is_none()
                && self.posed.names.get(&format!("{letter}_{count}")).is_none()
            {
                return name;
            }
        }
    }

    fn by(&self, rules: &[usize]) -> String {
        match self.blanks {
            Some(Blanks::Rules | Blanks::All) => "by ?".to_owned(),
            _ => format!(
                "by {}",
                Vec::from_iter(rules.iter().map(|rule| &*self.posed.rules.rules[*rule].name))
                    .join(", ")
            ),
        }
    }

    fn hides_values(&self) -> bool {
        matches!(self.blanks, Some(Blanks::Values | Blanks::All))
    }

    fn judgement(&self, node: &Instance, root: &Instance) -> String {
        let judgement = &self.posed.rules.judgements[node.judgement];
        let Some(shape) = &judgement.shape else { return String::new() };
        let mut arguments =
            [&node.inputs[..], node.outputs.as_deref().unwrap_or_default()].concat();
        if self.hides_values() {
            // The phrase is given, and so is any input that the conclusion has. A judgement without
            // outputs would then have no blank, so its premises have no values at all.
            let is_premise = node.depth > root.depth;
            for (index, input) in arguments.iter_mut().enumerate().take(node.inputs.len()) {
                let is_given =
                    index == 0 || root.inputs.iter().any(|other| other.same_fingerprint(input));
                if is_premise && (!is_given || judgement.outputs.is_empty()) {
                    *input = Value::unknown(0);
                }
            }
            arguments.truncate(node.inputs.len());
            arguments.resize(judgement.arity(), Value::unknown(0));
        }
        if arguments.len() < judgement.arity() {
            let inputs = self.with_printer(|printer| {
                printer.judgement(judgement, &shape.pieces[..shape.start_of_result()], &arguments)
            });
            return inputs + " stuck";
        }
        self.with_printer(|printer| printer.judgement(judgement, &shape.pieces, &arguments))
    }

    fn tree(&self, nodes: &[Instance]) -> Vec<Line> {
        let root = &nodes[0];
        let nodes = if self.blanks == Some(Blanks::All) { &nodes[..1] } else { nodes };
        let indent = |depth: usize| "  ".repeat((depth - root.depth).min(MAX_INDENT));
        let mut lines = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let next_depth = nodes.get(index + 1).map_or(root.depth, |next| next.depth);
            let brace = if next_depth > node.depth { " {" } else { "" };
            lines.push(Line {
                text: indent(node.depth) + &self.judgement(node, root),
                rule: self.by(&[node.rule]) + brace,
            });
            let closing = (next_depth..node.depth)
                .rev()
                .map(|depth| Line { text: indent(depth) + "}", rule: String::new() });
            lines.extend(closing);
        }
        lines
    }

    fn sequence(&self, nodes: &[Instance]) -> Vec<Line> {
        let root = &nodes[0];
        let judgement = &self.posed.rules.judgements[root.judgement];
        let Some([first @ .., arrow, _]) = judgement.shape.as_ref().map(|shape| &shape.pieces[..])
        else {
            return Vec::new();
        };
        let arrow = ascii(arrow.token.kind.spelling().trim_end_matches('*'));
        let layout = self.posed.rules.judgements[root.judgement - 1].configuration();
        let line = |configuration: &Value, rule| {
            let shown = if self.hides_values() { &Value::unknown(0) } else { configuration };
            let text = self.with_printer(|printer| {
                let mut text = format!("  {arrow} ");
                printer.write(shown, declared(&judgement.outputs[0]), &mut text);
                text
            });
            Line { text, rule }
        };
        let mut lines = vec![Line {
            text: self.with_printer(|printer| printer.judgement(judgement, first, &root.inputs)),
            rule: String::new(),
        }];
        if self.blanks == Some(Blanks::All) {
            lines.push(line(&Value::unknown(0), String::new()));
            return lines;
        }
        for (index, step) in
            nodes.iter().enumerate().filter(|(_, node)| node.depth == root.depth + 1)
        {
            if let Some(outputs) = &step.outputs {
                let rules = Vec::from_iter(
                    subtree(nodes, index).iter().take(MAX_RULES_OF_A_STEP).map(|node| node.rule),
                );
                lines.push(line(&layout.pack(outputs), self.by(&rules)));
            }
        }
        if root.outputs.is_none() {
            lines.push(line(&Value::Constant(STUCK), String::new()));
        }
        lines
    }
}
