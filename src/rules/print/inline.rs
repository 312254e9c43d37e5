//! Writes a small state as textbooks do, with names mapped straight to values: `[x ↦ 2]`.

use super::formulas::FormulaPrinter;
use crate::derivation::{Map, Value};
use crate::rules::il::roles::Role;

/// The limit on the width of such a state, in columns.
const MAX_WIDTH: usize = 44;
/// The limit on the names that are looked at, whatever they are bound to.
const MAX_NAMES: usize = 200;

/// What an environment binds a name to.
enum Binding {
    /// A plain variable, with the key of its location.
    Variable(u64),
    /// A part of something larger, such as an element of an array.
    Component,
    /// Something that is not in the store, such as a function.
    Other,
}

fn classify(bound: &Value) -> Binding {
    let location = match (bound, bound.items()) {
        (location @ Value::Loc(_), _) | (_, [location @ Value::Loc(_)]) => location,
        (_, [location @ Value::Loc(_), Value::Seq(path)]) if path.last_key().is_none() => location,
        (_, [Value::Loc(_), ..]) => return Binding::Component,
        _ => return Binding::Other,
    };
    location.key().map_or(Binding::Other, Binding::Variable)
}

/// Whether an environment binds only variables and built-in names. If so, it adds nothing to a
/// state that is written through it.
pub fn has_only_variables(formulas: &FormulaPrinter, scope: &Map) -> bool {
    let is_redundant = |(key, bound)| {
        formulas.is_built_in(key, bound) || matches!(classify(bound), Binding::Variable(_))
    };
    scope.iter().take(MAX_NAMES).all(is_redundant)
}

/// Writes a record's store through `scope`, and then through the record's own environments. Gives
/// `None` unless the result is small.
pub fn state(formulas: &mut FormulaPrinter, record: &Value, scope: Option<&Map>) -> Option<String> {
    let Value::Map(store) = formulas.printer.rules.part_of(record, Role::Store)? else {
        return None;
    };
    let record_scopes = record.items().iter().filter_map(|part| match part {
        Value::Map(map) if !map.ptr_eq(store) => Some(map),
        _ => None,
    });
    let scopes: Vec<_> = scope.into_iter().chain(record_scopes).collect();
    // Each variable is the key of its location and the key of its name.
    let mut variables: Vec<(u64, u64)> = Vec::new();
    for (count, (name, bound)) in scopes.iter().flat_map(|scope| scope.iter()).enumerate() {
        if count == MAX_NAMES {
            return None;
        }
        // An earlier environment hides a later one.
        let is_hidden = variables.iter().any(|(_, earlier)| *earlier == name);
        match classify(bound) {
            Binding::Component => return None,
            Binding::Variable(location) if !is_hidden => variables.push((location, name)),
            _ => {}
        }
    }
    let is_location = |key| matches!(Value::from_key(key), Value::Loc(_));
    if scopes.is_empty() && store.last_key().is_some_and(is_location)
        || variables.len() > MAX_WIDTH / 6
    {
        return None;
    }
    variables.sort_unstable();
    let held = variables.iter().filter_map(|&(location, name)| Some((name, store.get(location)?)));
    // A store can also have keys that are not locations, as for the value that is being returned.
    let others = store.iter().take_while(|(key, _)| !is_location(*key));
    let mut entries = Vec::new();
    for (key, value) in held.chain(others) {
        if let Value::Seq(elements) = value
            && elements.last_key() > Some(MAX_WIDTH as u64 / 3)
        {
            return None;
        }
        entries.push(format!(
            "{} ↦ {}",
            formulas.value(&Value::from_key(key)),
            formulas.value(value)
        ));
    }
    let output = formulas.printer.rules.part_of(record, Role::Output);
    if let Some(text @ Value::Seq(elements)) = output
        && let Some(last) = elements.last_key()
    {
        if last > MAX_WIDTH as u64 {
            return None;
        }
        entries.push(format!("output ↦ {}", formulas.written(text)));
    }
    let text = format!("[{}]", entries.join(", "));
    (formulas.term_table.width(&text) <= MAX_WIDTH).then_some(text)
}

/// Writes a state as it is, or gives `None` unless the result is small.
pub fn whole(formulas: &mut FormulaPrinter, state: &Value) -> Option<String> {
    let text = formulas.written(state);
    (formulas.term_table.width(&text) <= MAX_WIDTH).then_some(text)
}
