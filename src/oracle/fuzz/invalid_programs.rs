//! Programs with exactly one static error, made from valid ones by one small change.

use std::collections::BTreeMap;

use crate::oracle::shrink::words::{WordKind, words};
use crate::oracle::{Rejection, SeededRng};
use crate::source::{Case, Edit};

/// How many changes are tried. The kind of error is then drawn evenly, so rare ones come often.
const TRIES: usize = 80;

/// Words that do not fit in most places, whether or not the program has them.
const MISFITS: [&str; 6] = ["true", "1", "1.5", "unheard", "void", "const"];

/// `errors` are the checker's. A mistake of syntax serves only if nothing else does.
pub fn spoil(
    case: &Case,
    rng: &mut SeededRng,
    errors: impl Fn(&Case) -> Vec<Rejection>,
) -> Option<Case> {
    let text = &case.files()[0].text;
    let words: Vec<_> = words(text).collect();
    let starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1));
    let lines: Vec<_> = Vec::from_iter(starts).array_windows().map(|&[a, b]| a..b).collect();
    let edit = |range, text: &str| Edit { file: 0, range, text: text.to_owned() };
    let mut by_kind = BTreeMap::new();
    for _ in 0..TRIES {
        let ((sort, word), line) = (rng.choose(words.iter())?, rng.choose(lines.iter())?);
        let change = match (rng.below(10), sort) {
            (0, _) => edit(line.clone(), ""),
            (1 | 2, _) => {
                let before = rng.choose(lines.iter())?.start;
                let before = rng.pick([before, line.start]);
                edit(before..before, &text[line.clone()])
            }
            (_, WordKind::Punctuation) if let Some(end) = text[word.start..].find(')') => {
                let end = word.start + end;
                edit(end..end, if text[..end].ends_with('(') { "1" } else { ", 1" })
            }
            (3, _) => edit(word.clone(), ""),
            (4, WordKind::Word) => edit(word.start..word.start, &format!("{} ", rng.pick(MISFITS))),
            (5 | 6, _) | (_, WordKind::Number) => edit(word.clone(), rng.pick(MISFITS)),
            _ => {
                let (_, other) = rng.choose(words.iter().filter(|(own, _)| own == sort))?;
                edit(word.clone(), &text[other.clone()])
            }
        };
        let spoilt = case.edited(&[change]);
        if let [error] = &errors(&spoilt)[..] {
            by_kind.entry((error.is_of_syntax, error.code.clone())).or_insert(spoilt);
        }
    }
    let best = by_kind.first_key_value()?.0.0;
    rng.choose(by_kind.iter().filter(|(kind, _)| kind.0 == best)).map(|(_, case)| case.clone())
}
