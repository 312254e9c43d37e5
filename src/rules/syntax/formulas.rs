//! The tokens of one row, as terms and judgements.

use std::collections::HashSet;

use super::lexer::Row;
use super::tree::{Content, Element, Kind, Line, Otherwise, Shape, Term, Token, Transition};
use crate::rules::errors::{Checked, expected};
use crate::source::Span;

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 9] = [
    &["|"],
    &["↦"],
    &["or"],
    &["and"],
    &["=", "≠", "<", "≤", ">", "≥", "∈", "∉", "is"],
    &["with"],
    &["::", "∪"],
    &["+", "−"],
    &["·", "/", "÷"],
];
const MOST_TOKENS: usize = 500;

pub struct Parser<'a> {
    tokens: &'a [Token],
    at: usize,
    row: Row<'a>,
    parts: &'a HashSet<String>,
}

impl<'a> Parser<'a> {
    /// The limit on tokens also bounds the depth of every term.
    pub fn new(tokens: &'a [Token], row: Row<'a>, parts: &'a HashSet<String>) -> Checked<Self> {
        match tokens.get(MOST_TOKENS) {
            Some(excess) => {
                expected("the end of the line", "keep a line within 500 symbols", excess.span)
            }
            None => Ok(Self { tokens, at: 0, row, parts }),
        }
    }

