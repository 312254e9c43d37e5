//! Tokens to a syntax tree, with `nom`. A statement or definition that does not parse is
//! reported once and skipped, and parsing goes on at the next.

mod definitions;
mod expressions;
mod input;
mod mistakes;
mod recovery;
mod statements;
mod tokens;

use std::cell::{Cell, RefCell};

use nom::Parser;
use nom::combinator::{consumed, opt};
use nom::sequence::{separated_pair, terminated};

use self::input::{File, Input, Parsed, Refusal};
use self::tokens::{expect, identifier, token};
use super::token::{Keyword, Kind, Mark};
use super::tree::{Expr, Ident, TopLevel, TopLevelKind};
use super::{Syntax, braces, lexer};
use crate::source::{FileId, Sources};

pub fn parse_file(sources: &Sources, id: FileId, syntax: &mut Syntax) -> Vec<TopLevel> {
    let items = parse(sources, id, syntax, definitions::simulation);
    syntax.doubts.everything |= items.is_none();
    items.unwrap_or_default()
}

/// A text that is one expression.
pub fn parse_expression(sources: &Sources, id: FileId, syntax: &mut Syntax) -> Option<Expr> {
    parse(sources, id, syntax, |input| terminated(expressions::expression, end).parse(input))
}

/// A text of the form `name = expression`.
pub fn parse_setting(sources: &Sources, id: FileId, syntax: &mut Syntax) -> Option<(Ident, Expr)> {
    parse(sources, id, syntax, |input| {
        let setting = separated_pair(identifier, expect(Mark::Assign), expressions::expression);
        terminated(setting, end).parse(input)
    })
}

/// A text that is one create statement, whose `create` and `;` may be left out.
pub fn parse_create(sources: &Sources, id: FileId, syntax: &mut Syntax) -> Option<TopLevel> {
    parse(sources, id, syntax, |input| {
        let statement = (opt(token(Keyword::Create)), definitions::counted_creation);
        let (input, (read, (_, create))) = terminated(consumed(statement), end).parse(input)?;
        Ok((input, TopLevel { kind: TopLevelKind::Create(create), span: read.span() }))
    })
}

fn end(input: Input) -> Parsed<()> {
    (opt(token(Mark::Semicolon)), expect(Kind::End)).map(drop).parse(input)
}

fn parse<T>(
    sources: &Sources,
    id: FileId,
    syntax: &mut Syntax,
    parser: impl FnOnce(Input) -> Parsed<T>,
) -> Option<T> {
    let source = sources.file(id);
    let tokens = lexer::tokenise(&source.text, source.base, syntax)?;
    let partners = braces::pair(&tokens, &source.text, source.base);
    let partners = partners.map_err(|error| syntax.diagnostics.push(*error)).ok()?;
    let shared = RefCell::new(std::mem::take(syntax));
    let file = File {
        tokens,
        partners,
        text: &source.text,
        base: source.base,
        syntax: shared,
        too_deep: Cell::new(false),
    };
    let start = Input::new(&file);
    let tree = parser(start).map(|(_, tree)| tree);
    let tree = tree.map_err(|refusal| recovery::report(start, Refusal::from(refusal))).ok();
    *syntax = file.syntax.into_inner();
    tree
}
