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
        #[serde(skip_serializing_if = "Vec::is_empty")]
        candidates: Vec<&'a str>,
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
    // Each entry is a node to open, with what goes before it, or else the end of one.
    let (mut text, mut work) = (String::new(), vec![Some((0, ""))]);
    while let Some(next) = work.pop() {
        let Some((id, before)) = next else {
            text += "]}";
            continue;
        };
        // Strings and numbers always serialise.
        let object =
            serde_json::to_string(&fields(derivation, &derivation.nodes[id])).unwrap_or_default();
        text += &format!("{before}{},\"premises\":[", object.strip_suffix('}').unwrap_or_default());
        let premises = derivation.formal_premises(id).into_iter().enumerate().rev();
        work.extend(
            [None]
                .into_iter()
                .chain(premises.map(|(at, id)| Some((id, if at == 0 { "\n" } else { ",\n" })))),
        );
    }
    text + "\n"
}

fn fields<'a>(derivation: &'a Derivation, node: &'a Node) -> Fields<'a> {
    match &node.content {
        Content::Gap(gap) => {
            Fields::Gap { rule: "elided", nodes: gap.nodes, laps: gap.laps, because: gap.because }
        }
        Content::Rule(application) => Fields::Rule {
            rule: derivation.rule(application).name,
            candidates: application
                .candidates
                .iter()
                .map(|rule| derivation.heading.rules[*rule].name)
                .collect(),
            judgement: application.judgement(),
            phrase: &application.phrase,
            place: derivation.heading.sources.place(application.span),
            before: plain(&application.before),
            ending: match &application.ending {
                Ending::Concluded { value, after, .. } => {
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
