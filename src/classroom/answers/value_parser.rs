//! Parses typed values and states. It reads the notation of answers, and that in which a trace defines
//! its states, as in `e0 with sto[l0 |-> 2], e_V drops x`.

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::errors::AnswerError;
use super::tokens::{Token, group_length, joined, split_at_commas, strip_symbols};
use super::value_syntax::{Entries, TypedItems, ValueSyntax};
use crate::source::excerpt;

/// How deeply the brackets of a value may nest.
const MAX_DEPTH: usize = 200;
/// How many values a value may hold, once its names have been replaced.
const MAX_SIZE: usize = 200_000;
/// What may stand between a key and its value.
const ARROWS: [&str; 5] = ["|->", "->", ":=", "=", ":"];

/// Gives the values of the names that a file defines.
pub trait NameLookup {
    /// The value of a name, or `None` if it is not defined.
    fn look_up(&self, name: &str) -> Option<Result<ValueSyntax, AnswerError>>;

    /// The tokens of a phrase, with each name of a phrase replaced.
    fn expand_phrase(&self, tokens: &[Token]) -> Option<Vec<Token>>;
}

/// Why tokens cannot be parsed.
enum ParseError {
    /// They do not have the shape of a value.
    NoValue,
    /// They have that shape, but also this error.
    Specific(AnswerError),
}

use ParseError::{NoValue, Specific};

type Parsed<T> = Result<T, ParseError>;

/// Parses values, with each defined name replaced by its value.
pub struct ValueParser<'a> {
    pub names: &'a dyn NameLookup,
}

