//! Objects abreast: each instruction is fetched once, and done for up to 64 objects.
//!
//! It suits a turn that writes no global and has no call or loop. Every jump then goes forward, so
//! one pass over the code serves all lanes. If any lane is stuck, the pass is thrown away, and the
//! objects take their turns one by one, which finds the first.

use std::cell::Cell;

use super::effects::{Next, Processor, Words, perform};
use super::machine::Probe;
use super::ops::{Address, Code, Op, Reg, Target};
use crate::siml::draws::Draws;
use crate::siml::engine::MAX_CALL_DEPTH;
use crate::siml::program::TypeId;
use crate::siml::vm::arithmetic::Checked;
use crate::siml::vm::driver::{Column, Group, LANES, Run};
use crate::siml::vm::layout::{MAILBOX, Word};

/// A pass visits every instruction, even if all lanes skip it.
const MOST_OPS: usize = 1024;

/// The columns should stay in a cache.
const MOST_REGISTERS: u32 = 512;

/// A bit for each lane.
type Mask = u64;

/// The code of a turn that can run abreast.
#[derive(Clone, Debug)]
pub struct Straight {
    ops: std::ops::Range<usize>,
    registers: usize,
}

impl Straight {
    /// `registers` is how many the turn uses. It must write no global.
    pub fn find(code: &Code, ty: TypeId, registers: u32) -> Option<Self> {
        let start = |routine: usize| code.routines.get(routine).map(|(_, at)| at.0 as usize);
        let ops = start(1 + ty.index())?..start(2 + ty.index()).unwrap_or(code.ops.len());
        let goes_forward = |at: usize| match code.ops[at] {
            Op::Call(..) => false,
            mut op => op.target().is_none_or(|to| (at + 1..ops.end).contains(&(to.0 as usize))),
        };
        (ops.len() <= MOST_OPS && registers <= MOST_REGISTERS && ops.clone().all(goes_forward))
            .then_some(Self { ops, registers: registers as usize })
    }
}

#[derive(Default)]
pub struct Lanes {
    /// By register. A global has one value in every lane.
    columns: Vec<Column>,
    /// For each instruction of the turn, the lanes that have jumped to it.
    waiting: Vec<Mask>,
}

impl Lanes {
    /// The columns of the fields after the turn, unless some lane is stuck.
    pub fn run(
        &mut self,
        (code, run): (&Code, Run),
        globals: &[Word],
        Group { ty, iteration, words, draws }: Group,
        probe: &mut impl Probe,
    ) -> Option<&[Column]> {
        let Straight { ops, registers } = code.straight[ty.index()].as_ref()?;
        let fields = globals.len()..globals.len() + run.layout.width(ty);
        self.columns.resize(self.columns.len().max(*registers), [0; LANES]);
        for (column, &word) in self.columns.iter_mut().zip(globals).skip(1) {
            if column[0] != word {
                column.fill(word);
            }
        }
        self.columns[MAILBOX as usize].fill(iteration);
        for (at, column) in self.columns[fields.clone()].iter_mut().enumerate() {
            let objects = words.chunks_exact(fields.len());
            column.iter_mut().zip(objects).for_each(|(word, object)| *word = object[at]);
        }
        self.waiting.clear();
        self.waiting.resize(ops.len(), 0);

        let cells = Cell::from_mut(self.columns.as_flattened_mut()).as_slice_of_cells();
        let mut pass = Pass {
            columns: cells.as_chunks().0,
            live: Mask::MAX >> (LANES - draws.len()),
            waiting: &mut self.waiting,
            start: ops.start,
            fuel: run.settings.fuel.unwrap_or(0),
            draws,
        };
        for (at, op) in code.ops[ops.clone()].iter().enumerate() {
            pass.live |= pass.waiting[at];
            if pass.live != 0 {
                probe.before(op);
                perform(op, &mut pass).ok()?;
            }
        }
        Some(&self.columns[fields])
    }
}

struct Pass<'a> {
    columns: &'a [[Cell<Word>; LANES]],
    /// The lanes that have come to this instruction.
    live: Mask,
    waiting: &'a mut [Mask],
    start: usize,
    /// No lane has less left than this.
    fuel: u64,
    draws: &'a mut [Draws],
}

struct ThrownAway;

impl<'a> Processor for Pass<'a> {
    type Words = Lane<'a>;
    type Pause = ThrownAway;

