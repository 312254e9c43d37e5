//! Error recovery: reports a statement or definition that does not parse, and skips to the next.

use super::diagnosis;
use super::input::{ParseFailure, Parsed, TokenInput};
use super::tokens::expect;
use crate::siml::syntax::errors::SyntaxError;
use crate::siml::syntax::token::{Keyword, Kind, Punct};
use crate::source::Span;

/// Parses `{ item item … }`, recovering from errors as [`sequence`] does.
pub fn braced<'a, T>(
    input: TokenInput<'a>,
    item: impl Fn(TokenInput<'a>) -> Parsed<'a, T>,
    broken: impl Fn(Span) -> T,
) -> Parsed<'a, Vec<T>> {
    let (input, _) = expect(Punct::OpenBrace)(input)?;
    let (input, items) = sequence(input, item, broken);
    expect(Punct::CloseBrace)(input).map(|(input, _)| (input, items))
}

/// Parses items up to a `}` or the end of the file. An item that fails is reported and skipped, and
/// `broken` makes a placeholder for it.
pub fn sequence<'a, T>(
    mut input: TokenInput<'a>,
    item: impl Fn(TokenInput<'a>) -> Parsed<'a, T>,
    broken: impl Fn(Span) -> T,
) -> (TokenInput<'a>, Vec<T>) {
    let mut items = Vec::new();
    while !ends_sequence(input) {
        let (rest, parsed) = item(input).unwrap_or_else(|failure| {
            let rest = skip(input, report(input, failure.into()));
            (rest, broken(rest.since(input)))
        });
        items.push(parsed);
        input = rest;
    }
    (input, items)
}

fn ends_sequence(input: TokenInput) -> bool {
    matches!(input.peek(0).kind, Kind::End | Kind::Punct(Punct::CloseBrace))
}

/// Reports why the phrase at `start` did not parse, and returns the index of the token at fault.
pub fn report(start: TokenInput, failure: ParseFailure) -> usize {
    let (fault_index, diagnostic) = match failure {
        ParseFailure::Syntax(fault_index, diagnostic) => (fault_index, *diagnostic),
        ParseFailure::NoMatch => (start.position, diagnosis::missing_statement(start)),
    };
    // At the limit, every neighbouring phrase is too deep as well.
    if diagnostic.code == SyntaxError::NestedTooDeep.as_ref()
        && start.file.reported_too_deep.replace(true)
    {
        return fault_index;
    }
    let fault = start.skip(fault_index - start.position);
    // The lexer has already explained a token that is malformed.
    let is_explained =
        fault.peek(0).has_error || (fault_index > start.position && fault.previous().has_error);
    if !is_explained {
        start.report(diagnosis::foreign_keyword(start).unwrap_or(diagnostic));
    }
    fault_index
}

/// Skips the phrase at `start`, which went wrong at the token with index `fault`.
fn skip(start: TokenInput, fault: usize) -> TokenInput {
    let first_word = start.text(start.peek(0));
    if first_word == "import" {
        start.syntax().skipped.may_define_anything = true;
    }
    let mut input = start;
    let mut open_parens = 0_usize;
    loop {
        let token = input.peek(0);
        let from = input;
        input = input.skip(1);
        match token.kind {
            Kind::Punct(Punct::OpenBrace) => {
                input = input.skip(from.file.partners[from.position] as usize - from.position)
            }
            Kind::Punct(Punct::OpenParen) => open_parens += 1,
            Kind::Punct(Punct::CloseParen) => open_parens = open_parens.saturating_sub(1),
            _ => {}
        }
        // A block is skipped whole. Only in an enum does it define names that are visible outside.
        record_skipped_definitions(
            from,
            if first_word == "enum" { input.position } else { from.position + 1 },
        );
        // C's `for (…; …; …)` and `do { … } while (…);` continue past a `;` and a block.
        let ended = match token.kind {
            Kind::Punct(Punct::Semicolon) => first_word != "for" || open_parens == 0,
            Kind::Punct(Punct::OpenBrace) => {
                first_word != "do" && !input.peek(0).is(Punct::Semicolon)
            }
            _ => open_parens == 0 && starts_definition(input),
        };
        if ends_sequence(input)
            || ended && input.position >= fault && !input.peek(0).is(Keyword::Else)
        {
            return input;
        }
    }
}

/// Whether a line opens with a word that cannot continue the line before.
fn starts_definition(input: TokenInput) -> bool {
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

/// Records each skipped name, up to token index `end`, that looks as if it is being defined.
fn record_skipped_definitions(mut input: TokenInput, end: usize) {
    while input.position < end {
        let before = input.previous();
        let defining = before.names_a_type()
            || matches!(before.kind, Kind::Keyword(Keyword::Type | Keyword::Enum | Keyword::Const))
            || matches!(before.kind, Kind::Punct(Punct::Comma | Punct::OpenBrace) | Kind::Foreign)
            || input.peek(1).is(Punct::Assign);
        if defining && let Kind::Name(name) = input.peek(0).kind {
            input.syntax().skipped.add(name);
        }
        input = input.skip(1);
    }
}