impl ValueParser<'_> {
    /// Parses all the tokens as one value.
    pub fn whole(&self, tokens: &[Token]) -> Result<ValueSyntax, AnswerError> {
        self.value(tokens, 0).map_err(|error| match error {
            Specific(error) => error,
            NoValue => AnswerError::Unreadable(
                format!("`{}` is not a value or a state", excerpt(&joined(tokens))),
                "write a value such as 3 or true, a state such as [x |-> 2], or `?`",
            ),
        })
    }

    /// Parses a primary, and then any tags (`^R`) and updates (`[x |-> 3]`, `with …`, `without …`).
    fn value(&self, tokens: &[Token], depth: usize) -> Parsed<ValueSyntax> {
        let (mut value, mut rest) = self.primary(tokens, depth)?;
        while let Some((first, after_first)) = rest.split_first() {
            (value, rest) = match (&*first.text, after_first) {
                ("^", _) if matches!(&value, ValueSyntax::Tagged(tag, _) if tag.starts_with('^')) =>
                {
                    return Err(NoValue);
                }
                ("^", [tag, after_tag @ ..]) => {
                    let items = Rc::new(TypedItems::from_iter([value]));
                    (ValueSyntax::Tagged(format!("^{}", tag.text).into(), items), after_tag)
                }
                ("[", _) => {
                    let (update, after_update) = rest.split_at(group_length(rest));
                    (self.updated(value, inside(update, depth)?, depth)?, after_update)
                }
                ("with", changes) => (self.changed(value, changes, depth)?, &[][..]),
                ("without", keys) => (without(value, &split_at_commas(keys))?, &[][..]),
                _ => return Err(NoValue),
            };
        }
        let extent = value.extent();
        if extent.size > MAX_SIZE || extent.depth > MAX_DEPTH {
            return Err(Specific(AnswerError::endless_definition()));
        }
        Ok(value)
    }

    /// Parses the atom or bracketed value that starts the tokens, and returns the tokens after it too.
    fn primary<'t>(&self, tokens: &'t [Token], depth: usize) -> Parsed<(ValueSyntax, &'t [Token])> {
        if let Some(rest) = strip_words(tokens, &["the", "starting", "state"]) {
            let mut entries = Entries::default();
            entries.is_record = true;
            return Ok((ValueSyntax::Map(entries.into()), rest));
        }
        if let Some(rest) = strip_words(tokens, &["the", "built", "-", "in", "names"]) {
            return Ok((ValueSyntax::empty_map(), rest));
        }
        let (group, mut rest) = tokens.split_at(group_length(tokens));
        let (first, last) = group.first().zip(group.last()).ok_or(NoValue)?;
        let value = match (&*first.text, &*last.text) {
            ("(", ")") => match inside(group, depth)? {
                inner if split_at_commas(inner).len() == 1 && !inner.is_empty() => {
                    self.value(inner, depth + 1)?
                }
                inner => ValueSyntax::Tagged("".into(), self.arguments(inner, true, depth)),
            },
            ("[", "]") | ("{", "}") => {
                self.map_or_list(inside(group, depth)?, first == "{", depth)?
            }
            ("`", "`") => ValueSyntax::Phrase(inside(group, depth)?.into()),
            _ if group.len() > 1 => return Err(NoValue),
            ("?", _) => ValueSyntax::Blank,
            (".", _) => {
                let dots = rest.iter().take_while(|token| *token == ".").count();
                rest = &rest[dots..];
                ValueSyntax::Elided
            }
            ("-", _) => {
                let magnitude = rest.split_off_first().ok_or(NoValue)?;
                ValueSyntax::Atom(format!("-{}", magnitude.text).into())
            }
            (name, _) if let Some(defined) = self.names.look_up(name) => {
                defined.map_err(Specific)?
            }
            ("empty", _) => ValueSyntax::empty_map(),
            (word, _)
                if word.starts_with(char::is_uppercase) && strip_symbols(rest, "(").is_some() =>
            {
                let (arguments, after_arguments) = rest.split_at(group_length(rest));
                rest = after_arguments;
                ValueSyntax::Tagged(
                    word.into(),
                    self.arguments(inside(arguments, depth)?, false, depth),
                )
            }
            (word, _) if word.starts_with(|c: char| c.is_alphanumeric() || "_'\"∞".contains(c)) => {
                ValueSyntax::Atom(word.into())
            }
            _ => return Err(NoValue),
        };
        Ok((value, rest))
    }

    /// Parses the items of a tuple or a tagged value. A trace writes a closure's phrases without
    /// backticks, so an item that is no value is taken to be a phrase.
    fn arguments(&self, tokens: &[Token], is_tuple: bool, depth: usize) -> Rc<TypedItems> {
        let pieces = if tokens.is_empty() { Vec::new() } else { split_at_commas(tokens) };
        let argument = |piece: &[Token]| {
            if is_tuple && let Some(objects) = object_list(piece) {
                return objects;
            }
            let phrase =
                |_| ValueSyntax::Phrase(self.names.expand_phrase(piece).unwrap_or_default().into());
            self.value(piece, depth + 1).unwrap_or_else(phrase)
        };
        Rc::new(pieces.into_iter().map(argument).collect())
    }

    /// Parses what stands between square brackets or braces.
    fn map_or_list(&self, tokens: &[Token], has_braces: bool, depth: usize) -> Parsed<ValueSyntax> {
        let pieces = split_at_commas(tokens);
        let is_map = tokens.is_empty()
            || pieces.iter().all(|piece| split_entry(piece).is_some() || counts_library(piece));
        if !is_map {
            let items: Parsed<TypedItems> =
                pieces.into_iter().map(|piece| self.value(piece, depth + 1)).collect();
            return Ok(ValueSyntax::List(items?.into()));
        }
        let mut entries = Entries::default();
        for (key, value) in pieces.into_iter().filter_map(split_entry) {
            let value = self.value(value, depth + 1)?;
            entries.is_record |= has_braces && matches!(value, ValueSyntax::Map(_));
            for key in keys(key)? {
                if entries.get(&key).is_some() {
                    let cause = format!("`{}` is given two values", excerpt(&key));
                    return Err(Specific(AnswerError::Unreadable(cause, "keep one of them")));
                }
                entries.set(&key, value.clone());
            }
            if entries.len() > MAX_SIZE {
                return Err(Specific(AnswerError::endless_definition()));
            }
        }
        Ok(ValueSyntax::Map(entries.into()))
    }

    /// Applies the entries of an update, such as `x |-> 3, a[2] |-> 1`, to a map or a list.
    fn updated(
        &self,
        mut value: ValueSyntax,
        update: &[Token],
        depth: usize,
    ) -> Parsed<ValueSyntax> {
        if let Some(name) = value.as_word() {
            return Err(Specific(AnswerError::undefined(name)));
        }
        for piece in split_at_commas(update)
            .into_iter()
            .filter(|piece| !piece.is_empty() && !counts_library(piece))
        {
            let (place, new) = split_entry(piece).ok_or(NoValue)?;
            let new = self.value(new, depth + 1)?;
            let (key, subscripts) =
                place.split_at(place.iter().position(|token| token == "[").unwrap_or(place.len()));
            for key in keys(key)? {
                value = with_entry(value, &key, subscripts, new.clone()).ok_or(NoValue)?;
            }
            if value.extent().size > MAX_SIZE {
                return Err(Specific(AnswerError::endless_definition()));
            }
        }
        Ok(value)
    }

    /// Applies what follows `with` to a record: `PART[…]`, `PART = …`, `PART adds …` and `PART drops …`.
    fn changed(&self, record: ValueSyntax, changes: &[Token], depth: usize) -> Parsed<ValueSyntax> {
        if let Some(name) = record.as_word() {
            return Err(Specific(AnswerError::undefined(name)));
        }
        let (ValueSyntax::Map(record), true) = (record, depth < MAX_DEPTH) else {
            return Err(NoValue);
        };
        let mut record = Rc::unwrap_or_clone(record);
        record.is_record = true;
        // The part that the latest `drops` was about, since its list of keys has commas too.
        let mut dropping = None;
        for change in split_at_commas(changes) {
            let (mut part, rest) = change.split_first().ok_or(NoValue)?;
            let old = |part: &Token| {
                record.get(&part.text).cloned().unwrap_or_else(ValueSyntax::empty_map)
            };
            let new = match rest.split_first() {
                Some((word, value)) if word == "=" => self.value(value, depth + 1)?,
                Some((word, _)) if word == "[" => {
                    self.updated(old(part), inside(rest, depth)?, depth)?
                }
                Some((word, [text])) if word == "adds" => appended(&old(part), &text.text)?,
                Some((word, key)) if word == "drops" => {
                    dropping = Some(part);
                    without(old(part), &[key])?
                }
                _ => {
                    part = dropping.ok_or(NoValue)?;
                    without(old(part), &[change])?
                }
            };
            record.set(&part.text, new);
        }
        Ok(ValueSyntax::Map(record.into()))
    }
}

