//! A cursor over tokens, for a parser by recursive descent.

use std::collections::HashMap;

use super::lexer::Token;
use super::{Category, Front, Ident, Kind, Lexicon, SyntaxError};
use crate::source::{Advice, Diagnostic, MAX_NESTING, Problem, Span, Spanned, closest, with_stack};

/// Past this the parser gives up, since each recovery reads its phrase again.
const MOST_ERRORS: usize = 200;

/// The text is wrong, and that has been reported.
pub struct Refused;

pub type Parsed<T> = Result<T, Refused>;

pub struct Parser<'a> {
    pub front: &'a mut Front,
    pub(super) lexicon: &'static Lexicon,
    /// The last is `End`.
    pub(super) tokens: Vec<Token>,
    pub(super) at: usize,
    pub(super) depth: u32,
    /// The index of the `)` of each `(`, once somebody has asked.
    partners: Option<HashMap<usize, usize>>,
    faults: Vec<usize>,
    /// No token before this one is blamed, so that one mistake gives one error.
    quiet_until: usize,
}

impl<'a> Parser<'a> {
    /// The program, unless too little is left to check; and the index of each token at fault.
    pub(super) fn whole<T>(
        front: &'a mut Front,
        lexicon: &'static Lexicon,
        tokens: Vec<Token>,
        grammar: impl Fn(&mut Parser) -> Parsed<T>,
    ) -> (Option<T>, Vec<usize>) {
        let mut p = Self {
            front,
            lexicon,
            tokens,
            at: 0,
            depth: 0,
            partners: None,
            faults: Vec::new(),
            quiet_until: 0,
        };
        let program = grammar(&mut p).ok();
        if program.is_some() && p.peek(0) != Kind::End {
            p.expected_so(
                "the end of the file",
                "remove what follows the program, or move it inside",
            );
        }
        (program.filter(|_| p.faults.len() < MOST_ERRORS), p.faults)
    }

