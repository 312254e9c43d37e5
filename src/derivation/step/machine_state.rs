//! Tracks a machine's state as the stepper shows it, and collects the changes since the last step.

use crate::derivation::{Change, StateTable, TableContents};

/// A machine's state as the stepper shows it. Each table has a list of entries, and each entry has
/// a sort key, a name and a value.
pub type Snapshot = Vec<Vec<(u64, String, String)>>;

/// The tables of a machine's state as text, with a log of the changes that are made to them.
pub struct MachineStateView {
    state: TableContents,
    changes: Vec<Change>,
}

/// Returns the change that removes an entry.
fn removal(table: usize, rank: u64, key: String, old: String) -> Change {
    Change { table, rank, key, old: Some(old), new: None }
}

impl MachineStateView {
    pub fn new(tables: &[StateTable]) -> Self {
        Self { state: TableContents::empty(tables), changes: Vec::new() }
    }

    /// Takes the changes that have been made since the previous call.
    pub fn take_changes(&mut self) -> Vec<Change> {
        std::mem::take(&mut self.changes)
    }

    /// Sets the entry at a rank of a table.
    pub fn put(&mut self, table: usize, rank: u64, key: String, value: String) {
        let old = match self.state.0[table].insert(rank, (key.clone(), value.clone())) {
            Some((old_key, old_value)) if old_key == key && old_value == value => return,
            Some((old_key, old_value)) if old_key == key => Some(old_value),
            // A slot has passed to another variable, and going back must bring the first one back.
            Some((old_key, old_value)) => {
                self.changes.push(removal(table, rank, old_key, old_value));
                None
            }
            None => None,
        };
        self.changes.push(Change { table, rank, key, old, new: Some(value) });
    }

    /// Removes every entry of a table whose rank is `first` or more.
    pub fn drop_from(&mut self, table: usize, first: u64) {
        let gone = self.state.0[table].split_off(&first);
        self.changes
            .extend(gone.into_iter().map(|(rank, (key, old))| removal(table, rank, key, old)));
    }

    /// Replaces the contents of a table by these entries, each a rank, a key and a value.
    pub fn replace(&mut self, table: usize, entries: Vec<(u64, String, String)>) {
        let gone = self.state.0[table]
            .extract_if(.., |rank, _| entries.iter().all(|entry| entry.0 != *rank));
        self.changes.extend(gone.map(|(rank, (key, old))| removal(table, rank, key, old)));
        for (rank, key, value) in entries {
            self.put(table, rank, key, value);
        }
    }
}
