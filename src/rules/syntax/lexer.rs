//! Splits the text of a rules file into rows, and a row into tokens.

use nom::branch::alt;
use nom::bytes::complete::{is_not, take_while, take_while1};
use nom::character::complete::{char, digit1, i64 as integer, one_of};
use nom::combinator::{opt, recognize};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::tree::{MetavariableIndex, Token, TokenKind, Var, Version};
use crate::rules::errors::{Checked, expected};
use crate::source::pasted::{describe, is_space, replacement};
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

/// The symbols that version 2 adds, which serve only to write judgements, with their spellings in
/// ASCII. Any other symbol may be used in a judgement too.
pub const JUDGEMENT_SYMBOLS: &[(&str, &str)] =
    &[("⊢", "|-"), ("⊣", "-|"), ("⊨", "|="), ("⇓", "==>"), ("⟶", "-->"), ("↪", "~>"), ("≡", "==")];

/// The arrows. By default, what follows the last arrow of a judgement is its output.
pub const ARROWS: [&str; 5] = ["→", "⇒", "⇓", "⟶", "↪"];

/// Each Greek letter that has a spelling in ASCII. Version 1 knows only the first two.
#[rustfmt::skip]
pub const GREEK_LETTERS: &[(&str, &str)] = &[
    ("τ", "tau"), ("σ", "sigma"), ("α", "alpha"), ("β", "beta"), ("γ", "gamma"), ("δ", "delta"),
    ("ε", "epsilon"), ("θ", "theta"), ("κ", "kappa"), ("λ", "lambda"), ("μ", "mu"), ("π", "pi"),
    ("ρ", "rho"), ("φ", "phi"), ("ψ", "psi"), ("ω", "omega"), ("Γ", "Gamma"), ("Δ", "Delta"),
    ("Θ", "Theta"), ("Λ", "Lambda"), ("Π", "Pi"), ("Σ", "Sigma"), ("Φ", "Phi"), ("Ψ", "Psi"),
    ("Ω", "Omega"),
];

/// A logical line: a line of the file, with the more deeply indented lines that continue it.
#[derive(Clone, Copy)]
pub struct LogicalLine<'a> {
    /// The indentation of its first line, in columns. A tab counts as four.
    pub indent: usize,
    pub text: &'a str,
    pub span: Span,
    /// The version of the file that it comes from. An amendment's may differ from its base's.
    pub version: Version,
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
pub fn rows(file: &SourceFile, version: Version) -> Vec<LogicalLine<'_>> {
    let mut rows = Vec::<LogicalLine>::new();
    let mut line_start = file.base as usize;
    for line in file.text.split('\n') {
        let text = line.trim_matches(is_space);
        let margin = &line[..line.len() - line.trim_start_matches(is_space).len()];
        let indent = margin.replace('\t', "    ").chars().count();
        let start = line_start + margin.len();
        let span = Span { start: start as u32, end: (start + text.len()) as u32 };
        // What is indented under these keywords is a block of rows, and not a continuation.
        let opens_block = |row: &LogicalLine| {
            matches!(row.split().0, "rule" | "claim" | "or" | "fragment" | "for")
        };
        match rows.last_mut() {
            _ if text.is_empty() || text.starts_with('#') => {}
            Some(row) if indent > row.indent && !opens_block(row) => {
                row.span.end = span.end;
                row.text = file.slice(row.span);
            }
            _ => rows.push(LogicalLine { indent, text, span, version }),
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

/// Reads an index that is written without `_`, as in `e1` or `e₁`.
fn bare_index(text: &str) -> Lexed<'_, MetavariableIndex> {
    let digit =
        |c: char| c.to_digit(10).or(('₀'..='₉').contains(&c).then(|| c as u32 - '₀' as u32));
    let number = |digits: &str| {
        digits.chars().filter_map(digit).fold(0, |n, digit| (10 * n + i64::from(digit)).min(9999))
    };
    take_while1(|c| digit(c).is_some())
        .map(|digits| MetavariableIndex(String::new(), number(digits)))
        .parse(text)
}

/// Turns the ASCII name of a Greek letter into the letter.
fn greek(letters: &str, version: Version) -> &str {
    let known = if version == Version::One { &GREEK_LETTERS[..2] } else { GREEK_LETTERS };
    known.iter().find(|(_, ascii)| *ascii == letters).map_or(letters, |(letter, _)| letter)
}

/// Reads a keyword or a word. Primes may stand before or after the subscripts.
fn word(text: &str, version: Version) -> Lexed<'_, TokenKind> {
    let part = recognize((char('_'), take_while1(|c: char| c.is_ascii_uppercase())));
    let letters = take_while1(|c: char| match version {
        Version::One => c.is_ascii_alphabetic() || ('α'..='ω').contains(&c),
        Version::Two => c.is_alphabetic(),
    });
    let any_index = |text| match version {
        Version::One => index(text),
        Version::Two => index(text).or_else(|_| bare_index(text)),
    };
    let (rest, (letters, primes_before, part, index, primes_after)) =
        (letters, primes, opt(part), opt(any_index), primes).parse(text)?;
    let whole = &text[..text.len() - rest.len()];
    let keyword = RESERVED.iter().find(|(symbol, ascii)| [*symbol, *ascii].contains(&whole));
    let base = format!("{}{}", greek(letters, version), part.unwrap_or(""));
    let kind = match keyword {
        Some((keyword, _)) => TokenKind::Reserved(keyword),
        None => TokenKind::Word(Var { base, primes: primes_before + primes_after, index }),
    };
    Ok((rest, kind))
}

