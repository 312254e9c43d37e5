//! Shows values as textbooks do. A state is shown as a map from variables to values, without its
//! locations, closures, draws and fuel.

use super::phrases::ProgramPhrases;
use crate::derivation::{Map, Symbol, Value};
use crate::rules::{Goal, Role};

/// The parts of a state, other than its variables, that are shown once they have changed. Each
/// is written under the name of its role.
pub(super) const SHOWN_PARTS: [Role; 2] = [Role::Input, Role::Output];

/// Shows and reads the values of one judgement. It knows the judgement's environment, which gives
/// names to the store's locations.
pub struct ValueView<'a> {
    pub(super) root: &'a Goal<'a>,
    /// The environment beside the state, in a language that has one.
    environment: Option<Map>,
}

/// A variable that is in scope, and where the store keeps it.
pub(super) struct StoredVariable {
    pub name: String,
    pub cells: VariableLocations,
}

/// The locations that hold one variable.
#[derive(Clone, Copy)]
pub(super) struct VariableLocations {
    pub first: u32,
    /// The number of locations of an array, or `None` for a variable that takes one location.
    pub count: Option<u32>,
}

impl VariableLocations {
    pub fn all(self) -> std::ops::Range<u32> {
        self.first..self.first.saturating_add(self.count.unwrap_or(1))
    }

    /// The variable's value, which for an array is a sequence.
    pub fn read(self, store: &Map) -> Value {
        let content = |location| cell(store, location).cloned().unwrap_or_default();
        match self.count {
            Some(_) => Value::seq(self.all().map(content)),
            None => content(self.first),
        }
    }
}

pub(super) fn as_map(value: &Value) -> Option<&Map> {
    if let Value::Map(map) = value { Some(map) } else { None }
}

/// Whether a value is a routine with its body, whose contents an answer leaves out.
pub(super) fn is_closure(value: &Value) -> bool {
    let has = |is_kind: fn(&Value) -> bool| value.items().iter().any(is_kind);
    let Value::Tagged(tag, _) = value else { return false };
    let has_body = has(|item| matches!(item, Value::Phrase(_)));
    has_body && (*tag != Symbol::TUPLE || has(|item| matches!(item, Value::Map(_))))
}

impl<'a> ValueView<'a> {
    /// The view for the inputs of a judgement, or for its `outputs` if any are given.
    pub fn new(root: &'a Goal<'a>, inputs: &[Value], outputs: &[Value]) -> Self {
        // A record is a map too, but holds no location.
        let is_environment = |map: &&Map| {
            map.iter().any(|(_, binding)| matches!(binding, Value::Loc(_) | Value::Tagged(..)))
        };
        let environment = outputs
            .iter()
            .filter_map(as_map)
            .find(is_environment)
            .or(inputs.iter().find_map(as_map));
        Self { root, environment: environment.cloned() }
    }

    pub(super) fn word(&self, symbol: Symbol) -> &str {
        self.root.printer.rules.sorts.symbol_text(symbol).unwrap_or("")
    }

    /// The index of the store among a state's items, or `None` if the value is not a state. What an
    /// object keeps counts as a state too.
    pub(super) fn store_index(&self, value: &Value) -> Option<usize> {
        let rule_set = self.root.printer.rules;
        match value {
            Value::Tagged(tag, _) if *tag == rule_set.state_tag() => {
                rule_set.part_with_role(Role::Store)
            }
            Value::Tagged(Symbol::TUPLE, items)
                if items.iter().all(|item| as_map(item).is_some()) =>
            {
                items.len().checked_sub(1)
            }
            _ => None,
        }
    }

    /// The text of a map's key.
    pub(super) fn name(&self, key: u64) -> String {
        match Value::from_key(key) {
            Value::Name(name, _) => self.root.printer.names[name].to_owned(),
            key => self.show(&key),
        }
    }

    pub(super) fn is_built_in(&self, key: u64, binding: &Value) -> bool {
        self.root
            .built_in_bindings
            .get(key)
            .is_some_and(|built_in| built_in.same_fingerprint(binding))
    }

    /// Whether a binding is that of a routine of the built-in library.
    pub(super) fn is_from_library(&self, binding: &Value) -> bool {
        let sources = self.root.printer.sources;
        binding.items().iter().any(
            |item| matches!(item, Value::Phrase(body) if sources.file_of(body.span).is_built_in()),
        )
    }

    /// Whether a value is an environment that binds nothing but variables and built-in names.
    pub fn binds_only_variables(&self, value: &Value) -> bool {
        let is_variable = |binding: &Value| {
            matches!((binding, binding.items()), (Value::Loc(_), _) | (_, [Value::Loc(_), ..]))
        };
        as_map(value).is_some_and(|map| {
            map.iter().all(|(key, binding)| is_variable(binding) || self.is_built_in(key, binding))
        })
    }

    /// A hash of the environment through which states are read.
    pub fn fingerprint(&self) -> u64 {
        self.environment.as_ref().map_or(0, |map| Value::Map(map.clone()).fingerprint())
    }

