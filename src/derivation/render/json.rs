//! A derivation as JSON: the root, with its premises nested inside it.

use serde::Serialize;
use serde_json::Value;

use super::shown::{Definition, Medium, Speller};
use crate::derivation::notation::plain;
use crate::derivation::{Content, Derivation, Ending, Node};
use crate::source::Place;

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

/// A node on each line. The nesting is done here, since serde would recurse as deep as the tree.
pub fn render(derivation: &Derivation) -> String {
    // Each entry is a node to open, with what goes before it, or else the end of one.
    let (mut text, mut work) = (String::new(), vec![Some((0, ""))]);
    let mut speller = Speller::new(derivation, Medium::Data);
    while let Some(next) = work.pop() {
        let Some((id, before)) = next else {
            text += "]}";
            continue;
        };
        // Strings and numbers always serialise.
        let object =
            serde_json::to_string(&fields(derivation, &derivation.nodes[id], &mut speller))
                .unwrap_or_default();
        text += &format!("{before}{},\"premises\":[", object.strip_suffix('}').unwrap_or_default());
        let premises = derivation.formal_premises(id).into_iter().enumerate().rev();
        work.extend(
            [None]
                .into_iter()
                .chain(premises.map(|(at, id)| Some((id, if at == 0 { "\n" } else { ",\n" })))),
        );
    }
    // What the root has besides is known only now, so it comes last.
    text.pop();
    let (states, others): (Vec<_>, _) =
        speller.definitions().into_iter().partition(|one| one.is_state);
    text += &object("states", &states);
    if !others.is_empty() {
        text += &object("abbreviations", &others);
    }
    text.extend(derivation.why_cut().map(|why| format!(",\n\"cut\":{}", Value::from(why))));
    text + "}\n"
}

/// A further key of the root, with a definition on each line.
fn object(key: &str, definitions: &[Definition]) -> String {
    let entry = |one: &Definition| {
        format!("\n{}:{}", Value::from(plain(&one.name)), Value::from(plain(&one.meaning)))
    };
    format!(",\n\"{key}\":{{{}}}", Vec::from_iter(definitions.iter().map(entry)).join(","))
}

fn fields<'a>(derivation: &'a Derivation, node: &'a Node, speller: &mut Speller) -> Fields<'a> {
    let say = |speller: &mut Speller, marked: &str| plain(&speller.say(marked));
    let round = |value: String| match derivation.glossary.has_round_values {
        true => value.replace('[', "(").replace(']', ")"),
        false => value,
    };
    match &node.content {
        Content::Gap(gap) => {
            Fields::Gap { rule: "elided", nodes: gap.nodes, laps: gap.laps, because: gap.because }
        }
        Content::Rule(application) => Fields::Rule {
            rule: &derivation.rule(application).name,
            candidates: application
                .candidates
                .iter()
                .map(|rule| &*derivation.heading.rules[*rule].name)
                .collect(),
            judgement: plain(&speller.judgement(application)),
            phrase: say(speller, &application.whole.phrase),
            place: derivation.heading.sources.place(application.span),
            before: say(speller, &application.whole.before),
            ending: match &application.whole.ending {
                Ending::Concluded { value, after, .. } => Status::Concluded {
                    value: value.as_ref().map(|value| round(say(speller, value))),
                    after: say(speller, after),
                },
                Ending::Open => Status::Open,
                Ending::Stuck(reason) => Status::Stuck { reason },
            },
            lap: application.lap,
            conditions: application.whole.conditions.iter().map(|one| say(speller, one)).collect(),
            changes: application.whole.changes.iter().map(|one| say(speller, one)).collect(),
        },
    }
}
