//! A derivation as JSON: the root, with its premises nested inside it.

use serde::Serialize;

use crate::derivation::notation::plain;
use crate::derivation::{Content, Derivation, Ending, Node};
use crate::source::Place;

#[derive(Serialize)]
#[serde(untagged)]
enum Fields<'a> {
    Rule {
        rule: &'a str,
        judgement: String,
        phrase: &'a str,
        #[serde(flatten)]
        place: Place,
        before: String,
        #[serde(flatten)]
        ending: Status<'a>,
        #[serde(skip_serializing_if = "Option::is_none")]
        lap: Option<u64>,
        conditions: &'a [String],
        changes: &'a [String],
    },
    Gap {
        rule: &'a str,
        nodes: u64,
        laps: u64,
        because: &'a str,
    },
}

#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
enum Status<'a> {
    Concluded {
        #[serde(skip_serializing_if = "Option::is_none")]
        value: Option<&'a str>,
        after: String,
    },
    Open,
    Stuck {
        reason: &'a str,
    },
}

/// A node on each line. The nesting is done here, since serde would recurse as deep as the tree.
pub fn render(derivation: &Derivation) -> String {
    let (mut text, mut open) = (String::new(), 0);
    for node in &derivation.nodes {
        if open > node.depth {
            text += &"]}".repeat(open - node.depth);
            text.push(',');
        }
        // Strings and numbers always serialise.
        let object = serde_json::to_string(&fields(derivation, node)).unwrap_or_default();
        let break_before = if open == 0 { "" } else { "\n" };
        text += &format!(
            "{break_before}{},\"premises\":[",
            object.strip_suffix('}').unwrap_or_default()
        );
        open = node.depth + 1;
    }
    text + &"]}".repeat(open) + "\n"
}

fn fields<'a>(derivation: &'a Derivation, node: &'a Node) -> Fields<'a> {
    match &node.content {
        Content::Gap(gap) => {
            Fields::Gap { rule: "elided", nodes: gap.nodes, laps: gap.laps, because: gap.because }
        }
        Content::Rule(application) => Fields::Rule {
            rule: derivation.rule(application).name,
            judgement: application.judgement(),
            phrase: &application.phrase,
            place: derivation.sources.place(application.span),
            before: plain(&application.before),
            ending: match &application.ending {
                Ending::Concluded { value, after } => {
                    Status::Concluded { value: value.as_deref(), after: plain(after) }
                }
                Ending::Open => Status::Open,
                Ending::Stuck(reason) => Status::Stuck { reason },
            },
            lap: application.lap,
            conditions: &application.conditions,
            changes: &application.changes,
        },
    }
}
