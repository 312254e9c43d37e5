//! The scalar interpreter of register code, which runs one object at a time. It passes groups of
//! objects on to `lanes`.

use std::cell::Cell;

use super::execute::{ComparisonUse, Flow, FromWord, Probe, Processor, WordLocation, execute};
use super::lanes::Lanes;
use super::ops::{Operand, OperandSource, Reg, RegisterCode, Target};
use crate::siml::check::{LookupEntries, LookupId, Program, Val, Word, decode};
use crate::siml::run::{Culprit, Draws, Halt, MAX_CALL_DEPTH, Stuck, StuckKind};
use crate::siml::vm::arithmetic::{OperationResult, Relation};
use crate::siml::vm::driver::{self, Entry, LaneGroup, MachineResult, RunInputs};

/// How many words a `Reg` can name. Memory must have this many from the base of the current frame.
const WINDOW: usize = 1 << 16;

/// The highest address at which a frame may start. The limit on call depth is not enough, since
/// 10,000 large frames could exhaust the computer's memory.
const MAX_WORDS: usize = 1 << 27;

/// The position of one call that has not returned.
#[derive(Clone, Copy)]
struct Frame {
    /// The next instruction.
    pc: u32,
    /// The address of register 0.
    base: u32,
    /// The call depth, counting inlined calls.
    depth: u32,
}

/// The register machine, with the code that it runs.
pub struct Machine<'a, P> {
    code: &'a RegisterCode,
    run: RunInputs<'a>,
    memory: Vec<Word>,
    callers: Vec<Frame>,
    /// How much fuel the activation has left.
    fuel: u64,
    /// The greatest magnitude that adding to a sum may give.
    sum_limit: u64,
    pub(in crate::siml::vm) lanes: Lanes<'a>,
    probe: P,
}

/// Why the inner loop has stopped. It must stay one byte: if it were larger, every instruction
/// would test for it.
enum Pause {
    Finished,
    Stuck(StuckKind),
    /// The frame does not fit in memory, which must grow before the loop resumes.
    NeedsMemory,
    /// The probe has asked for the run to stop.
    Cancelled,
    /// A sum has passed its limit.
    SumPastLimit,
}

impl<P: Probe> driver::Machine for Machine<'_, P> {
    const SUPPORTS_SUMS: bool = true;

    #[inline]
    fn memory(&mut self) -> &mut [Word] {
        &mut self.memory
    }

    #[inline(always)]
    fn run(&mut self, entry: Entry, draws: &mut Draws) -> MachineResult {
        self.fuel = self.run.settings.fuel.unwrap_or(0);
        let (_, start) = self.code.routines[self.code.routine(entry)];
        let mut frame = Frame { pc: start.0, base: 0, depth: 0 };
        loop {
            match self.interpret(frame, draws) {
                (Pause::Finished, _) => return Ok(()),
                (Pause::Stuck(kind), frame) => return Err(self.stuck_error(kind, frame)),
                (Pause::Cancelled, _) => return Err(Box::new(Halt::Stopped)),
                (Pause::SumPastLimit, _) => return Err(Box::new(Halt::SumMayOverflow)),
                (Pause::NeedsMemory, unfitted) => frame = self.grow_memory(unfitted)?,
            }
        }
    }

    fn run_in_lanes(&mut self, group: LaneGroup) -> Option<u64> {
        let globals = &mut self.memory[..self.run.layout.fields as usize];
        self.lanes.run(group, globals, self.sum_limit, &mut self.probe)
    }

    fn limit_sums(&mut self, limit: u64) {
        self.sum_limit = limit;
    }
}

impl<'a, P: Probe> Machine<'a, P> {
    pub fn new(code: &'a RegisterCode, run: RunInputs<'a>, probe: P) -> Self {
        let memory = vec![0; run.layout.end as usize + WINDOW + run.thresholds.spare_words];
        Self {
            code,
            run,
            memory,
            callers: Vec::new(),
            fuel: 0,
            sum_limit: u64::MAX,
            lanes: Lanes::new(code, run),
            probe,
        }
    }

    /// Runs the inner loop from `frame`. Returns why it stopped, and where.
    #[inline(always)]
    fn interpret(&mut self, frame: Frame, draws: &mut Draws) -> (Pause, Frame) {
        let Self { code, run, memory, callers, fuel, sum_limit, probe, .. } = self;
        let ops = &code.ops[..];
        let memory = Cell::from_mut(&mut memory[..]).as_slice_of_cells();
        let Some(registers) = Registers::for_frame(memory, frame.base) else {
            return (Pause::NeedsMemory, frame);
        };
        let Frame { pc, base, depth } = frame;
        let mut processor = ScalarProcessor {
            program: run.program,
            registers,
            pc: pc as usize,
            base,
            depth,
            callers,
            fuel,
            sum_limit,
            draws,
            probe,
        };
        loop {
            let op = &ops[processor.pc];
            processor.probe.before(op);
            processor.pc += 1;
            if let Err(pause) = execute(op, &mut processor) {
                return (pause, processor.frame());
            }
        }
    }

