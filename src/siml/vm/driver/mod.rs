//! Takes a machine through a run: the top level, each construction, and each iteration.

mod cohort;
mod crew;

use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

use self::cohort::{Cohort, Turns};
use self::crew::Crew;
use super::analysis::Analysis;
use super::layout::{Layout, MAILBOX, Word, decode};
use crate::siml::draws::{Draws, Keys};
use crate::siml::engine::{Activation, Halt, Object, Outcome, Settings, Sink};
use crate::siml::program::{Program, TypeId, Var};
use crate::siml::values::Val;

pub type Ran<T = ()> = Result<T, Box<Halt>>;

/// Handing a cohort to a thread costs about this much, so less work is done on the spot.
const HANDOVER: Duration = Duration::from_micros(20);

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

    fn runs_abreast(&self, _: TypeId) -> bool {
        false
    }

    /// The fields that a group would have after its turns, or `None` if it must take them one by one.
    fn abreast(&mut self, _: Group) -> Option<&[Column]> {
        None
    }
}

pub const LANES: usize = 64;

/// One word of each object of a group.
pub type Column = [Word; LANES];

/// From one to `LANES` neighbours, about to take their turns.
pub struct Group<'a> {
    pub ty: TypeId,
    pub iteration: u64,
    /// Field after field, and object after object.
    pub words: &'a [Word],
    /// One for each object.
    pub draws: &'a mut [Draws],
}

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub program: &'a Program,
    pub layout: &'a Layout,
    pub settings: &'a Settings,
}

/// Neighbouring cohorts that all may, or all may not, run at the same time.
struct Stretch {
    cohorts: std::ops::Range<usize>,
    independent: bool,
    /// Whether the last iteration was enough work to share. It changes no result.
    heavy: bool,
}

struct Driver<'a, M> {
    run: Run<'a>,
    turns: Turns<'a, M>,
    /// In order of creation.
    cohorts: Vec<Cohort>,
    outcome: Outcome,
}

impl<'a> Run<'a> {
    /// On this thread alone.
    pub fn on<M: Machine>(self, machine: M, sink: &mut Sink) -> Outcome {
        self.drive(machine, None, sink)
    }

    /// With threads too, where objects write no global. Each thread gets a `spare` machine, which
    /// must give up once `abandon` is set.
    pub fn shared<M: Machine, S: Machine>(
        self,
        machine: M,
        spare: impl Fn() -> S + Sync,
        abandon: &AtomicBool,
        sink: &mut Sink,
    ) -> Outcome {
        if self.settings.threads <= 1 {
            return self.on(machine, sink);
        }
        thread::scope(|scope| {
            self.drive(machine, Some(Crew::hire(scope, self, &spare, abandon)), sink)
        })
    }

