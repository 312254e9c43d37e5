//! A cursor over tokens, with the combinators from which each language's recursive-descent parser
//! is built.

use std::collections::HashMap;

use super::lexer::Token;
use super::{FrontEnd, Ident, Lexicon, PhraseCategory, SyntaxError, TokenKind};
use crate::source::{Advice, Diagnostic, MAX_NESTING, Problem, Span, Spanned, closest, with_stack};

/// The parser gives up after this many errors, because each recovery reads its phrase again.
const MAX_ERRORS: usize = 200;

/// Marks a failure to parse. The error has been reported already.
pub struct ParseFailed;

/// The result of parsing a phrase.
pub type Parsed<T> = Result<T, ParseFailed>;

/// A position in a file's tokens, together with the state of error recovery.
pub struct Parser<'a> {
    pub front: &'a mut FrontEnd,
    pub(super) lexicon: &'static Lexicon,
    /// The file's tokens, the last of which is `End`.
    pub(super) tokens: Vec<Token>,
    /// The index of the next token.
    pub(super) position: usize,
    /// How deeply the current phrase is nested.
    pub(super) depth: u32,
    /// Maps the index of each `(` to the index of its `)`. It is computed on first use.
    closing_parentheses: Option<HashMap<usize, usize>>,
    /// The index of each token at which parsing has failed.
    error_positions: Vec<usize>,
    /// No error is reported at a token before this index, so that one mistake gives one error.
    quiet_until: usize,
}

impl<'a> Parser<'a> {
    /// Parses all of `tokens` with `grammar`. Returns the program, unless too little of it is left
    /// to check, and the index of each token at which parsing failed.
    pub(super) fn parse_all<T>(
        front: &'a mut FrontEnd,
        lexicon: &'static Lexicon,
        tokens: Vec<Token>,
        grammar: impl Fn(&mut Parser) -> Parsed<T>,
    ) -> (Option<T>, Vec<usize>) {
        let mut p = Self {
            front,
            lexicon,
            tokens,
            position: 0,
            depth: 0,
            closing_parentheses: None,
            error_positions: Vec::new(),
            quiet_until: 0,
        };
        let program = grammar(&mut p).ok();
        if program.is_some() && p.peek(0) != TokenKind::End {
            p.expected_with_help(
                "the end of the file",
                "remove what follows the program, or move it inside",
            );
        }
        (program.filter(|_| p.error_positions.len() < MAX_ERRORS), p.error_positions)
    }

