//! Parses typed values and states, before it is known what sort of value is expected, and expands
//! the names that a file defines.

use std::collections::HashMap;

use super::errors::AnswerError;
use super::tokens::{Token, depth_change, group_length, joined, split_at_commas, strip_symbols};
use crate::source::excerpt;

/// How deeply the brackets of a value may nest.
const MAX_DEPTH: usize = 200;
/// How many tokens an expansion may add. Definitions that use each other can be exponentially long,
/// or endless.
const MAX_EXPANSION: usize = 200_000;

/// The syntax tree of a value or a state, as it was typed.
#[derive(Clone, Debug)]
pub enum ValueSyntax {
    /// A `?`, which is still to be filled in.
    Blank,
    /// `..`, for what is too large to write, such as a closure.
    Elided,
    /// A number, a character, a string or a word.
    Atom(String),
    /// A phrase in backquotes.
    Phrase(Vec<Token>),
    List(Vec<ValueSyntax>),
    Map(Vec<(String, ValueSyntax)>),
    /// Values under a tag, as in `Ok(s)`. A tuple has an empty tag, and `e^R` has the tag `^R`.
    Tagged(String, Vec<ValueSyntax>),
}

/// The names that a file defines, each with the tokens that it stands for.
#[derive(Default)]
pub struct Abbreviations {
    pub values: HashMap<String, Vec<Token>>,
    pub phrases: HashMap<String, Vec<Token>>,
}

/// Which of a file's two kinds of definition is being expanded.
#[derive(Clone, Copy, PartialEq)]
enum Namespace {
    Values,
    Phrases,
}

impl Abbreviations {
    /// The tokens of a phrase, with its names expanded and without any backquotes around it.
    pub fn phrase(&self, tokens: &[Token]) -> Result<Vec<Token>, AnswerError> {
        let unquoted = match tokens {
            [open, inner @ .., close] if open == "`" && close == "`" => inner,
            _ => tokens,
        };
        self.expand(unquoted, Namespace::Phrases)
    }

    /// Expands the names in a value or a state, and parses it.
    pub fn value(&self, tokens: &[Token]) -> Result<ValueSyntax, AnswerError> {
        parse_value(&self.expand(tokens, Namespace::Values)?, 0).ok_or_else(|| {
            AnswerError::Unreadable(
                format!("`{}` is not a value or a state", excerpt(&joined(tokens))),
                "write a value such as 3 or true, a state such as [x |-> 2], or `?`",
            )
        })
    }

    /// Replaces each defined name by its definition, until none is left.
    fn expand(&self, tokens: &[Token], namespace: Namespace) -> Result<Vec<Token>, AnswerError> {
        let definitions = match namespace {
            Namespace::Values => &self.values,
            Namespace::Phrases => &self.phrases,
        };
        let mut expanded = Vec::new();
        // This is a stack, with the next token on top.
        let mut pending: Vec<Token> = tokens.iter().rev().cloned().collect();
        let mut in_backquotes = false;
        let mut steps = 0;
        while let Some(token) = pending.pop() {
            in_backquotes ^= token == *"`";
            // Within a value, a map's key and a word of a quoted phrase stand for themselves.
            let is_key = pending.last().is_some_and(|next| next == "|" || next == "=");
            let is_literal = namespace == Namespace::Values && (in_backquotes || is_key);
            match definitions.get(&*token.text) {
                Some(definition) if !is_literal => {
                    pending.extend(definition.iter().rev().cloned());
                    if let Some(first) = pending.last_mut() {
                        first.after_space = token.after_space;
                    }
                }
                _ => expanded.push(token),
            }
            steps += 1;
            if steps + pending.len() > MAX_EXPANSION + 2 * tokens.len() {
                return Err(AnswerError::Unreadable(
                    "a name is defined by itself, or is far too long".to_owned(),
                    "check its definition",
                ));
            }
        }
        Ok(expanded)
    }
}

