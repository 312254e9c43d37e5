//! TAM's state as the stepper draws it.

use super::instructions::Register;
use super::state::State;
use crate::course::{Snapshot, World, stack_ends};
use crate::derivation::Table;

pub const TABLES: &[Table] = &[
    Table::new("regs", "registers"),
    Table::new("stack", "frames, each with its base, its links and its words").in_rows(),
    Table::new("heap", "from HT up"),
    Table::new("io", "the output so far"),
];

const MOST_FRAMES: usize = 10;

impl State<'_> {
    /// Frames are numbered from the global segment, 0, up.
    pub(super) fn tables(&self, world: &World) -> Snapshot {
        let (depth, mut frames) = (world.calls.len(), Vec::new());
        let (mut base, mut end) = (self.lb as usize, self.stack.len());
        for number in (1..=depth).rev().take(MOST_FRAMES) {
            let Some([links @ .., _]) = self.stack.get(base..end).and_then(<[_]>::first_chunk::<3>)
            else {
                break;
            };
            frames.push((number, base, end));
            (base, end) = (links[1] as usize, base);
        }
        let frame = |&(number, base, end): &(usize, usize, usize)| {
            let [link, dynamic, address] = [0, 1, 2].map(|at| self.stack[base + at]);
            let target = frames
                .iter()
                .find(|frame| frame.1 as i64 == link && frame.0 < number)
                .map(|frame| frame.0);
            let target = target
                .or((link == 0).then_some(0))
                .map_or("…".to_owned(), |number| format!("#{number}"));
            let words = stack_ends(&self.stack[base + 3..end]);
            (
                number as u64,
                format!("#{number}"),
                format!("@{base} SL {link} → {target} │ DL {dynamic} │ RA {address} │ {words}"),
            )
        };
        let mut rows: Vec<_> = frames.iter().map(frame).collect();
        rows.extend((frames.len() == depth).then(|| {
            (0, "#0".to_owned(), format!("@0 globals │ {}", stack_ends(&self.stack[..end])))
        }));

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
            rows,
            heap.into_iter().collect(),
            world.output_entries(),
        ]
    }
}
