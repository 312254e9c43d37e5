//! Goes on after a command or a declaration that does not parse.

use super::{Category, Kind, Parsed, Parser, SyntaxError};
use crate::source::{Problem, Span, Spanned};

impl Parser<'_> {
    /// Items with `;` between them, up to one of the `closers`. One that is wrong is left out.
    pub fn sequence<T>(
        &mut self,
        closers: &[&str],
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Vec<T> {
        let mut items = Vec::new();
        loop {
            let start = self.at;
            items.extend(self.attempt(closers, &mut item));
            if !(self.is(";") || self.ends(closers) || self.at > start && self.forgot_semicolon()) {
                let is_word = self.text().starts_with(char::is_alphabetic);
                let fix = if is_word {
                    "put `;` between one phrase and the next"
                } else {
                    "the phrase ends before this: remove the rest"
                };
                let expected =
                    closers.first().map_or("`;`".to_owned(), |closer| format!("`;` or `{closer}`"));
                self.attempt(closers, |p| Err::<(), _>(p.expected_so(&expected, fix)));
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
            if self.ends(closers) {
                return items;
            }
        }
    }

    /// The same as one node, which `join` makes unless there is just one item.
    pub fn joined<T>(
        &mut self,
        closers: &[&str],
        item: impl FnMut(&mut Self) -> Parsed<Spanned<T>>,
        join: impl FnOnce(Vec<Spanned<T>>) -> T,
    ) -> Spanned<T> {
        let start = self.span();
        match <[_; 1]>::try_from(self.sequence(closers, item)) {
            Ok([only]) => only,
            Err(all) => Spanned::new(join(all), self.since(start)),
        }
    }

    /// An item that takes its own `;`. If it is wrong, the cursor goes past that.
    pub fn terminated<T>(
        &mut self,
        category: Category,
        closers: &[&str],
        item: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Option<(T, Span)> {
        let node = self.attempt(closers, |p| p.phrase(category, item));
        if node.is_none() {
            self.eat(";");
        }
        node
    }

    pub fn ends(&self, closers: &[&str]) -> bool {
        self.peek(0) == Kind::End || self.is_at(0, closers)
    }

    /// Takes a `;` that must be there. One that was forgotten at the end of a line is taken as read.
    pub fn semicolon(&mut self) -> Parsed<()> {
        if !self.is(";") && self.forgot_semicolon() { Ok(()) } else { self.expect(";").map(drop) }
    }

    fn forgot_semicolon(&mut self) -> bool {
        let opens = match self.peek(0) {
            Kind::Word(word) => {
                self.lexicon.keywords.contains(&word)
                    && !["then", "else", "do", "of"].contains(&word)
                    || self
                        .lexicon
                        .blocks
                        .iter()
                        .any(|(open, close)| [open, close].contains(&&word) && word != "end")
            }
            kind => matches!(kind, Kind::Name(_) | Kind::End),
        };
        let forgotten = opens && self.token(0).starts_line && !self.is("end");
        if forgotten {
            self.fail(SyntaxError::MissingSemicolon.at(self.previous().span.after()));
        }
        forgotten
    }

    /// An item, or else nothing, with the cursor at the `;` or the closer that ends it.
    pub fn attempt<T>(
        &mut self,
        closers: &[&str],
        item: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Option<T> {
        let (start, depth) = (self.at, self.depth);
        let item = item(self).ok();
        if item.is_none() {
            self.depth = depth;
            self.skip(start, closers);
        }
        item
    }

    /// Passes over the phrase that starts at an index and has gone wrong at the cursor.
    fn skip(&mut self, start: usize, closers: &[&str]) {
        let (fault, mut open) = (self.at, Vec::new());
        // At the end of the file every open phrase fails, and none should read it all again.
        if self.peek(0) != Kind::End || fault - start < 1000 {
            self.at = start;
        }
        // C's loop has `;` between its parentheses.
        let parentheses = (self.text() == "for").then_some(&("(", ")"));
        loop {
            let ends = self.is_at(0, closers) || self.is(";") && !self.is_at(1, &["else"]);
            match self.peek(0) {
                Kind::End => return self.excuse(),
                _ if ends && open.is_empty() && self.at >= fault => {
                    if !self.is(";") {
                        self.excuse();
                    }
                    return;
                }
                Kind::Name(name) => _ = self.front.doubted.insert(name),
                Kind::Word(word) => {
                    let closed = open.pop_if(|closer| *closer == word).is_some();
                    open.extend(
                        self.lexicon
                            .blocks
                            .iter()
                            .chain(parentheses)
                            .find(|(opener, _)| *opener == word)
                            .map(|(_, closer)| *closer),
                    );
                    // Where a block needs no `;` after it, its end is the phrase's.
                    if closed
                        && word == "}"
                        && open.is_empty()
                        && self.at >= fault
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
