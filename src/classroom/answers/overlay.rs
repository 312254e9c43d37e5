//! Reads a typed value by laying it over the value that the rules give.
//!
//! A student types only the visible part of a state. The rest (locations, closures, draws and fuel)
//! is taken from the expected value, so that the rules can go on from what the student claims.

use super::phrases::ProgramPhrases;
use super::tokens::tokens;
use super::value_syntax::ValueSyntax;
use super::view::{SHOWN_PARTS, ValueView, VariableLocations, as_map, cell};
use crate::derivation::{Items, Map, Symbol, Value};
use crate::rules::{PrettyPrinter, Role};
use crate::source::Span;

/// The relative error that is allowed in a float, since it is worked out by hand.
const FLOAT_TOLERANCE: f64 = 1e-9;

/// The result of comparing typed values with those that the rules give.
#[derive(Clone, Copy, Default)]
pub struct Comparison {
    pub differs: bool,
    /// Whether some part was typed as `?`. That does not count as a difference.
    pub has_blank: bool,
}

impl ValueView<'_> {
    /// The value that `typed` denotes, with whatever it leaves out taken from `expected`. Any
    /// difference is recorded in `comparison`. If `typed` has no meaning here, the result is
    /// `expected`.
    pub fn read(
        &self,
        typed: &ValueSyntax,
        expected: &Value,
        comparison: &mut Comparison,
    ) -> Value {
        let result = match (typed, expected) {
            (ValueSyntax::Blank, _) => {
                comparison.has_blank = true;
                Some(expected.clone())
            }
            (ValueSyntax::Elided, Value::Phrase(_)) => Some(expected.clone()),
            (ValueSyntax::Map(entries), _)
                if let Some(store_index) = self.store_index(expected) =>
            {
                self.read_state(entries, expected, store_index, comparison)
            }
            (ValueSyntax::Map(entries), Value::Map(expected)) => {
                Some(self.read_map(entries, expected, comparison))
            }
            (ValueSyntax::Map(entries), Value::Seq(_)) if entries.is_empty() => {
                Some(self.read(&ValueSyntax::List(Vec::new()), expected, comparison))
            }
            (ValueSyntax::List(items), _) => Some(self.read_sequence(items, expected, comparison)),
            (ValueSyntax::Tagged(tag, items), _) => {
                self.read_tagged(tag, items, expected, comparison)
            }
            (ValueSyntax::Phrase(text), _) => ProgramPhrases::of(self.root)
                .matches(text, expected, &|_, _| true)
                .then(|| expected.clone()),
            // A bare location may stand for a whole binding, such as `Variable(l0)`.
            (ValueSyntax::Atom(_), Value::Tagged(..))
                if let [location @ Value::Loc(_), ..] = expected.items() =>
            {
                self.read(typed, location, comparison);
                Some(expected.clone())
            }
            (ValueSyntax::Atom(text), _) => self.read_atom(text, expected, comparison),
            (ValueSyntax::Map(_), Value::Tagged(..)) if self.is_state(expected) => {
                comparison.differs = true;
                let inner = self.read(typed, self.untagged(expected), comparison);
                // The tag was left out. One such as `Ok` is put back, so that the rules can go on.
                match expected {
                    Value::Tagged(tag, _) if !self.word(*tag).starts_with('^') => {
                        Some(Value::tagged(*tag, [inner]))
                    }
                    _ => Some(inner),
                }
            }
            _ => None,
        };
        comparison.differs |= result.is_none();
        result.unwrap_or_else(|| expected.clone())
    }

    /// Reads a number, a literal or a word. It gives `None` if that cannot stand in the place of
    /// `expected`.
    fn read_atom(
        &self,
        text: &str,
        expected: &Value,
        comparison: &mut Comparison,
    ) -> Option<Value> {
        let PrettyPrinter { names, rules: rule_set, .. } = self.root.printer;
        let is_number = text.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
        let value = match (text, expected) {
            _ if text == self.show(expected) => expected.clone(),
            (_, &Value::Float(y)) if is_number => text.parse().ok().map(|x: f64| {
                Value::Float(if (x - y).abs() <= FLOAT_TOLERANCE * y.abs() { y } else { x })
            })?,
            _ if is_number => {
                text.parse::<i64>().map(Value::int).or(text.parse().map(Value::Float)).ok()?
            }
            _ if let Ok(truth) = text.to_lowercase().parse() => Value::Bool(truth),
            ("bottom", _) => Value::default(),
            _ if let Some(inner) = text.strip_prefix('\'') => {
                Value::Char(*unescaped(inner.strip_suffix('\'')?).first()?)
            }
            _ if let Some(inner) = text.strip_prefix('"') => {
                Value::seq(unescaped(inner.strip_suffix('"')?).into_iter().map(Value::Char))
            }
            _ if let Some(location) =
                text.strip_prefix('l').and_then(|location| location.parse().ok()) =>
            {
                Value::Loc(location)
            }
            _ if self.is_state(expected) || as_map(expected).is_some() => return None,
            _ => rule_set
                .sorts
                .symbol(text)
                .map(Value::Constant)
                .or(names.get(text).map(|name| Value::Name(name, Span::default())))?,
        };
        comparison.differs |= !value.same_fingerprint(expected);
        // The rules could not go on from a number in the place of a state.
        (!self.is_state(expected)).then_some(value)
    }

    fn read_sequence(
        &self,
        items: &[ValueSyntax],
        expected: &Value,
        comparison: &mut Comparison,
    ) -> Value {
        let expected_items = if let Value::Seq(sequence) = expected {
            Vec::from_iter(sequence.iter().map(|(_, value)| value.clone()))
        } else {
            Vec::new()
        };
        comparison.differs |=
            !matches!(expected, Value::Seq(_)) || expected_items.len() != items.len();
        let sequence = Value::seq(
            items
                .iter()
                .zip(expected_items.iter().chain(std::iter::repeat(&Value::default())))
                .map(|(item, expected)| self.read(item, expected, comparison)),
        );
        if self.is_state(expected) { expected.clone() } else { sequence }
    }

    /// Reads a tuple or a tagged value. It gives `None` for an unknown tag, or for `Tag(..)` with
    /// the wrong tag.
    fn read_tagged(
        &self,
        tag: &str,
        items: &[ValueSyntax],
        expected: &Value,
        comparison: &mut Comparison,
    ) -> Option<Value> {
        let symbol = if tag.is_empty() {
            Symbol::TUPLE
        } else {
            self.root.printer.rules.sorts.symbol(tag)?
        };
        let is_same = matches!(expected, Value::Tagged(other, _) if *other == symbol);
        let expected_items = match items {
            [ValueSyntax::Elided] => return is_same.then(|| expected.clone()),
            _ if is_same && expected.items().len() == items.len() => expected.items().to_vec(),
            _ => {
                comparison.differs = true;
                vec![self.untagged(expected).clone(); items.len()]
            }
        };
        Some(Value::tagged(
            symbol,
            items
                .iter()
                .zip(&expected_items)
                .map(|(item, expected)| self.read(item, expected, comparison)),
        ))
    }

    /// Reads an environment or a record, whose built-in bindings are not typed.
    fn read_map(
        &self,
        entries: &[(String, ValueSyntax)],
        expected: &Map,
        comparison: &mut Comparison,
    ) -> Value {
        let visible = Vec::from_iter(
            expected.iter().filter(|(key, binding)| !self.is_built_in(*key, binding)),
        );
        let mut result = expected.clone();
        comparison.differs |= visible.len() != entries.len();
        for (key, binding) in visible {
            let name = as_key(&self.name(key));
            match entries.iter().find(|(typed, _)| *typed == name) {
                Some((_, typed)) => {
                    result = result.with(key, self.read(typed, binding, comparison))
                }
                None => comparison.differs = true,
            }
        }
        Value::Map(result)
    }

    /// Updates the expected state with each typed entry. Every variable and every shown part that
    /// has changed must have an entry.
    fn read_state(
        &self,
        entries: &[(String, ValueSyntax)],
        expected: &Value,
        store_index: usize,
        comparison: &mut Comparison,
    ) -> Option<Value> {
        let Value::Tagged(tag, _) = expected else { return None };
        let mut items = expected.items().to_vec();
        let expected_store = as_map(&expected.items()[store_index])?;
        let variables = self.variables(expected, expected_store);
        // A key is a variable's name, or a location such as `l0`.
        let cells_of = |key: &str| {
            if let Some(variable) = variables.iter().find(|variable| as_key(&variable.name) == key)
            {
                return Some(variable.cells);
            }
            let first = key.strip_prefix('l')?.parse().ok()?;
            cell(expected_store, first).map(|_| VariableLocations { first, count: None })
        };
        let mut store = expected_store.clone();
        let mut typed_locations = Vec::new();
        for (key, typed) in entries {
            let role = shown_part(key);
            let constant = Symbol::of(key);
            if let Some(cells) = cells_of(key) {
                let before = cells.read(expected_store);
                let after = self.read(typed, &before, comparison);
                // An unchanged value is not stored, since an alias may have changed the same location.
                if !after.same_fingerprint(&before) {
                    store = write_cells(store, cells, after);
                }
                typed_locations.push(cells.first);
            } else if let Some(role) = role
                && let Some((index, part)) = self.part(expected, role)
            {
                items[index] = self.read(typed, part, comparison);
            } else if let Some(value) = expected_store.get(constant.0.into()) {
                store = store.with(constant.0.into(), self.read(typed, value, comparison));
            } else {
                comparison.differs = true;
            }
        }
        let lacks_variable =
            variables.iter().any(|variable| !typed_locations.contains(&variable.cells.first));
        let lacks_part = SHOWN_PARTS.into_iter().any(|role| {
            let is_typed = entries.iter().any(|(key, _)| shown_part(key) == Some(role));
            !is_typed && self.part(expected, role).is_some_and(|(_, part)| !Self::is_initial(part))
        });
        comparison.differs |= lacks_variable || lacks_part;
        items[store_index] = Value::Map(store);
        Some(Value::Tagged(*tag, Items(items.into())))
    }
}