/// A group without its brackets. It fails if that lacks one, or is nested too deeply.
fn inside(group: &[Token], depth: usize) -> Parsed<&[Token]> {
    match group {
        [_, inner @ .., _] if depth < MAX_DEPTH => Ok(inner),
        _ => Err(NoValue),
    }
}

/// The tokens after some words, or `None` if they do not start with those.
fn strip_words<'t>(tokens: &'t [Token], words: &[&str]) -> Option<&'t [Token]> {
    let (prefix, rest) = tokens.split_at_checked(words.len())?;
    prefix.iter().zip(words).all(|(token, word)| token == *word).then_some(rest)
}

/// Parses a list of the objects of a simulation, such as `[Person:0, Person:1]`, which looks like a map.
fn object_list(tokens: &[Token]) -> Option<ValueSyntax> {
    let objects = split_at_commas(strip_symbols(tokens, "[")?.split_last()?.1);
    let phrases = objects.iter().map(|&object| ValueSyntax::Phrase(object.into()));
    objects
        .iter()
        .all(|object| names_an_object(object))
        .then(|| ValueSyntax::List(Rc::new(phrases.collect())))
}

fn names_an_object(item: &[Token]) -> bool {
    let [kind, colon, number] = item else { return false };
    let is_compact = colon == ":" && !colon.after_space && !number.after_space;
    is_compact && kind.text.starts_with(char::is_uppercase) && number.text.parse::<u64>().is_ok()
}

/// Whether an entry is a count such as `3 functions of the library`, which a trace has in their place.
fn counts_library(entry: &[Token]) -> bool {
    entry.get(2..).and_then(|rest| strip_words(rest, &["of", "the", "library"])).is_some()
}

