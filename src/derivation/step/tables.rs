//! The state at a cursor, with what has changed marked.

use std::collections::BTreeMap;

use super::text::clean;
use super::{Cursor, Exhibit};
use crate::derivation::libraries::is_imported;
use crate::derivation::notation::plain;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Same,
    Changed,
    Dropped,
}

pub struct Shown {
    pub name: String,
    pub meaning: String,
    pub in_rows: bool,
    /// A mark shows in the text too, so that it needs no colour.
    pub entries: Vec<(String, Mark)>,
    /// How many of them are the program's own. They come before those of its libraries.
    pub own: usize,
}

impl Shown {
    /// What stands in place of all the tables, at a step whose state was not recorded.
    fn unknown() -> Self {
        Self {
            name: "state".to_owned(),
            meaning: "at this step".to_owned(),
            in_rows: false,
            entries: vec![("not recorded".to_owned(), Mark::Changed)],
            own: 1,
        }
    }

    pub fn has_changed(&self) -> bool {
        self.entries.iter().any(|(_, mark)| *mark != Mark::Same)
    }

    pub fn joined(&self) -> String {
        let texts: Vec<_> = self.entries.iter().map(|(text, _)| text.as_str()).collect();
        if texts.is_empty() { "empty".to_owned() } else { texts.join(", ") }
    }
}

/// Changes count from the step that `back-over` goes to. So a conclusion shows all that its
/// premises did, and the view does not depend on the way that one came.
pub fn tables(cursor: &Cursor) -> Vec<Shown> {
    if !cursor.moment().is_state_known {
        return vec![Shown::unknown()];
    }
    let recording = cursor.recording;
    let mut earlier = vec![BTreeMap::new(); recording.heading().tables.len()];
    for at in cursor.previous_peer() + 1..=cursor.at {
        for change in recording.moment(at).changes {
            earlier[change.table].entry(change.rank).or_insert(change);
        }
    }
    let place = |key: &str, rank: u64| (is_imported(&recording.heading().sources, key), rank);
    let mut shown = Vec::new();
    for ((table, now), earlier) in
        recording.heading().tables.iter().zip(&cursor.state.0).zip(earlier)
    {
        let mut entries = BTreeMap::new();
        for (rank, change) in &earlier {
            if change.old.is_some() && !change.key.is_empty() && !table.in_rows {
                let text = format!("{} dropped", clean(&change.key));
                entries.insert(place(&change.key, *rank), (text, Mark::Dropped));
            }
        }
        for (rank, (key, value)) in now {
            let text = clean(&format!(
                "{key}{}{value}",
                if key.is_empty() {
                    ""
                } else if table.in_rows {
                    "  "
                } else {
                    " ↦ "
                }
            ));
            let entry = match earlier.get(rank) {
                Some(change) if change.old.as_ref() != Some(value) || change.key != *key => {
                    (format!("*{text}"), Mark::Changed)
                }
                _ if table.in_rows => (format!(" {text}"), Mark::Same),
                _ => (text, Mark::Same),
            };
            entries.insert(place(key, *rank), entry);
        }
        let own = entries.keys().filter(|(is_imported, _)| !is_imported).count();
        let entries = entries.into_values().collect();
        shown.push(Shown {
            name: plain(&table.name),
            meaning: table.meaning.to_string(),
            in_rows: table.in_rows,
            entries,
            own,
        });
    }
    shown
}

/// Those that hold something, and a machine's first, since an empty stack is news.
pub fn tables_in_use(cursor: &Cursor, exhibit: Exhibit) -> Vec<Shown> {
    let always = usize::from(matches!(exhibit, Exhibit::Listing(..)));
    let all = tables(cursor).into_iter().enumerate();
    all.filter(|(at, table)| *at < always || !table.entries.is_empty()).map(|(_, t)| t).collect()
}
