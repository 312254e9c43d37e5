//! Writes what the name of a state stands for: the state itself, or its difference from an earlier
//! one.

use std::collections::VecDeque;
use std::collections::hash_map::{Entry, HashMap};

use crate::derivation::{Map, Value};
use crate::rules::print::formulas::{FormulaPrinter, list, string};
use crate::rules::syntax::tree::Var;

/// How many of the latest states of a sort are tried as the base of a difference.
const REMEMBERED: usize = 4;
/// A state with more entries than this is not written out if it can be written as a difference.
const SMALL: usize = 24;
/// The limit on the elements shown of a list within a state that is a tuple, such as the list of
/// all objects.
const MAX_MEMBERS: usize = 12;
/// A change to a longer array than this is written element by element.
const SHORT_ARRAY: u64 = 8;

/// The definitions of the states that have been named so far.
#[derive(Default)]
pub struct Definitions {
    /// For each sort, its latest states with their marks, the newest first.
    latest: HashMap<usize, VecDeque<(Value, String)>>,
    /// For each sort and text of a definition, the mark of the first state that has it, and how
    /// many later states look the same.
    taken: HashMap<(usize, String), (String, usize)>,
}

impl Definitions {
    /// Defines `name` as the state `value` in the shortest way, and returns its mark. `start` is
    /// the state of that sort in which a run starts.
    pub fn add(
        &mut self,
        formulas: &mut FormulaPrinter,
        sort: usize,
        name: String,
        value: &Value,
        start: Option<&Value>,
    ) -> String {
        let latest = self.latest.entry(sort).or_default();
        let parts = part_names(formulas, sort);
        let mut candidates = Vec::new();
        let is_record = !parts.is_empty();
        if latest.is_empty()
            || size(value) <= SMALL
            || !(is_record || matches!(value, Value::Map(_) | Value::Seq(_)))
        {
            candidates.push(in_full(formulas, &parts, value, start));
        }
        for (old, mark) in latest.iter() {
            let max_entries = formulas.max_entries;
            let changes: Vec<_> = match value {
                Value::Map(_) | Value::Seq(_) => {
                    difference(formulas, "", Some(old), value, max_entries, Some("without"))
                }
                _ => (parts.iter().zip(old.items().iter().zip(value.items())))
                    .flat_map(|(name, (old, new))| {
                        difference(formulas, name, Some(old), new, max_entries, Some("drops"))
                    })
                    .collect(),
            };
            if changes.is_empty() {
                continue;
            }
            candidates.push(if is_record {
                format!("{mark} with {}", changes.join(", "))
            } else {
                format!("{mark}{}", changes.concat())
            });
        }
        let shortest =
            candidates.into_iter().min_by_key(|candidate| formulas.term_table.width(candidate));
        let definition = shortest.unwrap_or_else(|| in_full(formulas, &parts, value, start));
        let mark = match self.taken.entry((sort, definition.clone())) {
            Entry::Occupied(mut first) => {
                let (first, count) = first.get_mut();
                *count += 1;
                formulas.term_table.add_state(
                    name,
                    format!("variant {count} of {first}, which differs in what is left out"),
                )
            }
            Entry::Vacant(free) => {
                let mark = formulas.term_table.add_state(name, definition);
                free.insert((mark.clone(), 0));
                mark
            }
        };
        latest.truncate(REMEMBERED - 1);
        latest.push_front((value.clone(), mark.clone()));
        mark
    }
}

/// The names of a record's parts as formulas. Any other sort has none.
fn part_names(formulas: &FormulaPrinter, sort: usize) -> Vec<String> {
    let declared = &formulas.printer.rules.sorts.declared;
    declared[sort]
        .parts
        .iter()
        .map(|part| Var::plain(&declared[*part].names[0]).formula())
        .collect()
}

fn map_of(value: &Value) -> Option<&Map> {
    if let Value::Map(map) | Value::Seq(map) = value { Some(map) } else { None }
}

/// Counts the entries of a state, but only until it is known not to be small.
fn size(value: &Value) -> usize {
    let maps = [value].into_iter().chain(value.items()).filter_map(map_of);
    maps.flat_map(Map::iter).take(SMALL + 1).count()
}

/// Writes a state out. A record's parts are left out if they are empty, or are as at the start.
fn in_full(
    formulas: &mut FormulaPrinter,
    parts: &[String],
    value: &Value,
    start: Option<&Value>,
) -> String {
    if parts.is_empty() {
        let Value::Tagged(_, items) = value else { return formulas.written(value) };
        let item = |value: &Value| match value {
            Value::Seq(elements) => {
                let mut shown: Vec<_> = elements
                    .iter()
                    .take(MAX_MEMBERS)
                    .map(|(_, value)| formulas.value(value))
                    .collect();
                if elements.get(MAX_MEMBERS as u64).is_some() {
                    shown.push("and more".to_owned());
                }
                format!("[{}]", shown.join(", "))
            }
            _ => formulas.written(value),
        };
        return format!("({})", Vec::from_iter(items.iter().map(item)).join(", "));
    }
    let mut shown = Vec::new();
    for (index, (name, part)) in parts.iter().zip(value.items()).enumerate() {
        let first = start.and_then(|start| start.items().get(index));
        let is_empty = map_of(part).is_some_and(|map| map.last_key().is_none());
        if !is_empty && first.map(Value::fingerprint) != Some(part.fingerprint()) {
            shown.push(format!("{name} = {}", formulas.written(part)));
        }
    }
    if shown.is_empty() {
        "the starting state".to_owned()
    } else {
        format!("{{{}}}", shown.join(", "))
    }
}

