//! Text to rows, and rows to tokens.

use nom::branch::alt;
use nom::bytes::complete::{is_not, take_while, take_while1};
use nom::character::complete::{char, digit1, i64 as integer, one_of};
use nom::combinator::{opt, recognize};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::tree::{Index, Kind, Token, Var};
use crate::rules::errors::{Checked, expected};
use crate::source::pasted::{describe, is_space};
use crate::source::{SourceFile, Span};

/// Each symbol and keyword, with its spelling in ASCII. A longer spelling comes before its start.
#[rustfmt::skip]
pub const MARKS: &[(&str, &str)] = &[
    ("⟨", "<<"), ("⟩", ">>"), ("⟦", "[|"), ("⟧", "|]"), ("↦", "|->"), ("→", "->"), ("⇒", "=>"),
    ("…", "..."), ("≠", "!="), ("≤", "<="), ("≥", ">="), ("−", "-"), ("·", "*"), ("÷", "div"),
    ("¬", "not"), ("∈", "in"), ("∉", "notin"), ("∪", "union"), ("∅", "empty"), ("⊥", "bottom"),
    ("∞", "infinity"), ("::=", ""), ("::", ""), ("=", ""), ("<", ""), (">", ""), ("+", ""),
    ("/", ""), ("|", ""), ("^", ""), (".", ""), (",", ""), (":", ""), ("(", ""), (")", ""),
    ("[", ""), ("]", ""), ("{", ""), ("}", ""), ("where", ""), ("else", ""), ("at", ""),
    ("for", ""), ("with", ""), ("if", ""), ("then", ""), ("and", ""), ("or", ""), ("true", ""),
    ("false", ""), ("is", ""), ("while", ""),
];

/// A line of the file, with the more deeply indented ones that go on with it.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub indent: usize,
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Row<'a> {
    /// Its first word, and the rest.
    pub fn split(self) -> (&'a str, Self) {
        let word = self.text.split(is_space).next().unwrap_or_default();
        let text = self.text[word.len()..].trim_start_matches(is_space);
        (
            word,
            Self {
                text,
                span: Span { start: self.span.end - text.len() as u32, ..self.span },
                ..self
            },
        )
    }
}

pub fn rows(file: &SourceFile) -> Vec<Row<'_>> {
    let (mut rows, mut end) = (Vec::<Row>::new(), file.base as usize);
    for line in file.text.split('\n') {
        let (text, next) = (line.trim_matches(is_space), end + line.len() + 1);
        let lead = &line[..line.len() - line.trim_start_matches(is_space).len()];
        let (start, indent) = (end + lead.len(), lead.replace('\t', "    ").chars().count());
        let span = Span { start: start as u32, end: (start + text.len()) as u32 };
        let opens_lines = |row: &Row| matches!(row.split().0, "rule" | "or" | "fragment" | "for");
        match rows.last_mut() {
            _ if text.is_empty() || text.starts_with('#') => {}
            Some(row) if indent > row.indent && !opens_lines(row) => {
                row.span.end = span.end;
                row.text = file.slice(row.span);
            }
            _ => rows.push(Row { indent, text, span }),
        }
        end = next;
    }
    rows
}

type Lexed<'a, T> = IResult<&'a str, T, ()>;

fn primes(text: &str) -> Lexed<'_, usize> {
    let count = |c| "′″‴".chars().position(|own| own == c).map_or(1, |at| at + 1);
    take_while(|c| "'’′″‴".contains(c))
        .map(|marks: &str| marks.chars().map(count).sum())
        .parse(text)
}

fn index(text: &str) -> Lexed<'_, Index> {
    let name = || take_while1(|c: char| c.is_ascii_lowercase()).map(str::to_owned);
    let number = || integer.map(|n| n.clamp(-9999, 9999));
    let offset = (one_of("+-−"), number()).map(|(sign, n)| if sign == '+' { n } else { -n });
    let alone =
        || alt((number().map(|n| Index(String::new(), n)), name().map(|name| Index(name, 0))));
    let sum = (name(), offset).map(|(name, n)| Index(name, n));
    preceded(char('_'), alt((alone(), delimited(char('{'), sum.or(alone()), char('}')))))
        .parse(text)
}

fn greek(letters: &str) -> &str {
    [("tau", "τ"), ("sigma", "σ")]
        .into_iter()
        .find(|pair| pair.0 == letters)
        .map_or(letters, |pair| pair.1)
}

fn word(text: &str) -> Lexed<'_, Kind> {
    let part = recognize((char('_'), take_while1(|c: char| c.is_ascii_uppercase())));
    let letters = take_while1(|c: char| c.is_ascii_alphabetic() || ('α'..='ω').contains(&c));
    let (rest, (letters, early, part, index, late)) =
        (letters, primes, opt(part), opt(index), primes).parse(text)?;
    let whole = &text[..text.len() - rest.len()];
    let keyword = MARKS.iter().find(|(mark, ascii)| [*mark, *ascii].contains(&whole));
    let base = format!("{}{}", greek(letters), part.unwrap_or(""));
    Ok((
        rest,
        keyword.map_or(Kind::Word(Var { base, primes: early + late, index }), |k| Kind::Mark(k.0)),
    ))
}

fn token(text: &str) -> Lexed<'_, Kind> {
    let quoted = |mark: &'static str, end| delimited(one_of(mark), opt(is_not(end)), one_of(mark));
    let owned = |text: Option<&str>| text.unwrap_or_default().to_owned();
    let mark = |text: &'_ str| {
        let starts = |own: &&str| !own.is_empty() && text.starts_with(own);
        MARKS.iter().find_map(|(mark, ascii)| {
            Some((*mark, [*mark, *ascii].into_iter().find(starts)?.len()))
        })
    };
    alt((
        word,
        recognize((digit1, char('.'), digit1)).map_res(str::parse).map(Kind::Float),
        digit1.map_res(str::parse).map(Kind::Int),
        quoted("`", "`\n").map(owned).map(Kind::Code),
        quoted("\"", "\"\n").map(owned).map(Kind::Text),
    ))
    .parse(text)
    .or_else(|error| {
        mark(text).map(|(mark, length)| (&text[length..], Kind::Mark(mark))).ok_or(error)
    })
}

/// The tokens of a row, and the note after `--` at its end.
pub fn tokenise(row: Row) -> Checked<(Vec<Token>, String)> {
    let (mut tokens, mut rest, mut after_space) = (Vec::new(), row.text, false);
    while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("--")) {
        let start = row.span.end - rest.len() as u32;
        if is_space(first) || first == '#' {
            let skipped = if first == '#' { rest.find('\n') } else { Some(first.len_utf8()) };
            (rest, after_space) = (&rest[skipped.unwrap_or(rest.len())..], true);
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
