//! The parsers of single tokens.

use nom::Parser;

use super::diagnosis;
use super::input::{LastSemicolon, Parsed, TokenInput, no_match};
use crate::siml::syntax::errors::SyntaxError;
use crate::siml::syntax::token::{Kind, Punct, Token};
use crate::siml::syntax::tree::Ident;
use crate::source::{Problem, Span};

/// Parses a token of this kind. If there is none, another alternative may be tried.
pub fn token<'a>(kind: impl Into<Kind>) -> impl Fn(TokenInput<'a>) -> Parsed<'a, Span> {
    let kind = kind.into();
    move |input| match input.peek(0) {
        next if next.kind == kind => Ok((input.skip(1), next.span)),
        _ => no_match(),
    }
}

/// Parses a token of this kind. Its absence is a syntax error.
pub fn expect<'a>(kind: impl Into<Kind>) -> impl Fn(TokenInput<'a>) -> Parsed<'a, Span> {
    let kind = kind.into();
    move |input| token(kind)(input).or_else(|_| input.fail(diagnosis::missing(input, kind)))
}

/// Parses a `;`. One that is missing at the end of a line or block is reported, and parsing
/// continues as if it were there.
pub fn semicolon(input: TokenInput) -> Parsed<()> {
    let next = input.peek(0);
    if next.kind == Kind::End && input.file.last_semicolon == LastSemicolon::Optional {
        return Ok((input, ()));
    }
    let forgotten = next.starts_line || next.is(Punct::CloseBrace);
    let continues = next.kind == Kind::Foreign || next.is(Punct::OpenBrace);
    if forgotten
        && !continues
        && !next.is(Punct::Semicolon)
        && !diagnosis::follows_foreign_header(input)
    {
        input.report(SyntaxError::MissingSemicolon.at(input.previous().span.after()));
        return Ok((input, ()));
    }
    expect(Punct::Semicolon).map(drop).parse(input)
}

/// Parses a name. Its absence is a syntax error.
pub fn identifier(input: TokenInput) -> Parsed<Ident> {
    match *input.peek(0) {
        Token { kind: Kind::Name(name), span, .. } => Ok((input.skip(1), Ident { name, span })),
        _ => input.fail(diagnosis::missing_name(input)),
    }
}
