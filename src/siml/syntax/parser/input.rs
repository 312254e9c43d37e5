//! Tokens as `nom` input.

use std::cell::{Cell, RefCell, RefMut};
use std::iter::{Copied, Enumerate};
use std::slice::Iter;

use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Needed};

use crate::siml::syntax::Syntax;
use crate::siml::syntax::errors::SyntaxError;
use crate::siml::syntax::token::{Keyword, Kind, Mark, Token};
use crate::source::{Diagnostic, MAX_NESTING, Problem, Span, with_stack};

pub struct File<'a> {
    /// The last is `End`.
    pub tokens: Vec<Token>,
    /// For each `{`, at its own index, the index of its `}`.
    pub partners: Vec<u32>,
    pub text: &'a str,
    pub base: u32,
    pub syntax: RefCell<Syntax>,
    /// The limit on nesting has been reported.
    pub too_deep: Cell<bool>,
}

/// The tokens `at..end` of a file, and how many phrases enclose them.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub file: &'a File<'a>,
    pub at: usize,
    end: usize,
    pub depth: u32,
}

pub enum Refusal {
    /// Another alternative may match.
    NoMatch,
    /// The text is wrong, as was found at the token with this index.
    Mistake(usize, Box<Diagnostic>),
}

pub type Parsed<'a, T> = IResult<Input<'a>, T, Refusal>;

impl<'a> Input<'a> {
    pub fn new(file: &'a File<'a>) -> Self {
        Self { file, at: 0, end: file.tokens.len(), depth: 0 }
    }

    /// The token `ahead` places on, or `End`.
    pub fn peek(&self, ahead: usize) -> &'a Token {
        &self.file.tokens[(self.at + ahead).min(self.file.tokens.len() - 1)]
    }

    pub fn previous(&self) -> &'a Token {
        &self.file.tokens[self.at.saturating_sub(1)]
    }

    pub fn skip(self, count: usize) -> Self {
        Self { at: (self.at + count).min(self.end), ..self }
    }

    pub fn text(&self, token: &Token) -> &'a str {
        self.slice(token.span)
    }

    pub fn slice(&self, span: Span) -> &'a str {
        let base = self.file.base;
        &self.file.text[(span.start - base) as usize..(span.end - base) as usize]
    }

    /// The text of all these tokens.
    pub fn span(&self) -> Span {
        self.peek(0).span.to(self.file.tokens[self.end.max(self.at + 1) - 1].span)
    }

    /// The text from `start` up to here.
    pub fn since(&self, start: Self) -> Span {
        start.peek(0).span.to(self.previous().span)
    }

    pub fn syntax(&self) -> RefMut<'a, Syntax> {
        self.file.syntax.borrow_mut()
    }

    /// Reports something that does not stop the parse.
    pub fn report(&self, diagnostic: Diagnostic) {
        self.syntax().diagnostics.push(diagnostic);
    }

    /// Reports an error that only `--strict` makes.
    pub fn report_if_strict(&self, error: SyntaxError, span: Span) {
        if self.syntax().strict {
            self.report(error.at(span));
        }
    }

    /// Reports a warning that `--strict` makes an error.
    pub fn warn_unless_strict(&self, error: SyntaxError, span: Span) {
        let strict = self.syntax().strict;
        self.report(if strict { error.at(span) } else { error.at(span).warning() });
    }

    pub fn fail<T>(self, diagnostic: Diagnostic) -> Parsed<'a, T> {
        Err(nom::Err::Failure(Refusal::Mistake(self.at, Box::new(diagnostic))))
    }

    /// Parses a phrase one level further in.
    pub fn nested<T>(self, parser: impl FnOnce(Self) -> Parsed<'a, T>) -> Parsed<'a, T> {
        if self.depth >= MAX_NESTING {
            return self.fail(SyntaxError::NestedTooDeep.at(self.peek(0).span));
        }
        let (rest, phrase) = with_stack(|| parser(Self { depth: self.depth + 1, ..self }))?;
        Ok((Self { depth: self.depth, ..rest }, phrase))
    }

    fn tokens(&self) -> &'a [Token] {
        &self.file.tokens[self.at..self.end]
    }
}

pub fn no_match<'a, T>() -> Parsed<'a, T> {
    Err(nom::Err::Error(Refusal::NoMatch))
}

pub fn starts_function(input: Input) -> bool {
    input.peek(0).is(Keyword::Void)
        || input.peek(0).names_a_type()
            && input.peek(1).is_name()
            && input.peek(2).is(Mark::OpenParen)
}

pub fn starts_variables(input: Input) -> bool {
    use Keyword::{Bool, Const, Float, Int, Watched};
    match input.peek(0).kind {
        Kind::Keyword(Watched | Const | Int | Float | Bool) => true,
        Kind::Name(_) => input.peek(1).is_name() || input.peek(1).is(Const),
        _ => false,
    }
}

impl From<nom::Err<Refusal>> for Refusal {
    fn from(error: nom::Err<Refusal>) -> Self {
        match error {
            nom::Err::Error(refusal) | nom::Err::Failure(refusal) => refusal,
            nom::Err::Incomplete(_) => Self::NoMatch,
        }
    }
}

impl ParseError<Input<'_>> for Refusal {
    fn from_error_kind(_: Input, _: ErrorKind) -> Self {
        Self::NoMatch
    }

    fn append(_: Input, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl nom::Offset for Input<'_> {
    fn offset(&self, later: &Self) -> usize {
        later.at - self.at
    }
}

impl<'a> nom::Input for Input<'a> {
    type Item = Token;
    type Iter = Copied<Iter<'a, Token>>;
    type IterIndices = Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.end - self.at
    }

    fn take(&self, count: usize) -> Self {
        Self { end: self.at + count, ..*self }
    }

    fn take_from(&self, count: usize) -> Self {
        self.skip(count)
    }

    fn take_split(&self, count: usize) -> (Self, Self) {
        (self.skip(count), self.take(count))
    }

    fn position<P: Fn(Token) -> bool>(&self, predicate: P) -> Option<usize> {
        self.iter_elements().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.tokens().iter().copied()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.iter_elements().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        if count <= self.input_len() { Ok(count) } else { Err(Needed::Unknown) }
    }
}
