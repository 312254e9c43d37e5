//! Runs one step of a chunk: in lanes as far as possible, and then one object at a time.

use std::ops::Range;

use super::chunk::{Chunk, Creation};
use super::keys::Keys;
use super::machine::{Entry, LaneGroup, Machine, MachineResult, RunInputs, with_activation};
use crate::siml::check::{Var, Word, encode};
use crate::siml::run::{Activation, Culprit, Draws, Halt, Object, Rule, Stuck, StuckKind, Vectors};
use crate::siml::vm::layout::{IO_WORD, SET, table_row_variables};

/// What one step of a chunk produced, besides the changes to its fields.
#[derive(Default)]
pub struct StepOutput {
    /// How many objects finished the step.
    pub done: usize,
    /// How many random draws the objects took.
    pub draws: u64,
    /// The address of each sum, with the amount that the objects added to it.
    pub added: Vec<(u32, i64)>,
}

/// What the runner keeps for each type of object.
struct TypeState {
    keys: Keys,
    /// The watched variables that may be unset.
    maybe_unset: Vec<Var>,
    /// The address of the flag of each variable in `maybe_unset`.
    flags: Vec<u32>,
}

/// A machine, with everything else that one thread needs to run chunks.
pub struct ChunkRunner<'a, M> {
    run: RunInputs<'a>,
    pub machine: M,
    /// The state for each type, indexed by `TypeId`.
    types: Vec<TypeState>,
    /// The address of every sum, in the order of their bits.
    pub addresses: &'a [u32],
    /// The addresses of the sums that the current chunk adds to.
    sums: Vec<u32>,
}

impl<'a, M: Machine> ChunkRunner<'a, M> {
    pub fn new(run: RunInputs<'a>, addresses: &'a [u32], machine: M) -> Self {
        let RunInputs { program, layout, settings, thresholds } = run;
        let types = program.types.iter().zip(program.population_by_type()).map(|(ty, total)| {
            let flagged =
                ty.watched.iter().filter_map(|&var| Some((var, layout.slot(var.id)?.flag?)));
            let (maybe_unset, flags) = flagged.unzip();
            TypeState {
                keys: Keys::new(
                    settings.seed,
                    &program[ty.name],
                    total,
                    Vectors::new(thresholds.vectors),
                ),
                maybe_unset,
                flags,
            }
        });
        Self { run, machine, types: types.collect(), addresses, sums: Vec::new() }
    }

    /// Runs one step of a chunk, stopping at the first object that is stuck. The sums in memory are
    /// left as they were, and the chunk's parts of them are put in `output`.
    #[inline]
    pub fn run_step(
        &mut self,
        chunk: &mut Chunk,
        step: u64,
        output: &mut StepOutput,
    ) -> MachineResult {
        output.done = 0;
        output.draws = 0;
        output.added.clear();
        let sums = chunk.independence(step).unwrap_or(0);
        if sums != 0 {
            self.sums.extend(chunk.sums(step, self.addresses));
            output.added.extend(self.sums.iter().map(|&address| (address, 0)));
            self.swap_sums(output);
            // Even if every object goes to its limit, the chunk's total stays within the bound.
            let objects = chunk.count.next_power_of_two();
            self.machine.limit_sums(self.run.thresholds.sum_bound >> objects.ilog2());
        }
        let result = match step {
            0 => self.construct(chunk, output),
            _ => self.activate(chunk, step, None, output),
        };
        if sums != 0 {
            self.swap_sums(output);
            self.sums.clear();
            self.machine.limit_sums(u64::MAX);
        }
        result
    }

    /// Swaps the sums in memory with those in `output`.
    fn swap_sums(&mut self, output: &mut StepOutput) {
        for (address, sum) in &mut output.added {
            let word = &mut self.machine.memory()[*address as usize];
            *sum = std::mem::replace(word, *sum as Word) as i64;
        }
    }

