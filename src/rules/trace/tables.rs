//! Shows the states of a derivation as tables, and finds what changes in them from step to step.

use crate::derivation::persistent::Loc;
use crate::derivation::{Change, Map, StateTable, Symbol, Value, View};
use crate::rules::il::rule_set::RuleSet;
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::print::pretty_printer::PrettyPrinter;
use crate::rules::syntax::tree::Var;

/// What the rows of a table are.
enum Layout {
    /// The entries of a map or a sequence, which is the state's part at this index, or else the
    /// state itself.
    Entries(Option<usize>),
    /// These parts of a record, one row each.
    Parts(Vec<usize>),
}

/// The tables of a derivation. Each list of states here is indexed like `Sorts::declared`.
pub struct Tables {
    /// For each table, the sort of state that it shows and its layout.
    layouts: Vec<(usize, Layout)>,
    /// For each table, its name in a node's summary, or `None` if summaries leave it out.
    summary_names: Vec<Option<String>>,
    /// The states at the last look.
    previous: Vec<Option<Value>>,
    /// The latest states.
    pub current: Vec<Option<Value>>,
    /// The states that the rules' `start` gives, whose entries are not shown.
    pub initial: Vec<Option<Value>>,
    /// Locations from this one on are not shown.
    pub first_hidden: Loc,
}

impl Tables {
    /// Lays out the tables for all sorts of state, and returns their headings too. Each map or
    /// sequence gets a table, and the other parts of a record share one.
    pub fn new(rules: &RuleSet, view: View) -> (Self, Vec<StateTable>) {
        let sorts = &rules.sorts;
        let mut layouts = Vec::new();
        let mut headings = Vec::new();
        let mut add = |state, sort: usize, layout, is_quiet| {
            let declared = &sorts.declared[sort];
            let name = Var::plain(&declared.names[0]).formula();
            let meaning = declared.meaning.clone();
            headings.push(StateTable {
                name: name.into(),
                meaning: meaning.into(),
                in_rows: false,
                // Where a file has its own grammar, each judgement shows its whole states already.
                is_left_out_of_summary: is_quiet || rules.syntax.is_some(),
            });
            layouts.push((state, layout));
        };
        for (state, declared) in sorts.declared.iter().enumerate().filter(|(_, sort)| sort.is_state)
        {
            let hidden = rules.hidden_parts(state, view);
            let parts =
                declared.parts.iter().enumerate().filter(|(index, _)| !hidden.contains(index));
            let mut rest = Vec::new();
            // Each part is tried, and then the state as a whole, which has no index.
            for (index, sort) in
                parts.map(|(index, sort)| (Some(index), *sort)).chain([(None, state)])
            {
                match &sorts.declared[sort].sort {
                    // Text, such as the output, is shown as a whole.
                    Sort::Of(ValueClass::Seq, items)
                        if index.is_some() && items[..] == [Sort::simple(ValueClass::Char)] =>
                    {
                        add(state, sort, Layout::Parts(Vec::from_iter(index)), false);
                    }
                    Sort::Of(class @ (ValueClass::Map | ValueClass::Seq), items) => {
                        // A map to tuples holds closures, which summaries leave out.
                        let held = items.last().and_then(|item| sorts.classes(item));
                        let holds_tuples =
                            matches!(held.as_deref(), Some([ValueClass::Tagged(Symbol::TUPLE, _)]));
                        let is_quiet = holds_tuples && *class == ValueClass::Map;
                        add(state, sort, Layout::Entries(index), is_quiet);
                    }
                    // Another state has a table of its own.
                    Sort::Named(other) if sorts.declared[*other].is_state => {}
                    _ => rest.extend(index),
                }
            }
            if !rest.is_empty() {
                add(state, state, Layout::Parts(rest), true);
            }
        }
        let no_states = vec![None; sorts.declared.len()];
        let summary_names = headings
            .iter()
            .map(|table| (!table.is_left_out_of_summary).then(|| table.name.to_string()))
            .collect();
        let first_hidden = Loc(u32::MAX);
        (
            Self {
                layouts,
                summary_names,
                previous: no_states.clone(),
                current: no_states.clone(),
                initial: no_states,
                first_hidden,
            },
            headings,
        )
    }

