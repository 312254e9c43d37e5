//! Describes the state at a cursor, and marks what has changed.

use std::collections::BTreeMap;

use super::text::sanitise;
use super::{Cursor, StepDetail};
use crate::derivation::libraries::is_imported;
use crate::derivation::notation::plain;
use crate::derivation::{Change, StateTable};
use crate::source::Sources;

/// How an entry of a table compares with the earlier state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryChange {
    Same,
    Changed,
    Dropped,
}

/// A table of the state, ready to be displayed.
pub struct TableView {
    pub name: String,
    pub meaning: String,
    pub in_rows: bool,
    /// The text and the mark of each entry. The text shows the mark too, so that no colour is
    /// needed.
    pub entries: Vec<(String, EntryChange)>,
    /// How many of the entries are the program's own. They come before the entries of its
    /// libraries.
    pub program_entries: usize,
}

impl TableView {
    /// Returns the placeholder for all the tables at a step whose state was not recorded.
    fn unknown() -> Self {
        Self {
            name: "state".to_owned(),
            meaning: "at this step".to_owned(),
            in_rows: false,
            entries: vec![("not recorded".to_owned(), EntryChange::Changed)],
            program_entries: 1,
        }
    }

    pub fn has_changed(&self) -> bool {
        self.entries.iter().any(|(_, mark)| *mark != EntryChange::Same)
    }

    /// Lists the entries on one line.
    pub fn joined(&self) -> String {
        let texts: Vec<_> = self.entries.iter().map(|(text, _)| text.as_str()).collect();
        if texts.is_empty() { "empty".to_owned() } else { texts.join(", ") }
    }
}

/// Returns every table at the cursor.
///
/// Changes count from the step that `back-over` goes to. So a conclusion shows all that its
/// premises did, and the view does not depend on how the user reached it.
pub fn tables(cursor: &Cursor) -> Vec<TableView> {
    if !cursor.info().is_state_known {
        return vec![TableView::unknown()];
    }
    let recording = cursor.recording;
    let heading = recording.context();
    let mut first_changes = vec![BTreeMap::new(); heading.tables.len()];
    for index in cursor.previous_peer() + 1..=cursor.position {
        for change in recording.info(index).changes {
            first_changes[change.table].entry(change.rank).or_insert(change);
        }
    }
    let mut views = Vec::new();
    for (index, table) in heading.tables.iter().enumerate() {
        views.push(table_view(
            table,
            &cursor.state.0[index],
            &first_changes[index],
            &heading.sources,
        ));
    }
    views
}

/// Marks the contents of one table. `first_changes` has the first change to each rank since the
/// earlier state, and so tells the value that the rank had then.
fn table_view(
    table: &StateTable,
    contents: &BTreeMap<u64, (String, String)>,
    first_changes: &BTreeMap<u64, &Change>,
    sources: &Sources,
) -> TableView {
    let sort_key = |key: &str, rank: u64| (is_imported(sources, key), rank);
    let mut entries = BTreeMap::new();
    // An entry that is still present overwrites this one below.
    for (rank, change) in first_changes {
        if change.old.is_some() && !change.key.is_empty() && !table.in_rows {
            let text = format!("{} dropped", sanitise(&change.key));
            entries.insert(sort_key(&change.key, *rank), (text, EntryChange::Dropped));
        }
    }
    for (rank, (key, value)) in contents {
        let separator = if key.is_empty() {
            ""
        } else if table.in_rows {
            "  "
        } else {
            " ↦ "
        };
        let text = sanitise(&format!("{key}{separator}{value}"));
        let entry = match first_changes.get(rank) {
            Some(change) if change.old.as_ref() != Some(value) || change.key != *key => {
                (format!("*{text}"), EntryChange::Changed)
            }
            _ if table.in_rows => (format!(" {text}"), EntryChange::Same),
            _ => (text, EntryChange::Same),
        };
        entries.insert(sort_key(key, *rank), entry);
    }
    TableView {
        name: plain(&table.name),
        meaning: table.meaning.to_string(),
        in_rows: table.in_rows,
        program_entries: entries.keys().filter(|(is_imported, _)| !is_imported).count(),
        entries: entries.into_values().collect(),
    }
}

/// Returns the tables that are not empty. A machine's first table is always included, since it is
/// worth knowing that the stack is empty.
pub fn tables_in_use(cursor: &Cursor, detail: StepDetail) -> Vec<TableView> {
    let is_machine = matches!(detail, StepDetail::Listing(..));
    let mut in_use = Vec::new();
    for (index, table) in tables(cursor).into_iter().enumerate() {
        if !table.entries.is_empty() || (is_machine && index == 0) {
            in_use.push(table);
        }
    }
    in_use
}