    /// Grows memory so that `frame` fits, and returns the frame to resume at.
    #[cold]
    fn grow_memory(&mut self, frame: Frame) -> MachineResult<Frame> {
        if frame.base as usize > MAX_WORDS {
            return Err(Box::new(Halt::Exhausted("stack")));
        }
        self.memory.resize(frame.base as usize * 3 / 2 + WINDOW, 0);
        Ok(frame)
    }

    /// Builds the error that the reference interpreter would give, with the inlined calls put back.
    #[cold]
    fn stuck_error(&self, kind: StuckKind, frame: Frame) -> Box<Halt> {
        let site = &self.code.sites[frame.pc as usize - 1];
        let culprit = match site.source {
            OperandSource::Operands(ty, a, b) => {
                let value = |operand| match operand {
                    Operand::Reg(Reg(index)) => {
                        decode(self.memory[frame.base as usize + usize::from(index)], ty)
                    }
                    Operand::Int(k) => Val::Int(k),
                    Operand::Float(k) => Val::Float(k),
                };
                Culprit::Values([a].into_iter().chain(b).map(value).collect())
            }
            OperandSource::Key(table, Reg(first)) => {
                let key = &self.memory[frame.base as usize + usize::from(first)..];
                Culprit::Key(table, self.run.program[table].decode_key(key))
            }
            OperandSource::Variable(var) => Culprit::Variable(var),
            OperandSource::Function(f) => Culprit::Function(f),
            OperandSource::Nothing => Culprit::Fuel(self.run.settings.fuel.unwrap_or(0)),
        };
        let inlined = |first: Option<u32>| {
            let get = |index: u32| &self.code.inlined[index as usize];
            let chain = std::iter::successors(first.map(get), move |call| call.outer.map(get));
            chain.map(|call| (call.function, call.span, call.rule))
        };
        let mut calls: Vec<_> = inlined(site.inlined).collect();
        for site in self.callers.iter().rev().map(|caller| &self.code.sites[caller.pc as usize - 1])
        {
            if let OperandSource::Function(f) = site.source {
                calls.push((f, site.span, site.rule));
            }
            calls.extend(inlined(site.inlined));
        }
        Box::new(Halt::Stuck(Stuck::in_compiled_code(
            kind,
            (site.span, site.rule),
            culprit,
            &calls,
        )))
    }
}

/// The inner loop's state, which is a local value so that it can stay in the processor's registers.
struct ScalarProcessor<'a, P> {
    program: &'a Program,
    registers: Registers<'a>,
    pc: usize,
    base: u32,
    depth: u32,
    callers: &'a mut Vec<Frame>,
    fuel: &'a mut u64,
    sum_limit: &'a u64,
    draws: &'a mut Draws,
    probe: &'a mut P,
}

impl<P> ScalarProcessor<'_, P> {
    #[inline(always)]
    fn frame(&self) -> Frame {
        Frame { pc: self.pc as u32, base: self.base, depth: self.depth }
    }

    #[inline(always)]
    fn ensure(&self, holds: bool, otherwise: StuckKind) -> Result<(), Pause> {
        if holds { Ok(()) } else { Err(Pause::Stuck(otherwise)) }
    }

    /// Switches to a frame, on a call or a return.
    #[inline(always)]
    fn enter(&mut self, frame: Frame) -> Result<(), Pause> {
        self.pc = frame.pc as usize;
        self.base = frame.base;
        self.depth = frame.depth;
        self.registers =
            Registers::for_frame(self.registers.memory, frame.base).ok_or(Pause::NeedsMemory)?;
        Ok(())
    }
}