    /// The store of the first of these values that is a state.
    pub fn store_among<'value>(&self, values: &'value [Value]) -> Option<&'value Map> {
        values
            .iter()
            .map(|value| self.untagged(value))
            .find_map(|state| as_map(state.items().get(self.store_index(state)?)?))
    }

    /// The variables that are in scope and stored, in the order of their locations.
    pub(super) fn variables(&self, state: &Value, store: &Map) -> Vec<StoredVariable> {
        let mut variables = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let within_state = state.items().iter().filter_map(as_map).filter(|map| !map.ptr_eq(store));
        for (key, binding) in self.environment.iter().chain(within_state).flat_map(Map::iter) {
            let (first, count) = match (binding, binding.items()) {
                (Value::Loc(first), _) | (_, [Value::Loc(first)]) => (*first, None),
                (_, [Value::Loc(first), Value::Seq(path)]) if path.last_key().is_none() => {
                    (*first, None)
                }
                (_, [Value::Loc(first), length @ Value::Int(_)]) => {
                    (*first, length.as_int().map(|n| n as u32))
                }
                _ => continue,
            };
            // A typed environment may claim any length.
            let last = first.saturating_add(count.unwrap_or(1).saturating_sub(1));
            let is_stored = cell(store, first).is_some() && cell(store, last).is_some();
            if seen.insert(key) && !self.is_built_in(key, binding) && is_stored {
                variables.push(StoredVariable {
                    name: self.name(key),
                    cells: VariableLocations { first, count },
                });
            }
        }
        variables.sort_by_key(|variable| variable.cells.first);
        variables
    }

    /// Each variable of a state, with its value.
    pub fn bindings(&self, state: &Value) -> Vec<(String, String)> {
        let Some(store) = self.store_index(state).and_then(|index| as_map(&state.items()[index]))
        else {
            return Vec::new();
        };
        self.variables(state, store)
            .into_iter()
            .map(|variable| (variable.name, self.show(&variable.cells.read(store))))
            .collect()
    }

    /// The index and the value of the part of a state that has this role, if there is one.
    pub(super) fn part<'value>(
        &self,
        state: &'value Value,
        role: Role,
    ) -> Option<(usize, &'value Value)> {
        let rule_set = self.root.printer.rules;
        rule_set.part_with_role(role).zip(rule_set.part_of(state, role))
    }

    /// The bytes that the program has written on the way to a state.
    pub fn output(&self, state: &Value) -> Vec<u8> {
        self.part(state, Role::Output).and_then(|(_, output)| bytes(output)).unwrap_or_default()
    }

    /// The state under a tag, or the value itself.
    pub fn untagged<'value>(&self, value: &'value Value) -> &'value Value {
        match value.items() {
            [inner] if self.store_index(value).is_none() && self.store_index(inner).is_some() => {
                inner
            }
            _ => value,
        }
    }

    /// Whether the value is a state, possibly under a tag such as `Ok`.
    pub fn is_state(&self, value: &Value) -> bool {
        self.store_index(self.untagged(value)).is_some()
    }

    /// Whether a shown part is as it starts: nothing has been read, or nothing has been written.
    pub(super) fn is_initial(value: &Value) -> bool {
        value.as_int() == Some(0)
            || matches!(value, Value::Seq(items) if items.last_key().is_none())
    }

    /// Prints a value as a student would type it.
    pub fn show(&self, value: &Value) -> String {
        let list = |items: &mut dyn Iterator<Item = String>| Vec::from_iter(items).join(", ");
        let entries = |items: Vec<(String, String)>| {
            format!(
                "[{}]",
                list(&mut items.into_iter().map(|(key, value)| format!("{key} |-> {value}")))
            )
        };
        match value {
            _ if self.store_index(value).is_some() => {
                let parts = SHOWN_PARTS
                    .into_iter()
                    .filter_map(|role| Some((role, self.part(value, role)?.1)));
                let parts = parts
                    .filter(|(_, part)| !Self::is_initial(part))
                    .map(|(role, part)| (format!("@{role}"), self.show(part)));
                entries(self.bindings(value).into_iter().chain(parts).collect())
            }
            Value::Tagged(tag, items) if self.word(*tag).starts_with('^') => {
                list(&mut items.iter().map(|value| self.show(value))) + self.word(*tag)
            }
            Value::Tagged(tag, _) if is_closure(value) => format!("{}(..)", self.word(*tag)),
            Value::Tagged(tag, items) => {
                format!(
                    "{}({})",
                    self.word(*tag),
                    list(&mut items.iter().map(|value| self.show(value)))
                )
            }
            Value::Seq(_) if let Some(text) = bytes(value).filter(|text| !text.is_empty()) => {
                format!("\"{}\"", text.escape_ascii())
            }
            Value::Seq(items) => {
                format!("[{}]", list(&mut items.iter().map(|(_, value)| self.show(value))))
            }
            Value::Map(items) => entries(
                items
                    .iter()
                    .filter(|(key, binding)| !self.is_built_in(*key, binding))
                    .map(|(key, binding)| (self.name(key), self.show(binding)))
                    .collect(),
            ),
            Value::Phrase(phrase) => format!("`{}`", ProgramPhrases::of(self.root).text(phrase)),
            Value::Name(name, _) => self.root.printer.names[*name].to_owned(),
            Value::Constant(Symbol::BOTTOM) => "bottom".to_owned(),
            _ => self.root.printer.print(value),
        }
    }
}

pub(super) fn cell(store: &Map, location: u32) -> Option<&Value> {
    store.get(Value::Loc(location).key()?)
}

/// The bytes of a sequence of characters, or `None` for any other value.
fn bytes(value: &Value) -> Option<Vec<u8>> {
    let Value::Seq(items) = value else { return None };
    items
        .iter()
        .map(|(_, value)| if let Value::Char(byte) = value { Some(*byte) } else { None })
        .collect()
}
