//! TAM's state as the stepper draws it.

use super::instructions::Register;
use super::state::State;
use crate::courses::kit::{Snapshot, World, stack_ends};
use crate::derivation::Table;

pub const TABLES: &[Table] = &[
    Table::new("regs", "registers"),
    Table::new("stack", "frames, each with its base, its links and its words").in_rows(),
    Table::new("heap", "from HT up"),
    Table::new("io", "the output so far"),
];

impl State<'_> {
    pub(super) fn tables(&self, world: &World) -> Snapshot {
        let depth = world.calls.len();
        let frames = self.stack.frames(self.lb, depth, 3, |links| Some(links[1]));
        let rows = frames.iter().map(|frame| {
            frame.entry(|words| {
                let outer = frames
                    .iter()
                    .find(|outer| outer.base as i64 == words[0] && outer.number < frame.number)
                    .map(|outer| outer.number);
                let outer = outer
                    .or((words[0] == 0).then_some(0))
                    .map_or("…".to_owned(), |number| format!("#{number}"));
                format!(
                    "SL {} → {outer} │ DL {} │ RA {} │ {}",
                    words[0],
                    words[1],
                    words[2],
                    stack_ends(&words[3..])
                )
            })
        });

        let register =
            |r: Register| Some((r as u64, r.to_string(), self.content(r).ok()?.to_string()));
        let registers =
            [Register::St, Register::Lb].into_iter().chain((depth > 0).then_some(Register::L1));
        let heap: Vec<_> = self.heap.iter().rev().take(40).copied().collect();
        let heap = register(Register::Ht)
            .filter(|_| !heap.is_empty())
            .map(|(_, _, ht)| (0, format!("@{ht}"), stack_ends(&heap)));
        vec![
            registers.filter_map(register).collect(),
            rows.collect(),
            heap.into_iter().collect(),
            world.output_entries(),
        ]
    }
}
