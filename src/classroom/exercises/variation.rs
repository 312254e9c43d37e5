//! Other programs like a given one: with other numbers, operators and names. Many will not be valid.

use crate::oracle::words;
use crate::oracle::{SeededRng, WordKind};

const NAMES: [&str; 8] = ["x", "y", "n", "k", "a", "b", "m", "z"];
const CAPITALS: [&str; 8] = ["Ant", "Bee", "Cat", "Dog", "Elk", "Fox", "Hen", "Owl"];
const OPERATORS: [&[&str]; 2] = [&["+", "-", "*"], &["<", "<=", ">", ">="]];

/// Only its numbers change, unless it may be changed `freely`.
pub fn varied(text: &str, rng: &mut SeededRng, freely: bool) -> String {
    let all = Vec::from_iter(words(text));
    let mut names =
        all.iter().filter(|(sort, _)| *sort == WordKind::Word).map(|(_, word)| &text[word.clone()]);
    let chosen = rng.choose(
        names.clone().filter(|word| word.len() == 1 || word.starts_with(char::is_uppercase)),
    );
    let renamed = chosen.filter(|_| freely && rng.percent(60)).map(|old| {
        (
            old,
            if old.starts_with(char::is_uppercase) { rng.pick(CAPITALS) } else { rng.pick(NAMES) },
        )
    });
    let renamed = renamed.filter(|(_, new)| names.all(|own| own != *new));
    let (mut made, mut copied) = (String::new(), 0);
    for (sort, range) in all {
        let word = &text[range.clone()];
        let new = match (sort, OPERATORS.iter().find(|group| group.contains(&word))) {
            (WordKind::Number, _) if word.ends_with('.') => format!("{}.", rng.below(10)),
            (WordKind::Number, _) if word.contains('.') && rng.percent(60) => {
                format!("{}.{}", rng.below(6), rng.pick([0, 5, 25]))
            }
            (WordKind::Number, _) if word.contains('.') => continue,
            (WordKind::Number, _) if freely && rng.percent(12) => {
                format!("{} {} {}", rng.between(1, 9), rng.pick(["+", "*"]), rng.between(1, 4))
            }
            (WordKind::Number, _) if rng.percent(70) => rng.below(10).to_string(),
            (WordKind::Operator, Some(group)) if freely && rng.percent(25) => {
                group[rng.below(group.len())].to_owned()
            }
            (WordKind::Word, _)
                if freely && matches!(word, "true" | "false") && rng.percent(60) =>
            {
                format!("({} {} {})", rng.below(10), rng.pick(["<", ">"]), rng.below(10))
            }
            (WordKind::Word, _) if let Some((_, new)) = renamed.filter(|(old, _)| *old == word) => {
                new.to_owned()
            }
            _ => continue,
        };
        made.extend([&text[copied..range.start], &new]);
        copied = range.end;
    }
    made + &text[copied..]
}

/// A phrase with short names for its variables; and those that it has, with their values.
pub fn renamed(phrase: &str, variables: &[(String, String)]) -> (String, Vec<String>) {
    let all = Vec::from_iter(words(phrase).map(|(_, range)| range));
    let has = |name: &str| all.iter().any(|range| phrase[range.clone()] == *name);
    let mut fresh = NAMES.into_iter().filter(|name| !has(name));
    let mut new_name = |old: &String| {
        Some(old)
            .filter(|old| old.contains(|c: char| c.is_ascii_digit()))
            .and_then(|_| fresh.next())
            .map_or(old.clone(), str::to_owned)
    };
    let own = Vec::from_iter(
        variables.iter().filter(|(name, _)| has(name)).map(|(name, v)| (name, new_name(name), v)),
    );
    let (mut made, mut copied) = (String::new(), 0);
    for range in &all {
        if let Some((_, new, _)) = own.iter().find(|(old, ..)| **old == phrase[range.clone()]) {
            made.extend([&phrase[copied..range.start], new]);
            copied = range.end;
        }
    }
    (made + &phrase[copied..], own.iter().map(|(_, name, v)| format!("{name}={v}")).collect())
}
