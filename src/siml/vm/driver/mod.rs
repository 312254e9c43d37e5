//! Takes a machine through a run: the top level, each construction, and each iteration.

mod cohort;
mod crew;
mod keys;
mod machine;
mod turns;

pub use machine::{Entry, Group, KeySource, Machine, Ran, Run};

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

use self::cohort::Cohort;
use self::crew::Crew;
use self::keys::Keys;
use self::machine::during;
use self::turns::{Turn, Turns};
use super::analysis::Analysis;
use super::layout::MAILBOX;
use super::thresholds::Thresholds;
use crate::siml::check::{Val, Var, Word, decode};
use crate::siml::run::{Activation, Draws, Halt, Outcome, Rows, Sink, StuckKind, Vectors};

/// Neighbouring cohorts that may all run at the same time, or else must take turns.
struct Stretch {
    cohorts: Range<usize>,
    is_shared: bool,
    /// The addresses of the sums that they add to.
    sums: Vec<u32>,
    /// Whether the last step was enough work to share. It changes no result.
    is_heavy: bool,
}

struct Driver<'a, 'r, M> {
    run: Run<'a>,
    turns: Turns<'r, M>,
    /// In order of creation.
    cohorts: Vec<Cohort<'a>>,
    /// How many objects have been constructed.
    born: usize,
    outcome: Outcome,
}

impl<'a> Run<'a> {
    /// On this thread alone.
    pub fn on<M: Machine>(self, machine: M, sink: &mut Sink) -> Outcome {
        let (cohorts, sums) = self.plan(M::SUMS);
        self.drive(Turns::new(self, &sums, machine), cohorts, None, sink)
    }

    /// With threads too, where objects are independent. Each thread gets a `spare` machine, which
    /// must give up once `abandon` is set.
    pub fn shared<M: Machine, S: Machine>(
        self,
        machine: M,
        spare: impl Fn() -> S + Sync,
        abandon: &AtomicBool,
        sink: &mut Sink,
    ) -> Outcome {
        let (cohorts, sums) = self.plan(M::SUMS);
        let spare = || Turns::new(self, &sums, spare());
        // Threads are started only for a run that has work for them.
        let has_work = [0, 1]
            .iter()
            .any(|&step| stretches(&cohorts, step, &sums).iter().any(|stretch| stretch.is_shared));
        let threads = if has_work { self.settings.threads.min(cohorts.len()) } else { 1 };
        thread::scope(|scope| {
            let crew = (threads > 1)
                .then(|| Crew::hire(scope, (threads, self.thresholds.window), &spare, abandon));
            self.drive(Turns::new(self, &sums, machine), cohorts, crew, sink)
        })
    }

    /// The cohorts, and the address of each sum.
    fn plan(self, has_sums: bool) -> (Vec<Cohort<'a>>, Vec<u32>) {
        let thresholds = Thresholds {
            sums: if has_sums { self.thresholds.sums } else { 0 },
            ..*self.thresholds
        };
        let mut analysis = Analysis::of(self.program, self.layout, &thresholds);
        let sums =
            analysis.sums().iter().filter_map(|&id| Some(self.layout.slot(id)?.address)).collect();
        (Cohort::all(self, &mut analysis), sums)
    }

    fn drive<'c>(
        self,
        turns: Turns<impl Machine>,
        cohorts: Vec<Cohort<'a>>,
        crew: Option<Crew<'c, 'a>>,
        sink: &mut Sink,
    ) -> Outcome
    where
        'a: 'c,
    {
        let mut driver = Driver { run: self, turns, cohorts, born: 0, outcome: Outcome::default() };
        let halt = driver.top_level().and_then(|()| driver.steps(crew, sink)).err();
        let memory = driver.turns.machine.memory();
        let globals =
            self.values(&self.program.globals, |address| memory[address as usize]).collect();
        let mut fields = Vec::new();
        if self.settings.keep_fields && (halt.is_none() || self.settings.threads == 1) {
            fields.resize(self.program.types.len(), Vec::new());
            let objects = driver
                .cohorts
                .iter()
                .flat_map(|cohort| (0..cohort.count).map(move |at| (cohort, at)));
            for (Cohort { first, count, words, .. }, at) in objects.take(driver.born) {
                let word = |address| words[(address - self.layout.fields) as usize * count + at];
                fields[first.ty.index()].extend(self.values(&self.program[first.ty].fields, word));
            }
        }
        Outcome { halt, globals, fields, ..driver.outcome }
    }

    fn values(
        self,
        variables: &[Var],
        load: impl Fn(u32) -> Word,
    ) -> impl Iterator<Item = Option<Val>> {
        variables.iter().map(move |var| {
            Some(decode(self.layout.slot(var.id)?.read(&load)?, self.program[var.id].ty))
        })
    }
}