    /// Allocates the chunk's columns and constructs its objects.
    #[inline(never)]
    fn construct(&mut self, chunk: &mut Chunk, output: &mut StepOutput) -> MachineResult {
        let RunInputs { program, layout, .. } = self.run;
        let ty = chunk.first.ty;
        let count = chunk.count;
        chunk
            .words
            .try_reserve_exact(count * layout.width(ty))
            .map_err(|_| Halt::Exhausted("memory"))?;
        chunk.words.resize(count * layout.width(ty), 0);
        let slots = program[ty].watched.iter().filter_map(|var| layout.slot(var.id));
        chunk.watched.extend(slots.map(|slot| (slot.address - layout.fields) as usize * count));
        for creation in std::mem::take(&mut chunk.creations) {
            self.activate(chunk, 0, Some(creation), output)?;
        }
        Ok(())
    }

    /// Constructs the objects of `creation` or, if that is `None`, gives every object its turn.
    #[inline(always)]
    fn activate(
        &mut self,
        chunk: &mut Chunk,
        step: u64,
        creation: Option<Creation>,
        output: &mut StepOutput,
    ) -> MachineResult {
        let RunInputs { layout, thresholds, .. } = self.run;
        let Chunk { first, count, .. } = *chunk;
        let entry = creation
            .map_or(Entry::Iterate(first.ty), |creation| Entry::Create(creation.create_index));
        let start = output.done;
        let end = creation.map_or(count, |creation| start + creation.count);
        let table = creation.and_then(|creation| Some((creation, creation.create.table.as_ref()?)));
        while end - output.done >= thresholds.min_lanes
            && chunk.independence(step).is_some()
            && table.is_none()
        {
            let objects = output.done..end.min(output.done + thresholds.lanes);
            let Some(draws) = self.run_in_lanes(chunk, entry, step, objects.clone()) else { break };
            output.done = objects.end;
            output.draws += draws;
        }

        // Each remaining object is copied into the machine's memory, run, and copied back.
        let TypeState { keys, maybe_unset, flags } = &mut self.types[first.ty.index()];
        let fields = layout.fields as usize..layout.fields as usize + layout.width(first.ty);
        for position in output.done..end {
            let memory = self.machine.memory();
            let object = Object { index: first.index + position as u64, ..first };
            memory[IO_WORD as usize] = step;
            for (column, word) in memory[fields.clone()].iter_mut().enumerate() {
                *word = chunk.words[column * count + position];
            }
            if let Some((creation, table)) = table {
                let slots = table_row_variables(creation.create).filter_map(|id| layout.slot(id));
                let row = table.row(creation.offset + (position - start) as u64);
                for (slot, value) in slots.zip(row) {
                    memory[slot.address as usize] = encode(value);
                }
            }
            let mut draws = Draws::from_key(keys.of(step, object.index));
            let mut result = self.machine.run(entry, &mut draws);
            let memory = self.machine.memory();
            for (column, word) in memory[fields.clone()].iter().enumerate() {
                chunk.words[column * count + position] = *word;
            }
            output.draws += draws.taken();
            if result.is_ok()
                && step > 0
                && let Some(unset) = flags.iter().position(|&flag| memory[flag as usize] != SET)
            {
                result = Err(unset_watch_error(maybe_unset[unset], self.run));
            }
            result.map_err(|halt| with_activation(Activation::of(object, step), halt))?;
            output.done += 1;
        }
        Ok(())
    }

    /// Runs some of a chunk's objects in lanes. The result is that of `Machine::run_in_lanes`.
    #[inline(never)]
    fn run_in_lanes(
        &mut self,
        chunk: &mut Chunk,
        entry: Entry,
        step: u64,
        objects: Range<usize>,
    ) -> Option<u64> {
        let TypeState { keys, flags, .. } = &mut self.types[chunk.first.ty.index()];
        let first = chunk.first.index + objects.start as u64;
        self.machine.run_in_lanes(LaneGroup {
            entry,
            step,
            columns: chunk.words.chunks_exact_mut(chunk.count),
            objects,
            keys: &mut |buffer| keys.fill(step, first, buffer),
            sums: &self.sums,
            flags: if step > 0 { flags } else { &[] },
        })
    }
}

/// Builds the error for a watched variable that has no value at the end of a turn.
#[cold]
fn unset_watch_error(var: Var, run: RunInputs) -> Box<Halt> {
    let stuck = Stuck::new(StuckKind::UnsetVariable, Rule::Watch, Culprit::Variable(var));
    Box::new(Halt::Stuck(Stuck { span: Some(run.program[var.id].span), ..stuck }))
}
