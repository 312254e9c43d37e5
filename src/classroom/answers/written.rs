//! Values and states as they are typed, before it is known what they should be.

use std::collections::HashMap;

use super::errors::Slip;
use super::tokens::{Token, after, joined, opens, pieces};
use crate::source::excerpt;

const DEEPEST: usize = 200;
/// Definitions that use each other can be exponentially long, or endless.
const LONGEST: usize = 200_000;

#[derive(Clone, Debug)]
pub enum Written {
    /// `?`
    Blank,
    /// `..`, for what is too large to write, such as a closure.
    Elided,
    /// A number, a character, a string or a word.
    Atom(String),
    Phrase(Vec<Token>),
    List(Vec<Written>),
    Map(Vec<(String, Written)>),
    /// A tuple has an empty tag, and `e^R` the tag `^R`.
    Tagged(String, Vec<Written>),
}

/// The names that a file defines.
#[derive(Default)]
pub struct Definitions {
    pub values: HashMap<String, Vec<Token>>,
    pub phrases: HashMap<String, Vec<Token>>,
}

fn expanded(
    tokens: &[Token],
    names: &HashMap<String, Vec<Token>>,
    are_values: bool,
) -> Result<Vec<Token>, Slip> {
    let (mut all, mut rest) = (Vec::<Token>::new(), Vec::from_iter(tokens.iter().rev().cloned()));
    let (mut is_code, mut steps) = (false, 0);
    while let Some(token) = rest.pop() {
        is_code ^= token == *"`";
        let is_key = rest.last().is_some_and(|next| ["|", "="].contains(&&*next.text));
        match names.get(&*token.text).filter(|_| !are_values || !is_code && !is_key) {
            Some(meaning) => {
                rest.extend(meaning.iter().rev().cloned());
                rest.last_mut().into_iter().for_each(|first| first.after_space = token.after_space);
            }
            None => all.push(token),
        }
        steps += 1;
        if steps + rest.len() > LONGEST + 2 * tokens.len() {
            return Err(Slip::Unreadable(
                "a name is defined by itself, or is far too long".to_owned(),
                "check its definition",
            ));
        }
    }
    Ok(all)
}

impl Definitions {
    pub fn phrase(&self, tokens: &[Token]) -> Result<Vec<Token>, Slip> {
        let bare =
            after(tokens, "`").and_then(|rest| rest.split_last()).filter(|(last, _)| *last == "`");
        expanded(bare.map_or(tokens, |(_, inner)| inner), &self.phrases, false)
    }

    pub fn value(&self, tokens: &[Token]) -> Result<Written, Slip> {
        let fix = "write a value such as 3 or true, a state such as [x |-> 2], or `?`";
        let unreadable = || {
            Slip::Unreadable(format!("`{}` is no value or state", excerpt(&joined(tokens))), fix)
        };
        value(&expanded(tokens, &self.values, true)?, 0).ok_or_else(unreadable)
    }
}

/// How many tokens the first bracket takes, or else 1.
pub fn bracket(tokens: &[Token]) -> usize {
    let (mut depth, mut is_code) = (0, false);
    let closes = |token: &Token| {
        is_code ^= token == "`";
        depth += if is_code { 0 } else { opens(token) };
        depth <= 0 && !is_code
    };
    tokens.iter().position(closes).map_or(tokens.len(), |at| at + 1)
}

fn value(tokens: &[Token], depth: usize) -> Option<Written> {
    let all = |tokens: &[Token]| -> Option<Vec<_>> {
        pieces(tokens)
            .into_iter()
            .filter(|_| !tokens.is_empty())
            .map(|piece| value(piece, depth + 1))
            .collect()
    };
    let (first, rest) = tokens.split_at(bracket(tokens));
    let inner = first.get(1..first.len().checked_sub(1)?).filter(|_| depth < DEEPEST);
    let (mut written, mut rest) = match (&*first[0].text, &*first[first.len() - 1].text) {
        ("(", ")") => match all(inner?)? {
            mut one if one.len() == 1 => (one.pop()?, rest),
            items => (Written::Tagged(String::new(), items), rest),
        },
        ("[", "]") | ("{", "}") => (
            entries(inner?, depth).map(Written::Map).or_else(|| all(inner?).map(Written::List))?,
            rest,
        ),
        ("`", "`") => (Written::Phrase(inner?.to_vec()), rest),
        _ if first.len() > 1 => return None,
        ("?", _) => (Written::Blank, rest),
        (".", _) => (Written::Elided, &rest[rest.iter().take_while(|dot| *dot == ".").count()..]),
        ("-", _) => (Written::Atom(format!("-{}", rest.first()?.text)), &rest[1..]),
        ("empty", _) => (Written::Map(Vec::new()), rest),
        (word, _) if word.starts_with(char::is_uppercase) && after(rest, "(").is_some() => {
            let (items, rest) = rest.split_at(bracket(rest));
            let items = items.get(1..items.len() - 1).filter(|_| depth < DEEPEST)?;
            (Written::Tagged(word.to_owned(), all(items)?), rest)
        }
        (word, _) if word.starts_with(|c: char| c.is_alphanumeric() || "_'\"".contains(c)) => {
            (Written::Atom(word.to_owned()), rest)
        }
        _ => return None,
    };
    while !rest.is_empty() {
        (written, rest) = match (written, after(rest, "^")) {
            (Written::Tagged(tag, _), Some(_)) if tag.starts_with('^') => return None,
            (whole, Some([tag, rest @ ..])) => {
                (Written::Tagged(format!("^{}", tag.text), vec![whole]), rest)
            }
            (Written::Map(mut old), None) if after(rest, "[").is_some() => {
                let (update, rest) = rest.split_at(bracket(rest));
                let new = entries(update.get(1..update.len() - 1)?, depth)?;
                for (key, v) in new {
                    match old.iter_mut().find(|(own, _)| *own == key) {
                        Some(entry) => entry.1 = v,
                        None => old.push((key, v)),
                    }
                }
                (Written::Map(old), rest)
            }
            _ => return None,
        };
    }
    Some(written)
}

/// Each is `key |-> value`. An arrow, `=`, `:=` or `:` does as well.
fn entries(tokens: &[Token], depth: usize) -> Option<Vec<(String, Written)>> {
    let entry = |piece: &[Token]| {
        let key = piece.iter().take_while(|token| opens(token) == 0 && *token != "`").count();
        let arrow = |at| {
            ["|->", "->", ":=", "=", ":"]
                .into_iter()
                .find_map(|arrow| Some((at, after(&piece[at..], arrow)?)))
        };
        let (at, rest) = (1..key).find_map(arrow)?;
        Some((piece[..at].iter().map(|token| &*token.text).collect(), value(rest, depth + 1)?))
    };
    pieces(tokens).into_iter().filter(|_| !tokens.is_empty()).map(entry).collect()
}
