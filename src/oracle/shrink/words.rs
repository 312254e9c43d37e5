//! A program's text as words and symbols, well enough for any of the languages.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::source::Case;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WordKind {
    Word,
    Number,
    Operator,
    Punctuation,
}

pub fn words(text: &str) -> impl Iterator<Item = (WordKind, Range<usize>)> {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let is_symbol = |c: char| "+-*/\\%^<>=!&|.:".contains(c);
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + text[end..].find(|c: char| !c.is_whitespace())?;
        let rest = &text[start..];
        let run = |goes_on: &dyn Fn(char) -> bool| rest.find(|c| !goes_on(c)).unwrap_or(rest.len());
        let (sort, length) = match rest.chars().next()? {
            '0'..='9' => {
                let digits = run(&|c| c.is_ascii_digit() || c == '.');
                (WordKind::Number, rest[..digits].split("..").next().map_or(digits, str::len))
            }
            c if is_letter(c) => (WordKind::Word, run(&is_letter)),
            c if is_symbol(c) => match &rest[..run(&is_symbol)] {
                own @ ("=" | ":=" | ":" | ".") => (WordKind::Punctuation, own.len()),
                own => (WordKind::Operator, own.len()),
            },
            c => (WordKind::Punctuation, c.len_utf8()),
        };
        end = start + length;
        Some((sort, start..end))
    })
}

/// What a shrunk program is made of. Nearly all of it is needed to show the fault.
#[derive(Default)]
pub struct Vocabulary {
    /// With `while`, which every language has.
    operators: BTreeSet<String>,
    /// But for those with a digit or of one letter, which are the generator's names.
    words: BTreeSet<String>,
}

impl Vocabulary {
    pub fn of(case: &Case) -> Self {
        let mut all = Self::default();
        for text in case.files().iter().map(|file| &file.text) {
            for (sort, word) in words(text).map(|(sort, range)| (sort, &text[range])) {
                if sort == WordKind::Operator || word == "while" {
                    all.operators.insert(word.to_owned());
                } else if word.len() > 1 && word.bytes().all(|b| b.is_ascii_alphabetic()) {
                    all.words.insert(word.to_owned());
                }
            }
        }
        all
    }

    /// Whether the other has what shows this one's fault: its operators, or failing any, its words.
    pub fn is_within(&self, other: &Self) -> bool {
        match self.operators.is_empty() {
            true => self.words.is_subset(&other.words),
            false => self.operators.is_subset(&other.operators),
        }
    }
}
