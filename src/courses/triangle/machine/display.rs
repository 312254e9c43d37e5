//! Presents TAM's state as the tables that the stepper draws.

use super::instructions::Register;
use super::state::State;
use crate::courses::kit::{Runtime, Snapshot, format_abridged_words};
use crate::derivation::StateTable;

/// The stepper's tables, in the order in which `State::tables` fills them.
pub const TABLES: &[StateTable] = &[
    StateTable::new("regs", "registers"),
    StateTable::new("stack", "frames, each with its base, its links and its words").in_rows(),
    StateTable::new("heap", "from HT up"),
    StateTable::new("io", "the output so far"),
];

impl State<'_> {
    pub(super) fn tables(&self, runtime: &Runtime) -> Snapshot {
        let depth = runtime.calls.len();
        let frames = self.stack.frames(self.lb, depth, 3, |links| Some(links[1]));
        let rows = frames.iter().map(|frame| {
            frame.entry(|words| {
                let static_link = words[0];
                let enclosing = frames
                    .iter()
                    .find(|outer| outer.base as i64 == static_link && outer.number < frame.number);
                let outer = match enclosing {
                    Some(outer) => format!("#{}", outer.number),
                    None if static_link == 0 => "#0".to_owned(),
                    None => "…".to_owned(),
                };
                format!(
                    "SL {} → {outer} │ DL {} │ RA {} │ {}",
                    words[0],
                    words[1],
                    words[2],
                    format_abridged_words(&words[3..])
                )
            })
        });

        let register =
            |r: Register| Some((r as u64, r.to_string(), self.content(r).ok()?.to_string()));
        let mut registers = vec![Register::St, Register::Lb];
        if depth > 0 {
            registers.push(Register::L1);
        }
        let heap: Vec<_> = self.heap.iter().rev().take(40).copied().collect();
        let heap = register(Register::Ht)
            .filter(|_| !heap.is_empty())
            .map(|(_, _, ht)| (0, format!("@{ht}"), format_abridged_words(&heap)));
        vec![
            registers.into_iter().filter_map(register).collect(),
            rows.collect(),
            heap.into_iter().collect(),
            runtime.output_entries(),
        ]
    }
}
