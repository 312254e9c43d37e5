//! Neighbouring objects of one type, which are stored together and take their turns together.

use super::{Entry, Group, LANES, Machine, Ran, Run, during};
use crate::siml::draws::{Draws, Keys};
use crate::siml::engine::{Activation, Halt, Object, Rows, Sink};
use crate::siml::program::{TypeId, Var};
use crate::siml::rules::Rule;
use crate::siml::stuck::{Culprit, Stuck, StuckKind};
use crate::siml::values::{Type, Val};
use crate::siml::vm::layout::{MAILBOX, SET, Slot, Word, decode};

/// Fewer objects are quicker one by one.
const FEWEST_ABREAST: usize = 3;

#[derive(Clone)]
pub struct Cohort {
    pub first: Object,
    pub count: usize,
    /// Field after field, and object after object.
    pub words: Vec<Word>,
}

impl Cohort {
    /// Several for each thread, so that all finish together, and few enough words for a cache.
    pub fn size(population: u64, width: usize, threads: usize) -> usize {
        let share = population as usize / (8 * threads.max(1));
        let least = if threads > 1 { 1 } else { 4 };
        share.min((32 << 10) / width.max(4)).max(least)
    }
}

/// How a cohort's turn went.
pub struct Turn {
    rows: usize,
    draws: u64,
    ended: Ran,
}

impl Turn {
    pub fn has_halted(&self) -> bool {
        self.ended.is_err()
    }

    pub fn deliver(
        self,
        cohort: &Cohort,
        iteration: u64,
        values: &[Val],
        draws: &mut u64,
        sink: &mut Sink,
    ) -> Ran {
        *draws += self.draws;
        if self.rows > 0
            && sink(Rows { iteration, first: cohort.first, count: self.rows, values }).is_break()
        {
            return Err(Box::new(Halt::Stopped));
        }
        self.ended
    }
}

/// What a machine needs to know of a type.
struct Kind {
    keys: Keys,
    watched: Vec<(Var, Slot, Type)>,
}

/// A machine, ready to give objects their turns.
pub struct Turns<'a, M> {
    run: Run<'a>,
    pub machine: M,
    kinds: Vec<Kind>,
}

impl<'a, M: Machine> Turns<'a, M> {
    pub fn new(run: Run<'a>, machine: M) -> Self {
        let Run { program, layout, settings } = run;
        let watch = |&var: &Var| Some((var, layout.slot(var.id)?, program[var.id].ty));
        let kinds = program.types.iter().map(|ty| Kind {
            keys: Keys::new(settings.seed, &program[ty.name]),
            watched: ty.watched.iter().filter_map(watch).collect(),
        });
        Self { run, machine, kinds: kinds.collect() }
    }

    pub fn keys(&mut self, ty: TypeId) -> &mut Keys {
        &mut self.kinds[ty.index()].keys
    }

    /// Runs `iterate` for each object, up to any that is stuck, and puts their rows in `values`.
    pub fn take(&mut self, cohort: &mut Cohort, iteration: u64, values: &mut Vec<Val>) -> Turn {
        let mut turn = Turn { rows: 0, draws: 0, ended: Ok(()) };
        values.clear();
        if self.machine.runs_abreast(cohort.first.ty) {
            while cohort.count - turn.rows >= FEWEST_ABREAST
                && self.abreast(cohort, iteration, values, &mut turn).is_some()
            {}
        }
        self.one_by_one(cohort, iteration, values, &mut turn);
        turn
    }

    /// The next group's turns. If it gives `None`, nothing has changed.
    #[inline(never)]
    fn abreast(
        &mut self,
        cohort: &mut Cohort,
        iteration: u64,
        values: &mut Vec<Val>,
        turn: &mut Turn,
    ) -> Option<()> {
        let (ty, fields) = (cohort.first.ty, self.run.layout.fields);
        let (width, Kind { keys, watched }) =
            (self.run.layout.width(ty), &mut self.kinds[ty.index()]);
        let count = LANES.min(cohort.count - turn.rows);
        let words = &mut cohort.words[turn.rows * width..][..count * width];
        let draws = &mut [Draws::default(); LANES][..count];
        keys.fill(iteration, cohort.first.index + turn.rows as u64, draws);

        let columns = self.machine.abreast(Group { ty, iteration, words, draws })?;
        let column = |address: u32| &columns[(address - fields) as usize][..count];
        let mut flags = watched.iter().filter_map(|(_, slot, _)| slot.flag).flat_map(column);
        flags.all(|&flag| flag == SET).then_some(())?;

        for (at, column) in columns.iter().enumerate() {
            words.chunks_exact_mut(width).zip(column).for_each(|(to, &word)| to[at] = word);
        }
        values.resize((turn.rows + count) * watched.len(), Val::Int(0));
        for (at, &(_, slot, ty)) in watched.iter().enumerate() {
            let rows = values[turn.rows * watched.len()..].chunks_exact_mut(watched.len());
            rows.zip(column(slot.address)).for_each(|(row, &word)| row[at] = decode(word, ty));
        }
        turn.rows += count;
        turn.draws += draws.iter().map(|draws| draws.taken()).sum::<u64>();
        Some(())
    }

    /// The turns that are left.
    #[inline(never)]
    fn one_by_one(
        &mut self,
        cohort: &mut Cohort,
        iteration: u64,
        values: &mut Vec<Val>,
        turn: &mut Turn,
    ) {
        let (ty, fields) = (cohort.first.ty, self.run.layout.fields);
        let (width, Kind { keys, watched }) =
            (self.run.layout.width(ty), &mut self.kinds[ty.index()]);
        for index in (cohort.first.index..).take(cohort.count).skip(turn.rows) {
            let (words, memory) =
                (&mut cohort.words[turn.rows * width..][..width], self.machine.memory());
            memory[MAILBOX as usize] = iteration;
            copy(&mut memory[fields as usize..][..width], words);
            let mut draws = keys.draws(iteration, index);
            let ended = self.machine.run(Entry::Iterate(ty), &mut draws);
            turn.draws += draws.taken();
            copy(words, &self.machine.memory()[fields as usize..][..width]);
            let watch = |&(var, slot, ty): &(Var, Slot, Type)| {
                values.push(decode(
                    slot.read(words, fields).ok_or_else(|| unset(var, self.run))?,
                    ty,
                ));
                Ok(())
            };
            if let Err(halt) = ended.and_then(|()| watched.iter().try_for_each(watch)) {
                values.truncate(turn.rows * watched.len());
                turn.ended =
                    Err(during(Activation::Iteration(Object { ty, index }, iteration), halt));
                break;
            }
            turn.rows += 1;
        }
    }
}

/// Word by word. An object has few, and a wide read of words just written would stall.
#[inline(always)]
fn copy(to: &mut [Word], from: &[Word]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = std::hint::black_box(*from);
    }
}

#[cold]
fn unset(var: Var, run: Run) -> Box<Halt> {
    let stuck = Stuck::new(StuckKind::UnsetVariable, Rule::Watch, Culprit::Variable(var));
    Box::new(Halt::Stuck(Stuck { span: Some(run.program[var.id].span), ..stuck }))
}
