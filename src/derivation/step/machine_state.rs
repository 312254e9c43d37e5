//! A machine's state as the stepper shows it, and the changes since the last step.

use crate::derivation::{Change, State, Table};

pub struct MachineStateView {
    state: State,
    changes: Vec<Change>,
}

fn dropped(table: usize, (rank, (key, old)): (u64, (String, String))) -> Change {
    Change { table, rank, key, old: Some(old), new: None }
}

impl MachineStateView {
    pub fn new(tables: &[Table]) -> Self {
        Self { state: State::empty(tables), changes: Vec::new() }
    }

    pub fn take_changes(&mut self) -> Vec<Change> {
        std::mem::take(&mut self.changes)
    }

    pub fn put(&mut self, table: usize, rank: u64, key: String, value: String) {
        let old = match self.state.0[table].insert(rank, (key.clone(), value.clone())) {
            Some(old) if old.0 == key && old.1 == value => return,
            Some(old) if old.0 == key => Some(old.1),
            // A slot has passed to another variable, and going back must bring the first one back.
            Some(old) => {
                self.changes.push(dropped(table, (rank, old)));
                None
            }
            None => None,
        };
        self.changes.push(Change { table, rank, key, old, new: Some(value) });
    }

    pub fn drop_from(&mut self, table: usize, first: u64) {
        let gone = self.state.0[table].split_off(&first);
        self.changes.extend(gone.into_iter().map(|entry| dropped(table, entry)));
    }

    /// Gives a table just these ranks, keys and values.
    pub fn replace(&mut self, table: usize, entries: Vec<(u64, String, String)>) {
        let gone = self.state.0[table]
            .extract_if(.., |rank, _| entries.iter().all(|entry| entry.0 != *rank));
        self.changes.extend(gone.map(|entry| dropped(table, entry)));
        entries.into_iter().for_each(|(rank, key, value)| self.put(table, rank, key, value));
    }
}
