//! Parses expressions, by precedence climbing.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::{many0, separated_list1};
use nom::sequence::{delimited, preceded, separated_pair};

use super::diagnosis;
use super::input::{Parsed, TokenInput};
use super::tokens::{expect, identifier, token};
use crate::siml::syntax::errors::SyntaxError;
use crate::siml::syntax::token::{Keyword, Kind, Punct};
use crate::siml::syntax::tree::{BinaryOp, Call, Expr, ExprKind, PrecedenceLevel};
use crate::source::{MAX_NESTING, Problem, Span};

/// Parses an expression of any precedence.
pub fn expression(input: TokenInput) -> Parsed<Expr> {
    operand(PrecedenceLevel::Or)(input)
}

/// Parses an expression in which no operator outside parentheses binds more loosely than `loosest`.
fn operand(loosest: PrecedenceLevel) -> impl Fn(TokenInput) -> Parsed<Expr> {
    move |input| input.nested(|input| chain(input, loosest))
}

/// Parses a primary expression, and then each following operator that binds at least as tightly as
/// `loosest`.
fn chain(start: TokenInput, loosest: PrecedenceLevel) -> Parsed<Expr> {
    let (mut input, mut left) = primary(start)?;
    let mut level = PrecedenceLevel::Prefix;
    loop {
        let next = input.peek(0);
        let kind;
        (input, kind) = match next.kind {
            Kind::Operator(op) if op.levels().0 >= loosest => {
                check_grouping(input, &left, op, next.span);
                level = op.levels().0;
                let (input, right) = operand(op.levels().1)(input.skip(1))?;
                (input, ExprKind::Binary(op, left, right))
            }
            Kind::Punct(Punct::Colon)
                if PrecedenceLevel::Choice >= loosest && level > PrecedenceLevel::Choice =>
            {
                level = PrecedenceLevel::Choice;
                choice(input.skip(1), left)?
            }
            _ => return Ok((input, left)),
        };
        left = Expr::new(kind, input.since(start));
        if input.depth + left.height > MAX_NESTING + 1 {
            return input.fail(SyntaxError::NestedTooDeep.at(next.span));
        }
    }
}

/// Reports `left op …` if the right-recursive grammar in SimL's defining report would group it
/// differently, and so give it another value.
fn check_grouping(input: TokenInput, left: &Expr, op: BinaryOp, span: Span) {
    use BinaryOp::{And, Div, Equals, Minus, Mod, Mult, NotEquals, Or, Plus};
    let ExprKind::Binary(first, _, last) = &*left.kind else { return };
    match (*first, &*last.kind, op) {
        (And, _, Or) | (Or, ExprKind::Binary(And, ..), Or) => {
            input.warn_unless_strict(SyntaxError::AndBeforeOr, span);
        }
        (Minus, _, Plus | Minus)
        | (Div | Mod, _, Mult | Div | Mod)
        | (Mult, _, Div | Mod)
        | (Equals | NotEquals, _, Equals | NotEquals) => {
            input.report_if_strict(SyntaxError::StrictChain(*first, op), span);
        }
        _ => {}
    }
}

/// Parses the rest of a multiple choice, after its first `:`.
fn choice(input: TokenInput, first_weight: Expr) -> Parsed<ExprKind> {
    let sum = || operand(PrecedenceLevel::Sum);
    let pair = separated_pair(sum(), expect(Punct::Colon), sum());
    let (input, (first_value, mut pairs)) =
        (sum(), many0(preceded(token(Punct::Bar), pair))).parse(input)?;
    pairs.insert(0, (first_weight, first_value));
    Ok((input, ExprKind::Choice(pairs)))
}

/// Parses a literal, a name, a call, a parenthesised expression or a prefix operation.
fn primary(start: TokenInput) -> Parsed<Expr> {
    let after = start.skip(1);
    let (input, kind) = match start.peek(0).kind {
        Kind::Int(value) => (after, ExprKind::Int(value)),
        Kind::Float(value) => (after, ExprKind::Float(value)),
        Kind::Keyword(Keyword::True) => (after, ExprKind::Bool(true)),
        Kind::Keyword(Keyword::False) => (after, ExprKind::Bool(false)),
        Kind::Name(_) if after.peek(0).is(Punct::OpenParen) => {
            call.map(ExprKind::Call).parse(start)?
        }
        Kind::Name(name) => (after, ExprKind::Name(name)),
        Kind::Punct(Punct::OpenParen) => parenthesised.map(ExprKind::Paren).parse(start)?,
        Kind::Punct(Punct::Not) => {
            operand(PrecedenceLevel::Prefix).map(ExprKind::Not).parse(after)?
        }
        Kind::Operator(BinaryOp::Minus) => {
            operand(PrecedenceLevel::Prefix).map(ExprKind::Negate).parse(after)?
        }
        _ => return start.fail(diagnosis::missing_expression(start)),
    };
    Ok((input, Expr::new(kind, input.since(start))))
}

/// Parses `( expression )`, and returns the expression inside.
pub fn parenthesised(input: TokenInput) -> Parsed<Expr> {
    delimited(expect(Punct::OpenParen), expression, expect(Punct::CloseParen)).parse(input)
}

/// Parses `name(arguments)`.
pub fn call(start: TokenInput) -> Parsed<Call> {
    let (input, (callee, arguments)) = (identifier, list(expression)).parse(start)?;
    Ok((input, Call { callee, arguments, span: input.since(start) }))
}

/// Parses `( item, item, … )`, which may be empty.
pub fn list<T>(item: fn(TokenInput) -> Parsed<T>) -> impl Fn(TokenInput) -> Parsed<Vec<T>> {
    move |input| match (expect(Punct::OpenParen), opt(token(Punct::CloseParen))).parse(input)? {
        (input, (_, Some(_))) => Ok((input, Vec::new())),
        (input, (_, None)) => {
            (separated_list1(token(Punct::Comma), item), expect(Punct::CloseParen))
                .map(|(items, _)| items)
                .parse(input)
        }
    }
}
