//! Rows to items. Each item that is wrong is reported once, and parsing goes on at the next.

use std::collections::{HashMap, HashSet};

use super::errors::{Checked, RuleError, expected};
use super::lexer::{Row, tokenise};
use super::paragraphs::paragraphs;
use super::syntax::{
    Content, Element, Item, Kind, Line, Otherwise, Rule, Shape, Term, Token, Transition,
};
use crate::source::{Diagnostic, Problem, SourceFile, Span, closest, excerpt};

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
const MOST_LINES: usize = 200;

#[derive(Default)]
struct Reader {
    fragments: HashMap<String, Vec<Line>>,
    /// The parts of records, by which a list after `with` is told from one around it.
    parts: HashSet<String>,
    section: String,
}

/// `standard` is the language's own file, which `file` may amend.
pub fn parse(
    file: &SourceFile,
    standard: &SourceFile,
    language: &'static str,
) -> Result<Vec<Item>, Vec<Diagnostic>> {
    let (mut reader, mut items, mut errors) = (Reader::default(), Vec::new(), Vec::new());
    for rows in &paragraphs(file, standard, language).map_err(|error| vec![*error])? {
        match reader.item(rows) {
            Ok(item) => items.extend(item),
            Err(error) => errors.push(*error),
        }
    }
    if errors.is_empty() { Ok(items) } else { Err(errors) }
}

impl Reader {
    fn item(&mut self, rows: &[Row]) -> Checked<Option<Item>> {
        let (keyword, rest) = rows[0].split();
        match keyword {
            "section" => self.section = rest.text.to_owned(),
            "fragment" => _ = self.fragments.insert(rest.text.to_owned(), self.lines(&rows[1..])?),
            "rule" => return self.rule(rest, &rows[1..]).map(|rule| Some(Item::Rule(rule))),
            "sort" | "state" | "syntax" | "constant" | "define" | "judgement" => {
                return self.declaration(keyword, rest).map(Some);
            }
            _ => {
                let fix = "indent the lines of a rule; only a declaration starts at the margin";
                let all = "`rule`, `judgement`, `sort`, `state`, `syntax`, `constant`, `define`, \
                           `fragment` or `section`";
                return expected(all, fix, rows[0].span);
            }
        }
        Ok(None)
    }

    fn declaration(&mut self, keyword: &str, row: Row) -> Checked<Item> {
        let (name, row) = if keyword == "judgement" { row.split() } else { ("", row) };
        let ((tokens, meaning), keyword) = (tokenise(row)?, keyword.to_owned());
        let mut p = Parser::new(&tokens, row, &self.parts)?;
        let line =
            |content| Line { content, otherwise: None, tokens: tokens.clone(), span: row.span };
        let item = match &*keyword {
            "constant" => Item::Constants(p.list()?),
            "define" => Item::Define(line(Content::Where(p.term()?)), meaning),
            "judgement" => Item::Judgement(
                name.trim_end_matches(':').to_owned(),
                line(Content::Transition(p.transition()?)),
            ),
            _ => {
                let (names, _, body) = (p.list()?, p.expect("::=")?, p.term()?);
                Item::Sort {
                    keyword,
                    names,
                    line: line(Content::Where(body.clone())),
                    body,
                    meaning,
                }
            }
        };
        p.end()?;
        if let Item::Sort { body, .. } = &item {
            self.parts.extend(
                body.node("{")
                    .into_iter()
                    .flatten()
                    .filter_map(|part| Some(part.var()?.base.clone())),
            );
        }
        Ok(item)
    }

    fn rule(&self, name: Row, rows: &[Row]) -> Checked<Rule> {
        let (mut explanation, mut example, mut figures) =
            (Vec::new(), (String::new(), false), Vec::new());
        let (mut input, mut previous) = (String::new(), "");
        for row in rows {
            match row.split() {
                (">", rest) => explanation.extend(rest.text.split_whitespace()),
                (word @ ("example" | "expression"), rest) => {
                    example = (rest.text.replace('\n', " "), word != "example")
                }
                // Anywhere else, `input` may be a metavariable.
                ("input", rest) if previous == "example" => input = rest.text.replace('\n', " "),
                _ => figures.push(*row),
            }
            previous = row.split().0;
        }
        if name.text.is_empty() || !name.text.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
        {
            return expected(
                "the rule's name",
                "write letters, digits and `-`, as in `rule if-true`",
                name.span,
            );
        }
        let case = |rows: &[Row]| {
            let is_bar = |row: &Row| {
                row.text.chars().count() > 2 && row.text.chars().all(|c| "-─".contains(c))
            };
            let fix = "write the premises and conditions, then `---`, then one conclusion";
            let [above @ .., bar, conclusion] = rows else {
                return expected("a bar and a conclusion", fix, name.span);
            };
            let line = self.line(*conclusion)?;
            if !is_bar(bar) || !matches!(line.content, Content::Transition(_)) {
                return expected("a bar and a conclusion", fix, bar.span.to(conclusion.span));
            }
            Ok([self.lines(above)?, vec![line]].concat())
        };
        let cases = figures.split(|row| row.text == "or").map(case).collect::<Checked<_>>()?;
        let (section, explanation) = (self.section.clone(), explanation.join(" "));
        Ok(Rule {
            name: name.text.to_owned(),
            span: name.span,
            section,
            cases,
            explanation,
            example,
            input,
        })
    }

