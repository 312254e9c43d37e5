//! Reads a typed state, by laying it over the state that the rules give.
//!
//! A state is typed either as textbooks write it, `[x |-> 2]`, or as a record of its parts,
//! `{e_V = [x |-> l0], sto = [l0 |-> 2]}`. Either way, it must give a value to every variable in scope.

use std::collections::{HashMap, HashSet};

use super::locations::{StoreKey, location_number};
use super::overlay::Comparison;
use super::tokens::as_key;
use super::value_syntax::{Entries, ValueSyntax};
use super::view::{SHOWN_PARTS, ValueView, VariableLocations, as_map};
use crate::derivation::{Items, Map, Symbol, Value};
use crate::rules::Role;

/// Whether a typed key is the name of this part of a record. Case and underscores make no difference.
pub fn is_same_part(key: &str, part: &str) -> bool {
    let letters = |name: &str| name.replace(['_', '@'], "").to_lowercase();
    letters(key) == letters(part)
}

impl ValueView<'_> {
    /// Updates the expected state with each typed entry.
    pub(super) fn read_state(
        &self,
        entries: &Entries,
        expected: &Value,
        store_index: usize,
        comparison: &mut Comparison,
    ) -> Option<Value> {
        let Value::Tagged(tag, _) = expected else { return None };
        let mut parts = expected.items().to_vec();
        let store = as_map(&expected.items()[store_index])?;
        let variables: HashMap<_, _> = self
            .variables(expected, store)
            .into_iter()
            .map(|variable| (as_key(&variable.name), variable.cells))
            .collect();
        let part_names = self.root.printer.rules.sorts.part_names(*tag);
        let mut typed_parts = Vec::new();
        let mut store_entries = Vec::new();
        for (key, typed) in entries.in_order() {
            let may_be_part = entries.is_record || !variables.contains_key(key);
            let part = self
                .shown_part(key, expected)
                .or_else(|| part_names.iter().position(|name| is_same_part(key, name)));
            match (part.filter(|_| may_be_part), typed) {
                (None, _) => store_entries.push((key, typed)),
                (Some(index), ValueSyntax::Map(store)) if index == store_index => {
                    store_entries.extend(store.in_order())
                }
                (Some(index), _) => {
                    parts[index] = self.read_part(typed, &parts[index], comparison);
                    typed_parts.push(index);
                }
            }
        }
        for role in SHOWN_PARTS {
            // A trace that writes states in place leaves out how much has been read.
            let is_required = role != Role::Input || comparison.is_strict;
            if let Some((index, part)) = self.part(expected, role) {
                comparison.differs |=
                    is_required && !typed_parts.contains(&index) && !Self::is_initial(part);
            }
        }
        let reader =
            StoreReader { view: self, variables, expected: store, is_record: entries.is_record };
        parts[store_index] = Value::Map(reader.read(store_entries, comparison));
        Some(Value::Tagged(*tag, Items(parts.into())))
    }

    /// The index of the part that a key such as `@output` stands for, whatever the rules call that part.
    fn shown_part(&self, key: &str, state: &Value) -> Option<usize> {
        let role =
            key.trim_start_matches('@').parse().ok().filter(|role| SHOWN_PARTS.contains(role))?;
        self.part(state, role).map(|(index, _)| index)
    }

    /// Reads a part of a record other than its store.
    fn read_part(
        &self,
        typed: &ValueSyntax,
        expected: &Value,
        comparison: &mut Comparison,
    ) -> Value {
        match expected {
            // The state of the random stream is no part of an answer, since any draw is right.
            Value::Tagged(Symbol::TUPLE, _) => expected.clone(),
            _ => self.read(typed, expected, comparison),
        }
    }
}

/// Reads the entries of one typed store.
struct StoreReader<'a> {
    view: &'a ValueView<'a>,
    /// The locations of each variable that is in scope, by its name.
    variables: HashMap<String, VariableLocations>,
    expected: &'a Map,
    /// Whether the state is a record, in which a later entry for a location replaces an earlier one.
    is_record: bool,
}

impl StoreReader<'_> {
    fn read(&self, entries: Vec<(&str, &ValueSyntax)>, comparison: &mut Comparison) -> Map {
        let cells = self.cells_of(&entries, comparison);
        let mut store = self.expected.clone();
        let mut typed_locations = HashSet::new();
        for ((key, typed), cells) in entries.into_iter().zip(cells).rev() {
            let cells = match cells {
                EntryCells::Of(cells) => cells,
                EntryCells::Freed => continue,
                EntryCells::None => {
                    // A store may have keys that are no locations, as for the value that is being returned.
                    let constant = Symbol::of(key).0.into();
                    match self.expected.get(constant) {
                        Some(value) => {
                            store = store.with(constant, self.view.read(typed, value, comparison))
                        }
                        None => comparison.differs = true,
                    }
                    continue;
                }
            };
            if self.is_record && typed_locations.contains(&cells.first) {
                continue;
            }
            typed_locations.extend(cells.all());
            let before = cells.read(self.expected);
            let after = self.view.read(typed, &before, comparison);
            // An unchanged value is not stored, since an alias may have changed the same location.
            if !after.same_fingerprint(&before) {
                store = write_cells(store, cells, after);
            }
        }
        let mut needed = self.variables.values().flat_map(|cells| cells.all());
        comparison.differs |= needed.any(|location| !typed_locations.contains(&location));
        store
    }

    /// Finds what each key stands for: a variable, or a location. Locations are named in ascending order.
    fn cells_of(
        &self,
        entries: &[(&str, &ValueSyntax)],
        comparison: &mut Comparison,
    ) -> Vec<EntryCells> {
        let mut order = Vec::from_iter(0..entries.len());
        order.sort_by_key(|&index| location_number(entries[index].0));
        let mut unnamed = self.expected.iter().filter_map(|(key, _)| match Value::from_key(key) {
            Value::Loc(location) => Some(location),
            _ => None,
        });
        let mut cells = vec![EntryCells::None; entries.len()];
        for index in order {
            let key = entries[index].0;
            cells[index] = match self.variables.get(key) {
                Some(variable) => EntryCells::Of(*variable),
                None => match comparison.locations.read_key(key, self.expected, &mut unnamed) {
                    Some(StoreKey::Location(first)) => {
                        EntryCells::Of(VariableLocations { first, count: None })
                    }
                    Some(StoreKey::Freed) => EntryCells::Freed,
                    None => EntryCells::None,
                },
            };
        }
        cells
    }
}

/// The locations that the key of a typed entry stands for.
#[derive(Clone, Copy)]
enum EntryCells {
    Of(VariableLocations),
    Freed,
    None,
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
