//! The parsers of single tokens.

use nom::Parser;

use super::input::{Input, Parsed, no_match};
use super::mistakes;
use crate::siml::syntax::errors::SyntaxError;
use crate::siml::syntax::token::{Kind, Mark, Token};
use crate::siml::syntax::tree::Ident;
use crate::source::{Problem, Span};

/// A token that may be there.
pub fn token<'a>(kind: impl Into<Kind>) -> impl Fn(Input<'a>) -> Parsed<'a, Span> {
    let kind = kind.into();
    move |input| match input.peek(0) {
        next if next.kind == kind => Ok((input.skip(1), next.span)),
        _ => no_match(),
    }
}

/// A token that must be there.
pub fn expect<'a>(kind: impl Into<Kind>) -> impl Fn(Input<'a>) -> Parsed<'a, Span> {
    let kind = kind.into();
    move |input| token(kind)(input).or_else(|_| input.fail(mistakes::missing(input, kind)))
}

/// A `;` that was forgotten at the end of a line is reported, and taken as read.
pub fn semicolon(input: Input) -> Parsed<()> {
    let next = input.peek(0);
    let forgotten = next.starts_line || next.is(Mark::CloseBrace);
    let continues = next.kind == Kind::Foreign || next.is(Mark::OpenBrace);
    if forgotten && !continues && !next.is(Mark::Semicolon) && !mistakes::is_habit_before(input) {
        input.report(SyntaxError::MissingSemicolon.at(input.previous().span.after()));
        return Ok((input, ()));
    }
    expect(Mark::Semicolon).map(drop).parse(input)
}

/// A name that must be there.
pub fn identifier(input: Input) -> Parsed<Ident> {
    match *input.peek(0) {
        Token { kind: Kind::Name(name), span, .. } => Ok((input.skip(1), Ident { name, span })),
        _ => input.fail(mistakes::missing_name(input)),
    }
}
