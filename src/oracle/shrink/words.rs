//! Splits a program's text into tokens, roughly but well enough for any of the languages.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::source::Case;

/// The kind of a token.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RoughTokenKind {
    /// An identifier or a keyword.
    Word,
    Number,
    Operator,
    /// A bracket, a separator, or the symbol of an assignment.
    Punctuation,
}

/// The kind and the range of each token of a text. Comments and strings are not recognised.
pub fn rough_tokens(text: &str) -> impl Iterator<Item = (RoughTokenKind, Range<usize>)> {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let is_symbol = |c: char| "+-*/\\%^<>=!&|.:".contains(c);
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + text[end..].find(|c: char| !c.is_whitespace())?;
        let rest = &text[start..];
        let prefix_length =
            |belongs: &dyn Fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
        let (kind, length) = match rest.chars().next()? {
            '0'..='9' => {
                let digits = prefix_length(&|c| c.is_ascii_digit() || c == '.');
                (RoughTokenKind::Number, rest[..digits].split("..").next().map_or(digits, str::len))
            }
            c if is_letter(c) => (RoughTokenKind::Word, prefix_length(&is_letter)),
            c if is_symbol(c) => match &rest[..prefix_length(&is_symbol)] {
                symbol @ ("=" | ":=" | ":" | ".") => (RoughTokenKind::Punctuation, symbol.len()),
                symbol => (RoughTokenKind::Operator, symbol.len()),
            },
            c => (RoughTokenKind::Punctuation, c.len_utf8()),
        };
        end = start + length;
        Some((kind, start..end))
    })
}

/// The operators and words that a program uses. In a shrunk program nearly all of them are needed
/// to show the fault, so they serve as its signature.
#[derive(Default)]
pub struct Vocabulary {
    /// The operators, and the keyword `while`, which every language has.
    operators: BTreeSet<String>,
    /// The words, except for those that have a digit or only one letter, which are names that the
    /// generator made up.
    words: BTreeSet<String>,
}

impl Vocabulary {
    pub fn of(case: &Case) -> Self {
        let mut vocabulary = Self::default();
        for text in case.files().iter().map(|file| &file.text) {
            for (kind, word) in rough_tokens(text).map(|(kind, range)| (kind, &text[range])) {
                if kind == RoughTokenKind::Operator || word == "while" {
                    vocabulary.operators.insert(word.to_owned());
                } else if word.len() > 1 && word.bytes().all(|b| b.is_ascii_alphabetic()) {
                    vocabulary.words.insert(word.to_owned());
                }
            }
        }
        vocabulary
    }

    /// Whether the other program has all this one's operators, or all its words if it has no
    /// operator.
    pub fn is_within(&self, other: &Self) -> bool {
        if self.operators.is_empty() {
            self.words.is_subset(&other.words)
        } else {
            self.operators.is_subset(&other.operators)
        }
    }
}
