//! Splits typed text into tokens, so that spacing and the choice of Unicode or ASCII do not matter.

use std::rc::Rc;

/// A token is a word, a number, a quoted literal or a one-character symbol. Two tokens are equal if
/// their texts are.
#[derive(Clone, Debug)]
pub struct Token {
    /// The text is shared, because a definition's tokens are copied wherever its name stands.
    pub text: Rc<str>,
    pub after_space: bool,
}

impl PartialEq for Token {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl PartialEq<str> for Token {
    fn eq(&self, other: &str) -> bool {
        *self.text == *other
    }
}

/// The ASCII spelling of a mathematical character, if it has one.
fn ascii(c: char) -> Option<&'static str> {
    const DIGITS: [&str; 10] = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"];
    Some(match c {
        '⟨' | '〈' | '\u{2329}' | '‹' => "<",
        '⟩' | '〉' | '\u{232a}' | '›' => ">",
        '⟦' => "[|",
        '⟧' => "|]",
        '→' | '⟶' | '⇓' => "->",
        '⇒' => "=>",
        '↦' | '⟼' => "|->",
        '−' | '–' => "-",
        '—' => "--",
        '·' | '×' => "*",
        '…' => "...",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '′' | '‘' | '’' => "'",
        '″' => "''",
        '‴' => "'''",
        '“' | '”' => "\"",
        '⊥' => " bottom ",
        '∅' => " empty ",
        'σ' => "sigma",
        'ᴿ' => "^R",
        '₀'..='₉' => DIGITS[c as usize - '₀' as usize],
        _ => return None,
    })
}

/// Splits a text into tokens. Every text can be split: an unknown character is a token of its own.
pub fn tokens(text: &str) -> Vec<Token> {
    let mut normalised = String::with_capacity(text.len());
    for c in text.chars() {
        match ascii(c) {
            Some(replacement) => normalised.push_str(replacement),
            None => normalised.push(c),
        }
    }
    let mut tokens = Vec::new();
    let mut rest = normalised.as_str();
    loop {
        let after_space = rest.starts_with(char::is_whitespace);
        rest = rest.trim_start();
        let length = match rest.as_bytes() {
            [] => return tokens,
            _ if let Some(length) = literal_length(rest) => length,
            [b'0'..=b'9', ..] => number_length(rest),
            _ if rest.starts_with(|c: char| c.is_alphabetic() || c == '_') => word_length(rest),
            _ => rest.ceil_char_boundary(1),
        };
        tokens.push(Token { text: rest[..length].into(), after_space });
        rest = &rest[length..];
    }
}

/// The length of the character or string literal that starts a text, if one does.
pub fn literal_length(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'\'', b'\\', b'x', _, _, b'\'', ..] => Some(6),
        [b'\'', b'\\', escaped, b'\'', ..] if *escaped != b',' => Some(4),
        [b'\'', _, b'\'', ..] => Some(3),
        [b'"', ..] => Some(string_length(text)),
        _ => None,
    }
}

/// The length of the word that starts a text, with any primes after it, as in `s''`.
fn word_length(text: &str) -> usize {
    let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    text.len() - rest.trim_start_matches('\'').len()
}

/// The length of the string literal that starts a text, or 1 if it is never closed.
fn string_length(text: &str) -> usize {
    let mut is_escaped = false;
    for (index, byte) in text.bytes().enumerate().skip(1) {
        if byte == b'"' && !is_escaped {
            return index + 1;
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    1
}

/// The length of the number that starts a text, with its fraction and exponent.
fn number_length(text: &str) -> usize {
    let skip_digits =
        |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    // An optional part is one of the prefixes and at least one digit.
    let skip_part = |from: usize, prefixes: &[&str]| match prefixes
        .iter()
        .find(|prefix| text[from..].starts_with(**prefix))
    {
        Some(prefix) if skip_digits(from + prefix.len()) > from + prefix.len() => {
            skip_digits(from + prefix.len())
        }
        _ => from,
    };
    let fraction_end = skip_part(skip_digits(0), &["."]);
    skip_part(fraction_end, &["e-", "e+", "e", "E-", "E+", "E"])
}

/// Turns tokens back into text, with one space wherever any was typed.
pub fn joined(tokens: &[Token]) -> String {
    let spaced =
        tokens.iter().flat_map(|token| [if token.after_space { " " } else { "" }, &token.text]);
    spaced.collect::<String>().trim_start().to_owned()
}

/// The tokens after `symbols`, each character of which is one token; or `None` if the tokens do not
/// start so.
pub fn strip_symbols<'t>(tokens: &'t [Token], symbols: &str) -> Option<&'t [Token]> {
    let (prefix, rest) = tokens.split_at_checked(symbols.len())?;
    prefix
        .iter()
        .zip(symbols.bytes())
        .all(|(token, symbol)| token.text.as_bytes() == [symbol])
        .then_some(rest)
}

/// This is 1 for an opening bracket, -1 for a closing bracket, and 0 for any other token.
pub fn depth_change(token: &Token) -> i64 {
    match &*token.text {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}

/// Splits tokens at each comma that is outside brackets and backquotes.
///
/// It works from the right, because the leftmost piece is a phrase, whose brackets may not balance.
pub fn split_at_commas(tokens: &[Token]) -> Vec<&[Token]> {
    let mut nesting = Nesting::default();
    let is_separator = |token: &Token| {
        nesting.pass(token);
        token == "," && nesting.depth == 0 && !nesting.in_backquotes
    };
    let mut pieces: Vec<_> = tokens.rsplit(is_separator).collect();
    pieces.reverse();
    pieces
}

/// The length of the bracketed or backquoted group that starts the tokens, or 1 if none does.
/// A group that is never closed takes all the tokens.
pub fn group_length(tokens: &[Token]) -> usize {
    let mut nesting = Nesting::default();
    for (index, token) in tokens.iter().enumerate() {
        nesting.pass(token);
        if nesting.depth <= 0 && !nesting.in_backquotes {
            return index + 1;
        }
    }
    tokens.len()
}

/// How deep a scan is in brackets. Brackets within a backquoted phrase do not count.
#[derive(Default)]
struct Nesting {
    depth: i64,
    in_backquotes: bool,
}

impl Nesting {
    fn pass(&mut self, token: &Token) {
        if token == "`" {
            self.in_backquotes = !self.in_backquotes;
        } else if !self.in_backquotes {
            self.depth += depth_change(token);
        }
    }
}

/// A name as it is when it has been parsed as a map's key: in ASCII, and without spaces.
pub fn as_key(name: &str) -> String {
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        return name.to_owned();
    }
    tokens(name).into_iter().map(|token| token.text.to_string()).collect()
}

/// The bytes of a character or string literal, given without its quotation marks.
pub fn unescaped(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, ..] = *rest {
        let hexadecimal = rest
            .get(2..4)
            .and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        let (byte, length) = match (rest, hexadecimal) {
            ([b'\\', b'x', ..], Some(byte)) => (byte, 4),
            ([b'\\', b'n', ..], _) => (b'\n', 2),
            ([b'\\', b't', ..], _) => (b'\t', 2),
            ([b'\\', b'r', ..], _) => (b'\r', 2),
            ([b'\\', other, ..], _) => (*other, 2),
            _ => (first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes
}