/// Finds the symbol of a table that the text starts with, and the length of its spelling there.
fn leading_symbol(
    text: &str,
    table: &[(&'static str, &'static str)],
) -> Option<(&'static str, usize)> {
    let starts = |candidate: &&str| !candidate.is_empty() && text.starts_with(candidate);
    table.iter().find_map(|(symbol, ascii)| {
        Some((*symbol, [*symbol, *ascii].into_iter().find(starts)?.len()))
    })
}

/// Reads a symbol of version 2. An arrow with `*` directly after it is one token.
fn symbol_of_version_2(text: &str) -> Option<(&str, TokenKind)> {
    let reserved = leading_symbol(text, RESERVED);
    let added = leading_symbol(text, JUDGEMENT_SYMBOLS);
    let Some((symbol, length)) = reserved.into_iter().chain(added).max_by_key(|found| found.1)
    else {
        let first = text.chars().next()?;
        let is_symbol =
            !"`\"_".contains(first) && !first.is_control() && replacement(first).is_none();
        return is_symbol.then(|| (&text[first.len_utf8()..], TokenKind::Mark(first.to_string())));
    };
    let rest = &text[length..];
    Some(match rest.strip_prefix('*') {
        Some(rest) if ARROWS.contains(&symbol) => (rest, TokenKind::Mark(format!("{symbol}*"))),
        _ => (rest, TokenKind::Reserved(symbol)),
    })
}

/// Reads one token from the start of the text.
fn token(text: &str, version: Version) -> Lexed<'_, TokenKind> {
    let quoted =
        |symbol: &'static str, end| delimited(one_of(symbol), opt(is_not(end)), one_of(symbol));
    let owned = |text: Option<&str>| text.unwrap_or_default().to_owned();
    alt((
        |text| word(text, version),
        recognize((digit1, char('.'), digit1)).map_res(str::parse).map(TokenKind::Float),
        digit1.map_res(str::parse).map(TokenKind::Int),
        quoted("`", "`\n").map(owned).map(TokenKind::Code),
        quoted("\"", "\"\n").map(owned).map(TokenKind::QuotedName),
    ))
    .parse(text)
    .or_else(|error| {
        let symbol = match version {
            Version::One => leading_symbol(text, RESERVED)
                .map(|(symbol, length)| (&text[length..], TokenKind::Reserved(symbol))),
            Version::Two => symbol_of_version_2(text),
        };
        symbol.ok_or(error)
    })
}

/// The tokens of a row, and the note after `--` at its end.
pub fn tokenise(row: LogicalLine) -> Checked<(Vec<Token>, String)> {
    let mut tokens = Vec::new();
    let mut rest = row.text;
    let mut after_space = false;
    let mut note = Vec::new();
    while let Some(first) = rest.chars().next() {
        let start = row.span.end - rest.len() as u32;
        let is_version_2 = row.version == Version::Two;
        if rest.starts_with("--") && !(is_version_2 && rest.starts_with("-->")) {
            // In version 1 a note takes the rest of the row, and in version 2 the rest of its line.
            let length = rest.find('\n').filter(|_| is_version_2).unwrap_or(rest.len());
            note.extend(rest[..length].trim_start_matches('-').split_whitespace());
            rest = &rest[length..];
            continue;
        }
        if is_space(first) || first == '#' {
            let skipped = if first == '#' { rest.find('\n') } else { Some(first.len_utf8()) };
            rest = &rest[skipped.unwrap_or(rest.len())..];
            after_space = true;
            continue;
        }
        let Ok((after, kind)) = token(rest, row.version) else {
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
    Ok((tokens, note.join(" ")))
}
