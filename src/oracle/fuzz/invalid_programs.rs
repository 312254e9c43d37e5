//! Makes programs that have exactly one static error, by one small change to a valid program.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::oracle::shrink::words::{RoughTokenKind, rough_tokens};
use crate::oracle::{Rejection, SeededRng};
use crate::source::{Case, Edit};

/// How many mutations are tried. The kind of error is then drawn uniformly from those that
/// occurred, so that rare kinds are tested often.
const ATTEMPTS: usize = 80;

/// Words that are wrong in most places, whether or not the program has them.
const WRONG_WORDS: [&str; 9] =
    ["true", "1", "1.5", "unheard", "void", "const", "extern", "return", "intify"];

/// Mutates a valid program so that `check` finds exactly one error in it, or returns `None` if no
/// attempt succeeds. A syntax error is chosen only if there is no other kind.
pub fn make_invalid(
    case: &Case,
    rng: &mut SeededRng,
    check: impl Fn(&Case) -> Vec<Rejection>,
) -> Option<Case> {
    let mutator = Mutator::new(&case.files()[0].text);
    let mut by_code = BTreeMap::new();
    let mut by_syntax_code = BTreeMap::new();
    for _ in 0..ATTEMPTS {
        let mutant = case.edited(&[mutator.random_edit(rng)?]);
        if let [error] = &check(&mutant)[..] {
            let mutants = if error.is_syntax_error { &mut by_syntax_code } else { &mut by_code };
            mutants.entry(error.code.clone()).or_insert(mutant);
        }
    }
    let candidates = if by_code.is_empty() { by_syntax_code } else { by_code };
    if candidates.is_empty() {
        return None;
    }
    rng.choose(candidates.values()).cloned()
}

/// The text of a program's first file, split into the pieces that a mutation works on.
struct Mutator<'a> {
    text: &'a str,
    tokens: Vec<(RoughTokenKind, Range<usize>)>,
    lines: Vec<Range<usize>>,
}

impl<'a> Mutator<'a> {
    fn new(text: &'a str) -> Self {
        let mut starts = vec![0];
        starts.extend(text.match_indices('\n').map(|(offset, _)| offset + 1));
        let lines = starts.array_windows().map(|&[start, end]| start..end).collect();
        Self { text, tokens: rough_tokens(text).collect(), lines }
    }

    /// Draws one small edit. Returns `None` if the text has no token or no whole line.
    fn random_edit(&self, rng: &mut SeededRng) -> Option<Edit> {
        let text = self.text;
        let edit = |range, text: &str| Edit { file: 0, range, text: text.to_owned() };
        let (kind, token) = rng.choose(self.tokens.iter())?;
        let line = rng.choose(self.lines.iter())?;
        Some(match (rng.below(10), kind) {
            // Delete a line.
            (0, _) => edit(line.clone(), ""),
            // Copy a line, either to some other place or next to itself.
            (1 | 2, _) => {
                let elsewhere = rng.choose(self.lines.iter())?.start;
                let position = rng.pick([elsewhere, line.start]);
                edit(position..position, &text[line.clone()])
            }
            // Add an argument before the next closing parenthesis.
            (_, RoughTokenKind::Punctuation)
                if let Some(distance) = text[token.start..].find(')') =>
            {
                let end = token.start + distance;
                edit(end..end, if text[..end].ends_with('(') { "1" } else { ", 1" })
            }
            // Delete a token.
            (3, _) => edit(token.clone(), ""),
            // Insert a wrong word.
            (4, RoughTokenKind::Word) => {
                edit(token.start..token.start, &format!("{} ", rng.pick(WRONG_WORDS)))
            }
            // Replace a token with a wrong word.
            (5 | 6, _) | (_, RoughTokenKind::Number) => edit(token.clone(), rng.pick(WRONG_WORDS)),
            // Replace a token with another of the same kind.
            _ => {
                let same_kind = self.tokens.iter().filter(|(other_kind, _)| other_kind == kind);
                let (_, other) = rng.choose(same_kind)?;
                edit(token.clone(), &text[other.clone()])
            }
        })
    }
}
