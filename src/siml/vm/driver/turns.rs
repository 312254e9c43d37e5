//! One step of a cohort: abreast as far as that goes, and then one by one.

use std::ops::Range;

use super::cohort::{Birth, Cohort};
use super::keys::Keys;
use super::machine::{Entry, Group, Machine, Ran, Run, during};
use crate::siml::check::{Var, Word, encode};
use crate::siml::run::{Activation, Culprit, Draws, Halt, Object, Rule, Stuck, StuckKind, Vectors};
use crate::siml::vm::layout::{MAILBOX, SET, cells};

/// What a cohort's step gave, besides its fields.
#[derive(Default)]
pub struct Turn {
    /// How many objects have finished it.
    pub done: usize,
    pub draws: u64,
    /// What they have added to each sum, by address.
    pub added: Vec<(u32, i64)>,
}

/// What a machine needs to know of a type.
struct Kind {
    keys: Keys,
    /// The watched variables that may be unset, and the addresses of their flags.
    doubtful: Vec<Var>,
    flags: Vec<u32>,
}

/// A machine, ready to give objects their turns.
pub struct Turns<'a, M> {
    run: Run<'a>,
    pub machine: M,
    kinds: Vec<Kind>,
    /// The address of each sum, by bit, and those that the cohort at hand adds to.
    pub addresses: &'a [u32],
    sums: Vec<u32>,
}

impl<'a, M: Machine> Turns<'a, M> {
    pub fn new(run: Run<'a>, addresses: &'a [u32], machine: M) -> Self {
        let Run { program, layout, settings, thresholds } = run;
        let kinds = program.types.iter().zip(program.populations()).map(|(ty, total)| {
            let flagged =
                ty.watched.iter().filter_map(|&var| Some((var, layout.slot(var.id)?.flag?)));
            let (doubtful, flags) = flagged.unzip();
            Kind {
                keys: Keys::new(
                    settings.seed,
                    &program[ty.name],
                    total,
                    Vectors::new(thresholds.vectors),
                ),
                doubtful,
                flags,
            }
        });
        Self { run, machine, kinds: kinds.collect(), addresses, sums: Vec::new() }
    }

    /// Goes up to any object that is stuck. It leaves the sums in memory as they were.
    #[inline]
    pub fn take(&mut self, cohort: &mut Cohort, step: u64, turn: &mut Turn) -> Ran {
        (turn.done, turn.draws) = (0, 0);
        turn.added.clear();
        let sums = cohort.independence(step).unwrap_or(0);
        if sums != 0 {
            self.sums.extend(cohort.sums(step, self.addresses));
            turn.added.extend(self.sums.iter().map(|&address| (address, 0)));
            self.exchange(turn);
            // Even if every object goes to its limit, the cohort's total stays within the reach.
            let objects = cohort.count.next_power_of_two();
            self.machine.limit_sums(self.run.thresholds.reach >> objects.ilog2());
        }
        let ended = match step {
            0 => self.construct(cohort, turn),
            _ => self.activate(cohort, step, None, turn),
        };
        if sums != 0 {
            self.exchange(turn);
            self.sums.clear();
            self.machine.limit_sums(u64::MAX);
        }
        ended
    }

    /// Swaps the sums in memory with those of the turn.
    fn exchange(&mut self, turn: &mut Turn) {
        for (address, sum) in &mut turn.added {
            *sum = std::mem::replace(&mut self.machine.memory()[*address as usize], *sum as Word)
                as i64;
        }
    }

    #[inline(never)]
    fn construct(&mut self, cohort: &mut Cohort, turn: &mut Turn) -> Ran {
        let (Run { program, layout, .. }, ty, count) = (self.run, cohort.first.ty, cohort.count);
        cohort
            .words
            .try_reserve_exact(count * layout.width(ty))
            .map_err(|_| Halt::Exhausted("memory"))?;
        cohort.words.resize(count * layout.width(ty), 0);
        let slots = program[ty].watched.iter().filter_map(|var| layout.slot(var.id));
        cohort.watched.extend(slots.map(|slot| (slot.address - layout.fields) as usize * count));
        let births = std::mem::take(&mut cohort.births);
        births.into_iter().try_for_each(|birth| self.activate(cohort, 0, Some(birth), turn))
    }

    /// The next objects of a cohort: those of a birth, or else all.
    #[inline(always)]
    fn activate(
        &mut self,
        cohort: &mut Cohort,
        step: u64,
        birth: Option<Birth>,
        turn: &mut Turn,
    ) -> Ran {
        let (Run { layout, thresholds, .. }, first, count) = (self.run, cohort.first, cohort.count);
        let entry = birth.map_or(Entry::Iterate(first.ty), |birth| Entry::Create(birth.at));
        let (start, end) = (turn.done, birth.map_or(count, |birth| turn.done + birth.count));
        let table = birth.and_then(|birth| Some((birth, birth.create.table.as_ref()?)));
        while end - turn.done >= thresholds.fewest_abreast
            && cohort.independence(step).is_some()
            && table.is_none()
        {
            let objects = turn.done..end.min(turn.done + thresholds.lanes);
            let Some(draws) = self.abreast(cohort, (entry, step), objects.clone()) else { break };
            (turn.done, turn.draws) = (objects.end, turn.draws + draws);
        }

        let Kind { keys, doubtful, flags } = &mut self.kinds[first.ty.index()];
        let fields = layout.fields as usize..layout.fields as usize + layout.width(first.ty);
        for at in turn.done..end {
            let (memory, object) =
                (self.machine.memory(), Object { index: first.index + at as u64, ..first });
            memory[MAILBOX as usize] = step;
            (0..)
                .zip(&mut memory[fields.clone()])
                .for_each(|(column, word)| *word = cohort.words[column * count + at]);
            if let Some((birth, table)) = table {
                let slots = cells(birth.create).filter_map(|id| layout.slot(id));
                slots
                    .zip(table.row(birth.made + (at - start) as u64))
                    .for_each(|(slot, v)| memory[slot.address as usize] = encode(v));
            }
            let mut draws = Draws::of(keys.of(step, object.index));
            let (ended, memory) = (self.machine.run(entry, &mut draws), self.machine.memory());
            (0..)
                .zip(&memory[fields.clone()])
                .for_each(|(column, word)| cohort.words[column * count + at] = *word);
            turn.draws += draws.taken();
            let unset = flags.iter().position(|&flag| step > 0 && memory[flag as usize] != SET);
            let ended = ended
                .and_then(|()| unset.map_or(Ok(()), |at| Err(unwatchable(doubtful[at], self.run))));
            ended.map_err(|halt| during(Activation::of(object, step), halt))?;
            turn.done += 1;
        }
        Ok(())
    }

    #[inline(never)]
    fn abreast(
        &mut self,
        cohort: &mut Cohort,
        (entry, step): (Entry, u64),
        objects: Range<usize>,
    ) -> Option<u64> {
        let (Kind { keys, flags, .. }, first) =
            (&mut self.kinds[cohort.first.ty.index()], cohort.first.index + objects.start as u64);
        self.machine.abreast(Group {
            entry,
            step,
            columns: cohort.words.chunks_exact_mut(cohort.count),
            objects,
            keys: &mut |own| keys.fill(step, first, own),
            sums: &self.sums,
            flags: if step > 0 { flags } else { &[] },
        })
    }
}

#[cold]
fn unwatchable(var: Var, run: Run) -> Box<Halt> {
    let stuck = Stuck::new(StuckKind::UnsetVariable, Rule::Watch, Culprit::Variable(var));
    Box::new(Halt::Stuck(Stuck { span: Some(run.program[var.id].span), ..stuck }))
}
