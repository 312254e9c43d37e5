//! Error recovery: lets the parser continue after a command or a declaration that does not parse.

use super::{Parsed, Parser, PhraseCategory, SyntaxError, TokenKind};
use crate::source::{Problem, Span, Spanned};

impl Parser<'_> {
    /// Parses items that are separated by `;`, up to one of the `closers`. An item with an error is
    /// left out.
    pub fn sequence<T>(
        &mut self,
        closers: &[&str],
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Vec<T> {
        let mut items = Vec::new();
        loop {
            let start = self.position;
            if let Some(parsed) = self.attempt(closers, &mut item) {
                items.push(parsed);
            }
            let is_separated = self.is(";")
                || self.is_at_closer(closers)
                || (self.position > start && self.forgot_semicolon());
            if !is_separated {
                let is_word = self.text().starts_with(char::is_alphabetic);
                let fix = if is_word {
                    "put `;` between one phrase and the next"
                } else {
                    "the phrase ends before this: remove the rest"
                };
                let expected =
                    closers.first().map_or("`;`".to_owned(), |closer| format!("`;` or `{closer}`"));
                self.attempt(closers, |p| Err::<(), _>(p.expected_with_help(&expected, fix)));
            }
            if self.is(";") && self.is_at(1, &["else"]) {
                let fix =
                    "remove any `;` before `else`, and bracket a `then` part of several commands";
                self.advance();
                self.fail(SyntaxError::Misplaced("this `else`", fix).at(self.span()));
                self.advance();
                continue;
            }
            self.eat(";");
            if self.is_at_closer(closers) {
                return items;
            }
        }
    }

    /// Parses a sequence as one node. A single item is returned as it is, and `join` combines any
    /// other number.
    pub fn sequence_node<T>(
        &mut self,
        closers: &[&str],
        item: impl FnMut(&mut Self) -> Parsed<Spanned<T>>,
        join: impl FnOnce(Vec<Spanned<T>>) -> T,
    ) -> Spanned<T> {
        let start = self.span();
        match <[_; 1]>::try_from(self.sequence(closers, item)) {
            Ok([only]) => only,
            Err(items) => Spanned::new(join(items), self.span_since(start)),
        }
    }

    /// Parses an item that consumes its own `;`. After an error, skips past that `;` and returns
    /// `None`.
    pub fn terminated<T>(
        &mut self,
        category: PhraseCategory,
        closers: &[&str],
        item: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Option<(T, Span)> {
        let node = self.attempt(closers, |p| p.phrase(category, item));
        if node.is_none() {
            self.eat(";");
        }
        node
    }

    /// Returns whether the next token is one of the `closers` or the end of the file.
    pub fn is_at_closer(&self, closers: &[&str]) -> bool {
        self.peek(0) == TokenKind::End || self.is_at(0, closers)
    }

    /// Consumes a required `;`. If it is missing at the end of a line, reports that and continues.
    pub fn semicolon(&mut self) -> Parsed<()> {
        if !self.is(";") && self.forgot_semicolon() { Ok(()) } else { self.expect(";").map(drop) }
    }

    /// Reports a missing `;` and returns true, if the next token seems to start a new phrase on a
    /// new line.
    fn forgot_semicolon(&mut self) -> bool {
        let starts_phrase = match self.peek(0) {
            TokenKind::Word(word) => {
                self.lexicon.keywords.contains(&word)
                    && !["then", "else", "do", "of"].contains(&word)
                    || self
                        .lexicon
                        .blocks
                        .iter()
                        .any(|(open, close)| [open, close].contains(&&word) && word != "end")
            }
            kind => matches!(kind, TokenKind::Name(_) | TokenKind::End),
        };
        let forgotten = starts_phrase && self.token(0).starts_line && !self.is("end");
        if forgotten {
            self.fail(SyntaxError::MissingSemicolon.at(self.previous().span.after()));
        }
        forgotten
    }

    /// Parses an item. After an error, skips to the `;` or closer that ends it and returns `None`.
    pub fn attempt<T>(
        &mut self,
        closers: &[&str],
        item: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Option<T> {
        let start = self.position;
        let depth = self.depth;
        let item = item(self).ok();
        if item.is_none() {
            self.depth = depth;
            self.skip(start, closers);
        }
        item
    }

    /// Skips the phrase that starts at the token index `start` and has an error at the cursor.
    fn skip(&mut self, start: usize, closers: &[&str]) {
        let error_position = self.position;
        // The closing brackets that are still awaited, the innermost last.
        let mut open = Vec::new();
        // At the end of the file every open phrase fails, and none should read it all again.
        if self.peek(0) != TokenKind::End || error_position - start < 1000 {
            self.position = start;
        }
        // C's loop has `;` between its parentheses.
        let parentheses = (self.text() == "for").then_some(&("(", ")"));
        loop {
            let ends = self.is_at(0, closers) || self.is(";") && !self.is_at(1, &["else"]);
            match self.peek(0) {
                TokenKind::End => return self.suppress_next_error(),
                _ if ends && open.is_empty() && self.position >= error_position => {
                    if !self.is(";") {
                        self.suppress_next_error();
                    }
                    return;
                }
                TokenKind::Name(name) => {
                    self.front.uncertain_names.insert(name);
                }
                TokenKind::Word(word) => {
                    let closed = open.pop_if(|closer| *closer == word).is_some();
                    let mut brackets = self.lexicon.blocks.iter().chain(parentheses);
                    if let Some((_, closer)) = brackets.find(|(opener, _)| *opener == word) {
                        open.push(*closer);
                    }
                    // Where a block needs no `;` after it, the end of the block ends the phrase.
                    if closed
                        && word == "}"
                        && open.is_empty()
                        && self.position >= error_position
                        && !self.is_at(1, &["else"])
                    {
                        self.advance();
                        return;
                    }
                }
                _ => {}
            }
            self.advance();
        }
    }
}