    fn peek(&self, ahead: usize) -> Option<&'a Kind> {
        self.tokens.get(self.at + ahead).map(|token| &token.kind)
    }

    fn is(&self, ahead: usize, mark: &str) -> bool {
        matches!(self.peek(ahead), Some(Kind::Mark(own)) if *own == mark)
    }

    fn touches(&self) -> bool {
        self.tokens.get(self.at).is_some_and(|token| !token.after_space)
    }

    pub fn eat(&mut self, mark: &str) -> bool {
        let there = self.is(0, mark);
        self.at += usize::from(there);
        there
    }

    fn fail<T>(&self, what: &str, fix: &'static str) -> Checked<T> {
        expected(
            what,
            fix,
            self.tokens.get(self.at).map_or(self.row.span.after(), |token| token.span),
        )
    }

    pub fn expect(&mut self, mark: &str) -> Checked {
        if self.eat(mark) {
            Ok(())
        } else {
            self.fail(&format!("`{mark}`"), "add it, or mend what comes before")
        }
    }

    pub fn end(&self) -> Checked {
        let fix = "put the language's own symbols in backticks, and each premise on its own line";
        if self.peek(0).is_none() { Ok(()) } else { self.fail("the end of the line", fix) }
    }

    pub fn since(&self, start: usize) -> Span {
        self.tokens[start].span.to(self.tokens[self.at - 1].span)
    }

    pub fn taken(&self, start: usize) -> Vec<Token> {
        self.tokens[start..self.at].to_vec()
    }

    fn node(&self, op: &'static str, terms: Vec<Term>, start: usize) -> Term {
        Term { shape: Shape::Node(op, terms), span: self.since(start) }
    }

    /// `i = 1, …, n`, after `for`.
    pub fn repeated(&mut self, body: Vec<Line>) -> Checked<Line> {
        let (start, terms) = (self.at - 1, self.list()?);
        let test = self.eat("while").then(|| self.term()).transpose()?;
        if let [first, dots, last] = &terms[..]
            && let Some([index, Term { shape: Shape::Leaf(Kind::Int(1)), .. }]) = first.node("=")
            && let (Some(index), Some(_), Some(_)) = (index.var(), dots.node("…"), last.var())
        {
            let (content, tokens) = (
                Content::For(
                    index.clone(),
                    test.map_or(last.clone(), |test| {
                        self.node("while", vec![last.clone(), test], start)
                    }),
                    body,
                ),
                self.taken(start),
            );
            return Ok(Line { content, otherwise: None, tokens, span: self.since(start) });
        }
        expected("a range", "write `for i = 1, …, n`, with a variable for n", self.since(start))
    }

    pub fn otherwise(&mut self) -> Checked<Otherwise> {
        let start = self.at;
        while self.peek(0).is_some() && (self.at == start || self.touches() && !self.is(0, "(")) {
            self.at += 1;
        }
        if self.at == start {
            return self.fail("a way to be stuck", "name one, as in `else overflow`");
        }
        let (span, base) = (self.since(start), self.row.span.start);
        let kind =
            self.row.text[(span.start - base) as usize..(span.end - base) as usize].to_owned();
        let culprits = if self.eat("(") { self.enclosed(")")? } else { Vec::new() };
        Ok(Otherwise {
            kind: (kind, span),
            culprits,
            at: self.eat("at").then(|| self.term()).transpose()?,
        })
    }

    pub fn transition(&mut self) -> Checked<Transition> {
        let (relation, inputs) = if let Some(Kind::Word(function)) = self.peek(0)
            && self.is(1, "⟦")
        {
            self.at += 2;
            let mut inputs = self.enclosed("⟧")?;
            while !self.eat("=") {
                inputs.push(self.postfix(false)?);
            }
            (function.formula(), inputs)
        } else if self.eat("⟨") {
            let (inputs, double) = (self.enclosed("⟩")?, self.eat("⇒"));
            (if double { "⇒" } else { self.expect("→").map(|()| "→")? }.to_owned(), inputs)
        } else {
            return self
                .fail("a judgement", "write `⟨…⟩ → …`, or start a side condition with `where`");
        };
        let outputs = if self.eat("⟨") { self.enclosed("⟩")? } else { vec![self.term()?] };
        if inputs.is_empty() {
            self.fail("an input", "give the judgement its phrase")
        } else {
            Ok(Transition { relation, inputs, outputs })
        }
    }

    pub fn list(&mut self) -> Checked<Vec<Term>> {
        let mut terms = vec![self.term()?];
        while self.eat(",") {
            terms.push(self.term()?);
        }
        Ok(terms)
    }

    fn enclosed(&mut self, close: &str) -> Checked<Vec<Term>> {
        let terms = if self.is(0, close) { Vec::new() } else { self.list()? };
        self.expect(close).map(|()| terms)
    }

    pub fn term(&mut self) -> Checked<Term> {
        self.level(0)
    }

    fn level(&mut self, level: usize) -> Checked<Term> {
        let start = self.at;
        let Some(operators) = LEVELS.get(level) else { return self.postfix(true) };
        let mut left = self.level(level + 1)?;
        while let Some(&op) = operators.iter().find(|op| self.eat(op)) {
            let mut terms =
                vec![left, if op == "with" { self.part()? } else { self.level(level + 1)? }];
            let is_part = |p: &Self, at| matches!(p.peek(at), Some(Kind::Word(var)) if p.parts.contains(&var.base));
            while op == "with"
                && self.is(0, ",")
                && (is_part(self, 1) || self.is(2, ".") && is_part(self, 3))
            {
                self.at += 1;
                terms.push(self.part()?);
            }
            left = self.node(op, terms, start);
        }
        Ok(left)
    }

    /// `sto[l ↦ v]` or `fuel = 0`, after `with`.
    fn part(&mut self) -> Checked<Term> {
        let (start, part) = (self.at, self.postfix(false)?);
        if !self.eat("=") {
            return Ok(part);
        }
        self.level(6).map(|value| self.node("=", vec![part, value], start))
    }

    fn postfix(&mut self, phrases: bool) -> Checked<Term> {
        let (start, mut term) = (self.at, self.primary(phrases)?);
        while self.touches()
            && let Some(mark) = ["(", "[", ".", "^"].into_iter().find(|mark| self.eat(mark))
        {
            let (op, rest) = match mark {
                "(" => ("apply", self.enclosed(")")?),
                "[" => ("update", self.enclosed("]")?),
                _ => (mark, vec![self.primary(false)?]),
            };
            term = self.node(op, [vec![term], rest].concat(), start);
        }
        Ok(term)
    }

    fn primary(&mut self, phrases: bool) -> Checked<Term> {
        let (start, first) = (self.at, self.peek(0));
        let goes_on = matches!(self.peek(1), Some(Kind::Word(_) | Kind::Code(_) | Kind::Mark("…")));
        if matches!(first, Some(Kind::Code(_)))
            || phrases && goes_on && matches!(first, Some(Kind::Word(_)))
        {
            return self.phrase();
        }
        self.at += 1;
        let (op, terms) = match first {
            Some(&Kind::Mark(op @ ("∅" | "⊥" | "∞" | "…" | "true" | "false"))) => {
                (op, Vec::new())
            }
            Some(&Kind::Mark(op @ ("−" | "¬"))) => (op, vec![self.postfix(false)?]),
            Some(Kind::Mark("(")) => match &self.enclosed(")")?[..] {
                [only] => return Ok(only.clone()),
                several => ("(", several.to_vec()),
            },
            Some(Kind::Mark("[")) => ("[", self.enclosed("]")?),
            Some(Kind::Mark("{")) => ("{", self.enclosed("}")?),
            Some(Kind::Mark("if")) => {
                let (test, _, yes, _) =
                    (self.term()?, self.expect("then")?, self.term()?, self.expect("else")?);
                ("if", vec![test, yes, self.level(2)?])
            }
            Some(Kind::Mark(_)) | None => {
                self.at -= 1;
                return self.fail("a term", "write a metavariable, a number, a phrase or a list");
            }
            Some(leaf) => {
                return Ok(Term { shape: Shape::Leaf(leaf.clone()), span: self.since(start) });
            }
        };
        Ok(self.node(op, terms, start))
    }

    fn phrase(&mut self) -> Checked<Term> {
        let (start, mut elements) = (self.at, Vec::new());
        while matches!(self.peek(0), Some(Kind::Word(_) | Kind::Code(_) | Kind::Mark("…")))
            || self.is(0, ",")
                && (self.is(1, "…") || self.tokens[self.at - 1].kind == Kind::Mark("…"))
        {
            self.at += 1;
        }
        let (mut rest, span) = (&self.tokens[start..self.at], self.since(start));
        while let Some(dots) = rest.iter().position(|token| token.kind == Kind::Mark("…")) {
            let index = |token: &Token| {
                if let Kind::Word(var) = &token.kind { Some(var.index.clone()) } else { None }
            };
            let (between, after) = rest[dots + 1..]
                .split_at(rest[dots + 1..].iter().take_while(|t| index(t).is_none()).count());
            let last = after.first().and_then(index).flatten().filter(|last| !last.0.is_empty());
            let alike = after.iter().take_while(|token| index(token).is_none_or(|own| own == last));
            let length =
                alike.enumerate().filter_map(|(at, token)| index(token).map(|_| at + 1)).last();
            let first = length
                .and_then(|length| dots.checked_sub(between.len() + length))
                .filter(|_| last.is_some());
            let Some((first, length)) = first.zip(length) else {
                return expected(
                    "the same group on each side of the dots",
                    "write `E_1, …, E_n`",
                    span,
                );
            };
            elements.extend(rest[..first].iter().cloned().map(Element::One));
            let mut group = after[..length].to_vec();
            group[0].after_space = rest[first].after_space;
            elements.push(Element::Dots(group, between.to_vec()));
            rest = &after[length..];
        }
        elements.extend(rest.iter().cloned().map(Element::One));
        Ok(Term { shape: Shape::Phrase(elements), span })
    }
}