impl<P: Probe> Processor for ScalarProcessor<'_, P> {
    type Pause = Pause;

    #[inline(always)]
    fn copy(&mut self, to: WordLocation, from: WordLocation) -> Flow<Self> {
        self.constant(to, self.registers.cell(from).get())
    }

    #[inline(always)]
    fn constant(&mut self, to: WordLocation, word: Word) -> Flow<Self> {
        self.registers.cell(to).set(word);
        Ok(())
    }

    #[inline(always)]
    fn compute<T: FromWord, R: FromWord, const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> OperationResult<R>,
    ) -> Flow<Self> {
        match value(self.registers.numbers(from)) {
            Ok(value) => self.constant(WordLocation::Frame(dest), value.word()),
            Err(kind) => self.ensure(false, kind),
        }
    }

    #[inline(always)]
    fn draw<T: FromWord, const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([T; N], u64) -> OperationResult<T>,
    ) -> Flow<Self> {
        let mut draws = *self.draws;
        let draw = draws.take();
        self.compute(dest, from, |operands| value(operands, draw))?;
        *self.draws = draws;
        Ok(())
    }

    #[inline(always)]
    fn look_up(&mut self, dest: Reg, key: Reg, table: LookupId) -> Flow<Self> {
        match find(&self.program[table].entries, &self.registers.frame[usize::from(key.0)..]) {
            Some(result) => self.constant(WordLocation::Frame(dest), result),
            None => Err(Pause::Stuck(StuckKind::Domain)),
        }
    }

    #[inline(always)]
    fn compare<T: FromWord, const N: usize>(
        &mut self,
        from: [Reg; N],
        relation: Relation,
        sides: impl Fn([T; N]) -> [T; 2],
        then: ComparisonUse,
    ) -> Flow<Self> {
        let [a, b] = sides(self.registers.numbers(from));
        match then {
            ComparisonUse::Set(dest) => {
                self.constant(WordLocation::Frame(dest), relation.holds(a, b).into())
            }
            ComparisonUse::Jump(to) if relation.holds(a, b) => self.jump(to),
            ComparisonUse::Jump(_) => {
                // A real branch can be predicted, where a conditional move would stall the fetch.
                std::hint::cold_path();
                Ok(())
            }
        }
    }

    #[inline(always)]
    fn require(
        &mut self,
        of: WordLocation,
        holds: impl Fn(Word) -> bool,
        otherwise: StuckKind,
    ) -> Flow<Self> {
        self.ensure(holds(self.registers.cell(of).get()), otherwise)
    }

    #[inline(always)]
    fn check_sum_bound(&mut self, sum: Reg) -> Flow<Self> {
        let [sum] = self.registers.numbers::<i64, 1>([sum]);
        if sum.unsigned_abs() > *self.sum_limit { Err(Pause::SumPastLimit) } else { Ok(()) }
    }

    #[inline(always)]
    fn jump(&mut self, to: Target) -> Flow<Self> {
        self.pc = to.0 as usize;
        if self.probe.is_cancelled() { Err(Pause::Cancelled) } else { Ok(()) }
    }

    #[inline(always)]
    fn call(&mut self, first: Reg, to: Target, levels: u16) -> Flow<Self> {
        self.check_depth(levels)?;
        self.callers.push(self.frame());
        self.jump(to)?;
        let base = self.base + u32::from(first.0);
        let depth = self.depth + u32::from(levels);
        self.enter(Frame { pc: to.0, base, depth })
    }

    #[inline(always)]
    fn leave(&mut self) -> Flow<Self> {
        let caller = self.callers.pop().ok_or(Pause::Finished)?;
        self.enter(caller)
    }

    #[inline(always)]
    fn check_depth(&mut self, levels: u16) -> Flow<Self> {
        let depth = self.depth + u32::from(levels);
        self.ensure(depth <= MAX_CALL_DEPTH, StuckKind::CallDepth)
    }

    #[inline(always)]
    fn use_fuel(&mut self) -> Flow<Self> {
        self.ensure(*self.fuel > 0, StuckKind::OutOfFuel)?;
        *self.fuel -= 1;
        Ok(())
    }
}

/// The result for the key that these registers start with. It is kept out of the inner loop, which
/// it would otherwise slow down for every program.
#[inline(never)]
fn find(entries: &LookupEntries, registers: &[Cell<Word>]) -> Option<Word> {
    entries.get_by_parts(|part| registers[part].get())
}

/// Two overlapping views of memory: all of it, and the current frame's registers.
#[derive(Clone, Copy)]
struct Registers<'a> {
    memory: &'a [Cell<Word>],
    frame: &'a [Cell<Word>; WINDOW],
}

impl<'a> Registers<'a> {
    /// Returns the views for a frame that starts at `base`, or `None` if memory is too short.
    #[inline(always)]
    fn for_frame(memory: &'a [Cell<Word>], base: u32) -> Option<Self> {
        Some(Self { memory, frame: memory.get(base as usize..)?.first_chunk()? })
    }

    #[inline(always)]
    fn cell(self, place: WordLocation) -> &'a Cell<Word> {
        match place {
            WordLocation::Frame(register) => &self.frame[usize::from(register.0)],
            WordLocation::Memory(address) => &self.memory[address.0 as usize],
        }
    }

    #[inline(always)]
    fn numbers<T: FromWord, const N: usize>(self, from: [Reg; N]) -> [T; N] {
        std::array::from_fn(|index| T::of(self.cell(WordLocation::Frame(from[index])).get()))
    }
}
