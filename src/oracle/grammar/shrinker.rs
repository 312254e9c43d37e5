//! Proposes smaller values of the same sort, for a counterexample or a program to be shrunk to.

use super::generator::Vocabulary;
use crate::derivation::{Map, Value};
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::source::with_stack;

/// The measure that shrinking lowers: the nodes of a value, and then the size of its numbers.
fn weight(value: &Value) -> u128 {
    const NODE: u128 = 1 << 16;
    let inner = match value {
        Value::Int(_) => value
            .as_int()
            .map_or(0, |int| 2 * int.unsigned_abs().min(NODE / 4) + u128::from(int < 0)),
        Value::Map(map) | Value::Seq(map) => map.iter().map(|(_, entry)| weight(entry)).sum(),
        _ => with_stack(|| value.items().iter().map(weight).sum()),
    };
    NODE + inner
}

impl Vocabulary<'_> {
    /// A smallest value of each alternative of a sort, the smallest first.
    pub fn simplest_values(&self, sort: &Sort) -> Vec<Value> {
        let alternatives = self.rules.sorts.alternatives(sort).unwrap_or_default();
        let smallest = |(class, items): (ValueClass, &[Sort])| {
            self.smallest.of(&Sort::Of(class, items.to_vec()))
        };
        let mut values = Vec::from_iter(alternatives.into_iter().filter_map(smallest));
        values.sort_by_key(weight);
        values
    }

    /// The values that can replace the whole of a value: simple ones, and its own parts.
    fn replacements(&self, value: &Value, sort: &Sort) -> Vec<Value> {
        let mut candidates = self.simplest_values(sort);
        let mut pending = Vec::from_iter(value.items());
        while let Some(part) = pending.pop() {
            if self.rules.sorts.contains(sort, part, &mut Vec::new()) {
                candidates.push(part.clone());
            }
            pending.extend(part.items());
        }
        if let Some(int) = value.as_int() {
            candidates.extend([1, int / 2, int - int.signum()].map(Value::int));
        }
        let own_weight = weight(value);
        candidates.retain(|candidate| weight(candidate) < own_weight);
        candidates
    }

    /// The smaller values that differ from this one in one place, with the largest changes first.
    pub fn smaller_values(&self, value: &Value, sort: &Sort) -> Vec<Value> {
        let mut candidates = self.replacements(value, sort);
        let item_sort = |index| self.rules.sorts.operand_sort(sort, ValueClass::of(value), index);
        match value {
            Value::Map(map) => {
                for (key, entry) in map.iter() {
                    let others = map.iter().filter(|(other, _)| *other != key);
                    candidates
                        .push(Value::Map(others.fold(Map::default(), |map, (key, entry)| {
                            map.with(key, entry.clone())
                        })));
                    let smaller = self.smaller_values(entry, &item_sort(1));
                    candidates
                        .extend(smaller.into_iter().map(|entry| Value::Map(map.with(key, entry))));
                }
            }
            Value::Seq(elements) => {
                for (index, element) in elements.iter() {
                    let others = elements.iter().filter(|(other, _)| *other != index);
                    candidates.push(Value::seq(others.map(|(_, element)| element.clone())));
                    let smaller = self.smaller_values(element, &item_sort(0));
                    candidates.extend(
                        smaller
                            .into_iter()
                            .map(|element| Value::Seq(elements.with(index, element))),
                    );
                }
            }
            _ => {}
        }
        for (index, item) in value.items().iter().enumerate() {
            for smaller in with_stack(|| self.smaller_values(item, &item_sort(index))) {
                let mut items = value.items().to_vec();
                items[index] = smaller;
                candidates.extend(rebuilt(value, items));
            }
        }
        candidates
    }
}

/// A phrase or a tagged value with other items. It is `None` if the repetitions of a phrase would
/// have lengths that differ where they did not.
fn rebuilt(value: &Value, items: Vec<Value>) -> Option<Value> {
    let length = |item: &Value| {
        if let Value::Seq(elements) = item { Some(elements.last_key()) } else { None }
    };
    match value {
        Value::Phrase(phrase) => {
            let keeps_lengths = phrase.parts.iter().map(length).eq(items.iter().map(length));
            let has_one_repetition = items.iter().filter_map(length).count() == 1;
            (keeps_lengths || has_one_repetition)
                .then(|| Value::term(phrase.form, phrase.span, items))
        }
        Value::Tagged(tag, _) => Some(Value::tagged(*tag, items)),
        _ => None,
    }
}