    pub(super) fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn language(&self) -> &'static str {
        self.lexicon.language
    }

    pub fn peek(&self, ahead: usize) -> Kind {
        self.token(ahead).kind
    }

    pub fn is(&self, word: &str) -> bool {
        self.is_at(0, &[word])
    }

    pub fn is_at(&self, ahead: usize, words: &[&str]) -> bool {
        matches!(self.peek(ahead), Kind::Word(word) if words.contains(&word))
    }

    /// The span of the next token.
    pub fn span(&self) -> Span {
        self.token(0).span
    }

    pub fn text(&self) -> &str {
        self.front.sources.text(self.span())
    }

    pub(super) fn previous(&self) -> Token {
        self.tokens[self.at.saturating_sub(1)]
    }

    /// From the start of a span up to here.
    pub fn since(&self, start: Span) -> Span {
        Span { start: start.start, end: self.previous().span.end.max(start.start) }
    }

    /// Takes the next token, and gives its span.
    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    /// Takes a word that may be there.
    pub fn eat(&mut self, word: &str) -> bool {
        self.is(word).then(|| self.advance()).is_some()
    }

    /// Takes a word that must be there.
    pub fn expect(&mut self, word: &str) -> Parsed<Span> {
        if self.is(word) {
            return Ok(self.advance());
        }
        let (expected, here) = (format!("`{word}`"), self.span());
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

    /// What a pair of brackets holds.
    pub fn within<T>(
        &mut self,
        [open, close]: [&str; 2],
        inner: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let (opening, inner) = (self.expect(open)?, inner(self)?);
        self.close(close, opening).map(|_| inner)
    }

    pub fn name(&mut self) -> Parsed<Ident> {
        match self.peek(0) {
            Kind::Name(name) => Ok(Ident { name, span: self.advance() }),
            Kind::Word(word)
                if self.lexicon.keywords.contains(&word) && !self.token(0).starts_line =>
            {
                Err(self.fail(SyntaxError::KeywordAsName(word).at(self.span())))
            }
            _ => Err(self.expected("a name")),
        }
    }

    /// A whole number, which may be negated, within a range.
    pub fn numeral(&mut self, negated: bool, largest: i64) -> Parsed<i64> {
        let Kind::Int(n) = self.peek(0) else { return Err(self.expected("a number")) };
        let (span, n) = (self.advance(), if negated { -i128::from(n) } else { n.into() });
        let fitted = i64::try_from(n).ok().filter(|n| *n <= largest);
        if fitted.is_none() {
            self.front.report(SyntaxError::NumberTooLarge(largest.to_string()).at(span));
        }
        Ok(fitted.unwrap_or(1))
    }

    /// One or more, with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number, in parentheses.
    pub fn arguments<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.within(["(", ")"], |p| if p.is(")") { Ok(Vec::new()) } else { p.list(item) })
    }

    /// A phrase one level further in, and its span.
    pub fn phrase<T>(
        &mut self,
        category: Category,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<(T, Span)> {
        let (start, depth) = (self.span(), self.depth);
        self.deepen()?;
        let phrase = with_stack(|| parse(self))?;
        self.depth = depth;
        self.front.phrases.push((self.since(start), category));
        Ok((phrase, self.since(start)))
    }

    /// The same, as a node of a tree.
    pub fn node<T>(
        &mut self,
        category: Category,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Spanned<T>> {
        self.phrase(category, parse).map(|(node, span)| Spanned::new(node, span))
    }

    /// An expression in parentheses, which leave no mark in the tree.
    pub fn parenthesised<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        Ok(self.phrase(Category::Expression, |p| p.within(["(", ")"], inner))?.0)
    }

    /// Operands that group to the left. Each operator has a function that joins two.
    pub fn chain<T>(
        &mut self,
        operators: &[(&str, impl Copy + FnOnce(Spanned<T>, Spanned<T>) -> T)],
        operand: impl Fn(&mut Self) -> Parsed<Spanned<T>>,
    ) -> Parsed<Spanned<T>> {
        self.chain_by(|p| p.one_of(operators), operand)
    }

    /// The same, where `operator` takes one if it is next.
    pub fn chain_by<T, Join: FnOnce(Spanned<T>, Spanned<T>) -> T>(
        &mut self,
        operator: impl Fn(&mut Self) -> Option<Join>,
        operand: impl Fn(&mut Self) -> Parsed<Spanned<T>>,
    ) -> Parsed<Spanned<T>> {
        let (start, depth, mut left) = (self.span(), self.depth, operand(self)?);
        while let Some(join) = operator(self) {
            self.deepen()?;
            left = Spanned::new(join(left, operand(self)?), self.since(start));
            self.front.phrases.push((left.span, Category::Expression));
        }
        self.depth = depth;
        Ok(left)
    }

    /// Takes one of some words, and gives its meaning.
    pub fn one_of<T: Copy>(&mut self, words: &[(&str, T)]) -> Option<T> {
        words.iter().find(|(word, _)| self.eat(word)).map(|(_, meaning)| *meaning)
    }

    /// Whether the next token is a `(` whose `)` has one of these words after it.
    pub fn parenthesis_is_followed_by(&mut self, words: &[&str]) -> bool {
        let partners = self.partners.get_or_insert_with(|| {
            let (mut open, mut partners) = (Vec::new(), HashMap::new());
            for (at, token) in self.tokens.iter().enumerate() {
                match token.kind {
                    Kind::Word("(") => open.push(at),
                    Kind::Word(")") => partners.extend(open.pop().map(|opening| (opening, at))),
                    _ => {}
                }
            }
            partners
        });
        partners
            .get(&self.at)
            .copied()
            .is_some_and(|closing| self.is_at(closing + 1 - self.at, words))
    }

    /// The tree grows one level deeper.
    pub fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth <= MAX_NESTING {
            return Ok(());
        }
        self.faults.resize(MOST_ERRORS, self.at);
        self.front.report(SyntaxError::NestedTooDeep.at(self.span()));
        Err(self.give_up())
    }

    /// Reports a mistake after which there is no telling where the phrase ends.
    pub fn abandon(&mut self, diagnostic: Diagnostic) -> Refused {
        self.faults.push(self.at);
        self.front.report(diagnostic);
        self.give_up()
    }

    fn give_up(&mut self) -> Refused {
        (self.at, self.quiet_until) = (self.tokens.len() - 1, self.tokens.len());
        Refused
    }

    /// Reports a mistake at the next token, unless that has been explained already.
    pub fn fail(&mut self, diagnostic: Diagnostic) -> Refused {
        if self.at >= self.quiet_until && !self.token(0).mended && !self.previous().mended {
            self.front.report(diagnostic);
        }
        self.excuse();
        self.faults.push(self.at);
        if self.faults.len() < MOST_ERRORS { Refused } else { self.give_up() }
    }

    /// The next token is not to be blamed.
    pub(super) fn excuse(&mut self) {
        self.quiet_until = self.quiet_until.max(self.at + 1);
    }

    pub fn expected(&mut self, what: &str) -> Refused {
        self.expected_so(what, &format!("write {what} here"))
    }

    /// Fails because `what` should have been next, with the help `fix` unless there is a better one.
    pub fn expected_so(&mut self, what: &str, fix: &str) -> Refused {
        self.fail(self.with_better_help(self.unexpected(what, fix)))
    }

    fn unexpected(&self, expected: &str, fix: &str) -> Diagnostic {
        let found = match self.peek(0) {
            Kind::End => "the end of the file".to_owned(),
            _ => format!("`{}`", self.front.quote(self.span())),
        };
        let (expected, fix) = (expected.to_owned(), fix.to_owned());
        SyntaxError::UnexpectedToken { expected, found, fix }.at(self.span())
    }

    /// Replaces the help of an error at the next token, if another language's syntax or a misspelt
    /// keyword explains it.
    fn with_better_help(&self, error: Diagnostic) -> Diagnostic {
        let (sources, previous, next) = (&self.front.sources, self.previous(), self.span());
        let name_before = matches!(previous.kind, Kind::Name(_)).then_some(previous.span);
        // Another language's operator may have started a comment between the two tokens.
        let gap = sources.text(Span { start: previous.span.end.min(next.start), end: next.start });
        let comment_start = gap.split_whitespace().next().map(|word| {
            let start = next.start - gap.trim_start().len() as u32;
            Span { start, end: start + word.len() as u32 }
        });
        for suspect in [name_before, comment_start, Some(next)].into_iter().flatten() {
            if let Some(advice) = self.lexicon.habit(sources.text(suspect)) {
                return error.advise_at(suspect, advice);
            }
        }
        if let Some(name) = name_before.filter(|_| self.at > 0 && !self.token(0).starts_line)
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
