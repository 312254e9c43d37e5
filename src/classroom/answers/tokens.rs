//! Text as tokens, however it was spaced, and whichever of Unicode and ASCII it was typed in.

use std::rc::Rc;

/// A word, a number, a quotation, or one symbol.
#[derive(Clone, Debug)]
pub struct Token {
    /// Shared, since a definition is copied wherever its name stands.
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

pub fn tokens(text: &str) -> Vec<Token> {
    let mut plain = String::with_capacity(text.len());
    for c in text.chars() {
        plain += ascii(c).unwrap_or(c.encode_utf8(&mut [0; 4]));
    }
    let (mut all, mut rest) = (Vec::new(), &*plain);
    loop {
        let after_space = rest.starts_with(char::is_whitespace);
        rest = rest.trim_start();
        let run = |from: usize, goes_on: fn(char) -> bool| {
            rest[from..].find(|c| !goes_on(c)).map_or(rest.len(), |at| from + at)
        };
        let length = match rest.as_bytes() {
            [] => return all,
            [b'\'', b'\\', b'x', _, _, b'\'', ..] => 6,
            [b'\'', b'\\', _, b'\'', ..] if rest.as_bytes()[2] != b',' => 4,
            [b'\'', _, b'\'', ..] => 3,
            [b'"', ..] => quotation(rest),
            [b'0'..=b'9', ..] => number(rest),
            _ if rest.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                run(run(0, |c| c.is_alphanumeric() || c == '_'), |c| c == '\'')
            }
            _ => rest.ceil_char_boundary(1),
        };
        all.push(Token { text: rest[..length].into(), after_space });
        rest = &rest[length..];
    }
}

fn quotation(text: &str) -> usize {
    let mut is_escaped = false;
    let end = text.bytes().skip(1).position(|byte| {
        let was_escaped = std::mem::replace(&mut is_escaped, false);
        is_escaped = byte == b'\\' && !was_escaped;
        byte == b'"' && !was_escaped
    });
    end.map_or(1, |end| end + 2)
}

fn number(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let part = |end: usize, starts: &[&str]| {
        let start = starts
            .iter()
            .find(|start| text[end..].starts_with(**start))
            .map(|start| end + start.len());
        start.filter(|start| digits(*start) > *start).map_or(end, digits)
    };
    part(part(digits(0), &["."]), &["e-", "e+", "e", "E-", "E+", "E"])
}

pub fn joined(tokens: &[Token]) -> String {
    let spaced =
        tokens.iter().flat_map(|token| [if token.after_space { " " } else { "" }, &token.text]);
    spaced.collect::<String>().trim_start().to_owned()
}

/// What follows these symbols, if the tokens start with them.
pub fn after<'t>(tokens: &'t [Token], symbols: &str) -> Option<&'t [Token]> {
    let (own, rest) = tokens.split_at_checked(symbols.len())?;
    own.iter()
        .zip(symbols.bytes())
        .all(|(token, symbol)| token.text.as_bytes() == [symbol])
        .then_some(rest)
}

/// How much deeper in brackets a token leads.
pub fn opens(token: &Token) -> i64 {
    match &*token.text {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}

/// The pieces between the commas that no bracket holds, found from the right.
pub fn pieces(tokens: &[Token]) -> Vec<&[Token]> {
    let (mut depth, mut is_code) = (0, false);
    let is_between = |token: &Token| {
        is_code ^= token == "`";
        depth += if is_code { 0 } else { opens(token) };
        token == "," && depth == 0 && !is_code
    };
    let mut all = Vec::from_iter(tokens.rsplit(is_between));
    all.reverse();
    all
}