/// Cohorts that add to the same sums read none of them, so they are independent of each other too.
/// `addresses` has that of each sum, by bit.
fn stretches(cohorts: &[Cohort], step: u64, addresses: &[u32]) -> Vec<Stretch> {
    let stretch = |end: &mut usize, cohorts: &[Cohort]| {
        *end += cohorts.len();
        let is_shared = cohorts.len() > 1 && cohorts[0].independence(step).is_some();
        let sums = cohorts[0].sums(step, addresses).collect();
        Some(Stretch { cohorts: *end - cohorts.len()..*end, is_shared, sums, is_heavy: true })
    };
    cohorts.chunk_by(|a, b| a.independence(step) == b.independence(step)).scan(0, stretch).collect()
}

impl<'a, M: Machine> Driver<'a, '_, M> {
    fn top_level(&mut self) -> Ran {
        let (Run { program, settings, thresholds, .. }, machine) =
            (self.run, &mut self.turns.machine);
        let mut draws =
            Draws::of(Keys::new(settings.seed, "", 1, Vectors::new(thresholds.vectors)).of(0, 0));
        let ended = machine.run(Entry::TopLevel, &mut draws);
        self.outcome.draws = draws.taken();
        ended.map_err(|halt| during(Activation::TopLevel, halt))?;
        self.outcome.value =
            program.query.as_ref().map(|e| decode(machine.memory()[MAILBOX as usize], e.ty));
        Ok(())
    }

    /// The constructions are step 0.
    fn steps<'c>(&mut self, mut crew: Option<Crew<'c, 'a>>, sink: &mut Sink) -> Ran
    where
        'a: 'c,
    {
        let Run { layout, settings, thresholds, .. } = self.run;
        let mut both = [0, 1].map(|step| stretches(&self.cohorts, step, self.turns.addresses));
        let (turns, born, draws) = (&mut self.turns, &mut self.born, &mut self.outcome.draws);
        let turn = &mut Turn::default();
        let last = if self.cohorts.is_empty() { 0 } else { settings.iterations };
        for step in 0..last + 1 {
            for stretch in &mut both[usize::from(step > 0)] {
                let cohorts = &mut self.cohorts[stretch.cohorts.clone()];
                let mut receiver = Receiver { step, born, draws, sink, room: thresholds.reach };
                for &address in &stretch.sums {
                    receiver.check_room(turns.machine.memory()[address as usize] as i64)?;
                }
                let crew = crew.as_mut().filter(|_| stretch.is_shared);
                let start = crew.is_some().then(Instant::now);
                let work: Duration = match crew.filter(|_| stretch.is_heavy) {
                    Some(crew) => {
                        let memory = turns.machine.memory();
                        let globals = memory[..layout.fields as usize].into();
                        crew.take_turns(cohorts, step, globals, &mut |cohort, turn, ended| {
                            receiver.take(cohort, turn, ended, memory)
                        })?
                    }
                    None => {
                        for cohort in cohorts.iter_mut() {
                            let ended = turns.take(cohort, step, turn);
                            receiver.take(cohort, turn, ended, turns.machine.memory())?;
                        }
                        let Some(start) = start else { continue };
                        start.elapsed()
                    }
                };
                stretch.is_heavy = thresholds.pace.is_heavy(step, work, cohorts.len());
            }
        }
        Ok(())
    }
}

/// Takes what the cohorts give, in their order.
struct Receiver<'r, 's> {
    step: u64,
    born: &'r mut usize,
    draws: &'r mut u64,
    sink: &'r mut Sink<'s>,
    room: u64,
}

impl Receiver<'_, '_> {
    /// A cohort counts a sum from zero, and so would miss the overflow of one that is large already.
    /// It might then never finish, so this is checked before the run waits for it.
    #[inline(always)]
    fn check_room(&self, sum: i64) -> Ran {
        if sum.unsigned_abs() > self.room {
            return Err(Box::new(Halt::SumMayOverflow));
        }
        Ok(())
    }

    #[inline(always)]
    fn take(&mut self, cohort: &Cohort, turn: &Turn, ended: Ran, memory: &mut [Word]) -> Ran {
        for &(address, added) in &turn.added {
            // The object might not have overflowed, had it started from the true sum.
            if let Err(halt) = &ended
                && matches!(&**halt, Halt::Stuck(stuck) if stuck.kind == StuckKind::Overflow)
            {
                return Err(Box::new(Halt::SumMayOverflow));
            }
            let sum = (memory[address as usize] as i64).wrapping_add(added);
            self.check_room(sum)?;
            memory[address as usize] = sum as Word;
        }
        *self.draws += turn.draws;
        let Cohort { first, words, watched: starts, .. } = cohort;
        if self.step == 0 {
            *self.born += turn.done;
        } else if turn.done > 0
            && (self.sink)(&Rows {
                iteration: self.step,
                first: *first,
                count: turn.done,
                words,
                starts,
            })
            .is_break()
        {
            return Err(Box::new(Halt::Stopped));
        }
        ended
    }
}
