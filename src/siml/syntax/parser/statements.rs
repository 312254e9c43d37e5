//! Parses statements, including definitions of variables.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::{preceded, separated_pair, terminated};

use super::expressions::{call, expression, parenthesised};
use super::input::{Parsed, TokenInput, starts_function, starts_variables};
use super::tokens::{expect, identifier, semicolon, token};
use super::{diagnosis, recovery};
use crate::siml::syntax::errors::SyntaxError;
use crate::siml::syntax::token::{Keyword, Kind, Punct};
use crate::siml::syntax::tree::{Declarator, Stmt, StmtKind, TypeName, TypeNameKind, Variables};
use crate::source::Problem;

/// Parses one statement, which counts as a level of nesting.
pub fn statement(start: TokenInput) -> Parsed<Stmt> {
    let (input, kind) = start.nested(statement_kind)?;
    Ok((input, Stmt::new(kind, input.since(start))))
}

fn statement_kind(input: TokenInput) -> Parsed<StmtKind> {
    let (first, second, after) = (input.peek(0), input.peek(1), input.skip(1));
    match first.kind {
        Kind::Punct(Punct::OpenBrace) => block(input),
        Kind::Keyword(Keyword::If) => conditional(after),
        Kind::Keyword(Keyword::While) => {
            (parenthesised, statement).map(|(e, s)| StmtKind::While(e, s)).parse(after)
        }
        Kind::Keyword(Keyword::Return) if second.is(Punct::Semicolon) => {
            input.fail(SyntaxError::BareReturn.at(first.span.to(second.span)))
        }
        Kind::Keyword(Keyword::Return) => {
            terminated(expression, semicolon).map(StmtKind::Return).parse(after)
        }
        Kind::Punct(Punct::Increment) => {
            terminated(identifier, semicolon).map(StmtKind::Increment).parse(after)
        }
        Kind::Punct(Punct::Decrement) => {
            terminated(identifier, semicolon).map(StmtKind::Decrement).parse(after)
        }
        Kind::Name(_) if second.is(Punct::OpenParen) => {
            terminated(call, semicolon).map(StmtKind::Call).parse(input)
        }
        _ if starts_function(input) => input.fail(diagnosis::missing_statement(input)),
        _ if starts_variables(input) => variables.map(StmtKind::Variables).parse(input),
        Kind::Name(_) => assignment(input),
        _ => input.fail(diagnosis::missing_statement(input)),
    }
}

fn block(input: TokenInput) -> Parsed<StmtKind> {
    let broken = |span| Stmt::new(StmtKind::Broken, span);
    recovery::braced(input, statement, broken).map(|(input, body)| (input, StmtKind::Block(body)))
}

/// Parses one or more statements, which must reach to the end of the text.
pub fn lone_statements(input: TokenInput) -> Parsed<Vec<Stmt>> {
    if input.peek(0).kind == Kind::End {
        // This fails, with the error for a missing statement.
        return statement.map(|s| vec![s]).parse(input);
    }
    let broken = |span| Stmt::new(StmtKind::Broken, span);
    let (input, statements) = recovery::sequence(input, statement, broken);
    let (input, _) = expect(Kind::End)(input)?;
    Ok((input, statements))
}

/// Parses what follows `if`. An `else` belongs to the nearest `if`.
fn conditional(input: TokenInput) -> Parsed<StmtKind> {
    (parenthesised, statement, opt(preceded(token(Keyword::Else), statement)))
        .map(|(e, s1, s2)| StmtKind::If(e, s1, s2))
        .parse(input)
}

fn assignment(input: TokenInput) -> Parsed<StmtKind> {
    terminated(separated_pair(identifier, expect(Punct::Assign), expression), semicolon)
        .map(|(name, e)| StmtKind::Assign(name, e))
        .parse(input)
}

/// Parses a definition of variables. `const` may stand before or after the type.
pub fn variables(start: TokenInput) -> Parsed<Variables> {
    let constant = || opt(token(Keyword::Const));
    let (input, (watched, const_before, ty)) =
        (opt(token(Keyword::Watched)), constant(), type_name).parse(start)?;
    let (input, const_after) =
        if const_before.is_none() { constant().parse(input)? } else { (input, None) };
    if let Some(span) = const_after {
        let error = SyntaxError::StrictForm("`const` after the type", "put `const` first");
        input.report_if_strict(error, span);
    }
    let declarator = (identifier, opt(preceded(token(Punct::Assign), expression)))
        .map(|(name, initialiser)| Declarator { name, initialiser });
    let (input, declarators) =
        terminated(separated_list1(token(Punct::Comma), declarator), semicolon).parse(input)?;
    let constant = const_before.or(const_after).is_some();
    Ok((input, Variables { watched, constant, ty, declarators, span: input.since(start) }))
}

/// Parses `int`, `float`, `bool` or the name of an enum.
pub fn type_name(input: TokenInput) -> Parsed<TypeName> {
    let kind = match input.peek(0).kind {
        Kind::Keyword(Keyword::Int) => TypeNameKind::Int,
        Kind::Keyword(Keyword::Float) => TypeNameKind::Float,
        Kind::Keyword(Keyword::Bool) => TypeNameKind::Bool,
        Kind::Name(name) => TypeNameKind::Enum(name),
        _ => return input.fail(diagnosis::missing_type(input)),
    };
    Ok((input.skip(1), TypeName { kind, span: input.peek(0).span }))
}
