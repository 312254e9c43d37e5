//! What the name of a state stands for: the state itself, or its difference from an earlier one.

use std::collections::VecDeque;
use std::collections::hash_map::{Entry, HashMap};

use crate::derivation::{Map, Value};
use crate::rules::print::formulas::{FormulaPrinter, list, string};
use crate::rules::syntax::tree::Var;

/// So many of the latest states of a sort are tried as the earlier one.
const REMEMBERED: usize = 4;
/// A state with more entries is not written out if it can be told by a difference.
const SMALL: usize = 24;
/// Of a list within a state that is a tuple, such as all objects.
const MOST_MEMBERS: usize = 12;
/// A longer array changes by its elements.
const SHORT_ARRAY: u64 = 8;

#[derive(Default)]
pub struct Definitions {
    /// Each with its sort and its mark.
    latest: HashMap<usize, VecDeque<(Value, String)>>,
    /// The mark of the first state of a sort with each definition, and how many more look the same.
    taken: HashMap<(usize, String), (String, usize)>,
}

impl Definitions {
    /// Gives its mark. `start` is the state of its sort that a run starts in.
    pub fn add(
        &mut self,
        spelling: &mut FormulaPrinter,
        (sort, name): (usize, String),
        v: &Value,
        start: Option<&Value>,
    ) -> String {
        let (latest, parts) = (self.latest.entry(sort).or_default(), part_names(spelling, sort));
        let mut ways = Vec::new();
        let is_record = !parts.is_empty();
        if latest.is_empty()
            || size(v) <= SMALL
            || !(is_record || matches!(v, Value::Map(_) | Value::Seq(_)))
        {
            ways.push(in_full(spelling, &parts, v, start));
        }
        for (old, mark) in latest.iter() {
            let most = spelling.most;
            let changes: Vec<_> = match v {
                Value::Map(_) | Value::Seq(_) => difference(spelling, "", Some(old), v, most),
                _ => (parts.iter().zip(old.items().iter().zip(v.items())))
                    .flat_map(|(name, (old, new))| difference(spelling, name, Some(old), new, most))
                    .collect(),
            };
            ways.extend(match &changes[..] {
                [] => None,
                _ if is_record => Some(format!("{mark} with {}", changes.join(", "))),
                _ => {
                    Some(format!("{mark}{}", changes.concat().replacen(" drops ", " without ", 1)))
                }
            });
        }
        let shortest = ways.into_iter().min_by_key(|way| spelling.glossary.width(way));
        let definition = shortest.unwrap_or_else(|| in_full(spelling, &parts, v, start));
        let mark = match self.taken.entry((sort, definition.clone())) {
            Entry::Occupied(mut first) => {
                let (first, count) = first.get_mut();
                *count += 1;
                spelling.glossary.state(
                    name,
                    format!("variant {count} of {first}, which differs in what is left out"),
                )
            }
            Entry::Vacant(free) => {
                free.insert((spelling.glossary.state(name, definition), 0)).0.clone()
            }
        };
        latest.truncate(REMEMBERED - 1);
        latest.push_front((v.clone(), mark.clone()));
        mark
    }
}

/// As formulas; none unless the sort is a record.
fn part_names(spelling: &FormulaPrinter, sort: usize) -> Vec<String> {
    let declared = &spelling.wording.rules.sorts.declared;
    declared[sort]
        .parts
        .iter()
        .map(|part| Var::plain(&declared[*part].names[0]).formula())
        .collect()
}

fn map_of(v: &Value) -> Option<&Map> {
    if let Value::Map(map) | Value::Seq(map) = v { Some(map) } else { None }
}

/// Its entries, counted only until it is known not to be small.
fn size(v: &Value) -> usize {
    let maps = [v].into_iter().chain(v.items()).filter_map(map_of);
    maps.flat_map(Map::iter).take(SMALL + 1).count()
}

/// Without the parts that are empty, or are as they start.
fn in_full(
    spelling: &mut FormulaPrinter,
    parts: &[String],
    v: &Value,
    start: Option<&Value>,
) -> String {
    if parts.is_empty() {
        let Value::Tagged(_, items) = v else { return spelling.written(v) };
        let item = |v: &Value| match v {
            Value::Seq(all) => {
                let mut shown: Vec<_> =
                    all.iter().take(MOST_MEMBERS).map(|(_, v)| spelling.value(v)).collect();
                shown.extend(all.get(MOST_MEMBERS as u64).map(|_| "and more".to_owned()));
                format!("[{}]", shown.join(", "))
            }
            _ => spelling.written(v),
        };
        return format!("({})", Vec::from_iter(items.iter().map(item)).join(", "));
    }
    let mut shown = Vec::new();
    for (at, (name, part)) in parts.iter().zip(v.items()).enumerate() {
        let first = start.and_then(|start| start.items().get(at));
        let is_empty = map_of(part).is_some_and(|map| map.last_key().is_none());
        if !is_empty && first.map(Value::fingerprint) != Some(part.fingerprint()) {
            shown.push(format!("{name} = {}", spelling.written(part)));
        }
    }
    if shown.is_empty() {
        "the starting state".to_owned()
    } else {
        format!("{{{}}}", shown.join(", "))
    }
}