/// The shown part of a state that a typed key such as `@output` stands for, if any.
fn shown_part(key: &str) -> Option<Role> {
    key.trim_start_matches('@').parse().ok().filter(|role| SHOWN_PARTS.contains(role))
}

/// Stores a variable's value. An array takes one location for each element.
fn write_cells(mut store: Map, cells: VariableLocations, value: Value) -> Map {
    let contents = match (&value, cells.count) {
        (Value::Seq(items), Some(count)) => {
            items.iter().take(count as usize).map(|(_, item)| item.clone()).collect()
        }
        _ => vec![value],
    };
    for (location, content) in (cells.first..).zip(contents) {
        store = store.with(Value::Loc(location).key().unwrap_or(0), content);
    }
    store
}

/// A name as it is when it has been parsed as a map's key: in ASCII, and without spaces.
fn as_key(name: &str) -> String {
    tokens(name).into_iter().map(|token| token.text.to_string()).collect()
}

/// The bytes of a character or string literal, given without its quotation marks.
fn unescaped(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, ..] = *rest {
        let hexadecimal = rest
            .get(2..4)
            .and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        let (byte, length) = match (rest, hexadecimal) {
            ([b'\\', b'x', ..], Some(byte)) => (byte, 4),
            ([b'\\', b'n', ..], _) => (b'\n', 2),
            ([b'\\', b't', ..], _) => (b'\t', 2),
            ([b'\\', b'r', ..], _) => (b'\r', 2),
            ([b'\\', other, ..], _) => (*other, 2),
            _ => (first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes
}
