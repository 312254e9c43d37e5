//! Pairs the braces of a file before it is parsed. With one missing, every later error would be
//! noise, so that one is all that is reported.

use super::errors::SyntaxError;
use super::token::{Mark, Token};
use crate::source::{Diagnostic, Problem, Span};

/// For each `{`, at its index among the tokens, the index of its `}`.
pub fn pair(tokens: &[Token], text: &str, base: u32) -> Result<Vec<u32>, Box<Diagnostic>> {
    let mut partners = vec![0; tokens.len()];
    let mut open: Vec<(usize, usize)> = Vec::new();
    // The first pair whose ends are indented differently: the likely place of the slip.
    let mut suspect: Option<(Span, Span, bool)> = None;
    let mut indent = 0;
    for (at, token) in tokens.iter().enumerate() {
        if token.starts_line {
            let before = &text[..(token.span.start - base) as usize];
            let margin = before.chars().rev().take_while(|c| *c != '\n' && c.is_whitespace());
            indent = margin.map(|c| if c == '\t' { 4 } else { 1 }).sum();
        }
        if token.is(Mark::OpenBrace) {
            open.push((at, indent));
        } else if token.is(Mark::CloseBrace) {
            let Some((opener, opener_indent)) = open.pop() else {
                let early = suspect.filter(|(_, _, too_deep)| *too_deep);
                let span = early.map_or(token.span, |(_, closer, _)| closer);
                return Err(Box::new(SyntaxError::UnopenedBrace.at(span)));
            };
            partners[opener] = at as u32;
            if token.starts_line && indent != opener_indent && suspect.is_none() {
                suspect = Some((tokens[opener].span, token.span, indent > opener_indent));
            }
        }
    }
    let Some(&(innermost, _)) = open.last() else { return Ok(partners) };
    Err(Box::new(match suspect {
        Some((opener, closer, false)) => SyntaxError::UnclosedBrace
            .at(opener)
            .related(closer, "by its indentation, this closes an outer block"),
        _ => SyntaxError::UnclosedBrace.at(tokens[innermost].span),
    }))
}