    /// For each table that summaries mention: its name, its content at the last look, and its
    /// latest content.
    pub fn compared(&self) -> impl Iterator<Item = (&str, Option<&Value>, &Value)> {
        let tables = self.layouts.iter().zip(&self.summary_names);
        tables.filter_map(|((state, layout), name)| {
            let index = match layout {
                Layout::Entries(index) => *index,
                Layout::Parts(parts) => parts.first().copied(),
            };
            let [old, new] = [&self.previous[*state], &self.current[*state]].map(|whole| {
                index.map_or(whole.as_ref(), |index| whole.as_ref()?.items().get(index))
            });
            Some((name.as_deref()?, old, new?))
        })
    }

    /// Returns the rows that have changed since the last look, and remembers the latest states for
    /// the next.
    pub fn look(&mut self, printer: PrettyPrinter) -> Vec<Change> {
        let mut changes = Vec::new();
        let declared = &printer.rules.sorts.declared;
        for (table, (state, layout)) in self.layouts.iter().enumerate() {
            let old_and_new = [&self.previous[*state], &self.current[*state]].map(Option::as_ref);
            let part = |index: usize| old_and_new.map(|record| record?.items().get(index));
            let mut compare = |rank, key: &dyn Fn() -> String, pair: [Option<&Value>; 2]| {
                if pair[0].map(Value::fingerprint) != pair[1].map(Value::fingerprint) {
                    let [old, new] = pair.map(|value| value.map(|value| printer.print(value)));
                    changes.push(Change { table, rank, key: key(), old, new });
                }
            };
            let (contents, initial) = match layout {
                Layout::Entries(Some(index)) => (part(*index), None),
                Layout::Entries(None) => (old_and_new, self.initial[*state].as_ref()),
                Layout::Parts(parts) => {
                    let name =
                        |index: usize| declared[declared[*state].parts[index]].names[0].clone();
                    let is_empty = |value: &&Value| match value {
                        Value::Seq(elements) => elements.last_key().is_none(),
                        _ => false,
                    };
                    for &index in parts {
                        compare(
                            index as u64,
                            &|| name(index),
                            part(index).map(|value| value.filter(|value| !is_empty(value))),
                        );
                    }
                    continue;
                }
            };
            let map = |whole: Option<&Value>| {
                if let Some(Value::Map(map) | Value::Seq(map)) = whole {
                    map.clone()
                } else {
                    Map::default()
                }
            };
            // Locations below `hidden` are compared one by one, and the rest make a single row.
            let hidden = Value::location_key(self.first_hidden);
            let maps = contents.map(map);
            let initial = map(initial);
            let mut keys = Vec::new();
            maps[0]
                .split_at_key(hidden, true)
                .possibly_changed_keys(&maps[1].split_at_key(hidden, true), &mut keys);
            keys.sort_unstable();
            keys.dedup();
            for index in keys {
                let key = if let Some(Value::Seq(_)) = contents[1] {
                    Value::int(index + 1)
                } else {
                    Value::from_key(index)
                };
                let is_not_built_in = |value: &&Value| {
                    initial.get(index).is_none_or(|built_in| !built_in.same_fingerprint(value))
                };
                compare(
                    index,
                    &|| printer.print(&key),
                    maps.each_ref().map(|map| map.get(index).filter(is_not_built_in)),
                );
            }
            let [old, new] = maps.map(|map| map.get(hidden).map(|_| "not shown".to_owned()));
            if old != new {
                let key = format!("l{}…", self.first_hidden.0);
                changes.push(Change { table, rank: hidden, key, old, new });
            }
        }
        self.previous.clone_from(&self.current);
        changes
    }
}