    fn drive(self, machine: impl Machine, crew: Option<Crew>, sink: &mut Sink) -> Outcome {
        let turns = Turns::new(self, machine);
        let mut driver =
            Driver { run: self, turns, cohorts: Vec::new(), outcome: Outcome::default() };
        let halt = driver.construct().and_then(|()| driver.iterate(crew, sink)).err();
        let globals =
            self.values(&self.program.globals, driver.turns.machine.memory(), 0).collect();
        let mut fields = Vec::new();
        if self.settings.keep_fields {
            fields.resize(self.program.types.len(), Vec::new());
            for cohort in &driver.cohorts {
                let ty = cohort.first.ty;
                let objects = cohort.words.chunks(self.layout.width(ty).max(1));
                fields[ty.index()].extend(objects.flat_map(|words| {
                    self.values(&self.program[ty].fields, words, self.layout.fields)
                }));
            }
        }
        Outcome { halt, globals, fields, ..driver.outcome }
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
    fn activate(&mut self, entry: Entry, activation: Activation, mut draws: Draws) -> Ran {
        let ended = self.turns.machine.run(entry, &mut draws);
        self.outcome.draws += draws.taken();
        ended.map_err(|halt| during(activation, halt))
    }

    /// The top level, and the creation list.
    fn construct(&mut self) -> Ran {
        let Run { program, layout, settings } = self.run;
        self.activate(
            Entry::TopLevel,
            Activation::TopLevel,
            Keys::new(settings.seed, "").draws(0, 0),
        )?;
        self.outcome.value = program
            .query
            .as_ref()
            .map(|e| decode(self.turns.machine.memory()[MAILBOX as usize], e.ty));

        let mut totals = vec![0; program.types.len()];
        program.creates().for_each(|create| totals[create.ty.index()] += create.count);
        let mut made = vec![0; program.types.len()];
        for (at, create) in program.creates().enumerate() {
            let (ty, width) = (create.ty, layout.width(create.ty));
            let size = Cohort::size(totals[ty.index()], width, settings.threads);
            for left in (1..=create.count).rev() {
                let object = Object { ty, index: made[ty.index()] };
                let draws = self.turns.keys(ty).draws(0, object.index);
                self.activate(Entry::Create(at), Activation::Construction(object), draws)?;
                made[ty.index()] += 1;
                if self.cohorts.last().is_none_or(|last| last.first.ty != ty || last.count == size)
                {
                    self.cohorts.push(Cohort { first: object, count: 0, words: Vec::new() });
                }
                let last = self.cohorts.len() - 1;
                let cohort = &mut self.cohorts[last];
                let room =
                    cohort.words.try_reserve((size - cohort.count).min(left as usize) * width);
                room.map_err(|_| Halt::Exhausted("memory"))?;
                cohort.words.extend_from_slice(
                    &self.turns.machine.memory()[layout.fields as usize..][..width],
                );
                cohort.count += 1;
            }
        }
        Ok(())
    }

    fn stretches(&self, threaded: bool) -> Vec<Stretch> {
        let Run { program, layout, .. } = self.run;
        let analysis = threaded.then(|| Analysis::of(program, layout));
        let independent = |cohort: &Cohort| {
            analysis.as_ref().is_some_and(|a| !a.writes_global(program[cohort.first.ty].iterate))
        };
        let stretch = |end: &mut usize, cohorts: &[Cohort]| {
            *end += cohorts.len();
            let independent = cohorts.len() > 1 && independent(&cohorts[0]);
            Some(Stretch { cohorts: *end - cohorts.len()..*end, independent, heavy: true })
        };
        self.cohorts.chunk_by(|a, b| independent(a) == independent(b)).scan(0, stretch).collect()
    }

    fn iterate(&mut self, mut crew: Option<Crew>, sink: &mut Sink) -> Ran {
        let (mut stretches, settings) = (self.stretches(crew.is_some()), self.run.settings);
        let mut values = Vec::new();
        for iteration in 1..=if stretches.is_empty() { 0 } else { settings.iterations } {
            for stretch in &mut stretches {
                let (cohorts, draws) =
                    (&mut self.cohorts[stretch.cohorts.clone()], &mut self.outcome.draws);
                let work = match crew.as_mut().filter(|_| stretch.independent && stretch.heavy) {
                    Some(crew) => {
                        let globals =
                            &self.turns.machine.memory()[..self.run.layout.fields as usize];
                        crew.take_turns(cohorts, iteration, globals, draws, sink)?
                    }
                    None => {
                        let start = stretch.independent.then(Instant::now);
                        for cohort in cohorts.iter_mut() {
                            self.turns
                                .take(cohort, iteration, &mut values)
                                .deliver(cohort, iteration, &values, draws, sink)?;
                        }
                        start.map_or(Duration::ZERO, |start| start.elapsed())
                    }
                };
                // The oracle's programs are all light, and it must see the threads at work.
                stretch.heavy = settings.keep_fields || work > HANDOVER * cohorts.len() as u32;
            }
        }
        Ok(())
    }
}

#[cold]
fn during(activation: Activation, mut halt: Box<Halt>) -> Box<Halt> {
    if let Halt::Stuck(stuck) = &mut *halt {
        stuck.activation = activation;
    }
    halt
}
