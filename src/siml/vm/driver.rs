//! Takes a machine through a run: the top level, each construction, and each iteration.

use std::ops::Range;

use super::layout::{Layout, MAILBOX, Slot, Word, decode};
use crate::siml::draws::{Draws, Keys};
use crate::siml::engine::{Activation, Halt, Object, Outcome, Rows, Settings, Sink};
use crate::siml::program::{Program, TypeId, Var};
use crate::siml::rules::Rule;
use crate::siml::stuck::{Culprit, Stuck, StuckKind};
use crate::siml::values::{Type, Val};

pub type Ran<T = ()> = Result<T, Box<Halt>>;

/// The rows of this many objects go to the sink together.
const BATCH: usize = 1024;

/// The code that an activation starts at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    TopLevel,
    /// By position in the creation list.
    Create(usize),
    Iterate(TypeId),
}

pub trait Machine {
    fn memory(&mut self) -> &mut [Word];

    /// Runs one activation.
    fn run(&mut self, entry: Entry, draws: &mut Draws) -> Ran;
}

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    pub settings: &'a Settings,
}

/// The objects of one type, field after field and object after object.
struct Population {
    words: Vec<Word>,
    count: u64,
    keys: Keys,
    watched: Vec<(Var, Slot, Type)>,
}

struct Driver<'a, M> {
    run: Run<'a>,
    machine: M,
    draws: u64,
}

impl Run<'_> {
    pub fn on(self, machine: impl Machine, sink: &mut Sink) -> Outcome {
        let program = self.program;
        let population = |ty: &crate::siml::program::TypeDef| Population {
            words: Vec::new(),
            count: 0,
            keys: Keys::new(self.settings.seed, &program[ty.name]),
            watched: ty
                .watched
                .iter()
                .filter_map(|&var| Some((var, self.layout.slot(var.id)?, program[var.id].ty)))
                .collect(),
        };
        let mut populations: Vec<_> = program.types.iter().map(population).collect();
        let mut driver = Driver { run: self, machine, draws: 0 };
        let mut outcome = Outcome::default();
        outcome.halt = driver.simulate(&mut populations, &mut outcome.value, sink).err();

        outcome.draws = driver.draws;
        outcome.globals = self.values(&program.globals, driver.machine.memory(), 0).collect();
        for (id, population) in
            (0..).map(TypeId).zip(&populations).filter(|_| self.settings.keep_fields)
        {
            let width = self.layout.width(id);
            let object = |index| &population.words[index * width..][..width];
            let objects = (0..population.count as usize).map(object);
            let fields = objects
                .flat_map(|words| self.values(&program[id].fields, words, self.layout.fields));
            outcome.fields.push(fields.collect());
        }
        outcome
    }

    fn values(
        self,
        variables: &[Var],
        words: &[Word],
        first: u32,
    ) -> impl Iterator<Item = Option<Val>> {
        let value = move |var: &Var| {
            Some(decode(self.layout.slot(var.id)?.read(words, first)?, self.program[var.id].ty))
        };
        variables.iter().map(value)
    }
}

impl<M: Machine> Driver<'_, M> {
    fn simulate(
        &mut self,
        populations: &mut [Population],
        value: &mut Option<Val>,
        sink: &mut Sink,
    ) -> Ran {
        let Run { program, settings, .. } = self.run;
        let draws = Keys::new(settings.seed, "").draws(0, 0);
        self.activate(Entry::TopLevel, draws).map_err(|halt| during(Activation::TopLevel, halt))?;
        *value =
            program.query.as_ref().map(|e| decode(self.machine.memory()[MAILBOX as usize], e.ty));

        // Neighbours of one type are merged, so that many small `create`s run as one large.
        let mut groups: Vec<(TypeId, Range<u64>)> = Vec::new();
        for (at, create) in program.creates().enumerate().filter(|(_, create)| create.count > 0) {
            let population = &mut populations[create.ty.index()];
            let first = population.count;
            self.construct(at, create.ty, create.count, population)?;
            match groups.last_mut() {
                Some((ty, indexes)) if *ty == create.ty => indexes.end = population.count,
                _ => groups.push((create.ty, first..population.count)),
            }
        }

        let mut values = Vec::new();
        for iteration in 1..=if groups.is_empty() { 0 } else { settings.iterations } {
            for (ty, indexes) in &groups {
                for index in indexes.clone().step_by(BATCH) {
                    let (first, population) =
                        (Object { ty: *ty, index }, &mut populations[ty.index()]);
                    let wanted = BATCH.min((indexes.end - index) as usize);
                    let (count, ended) =
                        self.iterate(first, wanted, iteration, population, &mut values);
                    if count > 0
                        && sink(Rows { iteration, first, count, values: &values }).is_break()
                    {
                        return Err(Box::new(Halt::Stopped));
                    }
                    ended?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn activate(&mut self, entry: Entry, mut draws: Draws) -> Ran {
        let ended = self.machine.run(entry, &mut draws);
        self.draws += draws.taken();
        ended
    }

    fn construct(&mut self, at: usize, ty: TypeId, count: u64, population: &mut Population) -> Ran {
        let (fields, width) = (self.run.layout.fields as usize, self.run.layout.width(ty));
        population
            .words
            .try_reserve(count as usize * width)
            .map_err(|_| Halt::Exhausted("memory"))?;
        for index in population.count..population.count + count {
            let activation = Activation::Construction(Object { ty, index });
            self.activate(Entry::Create(at), population.keys.draws(0, index))
                .map_err(|halt| during(activation, halt))?;
            population.words.extend_from_slice(&self.machine.memory()[fields..][..width]);
            population.count += 1;
        }
        Ok(())
    }

    /// Runs `count` objects from `first`, and tells how many of them put a row in `values`.
    fn iterate(
        &mut self,
        first: Object,
        count: usize,
        iteration: u64,
        population: &mut Population,
        values: &mut Vec<Val>,
    ) -> (usize, Ran) {
        let (fields, width) = (self.run.layout.fields, self.run.layout.width(first.ty));
        values.clear();
        for (done, index) in (first.index..).take(count).enumerate() {
            let words = &mut population.words[index as usize * width..][..width];
            let memory = self.machine.memory();
            memory[MAILBOX as usize] = iteration;
            memory[fields as usize..][..width].copy_from_slice(words);
            let ended =
                self.activate(Entry::Iterate(first.ty), population.keys.draws(iteration, index));
            words.copy_from_slice(&self.machine.memory()[fields as usize..][..width]);
            let watch = |&(var, slot, ty): &(Var, Slot, Type)| {
                let word = slot.read(words, fields).ok_or_else(|| self.unset_watched(var))?;
                values.push(decode(word, ty));
                Ok(())
            };
            if let Err(halt) = ended.and_then(|()| population.watched.iter().try_for_each(watch)) {
                values.truncate(done * population.watched.len());
                return (
                    done,
                    Err(during(Activation::Iteration(Object { index, ..first }, iteration), halt)),
                );
            }
        }
        (count, Ok(()))
    }

    #[cold]
    fn unset_watched(&self, var: Var) -> Box<Halt> {
        let stuck = Stuck::new(StuckKind::UnsetVariable, Rule::Watch, Culprit::Variable(var));
        Box::new(Halt::Stuck(Stuck { span: Some(self.run.program[var.id].span), ..stuck }))
    }
}

#[cold]
fn during(activation: Activation, mut halt: Box<Halt>) -> Box<Halt> {
    if let Halt::Stuck(stuck) = &mut *halt {
        stuck.activation = activation;
    }
    halt
}
