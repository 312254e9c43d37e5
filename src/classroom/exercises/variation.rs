//! Makes programs that resemble a given one, with other numbers, operators and names. Many of them
//! will not be valid.

use crate::oracle::{RoughTokenKind, SeededRng, rough_tokens};
use crate::source::{Case, Source};

pub const NAMES: [&str; 8] = ["x", "y", "n", "k", "a", "b", "m", "z"];
const CAPITALS: [&str; 8] = ["Ant", "Bee", "Cat", "Dog", "Elk", "Fox", "Hen", "Owl"];
/// An operator may be replaced by another of its group.
const OPERATORS: [&[&str]; 2] = [&["+", "-", "*"], &["<", "<=", ">", ">="]];

/// What a variation may change.
#[derive(Clone, Copy, PartialEq)]
pub enum Vary {
    Numbers,
    /// Operators, truth values and one name may change too, and a number may become an expression.
    Everything,
}

/// A random variation on a text.
pub fn varied(text: &str, rng: &mut SeededRng, vary: Vary) -> String {
    let freely = vary == Vary::Everything;
    let tokens = Vec::from_iter(rough_tokens(text));
    let mut names = tokens
        .iter()
        .filter(|(kind, _)| *kind == RoughTokenKind::Word)
        .map(|(_, word)| &text[word.clone()]);
    let chosen = rng.choose(
        names.clone().filter(|word| word.len() == 1 || word.starts_with(char::is_uppercase)),
    );
    let mut renamed = None;
    if let Some(old) = chosen
        && freely
        && rng.percent(60)
    {
        let new =
            if old.starts_with(char::is_uppercase) { rng.pick(CAPITALS) } else { rng.pick(NAMES) };
        if names.all(|name| name != new) {
            renamed = Some((old, new));
        }
    }
    replace_tokens(text, |kind, word| {
        Some(match (kind, OPERATORS.iter().find(|group| group.contains(&word))) {
            (RoughTokenKind::Number, _) if word.ends_with('.') => format!("{}.", rng.below(10)),
            (RoughTokenKind::Number, _) if word.contains('.') && rng.percent(60) => {
                format!("{}.{}", rng.below(6), rng.pick([0, 5, 25]))
            }
            (RoughTokenKind::Number, _) if word.contains('.') => return None,
            (RoughTokenKind::Number, _) if freely && rng.percent(12) => {
                format!("{} {} {}", rng.between(1, 9), rng.pick(["+", "*"]), rng.between(1, 4))
            }
            (RoughTokenKind::Number, _) if rng.percent(70) => rng.below(10).to_string(),
            (RoughTokenKind::Operator, Some(group)) if freely && rng.percent(25) => {
                group[rng.below(group.len())].to_owned()
            }
            (RoughTokenKind::Word, _)
                if freely && matches!(word, "true" | "false") && rng.percent(60) =>
            {
                format!("({} {} {})", rng.below(10), rng.pick(["<", ">"]), rng.below(10))
            }
            (RoughTokenKind::Word, _)
                if let Some((_, new)) = renamed.filter(|(old, _)| *old == word) =>
            {
                new.to_owned()
            }
            _ => return None,
        })
    })
}

/// The text with each token replaced for which `replacement` gives another.
pub fn replace_tokens(
    text: &str,
    mut replacement: impl FnMut(RoughTokenKind, &str) -> Option<String>,
) -> String {
    let mut result = String::new();
    let mut copied = 0;
    for (kind, range) in rough_tokens(text) {
        if let Some(new) = replacement(kind, &text[range.clone()]) {
            result.extend([&text[copied..range.start], &new]);
            copied = range.end;
        }
    }
    result + &text[copied..]
}

/// The same case, with some of the numbers changed in its phrase and variables, or in its first file.
pub fn with_other_numbers(case: &Case, rng: &mut SeededRng) -> Case {
    let mut case = case.clone();
    if let Source::Expression(text) = &mut case.source {
        if case.options.set.is_empty() || rng.percent(50) {
            *text = varied(text, rng, Vary::Numbers);
        }
        for setting in &mut case.options.set {
            setting.text = varied(&setting.text, rng, Vary::Numbers);
        }
        return case;
    }
    let mut files = case.files().to_vec();
    if let Some(first) = files.first_mut() {
        first.text = varied(&first.text, rng, Vary::Numbers);
    }
    case.with_files(files)
}

/// Whether a name is one of the tokens of a text.
pub fn mentions(text: &str, name: &str) -> bool {
    rough_tokens(text).any(|(_, range)| text[range] == *name)
}

/// Gives short names to those of a phrase's variables that have a digit, as generated names do.
///
/// Returns the new phrase, and `NAME=VALUE` for each of the `variables` that it mentions.
pub fn with_short_names(phrase: &str, variables: &[(String, String)]) -> (String, Vec<String>) {
    let mut unused_names = NAMES.into_iter().filter(|name| !mentions(phrase, name));
    let mut renamings = Vec::new();
    let mut settings = Vec::new();
    for (old, value) in variables.iter().filter(|(name, _)| mentions(phrase, name)) {
        let has_digit = old.contains(|c: char| c.is_ascii_digit());
        let new = if has_digit { unused_names.next().unwrap_or(old) } else { old.as_str() };
        renamings.push((old, new));
        settings.push(format!("{new}={value}"));
    }
    let renamed = |_, word: &str| {
        renamings.iter().find(|(old, _)| *old == word).map(|(_, new)| (*new).to_owned())
    };
    (replace_tokens(phrase, renamed), settings)
}
