//! The parser's input, which is a range of tokens, and the traits that `nom` needs of it.

use std::cell::{Cell, RefCell, RefMut};
use std::iter::{Copied, Enumerate};
use std::slice::Iter;

use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Needed};

use crate::siml::syntax::ParseContext;
use crate::siml::syntax::errors::SyntaxError;
use crate::siml::syntax::token::{Keyword, Kind, Punct, Token};
use crate::source::{Diagnostic, MAX_NESTING, Problem, Span, with_stack};

/// A tokenised file, and the state that all parsers of it share.
pub struct File<'a> {
    /// The file's tokens, of which the last is `End`.
    pub tokens: Vec<Token>,
    /// For each `{`, at its own index, the index of its `}`.
    pub partners: Vec<u32>,
    pub text: &'a str,
    /// The offset that spans give to the first byte of `text`.
    pub base: u32,
    pub syntax: RefCell<ParseContext>,
    pub last_semicolon: LastSemicolon,
    /// Whether an error for exceeding the nesting limit has been reported.
    pub reported_too_deep: Cell<bool>,
}

/// Whether a `;` at the very end of a text may be left out, as it may on the command line.
#[derive(Clone, Copy, PartialEq)]
pub enum LastSemicolon {
    Required,
    Optional,
}

/// A range of a file's tokens that remains to be parsed.
#[derive(Clone, Copy)]
pub struct TokenInput<'a> {
    pub file: &'a File<'a>,
    /// The index of the next token.
    pub position: usize,
    end: usize,
    /// How many phrases enclose the next token.
    pub depth: u32,
}

/// The reason why a parser did not succeed.
pub enum ParseFailure {
    /// The parser does not apply here, but another alternative may.
    NoMatch,
    /// A syntax error, with the index of the token at which it was found.
    Syntax(usize, Box<Diagnostic>),
}

/// The remaining input and the parsed phrase, or the reason for failure.
pub type Parsed<'a, T> = IResult<TokenInput<'a>, T, ParseFailure>;

impl<'a> TokenInput<'a> {
    pub fn new(file: &'a File<'a>) -> Self {
        Self { file, position: 0, end: file.tokens.len(), depth: 0 }
    }

    /// Returns the token `ahead` places after the next one, or `End` if the file ends sooner.
    pub fn peek(&self, ahead: usize) -> &'a Token {
        &self.file.tokens[(self.position + ahead).min(self.file.tokens.len() - 1)]
    }

    pub fn previous(&self) -> &'a Token {
        &self.file.tokens[self.position.saturating_sub(1)]
    }

    pub fn skip(self, count: usize) -> Self {
        Self { position: (self.position + count).min(self.end), ..self }
    }

    pub fn text(&self, token: &Token) -> &'a str {
        self.slice(token.span)
    }

    pub fn slice(&self, span: Span) -> &'a str {
        let base = self.file.base;
        &self.file.text[(span.start - base) as usize..(span.end - base) as usize]
    }

    /// The span of all the tokens in this range.
    pub fn span(&self) -> Span {
        self.peek(0).span.to(self.file.tokens[self.end.max(self.position + 1) - 1].span)
    }

    /// The span of the tokens that have been consumed since `start`.
    pub fn since(&self, start: Self) -> Span {
        start.peek(0).span.to(self.previous().span)
    }

    pub fn syntax(&self) -> RefMut<'a, ParseContext> {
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

    /// Fails with a syntax error, so that no other alternative is tried.
    pub fn fail<T>(self, diagnostic: Diagnostic) -> Parsed<'a, T> {
        Err(nom::Err::Failure(ParseFailure::Syntax(self.position, Box::new(diagnostic))))
    }

    /// Runs `parser` one level of nesting deeper, or fails if that would exceed the limit.
    pub fn nested<T>(self, parser: impl FnOnce(Self) -> Parsed<'a, T>) -> Parsed<'a, T> {
        if self.depth >= MAX_NESTING {
            return self.fail(SyntaxError::NestedTooDeep.at(self.peek(0).span));
        }
        let (rest, phrase) = with_stack(|| parser(Self { depth: self.depth + 1, ..self }))?;
        Ok((Self { depth: self.depth, ..rest }, phrase))
    }

    fn tokens(&self) -> &'a [Token] {
        &self.file.tokens[self.position..self.end]
    }
}

/// Fails in a way that lets another alternative be tried.
pub fn no_match<'a, T>() -> Parsed<'a, T> {
    Err(nom::Err::Error(ParseFailure::NoMatch))
}

/// Whether the next tokens look like the header of a function.
pub fn starts_function(input: TokenInput) -> bool {
    input.peek(0).is(Keyword::Void)
        || input.peek(0).names_a_type()
            && input.peek(1).is_name()
            && input.peek(2).is(Punct::OpenParen)
}

/// Whether the next tokens look like a definition of variables. Test for a function first, since
/// its header starts in the same way.
pub fn starts_variables(input: TokenInput) -> bool {
    use Keyword::{Bool, Const, Float, Int, Watched};
    match input.peek(0).kind {
        Kind::Keyword(Watched | Const | Int | Float | Bool) => true,
        Kind::Name(_) => input.peek(1).is_name() || input.peek(1).is(Const),
        _ => false,
    }
}

impl From<nom::Err<ParseFailure>> for ParseFailure {
    fn from(error: nom::Err<ParseFailure>) -> Self {
        match error {
            nom::Err::Error(failure) | nom::Err::Failure(failure) => failure,
            nom::Err::Incomplete(_) => Self::NoMatch,
        }
    }
}

impl ParseError<TokenInput<'_>> for ParseFailure {
    fn from_error_kind(_: TokenInput, _: ErrorKind) -> Self {
        Self::NoMatch
    }

    fn append(_: TokenInput, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl nom::Offset for TokenInput<'_> {
    fn offset(&self, later: &Self) -> usize {
        later.position - self.position
    }
}

impl<'a> nom::Input for TokenInput<'a> {
    type Item = Token;
    type Iter = Copied<Iter<'a, Token>>;
    type IterIndices = Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.end - self.position
    }

    fn take(&self, count: usize) -> Self {
        Self { end: self.position + count, ..*self }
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