/// Parses all the tokens as one value: a primary, then any tags (`^R`) and updates (`[x |-> 3]`).
fn parse_value(tokens: &[Token], depth: usize) -> Option<ValueSyntax> {
    let (mut value, mut rest) = parse_primary(tokens, depth)?;
    while !rest.is_empty() {
        match (value, strip_symbols(rest, "^")) {
            (ValueSyntax::Tagged(tag, _), Some(_)) if tag.starts_with('^') => return None,
            (operand, Some([tag, after_tag @ ..])) => {
                value = ValueSyntax::Tagged(format!("^{}", tag.text), vec![operand]);
                rest = after_tag;
            }
            (ValueSyntax::Map(mut entries), None) if rest[0] == *"[" => {
                let (update, after_update) = rest.split_at(group_length(rest));
                for (key, updated) in parse_entries(update.get(1..update.len() - 1)?, depth)? {
                    match entries.iter_mut().find(|(old_key, _)| *old_key == key) {
                        Some(entry) => entry.1 = updated,
                        None => entries.push((key, updated)),
                    }
                }
                value = ValueSyntax::Map(entries);
                rest = after_update;
            }
            _ => return None,
        }
    }
    Some(value)
}

/// Parses the atom or bracketed value that starts the tokens, and returns the tokens after it too.
fn parse_primary(tokens: &[Token], depth: usize) -> Option<(ValueSyntax, &[Token])> {
    let (group, mut rest) = tokens.split_at(group_length(tokens));
    let value = match (&*group.first()?.text, &*group.last()?.text) {
        ("(", ")") => {
            let mut items = parse_items(inside(group, depth)?, depth)?;
            if items.len() == 1 { items.pop()? } else { ValueSyntax::Tagged(String::new(), items) }
        }
        ("[", "]") | ("{", "}") => {
            let inner = inside(group, depth)?;
            match parse_entries(inner, depth) {
                Some(entries) => ValueSyntax::Map(entries),
                None => ValueSyntax::List(parse_items(inner, depth)?),
            }
        }
        ("`", "`") => ValueSyntax::Phrase(inside(group, depth)?.to_vec()),
        _ if group.len() > 1 => return None,
        ("?", _) => ValueSyntax::Blank,
        (".", _) => {
            let dots = rest.iter().take_while(|token| *token == ".").count();
            rest = &rest[dots..];
            ValueSyntax::Elided
        }
        ("-", _) => {
            let magnitude = rest.split_off_first()?;
            ValueSyntax::Atom(format!("-{}", magnitude.text))
        }
        ("empty", _) => ValueSyntax::Map(Vec::new()),
        (word, _) if word.starts_with(char::is_uppercase) && strip_symbols(rest, "(").is_some() => {
            let (arguments, after_arguments) = rest.split_at(group_length(rest));
            rest = after_arguments;
            ValueSyntax::Tagged(word.to_owned(), parse_items(inside(arguments, depth)?, depth)?)
        }
        (word, _) if word.starts_with(|c: char| c.is_alphanumeric() || "_'\"".contains(c)) => {
            ValueSyntax::Atom(word.to_owned())
        }
        _ => return None,
    };
    Some((value, rest))
}

/// A group without its brackets, or `None` if it lacks one or is nested too deeply.
fn inside(group: &[Token], depth: usize) -> Option<&[Token]> {
    match group {
        [_, inner @ .., _] if depth < MAX_DEPTH => Some(inner),
        _ => None,
    }
}

/// Parses values that are separated by commas.
fn parse_items(tokens: &[Token], depth: usize) -> Option<Vec<ValueSyntax>> {
    if tokens.is_empty() {
        return Some(Vec::new());
    }
    split_at_commas(tokens).into_iter().map(|item| parse_value(item, depth + 1)).collect()
}

/// Parses entries of the form `key |-> value`. An arrow, `=`, `:=` or `:` may stand for `|->`.
fn parse_entries(tokens: &[Token], depth: usize) -> Option<Vec<(String, ValueSyntax)>> {
    const ARROWS: [&str; 5] = ["|->", "->", ":=", "=", ":"];
    if tokens.is_empty() {
        return Some(Vec::new());
    }
    let parse_entry = |entry: &[Token]| {
        let first_group =
            entry.iter().take_while(|token| depth_change(token) == 0 && *token != "`").count();
        let (key_length, value) = (1..first_group).find_map(|index| {
            let value = ARROWS.iter().find_map(|arrow| strip_symbols(&entry[index..], arrow))?;
            Some((index, value))
        })?;
        let key = entry[..key_length].iter().map(|token| &*token.text).collect();
        Some((key, parse_value(value, depth + 1)?))
    };
    split_at_commas(tokens).into_iter().map(parse_entry).collect()
}
