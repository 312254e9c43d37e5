//! Splits the text of a rules file into rows, and a row into tokens.

use nom::branch::alt;
use nom::bytes::complete::{is_not, take_while, take_while1};
use nom::character::complete::{char, digit1, i64 as integer, one_of};
use nom::combinator::{opt, recognize};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::tree::{MetavariableIndex, Token, TokenKind, Var};
use crate::rules::errors::{Checked, expected};
use crate::source::pasted::{describe, is_space};
use crate::source::{SourceFile, Span};

/// Each symbol and keyword, with its spelling in ASCII if that differs. The first match wins, so a
/// spelling must come before any other that is a prefix of it.
#[rustfmt::skip]
pub const RESERVED: &[(&str, &str)] = &[
    ("⟨", "<<"), ("⟩", ">>"), ("⟦", "[|"), ("⟧", "|]"), ("↦", "|->"), ("→", "->"), ("⇒", "=>"),
    ("…", "..."), ("≠", "!="), ("≤", "<="), ("≥", ">="), ("−", "-"), ("·", "*"), ("÷", "div"),
    ("¬", "not"), ("∈", "in"), ("∉", "notin"), ("∪", "union"), ("∅", "empty"), ("⊥", "bottom"),
    ("∞", "infinity"), ("::=", ""), ("::", ""), ("=", ""), ("<", ""), (">", ""), ("+", ""),
    ("/", ""), ("|", ""), ("^", ""), (".", ""), (",", ""), (":", ""), ("(", ""), (")", ""),
    ("[", ""), ("]", ""), ("{", ""), ("}", ""), ("where", ""), ("else", ""), ("at", ""),
    ("for", ""), ("with", ""), ("if", ""), ("then", ""), ("and", ""), ("or", ""), ("true", ""),
    ("false", ""), ("is", ""), ("while", ""),
];

/// A logical line: a line of the file, with the more deeply indented lines that continue it.
#[derive(Clone, Copy)]
pub struct LogicalLine<'a> {
    /// The indentation of its first line, in columns. A tab counts as four.
    pub indent: usize,
    pub text: &'a str,
    pub span: Span,
}

impl<'a> LogicalLine<'a> {
    /// Splits the row into its first word and the rest.
    pub fn split(self) -> (&'a str, Self) {
        let word = self.text.split(is_space).next().unwrap_or_default();
        let text = self.text[word.len()..].trim_start_matches(is_space);
        let span = Span { start: self.span.end - text.len() as u32, ..self.span };
        (word, Self { text, span, ..self })
    }
}

/// Splits a file into rows, without its blank lines and comment lines.
pub fn rows(file: &SourceFile) -> Vec<LogicalLine<'_>> {
    let mut rows = Vec::<LogicalLine>::new();
    let mut line_start = file.base as usize;
    for line in file.text.split('\n') {
        let text = line.trim_matches(is_space);
        let margin = &line[..line.len() - line.trim_start_matches(is_space).len()];
        let indent = margin.replace('\t', "    ").chars().count();
        let start = line_start + margin.len();
        let span = Span { start: start as u32, end: (start + text.len()) as u32 };
        // What is indented under these keywords is a block of rows, and not a continuation.
        let opens_block =
            |row: &LogicalLine| matches!(row.split().0, "rule" | "or" | "fragment" | "for");
        match rows.last_mut() {
            _ if text.is_empty() || text.starts_with('#') => {}
            Some(row) if indent > row.indent && !opens_block(row) => {
                row.span.end = span.end;
                row.text = file.slice(row.span);
            }
            _ => rows.push(LogicalLine { indent, text, span }),
        }
        line_start += line.len() + 1;
    }
    rows
}

/// The result of a `nom` parser: the remaining text and a value.
type Lexed<'a, T> = IResult<&'a str, T, ()>;

/// Counts the primes at the start of the text. `″` counts as two, and `‴` as three.
fn primes(text: &str) -> Lexed<'_, usize> {
    let count = |c| "′″‴".chars().position(|candidate| candidate == c).map_or(1, |at| at + 1);
    take_while(|c| "'’′″‴".contains(c))
        .map(|marks: &str| marks.chars().map(count).sum())
        .parse(text)
}

