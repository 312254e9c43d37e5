//! Writes parsed rules as formulas, from which every listing of them is made.

use crate::derivation::{Example, Figure, RuleText, code, plain};
use crate::rules::syntax::bookkeeping::{Bookkeeping, PlainLine};
use crate::rules::syntax::declarations::{is_annotation, separates_alternatives};
use crate::rules::syntax::shapes::bracket_change;
use crate::rules::syntax::tree::{
    Claim, ElseClause, FunctionClause, Line, LineKind, Rule, Token, TokenKind,
};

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

/// Writes the declaration of a sort in lines. Each level of precedence starts a new one.
pub fn sort_declaration(tokens: &[Token]) -> Vec<String> {
    const MAX_WIDTH: usize = 90;
    let width = |formula: &str| plain(formula).chars().count();
    let mut depth = 0;
    let alternatives = tokens.chunk_by(|token, next| {
        depth += bracket_change(token);
        depth > 0 || !separates_alternatives(next)
    });
    let mut lines = Vec::<String>::new();
    for tokens in alternatives {
        let text = alternative(tokens);
        match lines.last_mut() {
            Some(line) if tokens[0].is("|") && width(line) + width(&text) < MAX_WIDTH => {
                *line += &format!(" {text}")
            }
            Some(_) => lines.push(format!("    {text}")),
            None => lines.push(text),
        }
    }
    lines
}

/// Writes one alternative of a sort, with its grouping and its bindings in parentheses.
fn alternative(tokens: &[Token]) -> String {
    match tokens.iter().skip(2).position(is_annotation) {
        Some(index) => {
            let (form, annotations) = tokens.split_at(index + 2);
            format!("{}  ({})", formula(form), formula(annotations).replace('∈', "in"))
        }
        None => formula(tokens),
    }
}

/// Writes a clause of a function.
pub fn function_clause(clause: &FunctionClause) -> String {
    let tokens = &clause.text.tokens;
    let Some(otherwise) = &clause.otherwise else { return formula(tokens) };
    let kind = tokens.partition_point(|token| token.span.start < otherwise.kind.1.start);
    formula(&tokens[..kind - 1]) + &or_else(otherwise)
}

fn or_else(clause: &ElseClause) -> String {
    format!(", or else stuck: {}", clause.kind.0)
}

/// Writes a line without the bookkeeping that is `left_out`, or gives `None` if nothing remains.
fn line_text(line: &Line, left_out: &Bookkeeping) -> Option<String> {
    match left_out.plain_line(line) {
        PlainLine::Hidden => None,
        PlainLine::Shown(tokens) | PlainLine::ShownByValue(tokens) => Some(formula(&tokens)),
    }
}

/// Adds some lines to a figure. `range` is the text of the enclosing `for` headers.
fn add_lines(lines: &[Line], range: &str, left_out: &Bookkeeping, figure: &mut Figure) {
    for line in lines {
        let Some(text) = line_text(line, left_out) else { continue };
        let stuck = line.otherwise.as_ref().map(or_else).unwrap_or_default();
        match &line.content {
            LineKind::For(for_loop) => {
                add_lines(&for_loop.body, &format!(" {text}{range}"), left_out, figure)
            }
            LineKind::Transition(_) => figure.premises.push(format!("{text}{range}{stuck}")),
            LineKind::Where(_) => figure.conditions.push(format!("{text}{range}{stuck}")),
        }
    }
}

/// Puts the lines above a bar together with the text below it.
fn figure(above: &[Line], conclusion: String, left_out: &Bookkeeping) -> Figure {
    let mut figure = Figure { premises: Vec::new(), conclusion, conditions: Vec::new() };
    add_lines(above, "", left_out, &mut figure);
    figure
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
        figures: vec![figure(&claim.premises, conclusion, &Bookkeeping::default())],
        explanation: claim.explanation.clone(),
        example: Example::Program(String::new()),
        input: String::new(),
    }
}

/// Converts a parsed rule to the form that is printed, without the bookkeeping that is `left_out`.
pub fn rule(rule: &Rule, left_out: &Bookkeeping) -> RuleText {
    let figure = |case: &Vec<Line>| {
        let (last, above) = case.split_last()?;
        Some(figure(above, line_text(last, left_out)?, left_out))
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