/// The keys that two maps differ in, in order.
fn keys(old: &Map, new: &Map) -> Vec<u64> {
    let mut keys = Vec::new();
    old.suspects(new, &mut keys);
    keys.sort_unstable();
    keys.dedup();
    keys.retain(|&key| {
        old.get(key).map(Value::fingerprint) != new.get(key).map(Value::fingerprint)
    });
    keys
}

/// `sto[l3 ↦ 5]` for what is new, and `sto drops l3` for what is gone, with `most` entries each.
pub fn difference(
    spelling: &mut FormulaPrinter,
    name: &str,
    old: Option<&Value>,
    new: &Value,
    most: usize,
) -> Vec<String> {
    let none = Map::default();
    let (before, Some(after)) = (old.and_then(map_of).unwrap_or(&none), map_of(new)) else {
        let is_changed = old.map(Value::fingerprint) != Some(new.fingerprint());
        return Vec::from_iter(is_changed.then(|| format!("{name} = {}", spelling.value(new))));
    };
    let (kept, mut gone): (Vec<_>, Vec<_>) =
        keys(before, after).into_iter().partition(|&key| after.get(key).is_some());
    let is_seq = matches!(new, Value::Seq(_));
    if is_seq
        && gone.is_empty()
        && kept.first().copied() > before.last_key()
        && let Some(text) = string(kept.iter().filter_map(|&key| after.get(key)))
    {
        return vec![format!("{name} adds {text}")];
    }
    let key = |at: u64| if is_seq { Value::int(at + 1) } else { Value::of_key(at) };
    let pairs = kept.iter().filter_map(|&at| Some((at, after.get(at)?)));
    let (apart, whole): (Vec<_>, Vec<_>) =
        pairs.partition(|(at, v)| is_seq || arrays(before.get(*at), v).is_some());
    let mut entries = Elements { shown: Vec::new(), count: 0, most };
    for (at, v) in apart {
        let place = spelling.value(&key(at));
        entries.add(spelling, place, before.get(at), v, 0);
    }
    let both = [spelling.entries(whole.into_iter(), most), list(entries.shown, entries.count)];
    let added = Vec::from_iter(both.into_iter().filter(|text| !text.is_empty())).join(", ");
    gone.retain(|&at| before.get(at).is_some_and(|v| !spelling.is_built_in(at, v)));
    let dropped = gone.iter().take(most).map(|&at| spelling.value(&key(at))).collect();
    let added = (!added.is_empty()).then(|| format!("{name}[{added}]"));
    let dropped = (!gone.is_empty()).then(|| format!("{name} drops {}", list(dropped, gone.len())));
    added.into_iter().chain(dropped).collect()
}

/// Two versions of an array that is too large to write again.
fn arrays<'v>(old: Option<&'v Value>, new: &'v Value) -> Option<[&'v Map; 2]> {
    let (Value::Seq(old), Value::Seq(new)) = (old?, new) else { return None };
    let is_large = new.last_key() >= Some(SHORT_ARRAY) || matches!(new.get(0), Some(Value::Seq(_)));
    (is_large && old.last_key() == new.last_key()).then_some([old, new])
}

/// Entries such as `l0[7] ↦ 1`.
struct Elements {
    shown: Vec<String>,
    count: usize,
    most: usize,
}

impl Elements {
    fn add(
        &mut self,
        spelling: &mut FormulaPrinter,
        place: String,
        old: Option<&Value>,
        new: &Value,
        depth: usize,
    ) {
        const DEEPEST: usize = 8;
        let Some([old, new]) = arrays(old, new).filter(|_| depth < DEEPEST) else {
            self.count += 1;
            if self.count <= self.most {
                self.shown.push(format!("{place} ↦ {}", spelling.value(new)));
            }
            return;
        };
        for (at, v) in keys(old, new).into_iter().filter_map(|at| Some((at, new.get(at)?))) {
            self.add(spelling, format!("{place}[{at}]"), old.get(at), v, depth + 1);
        }
    }
}
