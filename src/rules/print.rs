//! Parsed rules as formulas, from which every listing of them is made.

use super::syntax::{Content, Kind, Line, Rule, Token};
use crate::derivation::{Example, Figure, RuleText, code};

/// `raised` is for the tag after `^`.
pub fn spelt(token: &Token, raised: bool) -> String {
    match &token.kind {
        Kind::Word(var) if raised => format!("{{{}}}", var.base),
        Kind::Word(var) => var.formula(),
        Kind::Int(n) => n.to_string(),
        Kind::Float(x) => format!("{x:?}"),
        Kind::Text(text) => code(&format!("\"{text}\"")),
        Kind::Code(text) => code(text),
        Kind::Mark(mark) => (*mark).to_owned(),
    }
}

pub fn formula(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        let spelling = spelt(token, text.ends_with('^'));
        text += if token.after_space && !text.is_empty() { " " } else { "" };
        text += &spelling;
    }
    text
}

/// Each line with whether it is a premise. `range` is the `for` that they stand in.
fn flatten(lines: &[Line], range: &str, all: &mut Vec<(bool, &'static str)>) {
    for line in lines {
        let text = formula(&line.tokens);
        let stuck =
            line.otherwise.as_ref().map(|stuck| format!(", or else stuck: {}", stuck.kind.0));
        match &line.content {
            Content::For(.., body) => flatten(body, &format!(" {text}{range}"), all),
            content => all.push((
                matches!(content, Content::Transition(_)),
                format!("{text}{range}{}", stuck.unwrap_or_default()).leak(),
            )),
        }
    }
}

/// The text lives as long as the process, which loads one file of its own at most.
pub fn rule(rule: &Rule) -> RuleText {
    let figure = |case: &Vec<Line>| {
        let mut lines = Vec::new();
        flatten(case, "", &mut lines);
        let conclusion = lines.pop().map_or("", |(_, text)| text);
        let those = |wanted| {
            &*Vec::from_iter(lines.iter().filter(|line| line.0 == wanted).map(|line| line.1)).leak()
        };
        Figure { premises: those(true), conclusion, conditions: those(false) }
    };
    let (example, is_expression) = (&*rule.example.0.clone().leak(), rule.example.1);
    RuleText {
        name: rule.name.clone().leak(),
        group: rule.section.clone().leak(),
        figures: Vec::from_iter(rule.cases.iter().map(figure)).leak(),
        explanation: rule.explanation.clone().leak(),
        example: if is_expression {
            Example::Expression(example)
        } else {
            Example::Program(example)
        },
        input: rule.input.clone().leak(),
    }
}
