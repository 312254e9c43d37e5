//! Summarises, in a few short lines, the changes that a rule makes to the state.

use crate::derivation::notation::plain;
use crate::derivation::{Change, StateTable, View};

/// How many items a line lists, including the count of those that are left out.
const MAX_ITEMS: usize = 6;

/// Describes changes as `sto[l3 ↦ 5]` for entries that are set, and in the full view, as
/// `e_V drops x` for entries that are removed.
pub fn summarise(changes: &[Change], tables: &[StateTable], view: View) -> Vec<String> {
    let mut lines = Vec::new();
    for changes in changes.chunk_by(|a, b| a.table == b.table) {
        let table = &tables[changes[0].table];
        if table.is_left_out_of_summary {
            continue;
        }
        let mut set = Vec::new();
        let mut removed = Vec::new();
        for change in changes {
            match &change.new {
                Some(value) => set.push(format!("{} ↦ {value}", change.key)),
                None => removed.push(change.key.clone()),
            }
        }
        let name = plain(&table.name);
        if !set.is_empty() {
            lines.push(format!("{name}[{}]", short_list(set)));
        }
        if view == View::Full && !removed.is_empty() {
            lines.push(format!("{name} drops {}", short_list(removed)));
        }
    }
    lines
}

fn short_list(mut items: Vec<String>) -> String {
    if items.len() > MAX_ITEMS {
        let more = format!("… {} more", items.len() - MAX_ITEMS + 1);
        items.truncate(MAX_ITEMS - 1);
        items.push(more);
    }
    items.join(", ")
}

/// Appends a summary to a node's earlier ones, with a prefix that says when the changes happened.
pub fn append_summary(lines: &mut Vec<String>, mut summary: Vec<String>, in_elided_laps: bool) {
    if let Some(first) = summary.first_mut() {
        if in_elided_laps {
            first.insert_str(0, "in the elided laps, ");
        } else if !lines.is_empty() {
            first.insert_str(0, "then ");
        }
    }
    lines.extend(summary);
}
