//! Goes on after a statement or definition that does not parse.

use super::input::{Input, Parsed, Refusal};
use super::mistakes;
use super::tokens::expect;
use crate::siml::syntax::errors::SyntaxError;
use crate::siml::syntax::token::{Keyword, Kind, Mark};
use crate::source::Span;

/// `{ item item … }`.
pub fn braced<'a, T>(
    input: Input<'a>,
    item: impl Fn(Input<'a>) -> Parsed<'a, T>,
    broken: impl Fn(Span) -> T,
) -> Parsed<'a, Vec<T>> {
    let (input, _) = expect(Mark::OpenBrace)(input)?;
    let (input, items) = sequence(input, item, broken);
    expect(Mark::CloseBrace)(input).map(|(input, _)| (input, items))
}

/// Items up to a `}` or the end of the file, with `broken` in the place of each that fails.
pub fn sequence<'a, T>(
    mut input: Input<'a>,
    item: impl Fn(Input<'a>) -> Parsed<'a, T>,
    broken: impl Fn(Span) -> T,
) -> (Input<'a>, Vec<T>) {
    let mut items = Vec::new();
    while !ends_sequence(input) {
        let (rest, parsed) = item(input).unwrap_or_else(|refusal| {
            let rest = skip(input, report(input, refusal.into()));
            (rest, broken(rest.since(input)))
        });
        items.push(parsed);
        input = rest;
    }
    (input, items)
}

fn ends_sequence(input: Input) -> bool {
    matches!(input.peek(0).kind, Kind::End | Kind::Mark(Mark::CloseBrace))
}

/// Reports why the phrase at `start` was refused, and gives the index of the token at fault.
pub fn report(start: Input, refusal: Refusal) -> usize {
    let (at, diagnostic) = match refusal {
        Refusal::Mistake(at, diagnostic) => (at, *diagnostic),
        Refusal::NoMatch => (start.at, mistakes::missing_statement(start)),
    };
    // At the limit, every neighbouring phrase is too deep as well.
    if diagnostic.code == SyntaxError::NestedTooDeep.as_ref() && start.file.too_deep.replace(true) {
        return at;
    }
    let fault = start.skip(at - start.at);
    // The lexer has already explained a token that it had to mend.
    if !(fault.peek(0).mended || at > start.at && fault.previous().mended) {
        start.report(mistakes::opening_habit(start).unwrap_or(diagnostic));
    }
    at
}

/// Skips the phrase at `start`, which went wrong at the token with index `fault`.
fn skip(start: Input, fault: usize) -> Input {
    let opening = start.text(start.peek(0));
    if opening == "import" {
        start.syntax().doubts.everything = true;
    }
    let (mut input, mut open_parens) = (start, 0_usize);
    loop {
        let token = input.peek(0);
        let from = input;
        input = input.skip(1);
        match token.kind {
            Kind::Mark(Mark::OpenBrace) => {
                input = input.skip(from.file.partners[from.at] as usize - from.at)
            }
            Kind::Mark(Mark::OpenParen) => open_parens += 1,
            Kind::Mark(Mark::CloseParen) => open_parens = open_parens.saturating_sub(1),
            _ => {}
        }
        doubt_definitions(from, if opening == "enum" { input.at } else { from.at + 1 });
        let ended = match token.kind {
            Kind::Mark(Mark::Semicolon) => opening != "for" || open_parens == 0,
            Kind::Mark(Mark::OpenBrace) => opening != "do" && !input.peek(0).is(Mark::Semicolon),
            _ => open_parens == 0 && starts_definition(input),
        };
        if ends_sequence(input) || ended && input.at >= fault && !input.peek(0).is(Keyword::Else) {
            return input;
        }
    }
}

/// Whether a line opens with a word that cannot continue the line before.
fn starts_definition(input: Input) -> bool {
    use Keyword::{Bool, Const, Create, Enum, Extern, Float, Import, Int, Type, Void, Watched};
    let first = input.peek(0);
    first.starts_line
        && matches!(
            first.kind,
            Kind::Keyword(
                Bool | Const
                    | Create
                    | Enum
                    | Extern
                    | Float
                    | Import
                    | Int
                    | Type
                    | Void
                    | Watched
            )
        )
}

/// Notes each name among the skipped tokens, up to index `end`, that stands where one is defined.
fn doubt_definitions(mut input: Input, end: usize) {
    while input.at < end {
        let before = input.previous();
        let defining = before.names_a_type()
            || matches!(before.kind, Kind::Keyword(Keyword::Type | Keyword::Enum | Keyword::Const))
            || matches!(before.kind, Kind::Mark(Mark::Comma | Mark::OpenBrace) | Kind::Foreign)
            || input.peek(1).is(Mark::Assign);
        if let (Kind::Name(name), true) = (input.peek(0).kind, defining) {
            input.syntax().doubts.add(name);
        }
        input = input.skip(1);
    }
}