    pub(super) fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn language(&self) -> &'static str {
        self.lexicon.language
    }

    /// Returns the kind of an upcoming token. An `ahead` of 0 means the next token.
    pub fn peek(&self, ahead: usize) -> TokenKind {
        self.token(ahead).kind
    }

    /// Returns whether the next token is the given keyword or symbol.
    pub fn is(&self, word: &str) -> bool {
        self.is_at(0, &[word])
    }

    /// Returns whether the token `ahead` places after the next one is one of `words`.
    pub fn is_at(&self, ahead: usize, words: &[&str]) -> bool {
        matches!(self.peek(ahead), TokenKind::Word(word) if words.contains(&word))
    }

    /// The span of the next token.
    pub fn span(&self) -> Span {
        self.token(0).span
    }

    /// Returns the source text of the next token.
    pub fn text(&self) -> &str {
        self.front.sources.text(self.span())
    }

    pub(super) fn previous(&self) -> Token {
        self.tokens[self.position.saturating_sub(1)]
    }

    /// Returns the span from the start of `start` to the end of the last consumed token.
    pub fn span_since(&self, start: Span) -> Span {
        Span { start: start.start, end: self.previous().span.end.max(start.start) }
    }

    /// Takes the next token, and gives its span.
    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        span
    }

    /// Consumes the given keyword or symbol if it is next, and returns whether it was.
    pub fn eat(&mut self, word: &str) -> bool {
        let is_next = self.is(word);
        if is_next {
            self.advance();
        }
        is_next
    }

    /// Consumes the given keyword or symbol, or reports that it is missing.
    pub fn expect(&mut self, word: &str) -> Parsed<Span> {
        if self.is(word) {
            return Ok(self.advance());
        }
        let expected = format!("`{word}`");
        let here = self.span();
        let error = match self.text() {
            "=" if word == ")" && self.lexicon.symbols.contains(&"==") => {
                self.unexpected(&expected, "compare with `==`").fix(here, "==")
            }
            text if closest(text, [word]).is_some() => {
                self.unexpected(&expected, "").advise(Advice::DidYouMean(word))
            }
            _ if self.token(0).starts_line => {
                let space = if word.starts_with(char::is_alphabetic) { " " } else { "" };
                let error = self.unexpected(&expected, &format!("add `{word}`"));
                error.fix(self.previous().span.after(), format!("{space}{word}"))
            }
            _ => self.unexpected(&expected, &format!("write `{word}` in its place, or before it")),
        };
        Err(self.fail(self.with_better_help(error)))
    }

    /// Takes the bracket that closes the one at `opening`.
    pub fn close(&mut self, word: &str, opening: Span) -> Parsed<Span> {
        let before = self.front.diagnostics.len();
        self.expect(word).inspect_err(|_| {
            for diagnostic in &mut self.front.diagnostics[before..] {
                diagnostic.related.push((opening, "to close this".to_owned()));
            }
        })
    }

    /// Parses `inner` between a pair of brackets.
    pub fn bracketed<T>(
        &mut self,
        [open, close]: [&str; 2],
        inner: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let opening = self.expect(open)?;
        let contents = inner(self)?;
        self.close(close, opening)?;
        Ok(contents)
    }

    /// Parses an identifier.
    pub fn name(&mut self) -> Parsed<Ident> {
        match self.peek(0) {
            TokenKind::Name(name) => Ok(Ident { name, span: self.advance() }),
            TokenKind::Word(word)
                if self.lexicon.keywords.contains(&word) && !self.token(0).starts_line =>
            {
                Err(self.fail(SyntaxError::KeywordAsName(word).at(self.span())))
            }
            _ => Err(self.expected("a name")),
        }
    }

    /// Parses an integer literal, negating it if `negated` is set. A value above `largest` or
    /// outside 64 bits is reported and replaced by 1.
    pub fn numeral(&mut self, negated: bool, largest: i64) -> Parsed<i64> {
        let TokenKind::Int(n) = self.peek(0) else { return Err(self.expected("a number")) };
        let span = self.advance();
        let n = if negated { -i128::from(n) } else { n.into() };
        let fitted = i64::try_from(n).ok().filter(|n| *n <= largest);
        if fitted.is_none() {
            self.front.report(SyntaxError::NumberTooLarge(largest.to_string()).at(span));
        }
        Ok(fitted.unwrap_or(1))
    }

    /// Parses one or more items that are separated by commas.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Parses a parenthesised list of items, which may be empty.
    pub fn arguments<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.bracketed(["(", ")"], |p| if p.is(")") { Ok(Vec::new()) } else { p.list(item) })
    }

    /// Parses a phrase one nesting level deeper, records it for the shrinker, and returns it with
    /// its span.
    pub fn phrase<T>(
        &mut self,
        category: PhraseCategory,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<(T, Span)> {
        let start = self.span();
        let depth = self.depth;
        self.enter_nesting()?;
        let phrase = with_stack(|| parse(self))?;
        self.depth = depth;
        self.front.phrases.push((self.span_since(start), category));
        Ok((phrase, self.span_since(start)))
    }

    /// Parses a phrase as [`Self::phrase`] does, and returns it as a node of the syntax tree.
    pub fn node<T>(
        &mut self,
        category: PhraseCategory,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Spanned<T>> {
        self.phrase(category, parse).map(|(node, span)| Spanned::new(node, span))
    }

    /// Parses an expression in parentheses, which get no node in the tree.
    pub fn parenthesised<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        Ok(self.phrase(PhraseCategory::Expression, |p| p.bracketed(["(", ")"], inner))?.0)
    }

    /// Parses a left-associative chain of operands. Each operator comes with the function that
    /// builds its node.
    pub fn chain<T>(
        &mut self,
        operators: &[(&str, impl Copy + FnOnce(Spanned<T>, Spanned<T>) -> T)],
        operand: impl Fn(&mut Self) -> Parsed<Spanned<T>>,
    ) -> Parsed<Spanned<T>> {
        self.chain_by(|p| p.one_of(operators), operand)
    }

    /// Parses a chain as [`Self::chain`] does. `operator` consumes an operator if one is next.
    pub fn chain_by<T, Join: FnOnce(Spanned<T>, Spanned<T>) -> T>(
        &mut self,
        operator: impl Fn(&mut Self) -> Option<Join>,
        operand: impl Fn(&mut Self) -> Parsed<Spanned<T>>,
    ) -> Parsed<Spanned<T>> {
        let start = self.span();
        let depth = self.depth;
        let mut left = operand(self)?;
        while let Some(join) = operator(self) {
            self.enter_nesting()?;
            left = Spanned::new(join(left, operand(self)?), self.span_since(start));
            self.front.phrases.push((left.span, PhraseCategory::Expression));
        }
        self.depth = depth;
        Ok(left)
    }

    /// Consumes one of `words` if it is next, and returns the value that is paired with it.
    pub fn one_of<T: Copy>(&mut self, words: &[(&str, T)]) -> Option<T> {
        for &(word, meaning) in words {
            if self.eat(word) {
                return Some(meaning);
            }
        }
        None
    }

    /// Whether the next token is a `(` whose `)` has one of these words after it.
    pub fn parenthesis_is_followed_by(&mut self, words: &[&str]) -> bool {
        let closing_parentheses = self.closing_parentheses.get_or_insert_with(|| {
            let mut open = Vec::new();
            let mut closing_parentheses = HashMap::new();
            for (position, token) in self.tokens.iter().enumerate() {
                match token.kind {
                    TokenKind::Word("(") => open.push(position),
                    TokenKind::Word(")") => {
                        if let Some(opening) = open.pop() {
                            closing_parentheses.insert(opening, position);
                        }
                    }
                    _ => {}
                }
            }
            closing_parentheses
        });
        closing_parentheses
            .get(&self.position)
            .copied()
            .is_some_and(|closing| self.is_at(closing + 1 - self.position, words))
    }

    /// Enters one more level of nesting, and gives up on the file if that exceeds the limit.
    pub fn enter_nesting(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth <= MAX_NESTING {
            return Ok(());
        }
        self.error_positions.resize(MAX_ERRORS, self.position);
        self.front.report(SyntaxError::NestedTooDeep.at(self.span()));
        Err(self.give_up())
    }

    /// Reports an error after which the end of the phrase cannot be found, and skips the rest of
    /// the file.
    pub fn abandon(&mut self, diagnostic: Diagnostic) -> ParseFailed {
        self.error_positions.push(self.position);
        self.front.report(diagnostic);
        self.give_up()
    }

    fn give_up(&mut self) -> ParseFailed {
        self.position = self.tokens.len() - 1;
        self.quiet_until = self.tokens.len();
        ParseFailed
    }

    /// Reports a mistake at the next token, unless that has been explained already.
    pub fn fail(&mut self, diagnostic: Diagnostic) -> ParseFailed {
        if self.position >= self.quiet_until
            && !self.token(0).has_error
            && !self.previous().has_error
        {
            self.front.report(diagnostic);
        }
        self.suppress_next_error();
        self.error_positions.push(self.position);
        if self.error_positions.len() < MAX_ERRORS { ParseFailed } else { self.give_up() }
    }

    /// Suppresses any further error at the next token.
    pub(super) fn suppress_next_error(&mut self) {
        self.quiet_until = self.quiet_until.max(self.position + 1);
    }

    /// Fails because `what` should have been next.
    pub fn expected(&mut self, what: &str) -> ParseFailed {
        self.expected_with_help(what, &format!("write {what} here"))
    }

    /// Fails because `what` should have been next, with the help `fix` unless there is a better one.
    pub fn expected_with_help(&mut self, what: &str, fix: &str) -> ParseFailed {
        self.fail(self.with_better_help(self.unexpected(what, fix)))
    }

    fn unexpected(&self, expected: &str, fix: &str) -> Diagnostic {
        let found = match self.peek(0) {
            TokenKind::End => "the end of the file".to_owned(),
            _ => format!("`{}`", self.front.quote(self.span())),
        };
        let (expected, fix) = (expected.to_owned(), fix.to_owned());
        SyntaxError::UnexpectedToken { expected, found, fix }.at(self.span())
    }

    /// Replaces the help of an error at the next token, if another language's syntax or a misspelt
    /// keyword explains it.
    fn with_better_help(&self, error: Diagnostic) -> Diagnostic {
        let sources = &self.front.sources;
        let previous = self.previous();
        let next = self.span();
        let name_before = matches!(previous.kind, TokenKind::Name(_)).then_some(previous.span);
        // Another language's operator may have started a comment between the two tokens.
        let gap = sources.text(Span { start: previous.span.end.min(next.start), end: next.start });
        let comment_start = gap.split_whitespace().next().map(|word| {
            let start = next.start - gap.trim_start().len() as u32;
            Span { start, end: start + word.len() as u32 }
        });
        for suspect in [name_before, comment_start, Some(next)].into_iter().flatten() {
            if let Some(advice) = self.lexicon.foreign_hint(sources.text(suspect)) {
                return error.advise_at(suspect, advice);
            }
        }
        if let Some(name) = name_before.filter(|_| self.position > 0 && !self.token(0).starts_line)
            && let Some(keyword) =
                closest(sources.text(name), self.lexicon.keywords.iter().copied())
        {
            return error
                .help(format!("did you mean `{keyword}`, before this?"))
                .fix(name, keyword);
        }
        error
    }
}
