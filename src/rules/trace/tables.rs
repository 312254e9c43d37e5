//! The states of a derivation as tables, and what changes in them from step to step.

use crate::derivation::persistent::Loc;
use crate::derivation::{Change, Map, Symbol, Table, Value};
use crate::rules::il::sorts::{Class, Sort, Sorts};
use crate::rules::print::pretty_printer::PrettyPrinter;
use crate::rules::syntax::tree::Var;

enum Layout {
    /// A map or a sequence: the state itself, or a part of it.
    Entries(Option<usize>),
    /// These parts of a record, each as a whole.
    Parts(Vec<usize>),
}

/// A list of states has a place for each sort.
pub struct Tables {
    /// Each with its sort of state.
    layouts: Vec<(usize, Layout)>,
    /// The name of each, unless it is quiet.
    told: Vec<Option<String>>,
    shown: Vec<Option<Value>>,
    pub now: Vec<Option<Value>>,
    pub given: Vec<Option<Value>>,
    pub first_hidden: Loc,
}

impl Tables {
    pub fn new(sorts: &Sorts) -> (Self, Vec<Table>) {
        let (mut layouts, mut headings) = (Vec::new(), Vec::new());
        let mut add = |state, sort: usize, layout, is_quiet| {
            let own = &sorts.declared[sort];
            let (name, meaning) = (Var::plain(&own.names[0]).formula(), own.meaning.clone());
            headings.push(Table {
                name: name.into(),
                meaning: meaning.into(),
                in_rows: false,
                is_quiet,
            });
            layouts.push((state, layout));
        };
        for (state, declared) in sorts.declared.iter().enumerate().filter(|(_, sort)| sort.is_state)
        {
            let (parts, mut rest) = (declared.parts.iter().enumerate(), Vec::new());
            for (at, sort) in parts.map(|(at, sort)| (Some(at), *sort)).chain([(None, state)]) {
                match &sorts.declared[sort].sort {
                    Sort::Of(Class::Seq, items)
                        if at.is_some() && items[..] == [Sort::simple(Class::Char)] =>
                    {
                        add(state, sort, Layout::Parts(Vec::from_iter(at)), false);
                    }
                    Sort::Of(class @ (Class::Map | Class::Seq), items) => {
                        let held = items.last().and_then(|item| sorts.classes(item));
                        let has_closures =
                            matches!(held.as_deref(), Some([Class::Tagged(Symbol::TUPLE, _)]));
                        add(state, sort, Layout::Entries(at), has_closures && *class == Class::Map);
                    }
                    // Another state has a table of its own.
                    Sort::Named(other) if sorts.declared[*other].is_state => {}
                    _ => rest.extend(at),
                }
            }
            if !rest.is_empty() {
                add(state, state, Layout::Parts(rest), true);
            }
        }
        let none = vec![None; sorts.declared.len()];
        let told = headings
            .iter()
            .map(|table| (!table.is_quiet).then(|| table.name.to_string()))
            .collect();
        let first_hidden = Loc(u32::MAX);
        (
            Self {
                layouts,
                told,
                shown: none.clone(),
                now: none.clone(),
                given: none,
                first_hidden,
            },
            headings,
        )
    }

    /// Each table that a node's summary tells of: its name, and what it was at the last look and is.
    pub fn compared(&self) -> impl Iterator<Item = (&str, Option<&Value>, &Value)> {
        let tables = self.layouts.iter().zip(&self.told);
        tables.filter_map(|((state, layout), name)| {
            let at = match layout {
                Layout::Entries(at) => *at,
                Layout::Parts(parts) => parts.first().copied(),
            };
            let [old, new] = [&self.shown[*state], &self.now[*state]]
                .map(|whole| at.map_or(whole.as_ref(), |at| whole.as_ref()?.items().get(at)));
            Some((name.as_deref()?, old, new?))
        })
    }

    /// What has changed since the last look.
    pub fn look(&mut self, wording: PrettyPrinter) -> Vec<Change> {
        let (mut changes, declared) = (Vec::new(), &wording.rules.sorts.declared);
        for (table, (state, layout)) in self.layouts.iter().enumerate() {
            let both = [&self.shown[*state], &self.now[*state]].map(Option::as_ref);
            let part = |at: usize| both.map(|record| record?.items().get(at));
            let mut compare = |rank, key: &dyn Fn() -> String, pair: [Option<&Value>; 2]| {
                if pair[0].map(Value::fingerprint) != pair[1].map(Value::fingerprint) {
                    let [old, new] = pair.map(|v| v.map(|v| wording.spell(v)));
                    changes.push(Change { table, rank, key: key(), old, new });
                }
            };
            let (wholes, given) = match layout {
                Layout::Entries(Some(at)) => (part(*at), None),
                Layout::Entries(None) => (both, self.given[*state].as_ref()),
                Layout::Parts(parts) => {
                    let name = |at: usize| declared[declared[*state].parts[at]].names[0].clone();
                    let is_empty =
                        |v: &&Value| matches!(v, Value::Seq(all) if all.last_key().is_none());
                    parts.iter().for_each(|at| {
                        compare(
                            *at as u64,
                            &|| name(*at),
                            part(*at).map(|v| v.filter(|v| !is_empty(v))),
                        )
                    });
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
            let (hidden, maps, given, mut keys) =
                (Value::key_at(self.first_hidden), wholes.map(map), map(given), Vec::new());
            maps[0].cut(hidden, true).suspects(&maps[1].cut(hidden, true), &mut keys);
            keys.sort_unstable();
            keys.dedup();
            for at in keys {
                let key = if let Some(Value::Seq(_)) = wholes[1] {
                    Value::int(at + 1)
                } else {
                    Value::of_key(at)
                };
                let is_own = |v: &&Value| given.get(at).is_none_or(|built_in| !built_in.is_like(v));
                compare(
                    at,
                    &|| wording.spell(&key),
                    maps.each_ref().map(|map| map.get(at).filter(is_own)),
                );
            }
            let [old, new] = maps.map(|map| map.get(hidden).map(|_| "not shown".to_owned()));
            changes.extend((old != new).then(|| Change {
                table,
                rank: hidden,
                key: format!("l{}…", self.first_hidden.0),
                old,
                new,
            }));
        }
        self.shown.clone_from(&self.now);
        changes
    }
}
