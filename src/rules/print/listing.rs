//! Parsed rules as formulas, from which every listing of them is made.

use crate::derivation::{Example, Figure, RuleText, code};
use crate::rules::syntax::tree::{Content, Kind, Line, Rule, Token};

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
fn flatten(lines: &[Line], range: &str, all: &mut Vec<(bool, String)>) {
    for line in lines {
        let text = formula(&line.tokens);
        let stuck =
            line.otherwise.as_ref().map(|stuck| format!(", or else stuck: {}", stuck.kind.0));
        match &line.content {
            Content::For(.., body) => flatten(body, &format!(" {text}{range}"), all),
            content => all.push((
                matches!(content, Content::Transition(_)),
                format!("{text}{range}{}", stuck.unwrap_or_default()),
            )),
        }
    }
}

/// A parsed rule as it is printed.
pub fn rule(rule: &Rule) -> RuleText {
    let figure = |case: &Vec<Line>| {
        let mut lines = Vec::new();
        flatten(case, "", &mut lines);
        let conclusion = lines.pop().map_or(String::new(), |(_, text)| text);
        let (mut premises, mut conditions) = (Vec::new(), Vec::new());
        for (is_premise, text) in lines {
            if is_premise { premises.push(text) } else { conditions.push(text) }
        }
        Figure { premises, conclusion, conditions }
    };
    let (example, is_expression) = rule.example.clone();
    RuleText {
        name: rule.name.clone(),
        group: rule.section.clone(),
        figures: rule.cases.iter().map(figure).collect(),
        explanation: rule.explanation.clone(),
        example: if is_expression {
            Example::Expression(example)
        } else {
            Example::Program(example)
        },
        input: rule.input.clone(),
    }
}
