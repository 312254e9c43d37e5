//! Writes parsed rules as formulas, from which every listing of them is made.

use crate::derivation::{Example, Figure, RuleText, code};
use crate::rules::syntax::tree::{Claim, Line, LineKind, Rule, Token, TokenKind};

/// Writes a token as a formula. `is_superscript` is for the tag after `^`.
pub fn token_formula(token: &Token, is_superscript: bool) -> String {
    match &token.kind {
        TokenKind::Word(var) if is_superscript => format!("{{{}}}", var.base),
        TokenKind::Word(var) => var.formula(),
        TokenKind::Int(n) => n.to_string(),
        TokenKind::Float(x) => format!("{x:?}"),
        TokenKind::QuotedName(text) => code(&format!("\"{text}\"")),
        TokenKind::Code(text) => code(text),
        TokenKind::Reserved(mark) => (*mark).to_owned(),
        TokenKind::Mark(mark) => mark.clone(),
    }
}

/// Writes tokens as a formula, with a space wherever the rules file has any.
pub fn formula(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        let token_text = token_formula(token, text.ends_with('^'));
        if token.after_space && !text.is_empty() {
            text.push(' ');
        }
        text += &token_text;
    }
    text
}

/// Appends the text of each line, with whether it is a premise. `range` is the text of the
/// enclosing `for` headers.
fn flatten(lines: &[Line], range: &str, flat: &mut Vec<(bool, String)>) {
    for line in lines {
        let text = formula(&line.tokens);
        let stuck =
            line.otherwise.as_ref().map(|stuck| format!(", or else stuck: {}", stuck.kind.0));
        match &line.content {
            LineKind::For(for_loop) => flatten(&for_loop.body, &format!(" {text}{range}"), flat),
            content => flat.push((
                matches!(content, LineKind::Transition(_)),
                format!("{text}{range}{}", stuck.unwrap_or_default()),
            )),
        }
    }
}

/// Puts the lines above a bar together with the text below it.
fn figure(above: &[Line], conclusion: String) -> Figure {
    let mut lines = Vec::new();
    flatten(above, "", &mut lines);
    let mut premises = Vec::new();
    let mut conditions = Vec::new();
    for (is_premise, text) in lines {
        if is_premise { premises.push(text) } else { conditions.push(text) }
    }
    Figure { premises, conclusion, conditions }
}

/// Converts a parsed claim to the form that is printed.
pub fn claim(claim: &Claim) -> RuleText {
    let all_of = |lines: &Vec<Line>| {
        Vec::from_iter(lines.iter().map(|line| formula(&line.tokens))).join("  and  ")
    };
    let conclusion = Vec::from_iter(claim.conclusions.iter().map(all_of)).join("  or  ");
    RuleText {
        name: claim.name.clone(),
        group: "Claims".to_owned(),
        figures: vec![figure(&claim.premises, conclusion)],
        explanation: claim.explanation.clone(),
        example: Example::Program(String::new()),
        input: String::new(),
    }
}

/// Converts a parsed rule to the form that is printed.
pub fn rule(rule: &Rule) -> RuleText {
    let figure = |case: &Vec<Line>| {
        let (last, above) = case.split_last()?;
        Some(figure(above, formula(&last.tokens)))
    };
    let example = rule.example.clone();
    RuleText {
        name: rule.name.clone(),
        group: rule.section.clone(),
        figures: rule.cases.iter().filter_map(figure).collect(),
        explanation: rule.explanation.clone(),
        example: if rule.example_is_expression {
            Example::Expression(example)
        } else {
            Example::Program(example)
        },
        input: rule.input.clone(),
    }
}
