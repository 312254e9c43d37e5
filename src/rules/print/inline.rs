//! A small state as textbooks write it, with names straight to values: `[x ↦ 2]`.

use super::formulas::FormulaPrinter;
use crate::derivation::{Map, Value};

/// In columns.
const WIDEST: usize = 44;
/// No more names are looked at, whatever they are bound to.
const MOST_NAMES: usize = 200;

/// The location of a plain variable, with or without a tag. `Err` for a part of something larger.
fn place(d: &Value) -> Result<Option<u64>, ()> {
    match (d, d.items()) {
        (l @ Value::Loc(_), _) | (_, [l @ Value::Loc(_)]) => Ok(l.key()),
        (_, [l @ Value::Loc(_), Value::Seq(path)]) if path.last_key().is_none() => Ok(l.key()),
        (_, [Value::Loc(_), ..]) => Err(()),
        _ => Ok(None),
    }
}

/// Whether an environment tells nothing that a state written through it does not.
pub fn has_only_variables(spelling: &FormulaPrinter, scope: &Map) -> bool {
    let is_told = |(key, d)| spelling.is_built_in(key, d) || matches!(place(d), Ok(Some(_)));
    scope.iter().take(MOST_NAMES).all(is_told)
}

/// A record, through `scope` or else through its own environments. `None` unless it is small.
pub fn state(spelling: &mut FormulaPrinter, record: &Value, scope: Option<&Map>) -> Option<String> {
    let Value::Map(store) = record.items().get(spelling.wording.rules.part("sto")?)? else {
        return None;
    };
    let own = record.items().iter().filter_map(|part| match part {
        Value::Map(map) if !map.is(store) => Some(map),
        _ => None,
    });
    let scopes: Vec<_> = scope.map_or_else(|| own.collect(), |scope| vec![scope]);
    let mut variables: Vec<(u64, u64)> = Vec::new();
    for (count, (name, d)) in scopes.iter().flat_map(|scope| scope.iter()).enumerate() {
        if count == MOST_NAMES {
            return None;
        }
        // An earlier environment hides a later one.
        if let Some(l) = place(d).ok()?.filter(|_| variables.iter().all(|one| one.1 != name)) {
            variables.push((l, name));
        }
    }
    let is_location = |key| matches!(Value::of_key(key), Value::Loc(_));
    if scopes.is_empty() && store.last_key().is_some_and(is_location)
        || variables.len() > WIDEST / 6
    {
        return None;
    }
    variables.sort_unstable();
    let held = variables.iter().filter_map(|&(l, name)| Some((name, store.get(l)?)));
    // Such as the value that is being returned.
    let others = store.iter().take_while(|(key, _)| !is_location(*key));
    let mut entries = Vec::new();
    for (key, v) in held.chain(others) {
        let is_long = matches!(v, Value::Seq(all) if all.last_key() > Some(WIDEST as u64 / 3));
        if is_long {
            return None;
        }
        entries.push(format!("{} ↦ {}", spelling.value(&Value::of_key(key)), spelling.value(v)));
    }
    let output = spelling.wording.rules.part("output").and_then(|at| record.items().get(at));
    if let Some(text @ Value::Seq(all)) = output
        && let Some(last) = all.last_key()
    {
        if last > WIDEST as u64 {
            return None;
        }
        entries.push(format!("output ↦ {}", spelling.written(text)));
    }
    let text = format!("[{}]", entries.join(", "));
    (spelling.glossary.width(&text) <= WIDEST).then_some(text)
}