/// Reads an index such as `_1`, `_i` or `_{i+1}`.
fn index(text: &str) -> Lexed<'_, MetavariableIndex> {
    let name = || take_while1(|c: char| c.is_ascii_lowercase()).map(str::to_owned);
    let number = || integer.map(|n| n.clamp(-9999, 9999));
    let offset = (one_of("+-−"), number()).map(|(sign, n)| if sign == '+' { n } else { -n });
    let alone = || {
        alt((
            number().map(|n| MetavariableIndex(String::new(), n)),
            name().map(|name| MetavariableIndex(name, 0)),
        ))
    };
    let sum = (name(), offset).map(|(name, n)| MetavariableIndex(name, n));
    preceded(char('_'), alt((alone(), delimited(char('{'), sum.or(alone()), char('}')))))
        .parse(text)
}

/// Turns the ASCII name of a Greek letter into the letter.
fn greek(letters: &str) -> &str {
    match letters {
        "tau" => "τ",
        "sigma" => "σ",
        _ => letters,
    }
}

/// Reads a keyword or a word. Primes may stand before or after the subscripts.
fn word(text: &str) -> Lexed<'_, TokenKind> {
    let part = recognize((char('_'), take_while1(|c: char| c.is_ascii_uppercase())));
    let letters = take_while1(|c: char| c.is_ascii_alphabetic() || ('α'..='ω').contains(&c));
    let (rest, (letters, primes_before, part, index, primes_after)) =
        (letters, primes, opt(part), opt(index), primes).parse(text)?;
    let whole = &text[..text.len() - rest.len()];
    let keyword = RESERVED.iter().find(|(symbol, ascii)| [*symbol, *ascii].contains(&whole));
    let base = format!("{}{}", greek(letters), part.unwrap_or(""));
    let kind = match keyword {
        Some((keyword, _)) => TokenKind::Reserved(keyword),
        None => TokenKind::Word(Var { base, primes: primes_before + primes_after, index }),
    };
    Ok((rest, kind))
}

/// Reads one token from the start of the text.
fn token(text: &str) -> Lexed<'_, TokenKind> {
    let quoted =
        |symbol: &'static str, end| delimited(one_of(symbol), opt(is_not(end)), one_of(symbol));
    let owned = |text: Option<&str>| text.unwrap_or_default().to_owned();
    let symbol = |text: &'_ str| {
        let starts = |candidate: &&str| !candidate.is_empty() && text.starts_with(candidate);
        RESERVED.iter().find_map(|(symbol, ascii)| {
            Some((*symbol, [*symbol, *ascii].into_iter().find(starts)?.len()))
        })
    };
    alt((
        word,
        recognize((digit1, char('.'), digit1)).map_res(str::parse).map(TokenKind::Float),
        digit1.map_res(str::parse).map(TokenKind::Int),
        quoted("`", "`\n").map(owned).map(TokenKind::Code),
        quoted("\"", "\"\n").map(owned).map(TokenKind::QuotedName),
    ))
    .parse(text)
    .or_else(|error| {
        symbol(text)
            .map(|(symbol, length)| (&text[length..], TokenKind::Reserved(symbol)))
            .ok_or(error)
    })
}

/// The tokens of a row, and the note after `--` at its end.
pub fn tokenise(row: LogicalLine) -> Checked<(Vec<Token>, String)> {
    let mut tokens = Vec::new();
    let mut rest = row.text;
    let mut after_space = false;
    while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("--")) {
        let start = row.span.end - rest.len() as u32;
        if is_space(first) || first == '#' {
            let skipped = if first == '#' { rest.find('\n') } else { Some(first.len_utf8()) };
            rest = &rest[skipped.unwrap_or(rest.len())..];
            after_space = true;
            continue;
        }
        let Ok((after, kind)) = token(rest) else {
            let fix = "put the language's own symbols in backticks, and close each on its line";
            let span = Span { start, end: start + first.len_utf8() as u32 };
            return expected(
                &format!("a symbol of the notation, and not {},", describe(first)),
                fix,
                span,
            );
        };
        let span = Span { start, end: row.span.end - after.len() as u32 };
        tokens.push(Token { kind, span, after_space: std::mem::take(&mut after_space) });
        rest = after;
    }
    Ok((tokens, rest.trim_start_matches('-').split_whitespace().collect::<Vec<_>>().join(" ")))
}