    #[inline(always)]
    fn each(&mut self, act: impl Fn(Lane<'a>, &mut Draws) -> Checked<()>) -> Next<Self> {
        let (columns, draws) = (self.columns, &mut *self.draws);
        lanes(self.live)
            .try_for_each(|at| act(Lane { columns, at }, &mut draws[at]))
            .map_err(|_| ThrownAway)
    }

    #[inline(always)]
    fn jump_if(&mut self, to: Target, holds: impl Fn(Lane<'a>) -> bool) -> Next<Self> {
        let columns = self.columns;
        let jumping = lanes(self.live)
            .fold(0, |mask, at| mask | Mask::from(holds(Lane { columns, at })) << at);
        self.waiting[to.0 as usize - self.start] |= jumping;
        self.live &= !jumping;
        Ok(())
    }

    fn call(&mut self, _: Reg, _: Target, _: u16) -> Next<Self> {
        Err(ThrownAway)
    }

    fn leave(&mut self) -> Next<Self> {
        self.live = 0;
        Ok(())
    }

    fn check_depth(&mut self, levels: u16) -> Next<Self> {
        if u32::from(levels) <= MAX_CALL_DEPTH { Ok(()) } else { Err(ThrownAway) }
    }

    fn burn(&mut self) -> Next<Self> {
        self.fuel = self.fuel.checked_sub(1).ok_or(ThrownAway)?;
        Ok(())
    }
}

#[inline(always)]
fn lanes(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let at = std::num::NonZero::new(mask)?.trailing_zeros();
        mask &= mask - 1;
        Some(at as usize)
    })
}

/// A turn's frame starts at address 0, so an address names a register.
#[derive(Clone, Copy)]
struct Lane<'a> {
    columns: &'a [[Cell<Word>; LANES]],
    at: usize,
}

impl Words for Lane<'_> {
    #[inline(always)]
    fn get(self, register: Reg) -> Word {
        self.load(Address(register.0.into()))
    }

    #[inline(always)]
    fn set(self, register: Reg, word: Word) {
        self.store(Address(register.0.into()), word);
    }

    #[inline(always)]
    fn load(self, address: Address) -> Word {
        self.columns[address.0 as usize][self.at].get()
    }

    #[inline(always)]
    fn store(self, address: Address, word: Word) {
        self.columns[address.0 as usize][self.at].set(word);
    }
}

#[cfg(test)]
mod tests {
    use crate::oracle::{self, Case, Dice, Engine, File, Language, Source, Trial, Verdict};
    use crate::siml::testing::{InProcess, Siml};
    use crate::siml::vm::layout::Layout;
    use crate::siml::{self, Loader};

    /// Gives the kind that every engine is stuck with, and whether some turn can run abreast.
    fn agreed(
        files: Vec<File>,
        case: Case<siml::testing::Options>,
    ) -> (Option<&'static str>, bool) {
        let model = Loader::default().files(&files).unwrap();
        let code = super::super::compile(&model.program, &Layout::of(&model.program), true);
        let engines = [(siml::Engine::Reference, 1), (siml::Engine::Vm, 1), (siml::Engine::Vm, 2)]
            .map(|(engine, threads)| InProcess { engine, threads });
        let case = Case { source: Source::Memory(files), ..case };
        let engines = engines.each_ref().map(|engine| engine as &dyn Engine<Siml>);
        match oracle::diff(&Trial::new(&case, &model), &engines).unwrap() {
            Verdict::Agreed(stuck) => (stuck, code.unwrap().straight.iter().any(Option::is_some)),
            other => panic!("{other:?}\n{}", case.files()[0].text),
        }
    }

    /// The generator's own populations fill only a few lanes.
    #[test]
    fn generated_programs_agree_with_the_reference_in_crowds() {
        let mut abreast = 0;
        for number in 0..300 {
            let case = Siml.generate(Dice::new(4, number), "crowd");
            let mut files = case.files().to_vec();
            files[0].text = files[0].text.replacen("create 2 of", "create 540 of", 1);
            let crowded = files[0].text != case.files()[0].text;
            abreast += usize::from(agreed(files, case).1 && crowded);
        }
        assert!(abreast >= 20, "{abreast}");
    }

    #[test]
    fn the_objects_after_a_stuck_lane_are_left_as_they_were() {
        for (turn, kind) in [
            ("x = 1 / (id - 70);", "division-by-zero"),
            ("if (id != 70) x = 1;", "unset-variable"),
            ("if (id == 90) x = 1 / (t - t); x = id ... 69;", "empty-range"),
        ] {
            let text = format!(
                "int made = 0; int next() {{ ++made; return made; }}
                 type T {{ int id = next(); float luck = 0.0; watched int x;
                     void iterate(int t) {{ luck = 0.0 ... 1.0; {turn} }} }}
                 create 2000 of T();"
            );
            let files = vec![File { name: "lanes.model".to_owned(), text }];
            let case = Case { source: Source::Memory(Vec::new()), options: Default::default() };
            assert_eq!(agreed(files, case), (Some(kind), true), "{turn}");
        }
    }
}
