//! Parses the top level of a file, and the definitions of types, enums and functions.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::terminated;

use super::expressions::{call, list};
use super::input::{Parsed, TokenInput, no_match, starts_function, starts_variables};
use super::statements::{statement, type_name, variables};
use super::tokens::{expect, identifier, semicolon, token};
use super::{diagnosis, recovery};
use crate::siml::syntax::errors::SyntaxError;
use crate::siml::syntax::token::{Keyword, Kind, Punct};
use crate::siml::syntax::tree::{
    Call, Create, Enum, Function, FunctionHeader, Ident, Member, MemberKind, TopLevel,
    TopLevelKind, TypeDef,
};
use crate::source::Problem;

/// Parses a whole file, which the grammar calls a simulation.
pub fn simulation(input: TokenInput) -> Parsed<Vec<TopLevel>> {
    let (input, items) = recovery::sequence(input, |i| top_level.map(Some).parse(i), |_| None);
    Ok((input, items.into_iter().flatten().collect()))
}

fn top_level(start: TokenInput) -> Parsed<TopLevel> {
    let after = start.skip(1);
    let (input, kind) = match start.peek(0).kind {
        Kind::Keyword(Keyword::Import) => import(after)?,
        Kind::Keyword(Keyword::Extern) => declaration(after)?,
        Kind::Keyword(Keyword::Enum) => enumeration.map(TopLevelKind::Enum).parse(after)?,
        Kind::Keyword(Keyword::Type) => type_definition.map(TopLevelKind::Type).parse(after)?,
        Kind::Keyword(Keyword::Create) => {
            terminated(creation, semicolon).map(TopLevelKind::Create).parse(after)?
        }
        _ if starts_function(start) => function.map(TopLevelKind::Function).parse(start)?,
        _ if starts_variables(start) => variables.map(TopLevelKind::Variables).parse(start)?,
        _ => return start.fail(diagnosis::missing_top_level(start)),
    };
    Ok((input, TopLevel { kind, span: input.since(start) }))
}

fn import(input: TokenInput) -> Parsed<TopLevelKind> {
    let path = input.text(input.peek(0)).trim_matches('"').to_owned();
    let (input, path_span) = terminated(expect(Kind::Text), semicolon).parse(input)?;
    Ok((input, TopLevelKind::Import { path, path_span }))
}

/// Parses what follows `extern`.
fn declaration(input: TokenInput) -> Parsed<TopLevelKind> {
    if starts_function(input) {
        return terminated(header, semicolon).map(TopLevelKind::ExternFunction).parse(input);
    }
    variables.map(TopLevelKind::ExternVariables).parse(input)
}

/// Parses `10 of T(…)`, whose count must be a literal.
pub fn creation(input: TokenInput) -> Parsed<Create> {
    match input.peek(0).kind {
        Kind::Name(_) => input.fail(diagnosis::missing_count(input)),
        _ => creation_with_any_count(input),
    }
}

/// Parses `10 of T(…)` or `n of T(…)`. Only `--create` allows the second form.
pub fn creation_with_any_count(input: TokenInput) -> Parsed<Create> {
    let count_span = input.peek(0).span;
    let (count, counter) = match input.peek(0).kind {
        Kind::Int(count) => (count, None),
        Kind::Name(name) if input.peek(1).is(Keyword::Of) => (0, Some(name)),
        _ => return input.fail(diagnosis::missing_count(input)),
    };
    let (input, _) = expect(Keyword::Of)(input.skip(1))?;
    let (input, call) = match identifier(input)? {
        (after, _) if after.peek(0).is(Punct::OpenParen) => call(input)?,
        (after, callee) => {
            let name = input.text(input.peek(0)).to_owned();
            input.warn_unless_strict(SyntaxError::CreateWithoutParentheses(name), callee.span);
            (after, Call { callee, arguments: Vec::new(), span: callee.span })
        }
    };
    Ok((input, Create { count: count.unsigned_abs(), count_variable: counter, count_span, call }))
}

fn type_definition(input: TokenInput) -> Parsed<TypeDef> {
    let (input, name) = identifier(input)?;
    let broken = |span| Member { kind: MemberKind::Broken, span };
    let (input, members) = recovery::braced(input, member, broken)?;
    Ok((lenient_semicolon(input), TypeDef { name, members }))
}

fn member(start: TokenInput) -> Parsed<Member> {
    let (input, kind) = if start.peek(0).is(Keyword::Enum) {
        enumeration.map(MemberKind::Enum).parse(start.skip(1))?
    } else if starts_function(start) {
        function.map(MemberKind::Function).parse(start)?
    } else if starts_variables(start) {
        variables.map(MemberKind::Variables).parse(start)?
    } else {
        return start.fail(diagnosis::missing_member(start));
    };
    Ok((input, Member { kind, span: input.since(start) }))
}

fn enumeration(input: TokenInput) -> Parsed<Enum> {
    fn enumerand(input: TokenInput) -> Parsed<Ident> {
        let trailing = input.previous().is(Punct::Comma) && input.peek(0).is(Punct::CloseBrace);
        if trailing { no_match() } else { identifier(input) }
    }
    let enumerands = separated_list1(token(Punct::Comma), enumerand);
    let (input, (name, _, enumerands, comma)) =
        (identifier, expect(Punct::OpenBrace), enumerands, opt(token(Punct::Comma)))
            .parse(input)?;
    if let Some(span) = comma {
        input.report_if_strict(SyntaxError::StrictSurplus("a trailing comma"), span);
    }
    if input.peek(0).is(Punct::Assign) {
        let error = SyntaxError::Misplaced("a value", "leave it out: an enumerand is not a number");
        return input.fail(error.at(input.peek(0).span));
    }
    let (input, _) = expect(Punct::CloseBrace)(input)?;
    Ok((lenient_semicolon(input), Enum { name, enumerands }))
}

/// Skips a needless `;` after a `}`. It is an error only under `--strict`.
fn lenient_semicolon(input: TokenInput) -> TokenInput {
    let Ok((after, span)) = token(Punct::Semicolon)(input) else { return input };
    input.report_if_strict(SyntaxError::StrictSurplus("`;` after `}`"), span);
    after
}

fn function(input: TokenInput) -> Parsed<Function> {
    let (input, header) = header(input)?;
    if input.peek(0).is(Punct::Semicolon) {
        return input.fail(SyntaxError::Prototype.at(header.name.span));
    }
    expect(Punct::OpenBrace)(input)?;
    let (input, body) = statement(input)?;
    Ok((input, Function { header, body }))
}

fn header(input: TokenInput) -> Parsed<FunctionHeader> {
    let result = token(Keyword::Void).map(|_| None).or(type_name.map(Some));
    (result, identifier, list(|input| (type_name, identifier).parse(input)))
        .map(|(result, name, parameters)| FunctionHeader { result, name, parameters })
        .parse(input)
}
