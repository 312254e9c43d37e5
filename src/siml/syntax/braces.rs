//! Pairs the braces of a file before it is parsed. If a brace is missing, every later error would
//! be a follow-on error, so the brace is all that is reported.

use super::errors::SyntaxError;
use super::token::{Punct, Token};
use crate::source::{Diagnostic, Problem, Span};

/// A pair of braces whose lines are indented differently, which suggests a missing brace nearby.
#[derive(Clone, Copy)]
struct MisalignedPair {
    opener: Span,
    closer: Span,
    closer_is_deeper: bool,
}

/// Returns a table that has, at the token index of each `{`, the token index of its `}`.
pub fn pair(tokens: &[Token], text: &str, base: u32) -> Result<Vec<u32>, Box<Diagnostic>> {
    let mut partners = vec![0; tokens.len()];
    // The token index and the indentation of each `{` that is still open.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut first_misaligned: Option<MisalignedPair> = None;
    let mut indent = 0;
    for (index, token) in tokens.iter().enumerate() {
        if token.starts_line {
            let before = &text[..(token.span.start - base) as usize];
            let margin = before.chars().rev().take_while(|c| *c != '\n' && c.is_whitespace());
            indent = margin.map(|c| if c == '\t' { 4 } else { 1 }).sum();
        }
        if token.is(Punct::OpenBrace) {
            open.push((index, indent));
        } else if token.is(Punct::CloseBrace) {
            let Some((opener, opener_indent)) = open.pop() else {
                let span = match first_misaligned {
                    Some(pair) if pair.closer_is_deeper => pair.closer,
                    _ => token.span,
                };
                return Err(Box::new(SyntaxError::UnopenedBrace.at(span)));
            };
            partners[opener] = index as u32;
            if token.starts_line && indent != opener_indent && first_misaligned.is_none() {
                first_misaligned = Some(MisalignedPair {
                    opener: tokens[opener].span,
                    closer: token.span,
                    closer_is_deeper: indent > opener_indent,
                });
            }
        }
    }
    let Some(&(innermost, _)) = open.last() else { return Ok(partners) };
    Err(Box::new(match first_misaligned {
        Some(pair) if !pair.closer_is_deeper => SyntaxError::UnclosedBrace
            .at(pair.opener)
            .related(pair.closer, "by its indentation, this closes an outer block"),
        _ => SyntaxError::UnclosedBrace.at(tokens[innermost].span),
    }))
}