/// Splits `KEY |-> VALUE`. The key may have subscripts, as in `l0[7]`.
fn split_entry(entry: &[Token]) -> Option<(&[Token], &[Token])> {
    if entry.first().is_none_or(|first| ["(", "[", "{", "`"].contains(&&*first.text)) {
        return None;
    }
    let mut index = 1;
    while index < entry.len() && !["(", "{", "`"].contains(&&*entry[index].text) {
        if let Some(value) = ARROWS.iter().find_map(|arrow| strip_symbols(&entry[index..], arrow)) {
            return Some((&entry[..index], value));
        }
        index += group_length(&entry[index..]);
    }
    None
}

/// The keys that some tokens stand for: either one, or a range of locations such as `l4 to l9`.
fn keys(tokens: &[Token]) -> Parsed<Vec<String>> {
    match location_range(tokens) {
        Some(range) if range.end().saturating_sub(*range.start()) >= MAX_SIZE => Err(NoValue),
        Some(range) => Ok(range.map(|number| format!("l{number}")).collect()),
        None => Ok(vec![tokens.iter().map(|token| &*token.text).collect()]),
    }
}

fn location_range(tokens: &[Token]) -> Option<RangeInclusive<usize>> {
    let number = |location: &Token| location.text.strip_prefix('l')?.parse().ok();
    let [first, word, last] = tokens else { return None };
    (word == "to").then_some(number(first)?..=number(last)?)
}

/// A map or a list with a new value at a key, or at an element of that key's array. The items of a list
/// are counted from 1 in a key, and from 0 in a subscript, as a trace counts them.
fn with_entry(
    value: ValueSyntax,
    key: &str,
    subscripts: &[Token],
    new: ValueSyntax,
) -> Option<ValueSyntax> {
    match value {
        ValueSyntax::Map(entries) if !entries.is_empty() || key.parse::<usize>().is_err() => {
            let new = with_element(entries.get(key), subscripts, new, 0)?;
            let mut entries = Rc::unwrap_or_clone(entries);
            entries.set(key, new);
            Some(ValueSyntax::Map(entries.into()))
        }
        _ => with_item(&value, key.parse::<usize>().ok()?.checked_sub(1)?, subscripts, new, 0),
    }
}

/// The array `old` with a new value at these subscripts, or just the new value if there are none.
fn with_element(
    old: Option<&ValueSyntax>,
    subscripts: &[Token],
    new: ValueSyntax,
    depth: usize,
) -> Option<ValueSyntax> {
    match subscripts {
        [] => Some(new),
        [_, index, _, inner @ ..] if depth < MAX_DEPTH => {
            with_item(old?, index.text.parse().ok()?, inner, new, depth + 1)
        }
        _ => None,
    }
}

fn with_item(
    list: &ValueSyntax,
    index: usize,
    subscripts: &[Token],
    new: ValueSyntax,
    depth: usize,
) -> Option<ValueSyntax> {
    let mut items = match list {
        ValueSyntax::List(items) => TypedItems::clone(items),
        ValueSyntax::Map(entries) if entries.is_empty() => TypedItems::default(),
        _ => return None,
    };
    let new = with_element(items.values.get(index), subscripts, new, depth)?;
    items.set(index, new)?;
    Some(ValueSyntax::List(items.into()))
}

/// A map without some of its keys.
fn without(map: ValueSyntax, dropped: &[&[Token]]) -> Parsed<ValueSyntax> {
    let ValueSyntax::Map(entries) = map else { return Err(NoValue) };
    let mut entries = Rc::unwrap_or_clone(entries);
    for tokens in dropped {
        for key in keys(tokens)? {
            entries.remove(&key);
        }
    }
    Ok(ValueSyntax::Map(entries.into()))
}

/// A string, or the empty sequence, with the string `added` at its end.
fn appended(old: &ValueSyntax, added: &str) -> Parsed<ValueSyntax> {
    let start = match old {
        ValueSyntax::Atom(text) => text.strip_suffix('"').ok_or(NoValue)?,
        ValueSyntax::Map(entries) if entries.is_empty() => "\"",
        _ => return Err(NoValue),
    };
    Ok(ValueSyntax::Atom([start, added.strip_prefix('"').ok_or(NoValue)?].concat().into()))
}
