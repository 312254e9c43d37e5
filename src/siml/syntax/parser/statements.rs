//! Statements, the definition of variables among them.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::{preceded, separated_pair, terminated};

use super::expressions::{call, expression, parenthesised};
use super::input::{Input, Parsed, starts_function, starts_variables};
use super::tokens::{expect, identifier, semicolon, token};
use super::{mistakes, recovery};
use crate::siml::syntax::errors::SyntaxError;
use crate::siml::syntax::token::{Keyword, Kind, Mark};
use crate::siml::syntax::tree::{Declarator, Stmt, StmtKind, TypeName, TypeNameKind, Variables};
use crate::source::Problem;

pub fn statement(start: Input) -> Parsed<Stmt> {
    let (input, kind) = start.nested(statement_kind)?;
    Ok((input, Stmt::new(kind, input.since(start))))
}

fn statement_kind(input: Input) -> Parsed<StmtKind> {
    let (first, second, after) = (input.peek(0), input.peek(1), input.skip(1));
    match first.kind {
        Kind::Mark(Mark::OpenBrace) => block(input),
        Kind::Keyword(Keyword::If) => conditional(after),
        Kind::Keyword(Keyword::While) => {
            (parenthesised, statement).map(|(e, s)| StmtKind::While(e, s)).parse(after)
        }
        Kind::Keyword(Keyword::Return) if second.is(Mark::Semicolon) => {
            input.fail(SyntaxError::BareReturn.at(first.span.to(second.span)))
        }
        Kind::Keyword(Keyword::Return) => {
            terminated(expression, semicolon).map(StmtKind::Return).parse(after)
        }
        Kind::Mark(Mark::Increment) => {
            terminated(identifier, semicolon).map(StmtKind::Increment).parse(after)
        }
        Kind::Mark(Mark::Decrement) => {
            terminated(identifier, semicolon).map(StmtKind::Decrement).parse(after)
        }
        Kind::Name(_) if second.is(Mark::OpenParen) => {
            terminated(call, semicolon).map(StmtKind::Call).parse(input)
        }
        _ if starts_function(input) => input.fail(mistakes::missing_statement(input)),
        _ if starts_variables(input) => variables.map(StmtKind::Variables).parse(input),
        Kind::Name(_) => assignment(input),
        _ => input.fail(mistakes::missing_statement(input)),
    }
}

fn block(input: Input) -> Parsed<StmtKind> {
    let broken = |span| Stmt::new(StmtKind::Broken, span);
    recovery::braced(input, statement, broken).map(|(input, body)| (input, StmtKind::Block(body)))
}

/// An `else` belongs to the nearest `if`.
fn conditional(input: Input) -> Parsed<StmtKind> {
    (parenthesised, statement, opt(preceded(token(Keyword::Else), statement)))
        .map(|(e, s1, s2)| StmtKind::If(e, s1, s2))
        .parse(input)
}

fn assignment(input: Input) -> Parsed<StmtKind> {
    terminated(separated_pair(identifier, expect(Mark::Assign), expression), semicolon)
        .map(|(name, e)| StmtKind::Assign(name, e))
        .parse(input)
}

pub fn variables(start: Input) -> Parsed<Variables> {
    let constant = || opt(token(Keyword::Const));
    let (input, (watched, early, ty)) =
        (opt(token(Keyword::Watched)), constant(), type_name).parse(start)?;
    let (input, late) = if early.is_none() { constant().parse(input)? } else { (input, None) };
    if let Some(span) = late {
        let error = SyntaxError::StrictForm("`const` after the type", "put `const` first");
        input.report_if_strict(error, span);
    }
    let declarator = (identifier, opt(preceded(token(Mark::Assign), expression)))
        .map(|(name, initialiser)| Declarator { name, initialiser });
    let (input, declarators) =
        terminated(separated_list1(token(Mark::Comma), declarator), semicolon).parse(input)?;
    let constant = early.or(late).is_some();
    Ok((input, Variables { watched, constant, ty, declarators, span: input.since(start) }))
}

pub fn type_name(input: Input) -> Parsed<TypeName> {
    let kind = match input.peek(0).kind {
        Kind::Keyword(Keyword::Int) => TypeNameKind::Int,
        Kind::Keyword(Keyword::Float) => TypeNameKind::Float,
        Kind::Keyword(Keyword::Bool) => TypeNameKind::Bool,
        Kind::Name(name) => TypeNameKind::Enum(name),
        _ => return input.fail(mistakes::missing_type(input)),
    };
    Ok((input.skip(1), TypeName { kind, span: input.peek(0).span }))
}