/// The keys that two maps differ in, in order.
fn changed_keys(old: &Map, new: &Map) -> Vec<u64> {
    let mut keys = Vec::new();
    old.possibly_changed_keys(new, &mut keys);
    keys.sort_unstable();
    keys.dedup();
    keys.retain(|&key| {
        old.get(key).map(Value::fingerprint) != new.get(key).map(Value::fingerprint)
    });
    keys
}

/// Describes how the part `name` has changed: `sto[l3 ↦ 5]` for what is new, and `sto drops l3` for
/// what is gone, if there is a `removal_word` such as `drops`. Each has at most `max_entries` entries.
pub fn difference(
    formulas: &mut FormulaPrinter,
    name: &str,
    old: Option<&Value>,
    new: &Value,
    max_entries: usize,
    removal_word: Option<&str>,
) -> Vec<String> {
    let empty = Map::default();
    let (before, Some(after)) = (old.and_then(map_of).unwrap_or(&empty), map_of(new)) else {
        if old.map(Value::fingerprint) == Some(new.fingerprint()) {
            return Vec::new();
        }
        return vec![format!("{name} = {}", formulas.value(new))];
    };
    let (changed, mut gone): (Vec<_>, Vec<_>) =
        changed_keys(before, after).into_iter().partition(|&key| after.get(key).is_some());
    let is_seq = matches!(new, Value::Seq(_));
    if is_seq
        && gone.is_empty()
        && changed.first().copied() > before.last_key()
        && let Some(text) = string(changed.iter().filter_map(|&key| after.get(key)))
    {
        return vec![format!("{name} adds {text}")];
    }
    let key = |index: u64| if is_seq { Value::int(index + 1) } else { Value::from_key(index) };
    let pairs = changed.iter().filter_map(|&index| Some((index, after.get(index)?)));
    let (by_element, whole): (Vec<_>, Vec<_>) = pairs
        .partition(|(index, value)| is_seq || large_arrays(before.get(*index), value).is_some());
    let mut entries = ChangedElements { shown: Vec::new(), count: 0, max_entries };
    for (index, value) in by_element {
        let place = formulas.value(&key(index));
        entries.add(formulas, place, before.get(index), value, 0);
    }
    let both =
        [formulas.entries(whole.into_iter(), max_entries), list(entries.shown, entries.count)];
    let added = Vec::from_iter(both.into_iter().filter(|text| !text.is_empty())).join(", ");
    gone.retain(|&index| {
        before.get(index).is_some_and(|value| !formulas.is_built_in(index, value))
    });
    let dropped = gone.iter().take(max_entries).map(|&index| formulas.value(&key(index))).collect();
    let mut changes = Vec::new();
    if !added.is_empty() {
        changes.push(format!("{name}[{added}]"));
    }
    if let Some(removal_word) = removal_word.filter(|_| !gone.is_empty()) {
        changes.push(format!("{name} {removal_word} {}", list(dropped, gone.len())));
    }
    changes
}

/// The old and the new elements, if both values are arrays of one length that are too large to
/// write again.
fn large_arrays<'v>(old: Option<&'v Value>, new: &'v Value) -> Option<[&'v Map; 2]> {
    let (Value::Seq(old), Value::Seq(new)) = (old?, new) else { return None };
    let is_large = new.last_key() >= Some(SHORT_ARRAY) || matches!(new.get(0), Some(Value::Seq(_)));
    (is_large && old.last_key() == new.last_key()).then_some([old, new])
}

/// Collects the changed elements of arrays, as entries such as `l0[7] ↦ 1`.
struct ChangedElements {
    shown: Vec<String>,
    /// How many elements have changed, whether shown or not.
    count: usize,
    max_entries: usize,
}

impl ChangedElements {
    /// Adds the change at `place`, descending into large arrays.
    fn add(
        &mut self,
        formulas: &mut FormulaPrinter,
        place: String,
        old: Option<&Value>,
        new: &Value,
        depth: usize,
    ) {
        const MAX_DEPTH: usize = 8;
        let Some([old, new]) = large_arrays(old, new).filter(|_| depth < MAX_DEPTH) else {
            self.count += 1;
            if self.count <= self.max_entries {
                self.shown.push(format!("{place} ↦ {}", formulas.value(new)));
            }
            return;
        };
        for (index, value) in
            changed_keys(old, new).into_iter().filter_map(|index| Some((index, new.get(index)?)))
        {
            self.add(formulas, format!("{place}[{index}]"), old.get(index), value, depth + 1);
        }
    }
}
