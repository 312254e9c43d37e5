//! Parses the tokens of one row into terms, judgements and clauses, by recursive descent.

use std::collections::HashSet;

use super::lexer::LogicalLine;
use super::repetitions::elements_of;
use super::tree::{
    ElseClause, ForLoop, Line, LineKind, Term, TermKind, Token, TokenKind, Transition, Var, Version,
};
use crate::rules::errors::{Checked, expected};
use crate::source::Span;

/// The binary operators by precedence, from the loosest to the tightest. All associate to the left.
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
/// The level of `or`, at which the `else` branch of an `if` is parsed.
const OR_LEVEL: usize = 2;
/// The level just above `with`, at which the new value of a part is parsed.
const ABOVE_WITH_LEVEL: usize = 6;
/// The limit on tokens in a row, which also bounds the depth of every term.
const MAX_TOKENS: usize = 500;

/// What a file's declarations say about how its terms are to be read.
#[derive(Default)]
pub struct TermSyntax {
    /// The names of the parts of records. After `with`, a comma continues the list of parts only if
    /// such a name follows.
    pub parts: HashSet<String>,
    /// Whether the file has its own grammar, so that a phrase may have any terms as its parts.
    pub has_grammar: bool,
}

/// A cursor over the tokens of one row.
#[derive(Clone)]
pub struct FormulaParser<'a> {
    tokens: &'a [Token],
    /// The index of the next token.
    position: usize,
    row: LogicalLine<'a>,
    syntax: &'a TermSyntax,
}

impl<'a> FormulaParser<'a> {
    /// Starts at the first token, or refuses a row that has too many.
    pub fn new(tokens: &'a [Token], row: LogicalLine<'a>, syntax: &'a TermSyntax) -> Checked<Self> {
        match tokens.get(MAX_TOKENS) {
            Some(excess) => {
                expected("the end of the line", "keep a line within 500 symbols", excess.span)
            }
            None => Ok(Self { tokens, position: 0, row, syntax }),
        }
    }

    /// A parser for some of the row's tokens.
    pub fn over(&self, tokens: &'a [Token]) -> Self {
        let end = tokens.last().map_or(self.row.span.end, |last| last.span.end);
        let row = LogicalLine { span: Span { end, ..self.row.span }, ..self.row };
        Self { tokens, position: 0, row, syntax: self.syntax }
    }

