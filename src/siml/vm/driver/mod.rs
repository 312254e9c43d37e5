//! Takes a machine through a run: the top level, then every construction, then each iteration.
//!
//! - `machine` is the interface that both machines implement.
//! - `chunk` divides the objects into chunks, and stores their fields.
//! - `runner` runs one step of one chunk on a machine.
//! - `thread_pool` runs independent chunks on other threads.
//! - `keys` computes the key from which each activation's random draws come.
//!
//! The results of chunks are merged in order of creation, wherever they ran. So the rows, the
//! globals and the first error are those of a sequential run.

mod chunk;
mod keys;
mod machine;
mod runner;
mod thread_pool;

pub use machine::{Entry, KeySource, LaneGroup, Machine, MachineResult, RunInputs};

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

use self::chunk::Chunk;
use self::keys::Keys;
use self::machine::with_activation;
use self::runner::{ChunkRunner, StepOutput};
use self::thread_pool::ThreadPool;
use super::analysis::Analysis;
use super::layout::IO_WORD;
use super::thresholds::Thresholds;
use crate::siml::check::{Val, Var, Word, decode};
use crate::siml::run::{Activation, Draws, Halt, Outcome, RowSink, Rows, StuckKind, Vectors};

/// A range of consecutive chunks that have the same independence. Either they may all run at the
/// same time, or they must run in order.
struct Segment {
    chunks: Range<usize>,
    /// Whether there are several chunks, and they may run at the same time.
    is_parallel: bool,
    /// The addresses of the sums that the chunks add to.
    sums: Vec<u32>,
    /// Whether the last step was enough work to share among threads. It changes no result.
    is_heavy: bool,
}

/// The state of a run in progress.
struct Driver<'a, 'r, M> {
    run: RunInputs<'a>,
    runner: ChunkRunner<'r, M>,
    /// All the chunks, in order of creation.
    chunks: Vec<Chunk<'a>>,
    /// How many objects have been constructed.
    constructed: usize,
    outcome: Outcome,
}

impl<'a> RunInputs<'a> {
    /// Runs the program on the calling thread alone.
    pub fn on_this_thread<M: Machine>(self, machine: M, sink: &mut RowSink) -> Outcome {
        let (chunks, sums) = self.plan(M::SUPPORTS_SUMS);
        self.drive(ChunkRunner::new(self, &sums, machine), chunks, None, sink)
    }

    /// Runs the program, using other threads where objects are independent. Each of those threads
    /// calls `new_worker` for a machine, which must stop once `abandon` is set.
    pub fn on_threads<M: Machine, S: Machine>(
        self,
        machine: M,
        new_worker: impl Fn() -> S + Sync,
        abandon: &AtomicBool,
        sink: &mut RowSink,
    ) -> Outcome {
        let (chunks, sums) = self.plan(M::SUPPORTS_SUMS);
        let new_worker = || ChunkRunner::new(self, &sums, new_worker());
        // Threads are started only for a run that has work for them.
        let has_work = [0, 1]
            .iter()
            .any(|&step| segments(&chunks, step, &sums).iter().any(|segment| segment.is_parallel));
        let threads = if has_work { self.settings.threads.min(chunks.len()) } else { 1 };
        thread::scope(|scope| {
            let pool = if threads > 1 {
                Some(ThreadPool::spawn(
                    scope,
                    threads,
                    self.thresholds.jobs_per_thread,
                    &new_worker,
                    abandon,
                ))
            } else {
                None
            };
            self.drive(ChunkRunner::new(self, &sums, machine), chunks, pool, sink)
        })
    }

    /// Divides the objects into chunks. Returns those, and the address of each sum.
    fn plan(self, has_sums: bool) -> (Vec<Chunk<'a>>, Vec<u32>) {
        let thresholds = Thresholds {
            sums: if has_sums { self.thresholds.sums } else { 0 },
            ..*self.thresholds
        };
        let mut analysis = Analysis::of(self.program, self.layout, &thresholds);
        let sums =
            analysis.sums().iter().filter_map(|&id| Some(self.layout.slot(id)?.address)).collect();
        (Chunk::all(self, &mut analysis), sums)
    }

    /// Runs the top level and every step, and collects the final values of the variables.
    fn drive<'c>(
        self,
        runner: ChunkRunner<impl Machine>,
        chunks: Vec<Chunk<'a>>,
        pool: Option<ThreadPool<'c, 'a>>,
        sink: &mut RowSink,
    ) -> Outcome
    where
        'a: 'c,
    {
        let mut driver =
            Driver { run: self, runner, chunks, constructed: 0, outcome: Outcome::default() };
        let halt = driver.top_level().and_then(|()| driver.steps(pool, sink)).err();
        let memory = driver.runner.machine.memory();
        let globals =
            self.values(&self.program.globals, |address| memory[address as usize]).collect();
        let mut fields = Vec::new();
        if self.settings.keep_fields && (halt.is_none() || self.settings.threads == 1) {
            fields.resize(self.program.types.len(), Vec::new());
            let objects = driver
                .chunks
                .iter()
                .flat_map(|chunk| (0..chunk.count).map(move |index| (chunk, index)));
            for (Chunk { first, count, words, .. }, index) in objects.take(driver.constructed) {
                let word = |address| words[(address - self.layout.fields) as usize * count + index];
                fields[first.ty.index()].extend(self.values(&self.program[first.ty].fields, word));
            }
        }
        Outcome { halt, globals, fields, ..driver.outcome }
    }

    /// Decodes the values of globals or fields, with `None` for one that is unset.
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

