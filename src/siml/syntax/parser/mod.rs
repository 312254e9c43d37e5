//! Parses tokens into a syntax tree, with `nom`.
//!
//! The grammar is in [`definitions`], [`statements`] and [`expressions`], which are built on
//! [`tokens`] and read an [`input`]. When a statement or definition does not parse, [`diagnosis`]
//! chooses the message, and [`recovery`] reports it once and skips to the next one.

mod definitions;
mod diagnosis;
mod expressions;
mod input;
mod recovery;
mod statements;
mod tokens;

use std::cell::{Cell, RefCell};

use nom::Parser;
use nom::combinator::{consumed, opt};
use nom::sequence::{separated_pair, terminated};

use self::input::{File, LastSemicolon, ParseFailure, Parsed, TokenInput};
use self::tokens::{expect, identifier, token};
use super::token::{Keyword, Kind, Punct};
use super::tree::{Expr, Ident, Stmt, TopLevel, TopLevelKind};
use super::{ParseContext, braces, lexer};
use crate::source::{FileId, Sources};

/// Parses a whole file, and adds its errors to `syntax`. Top-level constructs that do not parse are
/// left out.
pub fn parse_file(sources: &Sources, id: FileId, syntax: &mut ParseContext) -> Vec<TopLevel> {
    let items = parse(sources, id, syntax, LastSemicolon::Required, definitions::simulation);
    syntax.skipped.may_define_anything |= items.is_none();
    items.unwrap_or_default()
}

/// Parses a text that is one expression. `None` means that an error has been reported.
pub fn parse_expression(sources: &Sources, id: FileId, syntax: &mut ParseContext) -> Option<Expr> {
    parse(sources, id, syntax, LastSemicolon::Optional, |input| {
        terminated(expressions::expression, end).parse(input)
    })
}

/// Parses a text that is one or more statements, of which the last may lack its `;`. `None` means
/// that an error has been reported.
pub fn parse_statements(
    sources: &Sources,
    id: FileId,
    syntax: &mut ParseContext,
) -> Option<Vec<Stmt>> {
    parse(sources, id, syntax, LastSemicolon::Optional, statements::lone_statements)
}

/// Parses the argument of `--set`, which has the form `name = expression`.
pub fn parse_setting(
    sources: &Sources,
    id: FileId,
    syntax: &mut ParseContext,
) -> Option<(Ident, Expr)> {
    parse(sources, id, syntax, LastSemicolon::Optional, |input| {
        let setting = separated_pair(identifier, expect(Punct::Assign), expressions::expression);
        terminated(setting, end).parse(input)
    })
}

/// Parses the argument of `--create`: a create statement whose `create` and `;` are optional.
pub fn parse_create(sources: &Sources, id: FileId, syntax: &mut ParseContext) -> Option<TopLevel> {
    parse(sources, id, syntax, LastSemicolon::Optional, |input| {
        let statement = (opt(token(Keyword::Create)), definitions::creation_with_any_count);
        let (input, (read, (_, create))) = terminated(consumed(statement), end).parse(input)?;
        Ok((input, TopLevel { kind: TopLevelKind::Create(create), span: read.span() }))
    })
}

/// Parses the end of the text, after an optional `;`.
fn end(input: TokenInput) -> Parsed<()> {
    (opt(token(Punct::Semicolon)), expect(Kind::End)).map(drop).parse(input)
}

/// Tokenises a file and runs `parser` on it. `None` means that an error has been reported.
fn parse<T>(
    sources: &Sources,
    id: FileId,
    syntax: &mut ParseContext,
    last_semicolon: LastSemicolon,
    parser: impl FnOnce(TokenInput) -> Parsed<T>,
) -> Option<T> {
    let source = sources.file(id);
    let tokens = lexer::tokenise(&source.text, source.base, syntax)?;
    let partners = match braces::pair(&tokens, &source.text, source.base) {
        Ok(partners) => partners,
        Err(error) => {
            syntax.diagnostics.push(*error);
            return None;
        }
    };
    let shared = RefCell::new(std::mem::take(syntax));
    let file = File {
        tokens,
        partners,
        text: &source.text,
        base: source.base,
        syntax: shared,
        last_semicolon,
        reported_too_deep: Cell::new(false),
    };
    let start = TokenInput::new(&file);
    let tree = match parser(start) {
        Ok((_, tree)) => Some(tree),
        Err(failure) => {
            recovery::report(start, ParseFailure::from(failure));
            None
        }
    };
    *syntax = file.syntax.into_inner();
    tree
}
