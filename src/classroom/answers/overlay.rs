//! Reads a typed value by laying it over the value that the rules give.
//!
//! A student types only the visible part of a state. The rest (locations, closures, draws and fuel)
//! is taken from the expected value, so that the rules can go on from what the student claims.

use super::locations::{LocationNames, is_location_name};
use super::phrases::ProgramPhrases;
use super::tokens::{as_key, tokens, unescaped};
use super::value_syntax::{Entries, ValueSyntax, truth_value};
use super::view::{ValueView, as_map, is_closure};
use crate::derivation::{Map, Symbol, Value};
use crate::rules::PrettyPrinter;
use crate::source::Span;

/// The relative error that is allowed in a float, since it is worked out by hand.
const FLOAT_TOLERANCE: f64 = 1e-9;

/// The result of comparing typed values with those that the rules give.
#[derive(Clone, Default)]
pub struct Comparison {
    pub differs: bool,
    /// Whether some part was typed as `?`. That does not count as a difference.
    pub has_blank: bool,
    /// The student's names for locations, including those that these values have introduced.
    pub locations: LocationNames,
    /// Whether the values are read as in an exam, where nothing that a solution has may be left out.
    pub is_strict: bool,
}

impl Comparison {
    /// A comparison that goes on from this one, and has found no difference yet.
    pub fn next(&self) -> Self {
        Self { differs: false, has_blank: false, ..self.clone() }
    }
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
            (_, Value::Phrase(_)) => self.is_phrase(typed, expected).then(|| expected.clone()),
            (ValueSyntax::Elided, Value::Tagged(Symbol::TUPLE, _)) if is_closure(expected) => {
                Some(expected.clone())
            }
            (ValueSyntax::Tagged(tag, items), Value::Tagged(symbol, _)) if is_closure(expected) => {
                let items = Vec::from_iter(&items.values);
                let is_same = **tag == *self.word(*symbol) && self.is_closure_of(&items, expected);
                is_same.then(|| expected.clone())
            }
            (ValueSyntax::Map(entries), _)
                if let Some(store_index) = self.store_index(expected) =>
            {
                self.read_state(entries, expected, store_index, comparison)
            }
            (ValueSyntax::Map(entries), Value::Map(expected)) => {
                Some(self.read_map(entries, expected, comparison))
            }
            (ValueSyntax::Map(entries), Value::Seq(_)) if entries.is_empty() => {
                Some(self.read_sequence(&[], expected, comparison))
            }
            (ValueSyntax::List(items), _) => {
                Some(self.read_sequence(&Vec::from_iter(&items.values), expected, comparison))
            }
            (ValueSyntax::Tagged(tag, items), _) => {
                self.read_tagged(tag, &Vec::from_iter(&items.values), expected, comparison)
            }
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

    /// Whether a typed value is the phrase `expected`. A trace writes phrases without backticks, so one
    /// may have been parsed as a value.
    fn is_phrase(&self, typed: &ValueSyntax, expected: &Value) -> bool {
        let phrases = ProgramPhrases::of(self.root);
        let matches = |text: &[_]| phrases.matches(text, expected, &|_, _| true);
        match typed {
            ValueSyntax::Phrase(text) => matches(text),
            _ => typed.to_text().is_some_and(|text| matches(&tokens(&text))),
        }
    }

