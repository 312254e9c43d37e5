//! Writes a derivation as JSON: an object for the root, with its premises nested inside it.

use serde::Serialize;
use serde_json::Value;

use super::expander::{Expander, Medium, NamedFormula};
use crate::derivation::notation::plain;
use crate::derivation::{Derivation, Ending, Node, NodeContent, NodeId};
use crate::source::Place;

/// The fields of a node's object, apart from its premises.
#[derive(Serialize)]
#[serde(untagged)]
#[expect(clippy::large_enum_variant, reason = "each lives only until it is written")]
enum Fields<'a> {
    Rule {
        rule: &'a str,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        candidates: Vec<&'a str>,
        judgement: String,
        phrase: String,
        #[serde(flatten)]
        place: Place,
        before: String,
        #[serde(flatten)]
        ending: Status<'a>,
        #[serde(skip_serializing_if = "Option::is_none")]
        lap: Option<u64>,
        conditions: Vec<String>,
        changes: Vec<String>,
    },
    Gap {
        rule: &'a str,
        nodes: u64,
        laps: u64,
        because: &'a str,
    },
}

/// The fields that say how a node ends.
#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
enum Status<'a> {
    Concluded {
        #[serde(skip_serializing_if = "Option::is_none")]
        value: Option<String>,
        after: String,
    },
    Open,
    Stuck {
        reason: &'a str,
    },
}

/// A piece of output that is still to be written.
enum Task {
    /// Writes the separator, and then a node's object up to the start of its premises.
    Open { id: NodeId, separator: &'static str },
    /// Closes a node's list of premises and its object.
    Close,
}

/// Writes one node on each line. The nesting uses an explicit stack, since serde would recurse as
/// deep as the tree.
pub fn render(derivation: &Derivation) -> String {
    let mut text = String::new();
    let mut tasks = vec![Task::Open { id: 0, separator: "" }];
    let mut expander = Expander::new(derivation, Medium::Data);
    while let Some(task) = tasks.pop() {
        let Task::Open { id, separator } = task else {
            text += "]}";
            continue;
        };
        // Strings and numbers always serialise.
        let object =
            serde_json::to_string(&fields(derivation, &derivation.nodes[id], &mut expander))
                .unwrap_or_default();
        text +=
            &format!("{separator}{},\"premises\":[", object.strip_suffix('}').unwrap_or_default());
        tasks.push(Task::Close);
        for (index, id) in derivation.formal_premises(id).into_iter().enumerate().rev() {
            let separator = if index == 0 { "\n" } else { ",\n" };
            tasks.push(Task::Open { id, separator });
        }
    }
    // The root's object is reopened for the definitions, which are known only after all the nodes.
    text.pop();
    let (states, others): (Vec<_>, _) =
        expander.definitions().into_iter().partition(|definition| definition.is_state);
    text += &object("states", &states);
    if !others.is_empty() {
        text += &object("abbreviations", &others);
    }
    if let Some(why) = derivation.cut_explanation() {
        text += &format!(",\n\"cut\":{}", Value::from(why));
    }
    text + "}\n"
}

/// Writes a further key of the root, whose value is an object with one definition on each line.
fn object(key: &str, definitions: &[NamedFormula]) -> String {
    let entry = |definition: &NamedFormula| {
        format!(
            "\n{}:{}",
            Value::from(plain(&definition.name)),
            Value::from(plain(&definition.meaning))
        )
    };
    format!(",\n\"{key}\":{{{}}}", Vec::from_iter(definitions.iter().map(entry)).join(","))
}

fn fields<'a>(derivation: &'a Derivation, node: &'a Node, expander: &mut Expander) -> Fields<'a> {
    let expand = |expander: &mut Expander, marked: &str| plain(&expander.expand(marked));
    let round = |value: String| {
        if derivation.term_table.parenthesises_values {
            value.replace('[', "(").replace(']', ")")
        } else {
            value
        }
    };
    match &node.content {
        NodeContent::Gap(gap) => Fields::Gap {
            rule: "elided",
            nodes: gap.nodes,
            laps: gap.laps,
            because: gap.reason.flag(),
        },
        NodeContent::Rule(application) => Fields::Rule {
            rule: &derivation.rule(application).name,
            candidates: application
                .candidates
                .iter()
                .map(|rule| &*derivation.context.rules[*rule].name)
                .collect(),
            judgement: plain(&expander.judgement(application)),
            phrase: expand(expander, &application.full_text.phrase),
            place: derivation.context.sources.place(application.span),
            before: expand(expander, &application.full_text.before),
            ending: match &application.full_text.ending {
                Ending::Concluded { value, after, .. } => Status::Concluded {
                    value: value.as_ref().map(|value| round(expand(expander, value))),
                    after: expand(expander, after),
                },
                Ending::Open => Status::Open,
                Ending::Stuck(reason) => Status::Stuck { reason },
            },
            lap: application.lap,
            conditions: application
                .full_text
                .conditions
                .iter()
                .map(|marked| expand(expander, marked))
                .collect(),
            changes: application
                .full_text
                .changes
                .iter()
                .map(|marked| expand(expander, marked))
                .collect(),
        },
    }
}