/// Groups the chunks into segments for a step. `addresses` has the address of each sum, in the
/// order of their bits. Chunks that add to the same sums read none of them, so they are independent
/// of each other too.
fn segments(chunks: &[Chunk], step: u64, addresses: &[u32]) -> Vec<Segment> {
    let mut segments = Vec::new();
    let mut start = 0;
    for members in chunks.chunk_by(|a, b| a.independence(step) == b.independence(step)) {
        let end = start + members.len();
        segments.push(Segment {
            chunks: start..end,
            is_parallel: members.len() > 1 && members[0].independence(step).is_some(),
            sums: members[0].sums(step, addresses).collect(),
            is_heavy: true,
        });
        start = end;
    }
    segments
}

impl<'a, M: Machine> Driver<'a, '_, M> {
    fn top_level(&mut self) -> MachineResult {
        let RunInputs { program, settings, thresholds, .. } = self.run;
        let machine = &mut self.runner.machine;
        let mut keys = Keys::new(settings.seed, "", 1, Vectors::new(thresholds.vectors));
        let mut draws = Draws::from_key(keys.of(0, 0));
        let result = machine.run(Entry::TopLevel, &mut draws);
        self.outcome.draws = draws.taken();
        result.map_err(|halt| with_activation(Activation::TopLevel, halt))?;
        self.outcome.value =
            program.query.as_ref().map(|e| decode(machine.memory()[IO_WORD as usize], e.ty));
        Ok(())
    }

    /// Runs the constructions, which are step 0, and then each iteration.
    fn steps<'c>(
        &mut self,
        mut pool: Option<ThreadPool<'c, 'a>>,
        sink: &mut RowSink,
    ) -> MachineResult
    where
        'a: 'c,
    {
        let RunInputs { layout, settings, thresholds, .. } = self.run;
        let [mut construction_segments, mut iteration_segments] =
            [0, 1].map(|step| segments(&self.chunks, step, self.runner.addresses));
        let runner = &mut self.runner;
        let constructed = &mut self.constructed;
        let draws = &mut self.outcome.draws;
        let output = &mut StepOutput::default();
        let last = if self.chunks.is_empty() { 0 } else { settings.iterations };
        for step in 0..last + 1 {
            let segments =
                if step == 0 { &mut construction_segments } else { &mut iteration_segments };
            for segment in segments {
                let chunks = &mut self.chunks[segment.chunks.clone()];
                let mut merger =
                    Merger { step, constructed, draws, sink, sum_bound: thresholds.sum_bound };
                for &address in &segment.sums {
                    merger.check_sum_bound(runner.machine.memory()[address as usize] as i64)?;
                }
                let pool = pool.as_mut().filter(|_| segment.is_parallel);
                // The work is timed only if it could be shared, to decide whether it will be next
                // time.
                let start = pool.is_some().then(Instant::now);
                let work: Duration = match pool.filter(|_| segment.is_heavy) {
                    Some(pool) => {
                        let memory = runner.machine.memory();
                        let globals = memory[..layout.fields as usize].into();
                        pool.run_step(chunks, step, globals, &mut |chunk, output, result| {
                            merger.merge(chunk, output, result, memory)
                        })?
                    }
                    None => {
                        for chunk in chunks.iter_mut() {
                            let result = runner.run_step(chunk, step, output);
                            merger.merge(chunk, output, result, runner.machine.memory())?;
                        }
                        let Some(start) = start else { continue };
                        start.elapsed()
                    }
                };
                segment.is_heavy = thresholds.sharing.is_heavy(step, work, chunks.len());
            }
        }
        Ok(())
    }
}

/// Merges the results of one step's chunks into the run. It must be given them in order.
struct Merger<'r, 's> {
    step: u64,
    constructed: &'r mut usize,
    draws: &'r mut u64,
    sink: &'r mut RowSink<'s>,
    /// The greatest magnitude that a sum may have.
    sum_bound: u64,
}

impl Merger<'_, '_> {
    /// Halts if a sum is past the bound. A chunk counts its part from zero, so it would miss the
    /// overflow of a sum that is large already, and might then never finish. This is therefore also
    /// checked before the run waits for a chunk.
    #[inline(always)]
    fn check_sum_bound(&self, sum: i64) -> MachineResult {
        if sum.unsigned_abs() > self.sum_bound {
            return Err(Box::new(Halt::SumMayOverflow));
        }
        Ok(())
    }

    /// Adds a chunk's parts to the sums in `memory`, and sends the rows of its finished objects to
    /// the sink. Then passes on `result`, which is how the chunk's step ended.
    #[inline(always)]
    fn merge(
        &mut self,
        chunk: &Chunk,
        output: &StepOutput,
        result: MachineResult,
        memory: &mut [Word],
    ) -> MachineResult {
        for &(address, added) in &output.added {
            // The object might not have overflowed, had it started from the true sum.
            if let Err(halt) = &result
                && matches!(&**halt, Halt::Stuck(stuck) if stuck.kind == StuckKind::Overflow)
            {
                return Err(Box::new(Halt::SumMayOverflow));
            }
            let sum = (memory[address as usize] as i64).wrapping_add(added);
            self.check_sum_bound(sum)?;
            memory[address as usize] = sum as Word;
        }
        *self.draws += output.draws;
        let Chunk { first, words, watched: starts, .. } = chunk;
        if self.step == 0 {
            *self.constructed += output.done;
        } else if output.done > 0 {
            let rows =
                Rows { iteration: self.step, first: *first, count: output.done, words, starts };
            if (self.sink)(&rows).is_break() {
                return Err(Box::new(Halt::Stopped));
            }
        }
        result
    }
}