    /// Whether these are the contents of a closure. They may be left out as `..`. Otherwise only a body in
    /// its right place is compared, since a trace shortens the rest.
    fn is_closure_of(&self, items: &[&ValueSyntax], closure: &Value) -> bool {
        let mut pairs = items.iter().zip(closure.items());
        match items {
            [ValueSyntax::Elided] => true,
            _ if items.len() == closure.items().len() => pairs.all(|(typed, expected)| {
                !matches!((typed, expected), (ValueSyntax::Phrase(_), Value::Phrase(_)))
                    || self.is_phrase(typed, expected)
            }),
            // A phrase without backticks has been split at its own commas.
            _ => items.len() > closure.items().len(),
        }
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
            (_, &Value::Loc(location)) if is_location_name(text) => {
                let (named, is_right) = comparison.locations.read(text, location);
                comparison.differs |= !is_right;
                Value::Loc(named)
            }
            _ if self.is_state(expected) || as_map(expected).is_some() => return None,
            _ if text == self.show(expected) => expected.clone(),
            (_, &Value::Float(y)) if is_number => text.parse().ok().map(|x: f64| {
                Value::Float(if (x - y).abs() <= FLOAT_TOLERANCE * y.abs() { y } else { x })
            })?,
            _ if is_number => {
                text.parse::<i64>().map(Value::int).or(text.parse().map(Value::Float)).ok()?
            }
            (_, Value::Name(..)) if let Some(name) = names.get(text) => {
                Value::Name(name, Span::default())
            }
            _ if let Some(truth) = truth_value(text) => Value::Bool(truth),
            ("bottom", _) => Value::default(),
            _ if let Some(inner) = text.strip_prefix('\'') => {
                Value::Char(*unescaped(inner.strip_suffix('\'')?).first()?)
            }
            _ if let Some(inner) = text.strip_prefix('"') => {
                Value::seq(unescaped(inner.strip_suffix('"')?).into_iter().map(Value::Char))
            }
            _ => rule_set
                .sorts
                .symbol(text)
                .map(Value::Constant)
                .or(names.get(text).map(|name| Value::Name(name, Span::default())))?,
        };
        comparison.differs |= !value.same_fingerprint(expected);
        Some(value)
    }

    fn read_sequence(
        &self,
        items: &[&ValueSyntax],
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

    /// Reads a tuple or a tagged value. It gives `None` for an unknown tag.
    fn read_tagged(
        &self,
        tag: &str,
        items: &[&ValueSyntax],
        expected: &Value,
        comparison: &mut Comparison,
    ) -> Option<Value> {
        let symbol = if tag.is_empty() {
            Symbol::TUPLE
        } else {
            self.root.printer.rules.sorts.symbol(tag)?
        };
        let is_same = matches!(expected, Value::Tagged(other, _) if *other == symbol);
        let expected_items = if is_same && expected.items().len() == items.len() {
            expected.items().to_vec()
        } else {
            comparison.differs = true;
            vec![self.untagged(expected).clone(); items.len()]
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
    fn read_map(&self, entries: &Entries, expected: &Map, comparison: &mut Comparison) -> Value {
        let mut result = expected.clone();
        let mut found = 0;
        for (key, binding) in expected.iter() {
            let Some(typed) = entries.get(&as_key(&self.name(key))) else {
                comparison.differs |=
                    !self.is_built_in(key, binding) && !self.is_from_library(binding);
                continue;
            };
            found += 1;
            let read = self.read_binding(typed, binding, comparison);
            if !read.same_fingerprint(binding) {
                result = result.with(key, read);
            }
        }
        comparison.differs |= found != entries.len();
        Value::Map(result)
    }

    /// Reads what a name is bound to. A bare number may stand for a binding such as `Constant(7)`.
    fn read_binding(
        &self,
        typed: &ValueSyntax,
        expected: &Value,
        comparison: &mut Comparison,
    ) -> Value {
        match (typed, expected, expected.items()) {
            // The definition of a type is a list of phrases, which an answer never has to show.
            (
                ValueSyntax::Tagged(..),
                Value::Tagged(Symbol::TUPLE, _),
                [Value::Seq(members), ..],
            ) if matches!(members.get(0), Some(Value::Phrase(_))) => expected.clone(),
            (ValueSyntax::Atom(_), Value::Tagged(tag, _), [number @ Value::Int(_)]) => {
                Value::tagged(*tag, [self.read(typed, number, comparison)])
            }
            _ => self.read(typed, expected, comparison),
        }
    }
}