    /// The tokens that have not been consumed.
    pub fn rest(&self) -> &'a [Token] {
        &self.tokens[self.position..]
    }

    pub fn skip(&mut self, count: usize) {
        self.position += count;
    }

    /// Consumes the next token if it is this word, which is a keyword only here.
    pub fn eat_word(&mut self, word: &str) -> bool {
        let is_next = self.rest().first().is_some_and(|token| token.is_word(word));
        if is_next {
            self.position += 1;
        }
        is_next
    }

    /// Consumes the next token if it is in backticks, and gives its text.
    pub fn eat_code(&mut self) -> Option<String> {
        let Some(TokenKind::Code(text)) = self.peek(0) else { return None };
        self.position += 1;
        Some(text.trim().to_owned())
    }

    fn peek(&self, ahead: usize) -> Option<&'a TokenKind> {
        self.tokens.get(self.position + ahead).map(|token| &token.kind)
    }

    /// Whether the token so far `ahead` is this symbol or keyword.
    fn is(&self, ahead: usize, symbol: &str) -> bool {
        matches!(self.peek(ahead), Some(TokenKind::Reserved(found)) if *found == symbol)
    }

    /// Whether there is a next token with no space before it.
    fn is_next_adjacent(&self) -> bool {
        self.tokens.get(self.position).is_some_and(|token| !token.after_space)
    }

    /// Consumes the next token if it is this symbol or keyword, and says whether it was.
    pub fn eat(&mut self, symbol: &str) -> bool {
        let is_next = self.is(0, symbol);
        if is_next {
            self.position += 1;
        }
        is_next
    }

    /// Reports that `what` was expected at the next token.
    pub fn fail<T>(&self, what: &str, fix: &'static str) -> Checked<T> {
        expected(
            what,
            fix,
            self.tokens.get(self.position).map_or(self.row.span.after(), |token| token.span),
        )
    }

    /// Consumes this symbol or keyword, or reports that it is missing.
    pub fn expect(&mut self, symbol: &str) -> Checked {
        if self.eat(symbol) {
            Ok(())
        } else {
            self.fail(&format!("`{symbol}`"), "add it, or mend what comes before")
        }
    }

    /// Reports any token that is left.
    pub fn expect_end(&self) -> Checked {
        let fix = match self.peek(0) {
            Some(TokenKind::Reserved(",")) if self.syntax.has_grammar => {
                "extend a context as in `Γ[x ↦ τ]`, and put each premise on its own line"
            }
            Some(TokenKind::Reserved(":")) if self.syntax.has_grammar => {
                "look a name up as in `where τ = Γ(x)`, and put the language's own symbols in backticks"
            }
            _ => "put the language's own symbols in backticks, and each premise on its own line",
        };
        if self.peek(0).is_none() { Ok(()) } else { self.fail("the end of the line", fix) }
    }

    /// The span of the tokens consumed from the index `start` on.
    pub fn span_since(&self, start: usize) -> Span {
        self.tokens[start].span.to(self.tokens[self.position - 1].span)
    }

    /// The tokens consumed from the index `start` on.
    pub fn tokens_since(&self, start: usize) -> Vec<Token> {
        self.tokens[start..self.position].to_vec()
    }

    fn node(&self, op: &'static str, terms: Vec<Term>, start: usize) -> Term {
        Term { shape: TermKind::Node(op, terms), span: self.span_since(start) }
    }

    /// Parses `i = 1, …, n` and any `while` after a `for`, and returns the loop over `body`.
    pub fn for_loop(&mut self, body: Vec<Line>) -> Checked<Line> {
        let start = self.position - 1;
        let range = self.list()?;
        let guard = if self.eat("while") { Some(self.term()?) } else { None };
        let span = self.span_since(start);
        if let [first, dots, last] = &range[..]
            && let Some([index, Term { shape: TermKind::Leaf(TokenKind::Int(1)), .. }]) =
                first.node("=")
            && let Some(index) = index.var()
            && dots.node("…").is_some()
            && last.var().is_some()
        {
            let content =
                LineKind::For(ForLoop { index: index.clone(), last: last.clone(), guard, body });
            return Ok(Line { content, otherwise: None, tokens: self.tokens_since(start), span });
        }
        expected("a range", "write `for i = 1, …, n`, with a variable for n", span)
    }

    /// Parses a name such as `out-of-fuel`, which is several tokens with no space between them.
    pub fn hyphenated_name(&mut self, what: &str, fix: &'static str) -> Checked<(String, Span)> {
        let start = self.position;
        let ends_name =
            |parser: &Self| ["(", ")", ",", ":"].iter().any(|symbol| parser.is(0, symbol));
        while self.peek(0).is_some()
            && (self.position == start || self.is_next_adjacent() && !ends_name(self))
        {
            self.position += 1;
        }
        if self.position == start {
            return self.fail(what, fix);
        }
        let span = self.span_since(start);
        let base = self.row.span.start;
        let name = &self.row.text[(span.start - base) as usize..(span.end - base) as usize];
        Ok((name.to_owned(), span))
    }

    /// Parses what follows `else` at the end of a line.
    pub fn else_clause(&mut self) -> Checked<ElseClause> {
        let kind = self.hyphenated_name("a way to be stuck", "name one, as in `else overflow`")?;
        let culprits = if self.eat("(") { self.enclosed(")")? } else { Vec::new() };
        let phrase = if self.eat("at") { Some(self.term()?) } else { None };
        Ok(ElseClause { kind, culprits, at: phrase })
    }

    /// Parses `⟨a, b⟩ → c`, `⟨a, b⟩ ⇒ c` or `F⟦a⟧ b = c`.
    pub fn transition(&mut self) -> Checked<Transition> {
        let (relation, inputs) = if let Some(TokenKind::Word(function)) = self.peek(0)
            && self.is(1, "⟦")
        {
            self.position += 2;
            let mut inputs = self.enclosed("⟧")?;
            while !self.eat("=") {
                inputs.push(self.postfix(false)?);
            }
            (function.formula(), inputs)
        } else if self.eat("⟨") {
            let inputs = self.enclosed("⟩")?;
            let arrow = if self.eat("⇒") {
                "⇒"
            } else {
                self.expect("→")?;
                "→"
            };
            (arrow.to_owned(), inputs)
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

    /// Parses one or more terms with commas between them.
    pub fn list(&mut self) -> Checked<Vec<Term>> {
        let mut terms = vec![self.term()?];
        while self.eat(",") {
            terms.push(self.term()?);
        }
        Ok(terms)
    }

    /// Parses a list, which may be empty, and its closing bracket.
    pub fn enclosed(&mut self, close: &str) -> Checked<Vec<Term>> {
        let terms = if self.is(0, close) { Vec::new() } else { self.list()? };
        self.expect(close)?;
        Ok(terms)
    }

    pub fn term(&mut self) -> Checked<Term> {
        self.binary(0)
    }

    /// Parses a term that ends at a `|`.
    pub fn choice(&mut self) -> Checked<Term> {
        self.binary(1)
    }

    /// Parses a term whose operators are at least as tight as `LEVELS[level]`.
    fn binary(&mut self, level: usize) -> Checked<Term> {
        let start = self.position;
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        let mut left = self.binary(level + 1)?;
        while let Some(&op) = operators.iter().find(|op| self.eat(op)) {
            let mut terms = vec![left];
            if op == "with" {
                terms.push(self.part()?);
                while self.is_another_part_next() {
                    self.position += 1;
                    terms.push(self.part()?);
                }
            } else {
                terms.push(self.binary(level + 1)?);
            }
            left = self.node(op, terms, start);
        }
        Ok(left)
    }

    /// Whether a comma comes next, followed by the part of a record, as in `, sto` or `, r.sto`.
    fn is_another_part_next(&self) -> bool {
        let is_part = |ahead| match self.peek(ahead) {
            Some(TokenKind::Word(var)) => self.syntax.parts.contains(&var.base),
            _ => false,
        };
        self.is(0, ",") && (is_part(1) || self.is(2, ".") && is_part(3))
    }

    /// Parses one replaced part after `with`, such as `sto[l ↦ v]` or `fuel = 0`.
    fn part(&mut self) -> Checked<Term> {
        let start = self.position;
        let part = self.postfix(false)?;
        if !self.eat("=") {
            return Ok(part);
        }
        let value = self.binary(ABOVE_WITH_LEVEL)?;
        Ok(self.node("=", vec![part, value], start))
    }

    /// Parses an operand of the tightest operators. In a file with its own grammar, terms and
    /// concrete syntax that stand side by side are one phrase.
    fn operand(&mut self) -> Checked<Term> {
        if !self.syntax.has_grammar {
            return self.postfix(true);
        }
        let start = self.position;
        if self.phrase_has_dots() {
            return self.phrase();
        }
        let mut pieces = Vec::new();
        loop {
            pieces.push(match self.rest().first() {
                Some(Token { kind: code @ TokenKind::Code(_), span, .. }) => {
                    self.position += 1;
                    Term { shape: TermKind::Leaf(code.clone()), span: *span }
                }
                _ => self.postfix(false)?,
            });
            if !self.is_at_simple_term() && !matches!(self.peek(0), Some(TokenKind::Code(_))) {
                break;
            }
        }
        match &pieces[..] {
            [only] if !matches!(only.shape, TermKind::Leaf(TokenKind::Code(_))) => Ok(only.clone()),
            _ => Ok(Term { shape: TermKind::Unparsed(pieces), span: self.span_since(start) }),
        }
    }

    /// Whether the next token starts a term that can stand directly beside another.
    fn is_at_simple_term(&self) -> bool {
        matches!(self.peek(0), Some(TokenKind::Word(_) | TokenKind::Int(_) | TokenKind::Float(_)))
            || matches!(self.peek(0), Some(TokenKind::QuotedName(_)))
            || ["(", "∅", "true", "false"].iter().any(|symbol| self.is(0, symbol))
    }

    /// Whether a phrase with a repetition comes next, as opposed to a list such as `v_1, …, v_n`.
    fn phrase_has_dots(&self) -> bool {
        let is_piece =
            |token: &&Token| matches!(token.kind, TokenKind::Word(_) | TokenKind::Code(_));
        let length = self.rest().iter().take_while(is_piece).count();
        length > 0 && self.is(length, "…")
            || length > 1 && self.is(length, ",") && self.is(length + 1, "…")
    }

    /// Parses what follows the name in `F⟦a⟧ b c`, and gives all the arguments.
    fn bracketed_arguments(&mut self) -> Checked<Vec<Term>> {
        let mut arguments = self.enclosed("⟧")?;
        while self.is_at_simple_term() {
            arguments.push(self.postfix(false)?);
        }
        Ok(arguments)
    }

    /// Parses a primary term and any `(…)`, `[…]`, `.part` and `^tag` directly after it.
    pub fn postfix(&mut self, allow_phrase: bool) -> Checked<Term> {
        let start = self.position;
        let mut term = self.primary(allow_phrase)?;
        if self.row.version == Version::Two && term.var().is_some() && self.eat("⟦") {
            let operands = [vec![term], self.bracketed_arguments()?].concat();
            return Ok(self.node(TermKind::APPLY, operands, start));
        }
        while self.is_next_adjacent()
            && let Some(symbol) = ["(", "[", ".", "^"].into_iter().find(|symbol| self.eat(symbol))
        {
            let (op, rest) = match symbol {
                "(" => (TermKind::APPLY, self.enclosed(")")?),
                "[" => (TermKind::UPDATE, self.enclosed("]")?),
                _ => (symbol, vec![self.primary(false)?]),
            };
            term = self.node(op, [vec![term], rest].concat(), start);
        }
        Ok(term)
    }

    /// Parses a term that has no operator outside brackets, or a prefix operator or `if`. Words
    /// side by side are read as one phrase only if `allow_phrase`.
    fn primary(&mut self, allow_phrase: bool) -> Checked<Term> {
        let start = self.position;
        let first = self.peek(0);
        let continues_as_phrase = matches!(
            self.peek(1),
            Some(TokenKind::Word(_) | TokenKind::Code(_) | TokenKind::Reserved("…"))
        );
        if matches!(first, Some(TokenKind::Code(_)))
            || allow_phrase && continues_as_phrase && matches!(first, Some(TokenKind::Word(_)))
        {
            return self.phrase();
        }
        self.position += 1;
        // No term starts with the keyword `at`, so that can be the name of a function.
        if first == Some(&TokenKind::Reserved("at")) && self.is(0, "(") && self.is_next_adjacent() {
            let shape = TermKind::Leaf(TokenKind::Word(Var::plain("at")));
            return Ok(Term { shape, span: self.span_since(start) });
        }
        let (op, terms) = match first {
            Some(&TokenKind::Reserved(op @ ("∅" | "⊥" | "∞" | "…" | "true" | "false"))) => {
                (op, Vec::new())
            }
            Some(&TokenKind::Reserved(op @ ("−" | "¬"))) => (op, vec![self.postfix(false)?]),
            Some(TokenKind::Reserved("(")) => match &self.enclosed(")")?[..] {
                [only] => return Ok(only.clone()),
                several => ("(", several.to_vec()),
            },
            Some(TokenKind::Reserved("⟨")) if self.row.version == Version::Two => {
                ("⟨", self.enclosed("⟩")?)
            }
            Some(TokenKind::Reserved("[")) => ("[", self.enclosed("]")?),
            Some(TokenKind::Reserved("{")) => ("{", self.enclosed("}")?),
            Some(TokenKind::Reserved("if")) => {
                let test = self.term()?;
                self.expect("then")?;
                let if_true = self.term()?;
                self.expect("else")?;
                ("if", vec![test, if_true, self.binary(OR_LEVEL)?])
            }
            Some(TokenKind::Reserved(_) | TokenKind::Mark(_)) | None => {
                self.position -= 1;
                return self.fail("a term", "write a metavariable, a number, a phrase or a list");
            }
            Some(leaf) => {
                return Ok(Term {
                    shape: TermKind::Leaf(leaf.clone()),
                    span: self.span_since(start),
                });
            }
        };
        Ok(self.node(op, terms, start))
    }

    /// Parses a phrase: words, concrete syntax and dots side by side. A comma belongs to it only
    /// next to dots.
    pub fn phrase(&mut self) -> Checked<Term> {
        let start = self.position;
        while matches!(
            self.peek(0),
            Some(TokenKind::Word(_) | TokenKind::Code(_) | TokenKind::Reserved("…"))
        ) || self.is(0, ",")
            && (self.is(1, "…") || self.tokens[self.position - 1].kind == TokenKind::Reserved("…"))
        {
            self.position += 1;
        }
        if self.position == start {
            return self.fail("a phrase", "put the language's own symbols in backticks");
        }
        let span = self.span_since(start);
        let elements = elements_of(&self.tokens[start..self.position], span)?;
        Ok(Term { shape: TermKind::Phrase(elements), span })
    }
}