    fn lines(&self, mut rows: &[Row]) -> Checked<Vec<Line>> {
        let mut lines = Vec::new();
        while let [row, rest @ ..] = rows {
            let (within, after) =
                rest.split_at(rest.iter().take_while(|next| next.indent > row.indent).count());
            if size(&lines) + rows.len() > MOST_LINES {
                return expected("the end of the rule", "keep a rule within 200 lines", row.span);
            }
            match row.split() {
                ("use", name) => {
                    lines.extend_from_slice(self.fragments.get(name.text).ok_or_else(|| {
                        let near = closest(name.text, self.fragments.keys().map(String::as_str));
                        RuleError::Undeclared("fragment", excerpt(name.text))
                            .at(name.span)
                            .did_you_mean(near)
                    })?)
                }
                ("for", _) => {
                    let (tokens, body) = (tokenise(*row)?.0, self.lines(within)?);
                    let mut p = Parser::new(&tokens, *row, &self.parts)?;
                    lines.push(p.expect("for").and_then(|()| p.repeated(body))?);
                    p.end()?;
                }
                _ => lines.push(self.line(*row)?),
            }
            rows = after;
        }
        Ok(lines)
    }

    fn line(&self, row: Row) -> Checked<Line> {
        let tokens = tokenise(row)?.0;
        let mut p = Parser::new(&tokens, row, &self.parts)?;
        let first = usize::from(p.eat("where"));
        let content = if first == 1 {
            Content::Where(p.term()?)
        } else {
            Content::Transition(p.transition()?)
        };
        let (tokens, span) = (tokens[first..p.at].to_vec(), p.since(0));
        let otherwise = p.eat("else").then(|| p.otherwise()).transpose()?;
        let line = Line { content, otherwise, tokens, span };
        let line = if p.eat("for") { p.repeated(vec![line])? } else { line };
        p.end().map(|()| line)
    }
}

fn size(lines: &[Line]) -> usize {
    lines
        .iter()
        .map(|line| if let Content::For(.., body) = &line.content { 1 + size(body) } else { 1 })
        .sum()
}

struct Parser<'a> {
    tokens: &'a [Token],
    at: usize,
    row: Row<'a>,
    parts: &'a HashSet<String>,
}

impl<'a> Parser<'a> {
    /// The limit on tokens also bounds the depth of every term.
    fn new(tokens: &'a [Token], row: Row<'a>, parts: &'a HashSet<String>) -> Checked<Self> {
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

    fn eat(&mut self, mark: &str) -> bool {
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

    fn expect(&mut self, mark: &str) -> Checked {
        if self.eat(mark) {
            Ok(())
        } else {
            self.fail(&format!("`{mark}`"), "add it, or mend what comes before")
        }
    }

    fn end(&self) -> Checked {
        let fix = "put the language's own symbols in backticks, and each premise on its own line";
        if self.peek(0).is_none() { Ok(()) } else { self.fail("the end of the line", fix) }
    }

    fn since(&self, start: usize) -> Span {
        self.tokens[start].span.to(self.tokens[self.at - 1].span)
    }

    fn node(&self, op: &'static str, terms: Vec<Term>, start: usize) -> Term {
        Term { shape: Shape::Node(op, terms), span: self.since(start) }
    }

    /// `i = 1, …, n`, after `for`.
    fn repeated(&mut self, body: Vec<Line>) -> Checked<Line> {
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
                self.tokens[start..self.at].to_vec(),
            );
            return Ok(Line { content, otherwise: None, tokens, span: self.since(start) });
        }
        expected("a range", "write `for i = 1, …, n`, with a variable for n", self.since(start))
    }

    fn otherwise(&mut self) -> Checked<Otherwise> {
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

    fn transition(&mut self) -> Checked<Transition> {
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

    fn list(&mut self) -> Checked<Vec<Term>> {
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

    fn term(&mut self) -> Checked<Term> {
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
