//! The register machine.

use std::cell::Cell;

use super::effects::{Next, Number, Place, Probe, Processor, Then, perform};
use super::lanes::Lanes;
use super::ops::{Code, Operand, OperandSource, Reg, Target};
use crate::siml::check::{Val, Word, decode};
use crate::siml::run::{Culprit, Draws, Halt, MAX_CALL_DEPTH, Stuck, StuckKind};
use crate::siml::vm::arithmetic::{Checked, Relation};
use crate::siml::vm::driver::{self, Entry, Group, Ran, Run};

/// As many words as a `Reg` can name.
const WINDOW: usize = 1 << 16;

/// 10,000 frames of any size could ask for more than a machine has.
const MOST_WORDS: usize = 1 << 27;

#[derive(Clone, Copy)]
struct Frame {
    /// The next instruction.
    pc: u32,
    base: u32,
    depth: u32,
}

pub struct Machine<'a, P> {
    code: &'a Code,
    run: Run<'a>,
    memory: Vec<Word>,
    callers: Vec<Frame>,
    fuel: u64,
    /// The greatest magnitude that adding to a sum may give.
    sum_limit: u64,
    pub(in crate::siml::vm) lanes: Lanes<'a>,
    probe: P,
}

/// Why the inner loop has stopped. It is one byte: were it larger, every instruction would test for it.
enum Pause {
    Finished,
    Stuck(StuckKind),
    /// The frame does not fit in memory.
    Cramped,
    GivenUp,
    /// A sum has passed its limit.
    LargeSum,
}

impl<P: Probe> driver::Machine for Machine<'_, P> {
    const SUMS: bool = true;

    #[inline]
    fn memory(&mut self) -> &mut [Word] {
        &mut self.memory
    }

    #[inline(always)]
    fn run(&mut self, entry: Entry, draws: &mut Draws) -> Ran {
        self.fuel = self.run.settings.fuel.unwrap_or(0);
        let mut frame =
            Frame { pc: self.code.routines[self.code.routine(entry)].1.0, base: 0, depth: 0 };
        loop {
            match self.execute(frame, draws) {
                (Pause::Finished, _) => return Ok(()),
                (Pause::Stuck(kind), frame) => return Err(self.explain(kind, frame)),
                (Pause::GivenUp, _) => return Err(Box::new(Halt::Stopped)),
                (Pause::LargeSum, _) => return Err(Box::new(Halt::SumMayOverflow)),
                (Pause::Cramped, cramped) => frame = self.make_room(cramped)?,
            }
        }
    }

    fn abreast(&mut self, group: Group) -> Option<u64> {
        let globals = &mut self.memory[..self.run.layout.fields as usize];
        self.lanes.run(group, globals, self.sum_limit, &mut self.probe)
    }

    fn limit_sums(&mut self, limit: u64) {
        self.sum_limit = limit;
    }
}

impl<'a, P: Probe> Machine<'a, P> {
    pub fn new(code: &'a Code, run: Run<'a>, probe: P) -> Self {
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

    #[inline(always)]
    fn execute(&mut self, frame: Frame, draws: &mut Draws) -> (Pause, Frame) {
        let Self { code, memory, callers, fuel, sum_limit, probe, .. } = self;
        let (ops, memory) = (&code.ops[..], Cell::from_mut(&mut memory[..]).as_slice_of_cells());
        let Some(r) = Registers::at(memory, frame.base) else { return (Pause::Cramped, frame) };
        let Frame { pc, base, depth } = frame;
        let mut p =
            Activation { r, pc: pc as usize, base, depth, callers, fuel, sum_limit, draws, probe };
        loop {
            let op = &ops[p.pc];
            p.probe.before(op);
            p.pc += 1;
            if let Err(pause) = perform(op, &mut p) {
                return (pause, p.frame());
            }
        }
    }

    #[cold]
    fn make_room(&mut self, frame: Frame) -> Ran<Frame> {
        if frame.base as usize > MOST_WORDS {
            return Err(Box::new(Halt::Exhausted("stack")));
        }
        self.memory.resize(frame.base as usize * 3 / 2 + WINDOW, 0);
        Ok(frame)
    }

    /// Tells it as the rules would, with the inlined calls put back.
    #[cold]
    fn explain(&self, kind: StuckKind, frame: Frame) -> Box<Halt> {
        let site = &self.code.sites[frame.pc as usize - 1];
        let culprit = match site.given {
            OperandSource::Operands(ty, a, b) => {
                let value = |operand| match operand {
                    Operand::Reg(Reg(at)) => {
                        decode(self.memory[frame.base as usize + usize::from(at)], ty)
                    }
                    Operand::Int(k) => Val::Int(k),
                    Operand::Float(k) => Val::Float(k),
                };
                Culprit::Values([a].into_iter().chain(b).map(value).collect())
            }
            OperandSource::Variable(var) => Culprit::Variable(var),
            OperandSource::Function(f) => Culprit::Function(f),
            OperandSource::Nothing => Culprit::Fuel(self.run.settings.fuel.unwrap_or(0)),
        };
        let inlined = |first: Option<u32>| {
            let get = |at: u32| &self.code.inlined[at as usize];
            let chain = std::iter::successors(first.map(get), move |call| call.outer.map(get));
            chain.map(|call| (call.function, call.span, call.rule))
        };
        let mut calls: Vec<_> = inlined(site.inlined).collect();
        for site in self.callers.iter().rev().map(|caller| &self.code.sites[caller.pc as usize - 1])
        {
            if let OperandSource::Function(f) = site.given {
                calls.push((f, site.span, site.rule));
            }
            calls.extend(inlined(site.inlined));
        }
        Box::new(Halt::Stuck(Stuck::compiled(kind, (site.span, site.rule), culprit, &calls)))
    }
}

/// The inner loop's state.
struct Activation<'a, P> {
    r: Registers<'a>,
    pc: usize,
    base: u32,
    depth: u32,
    callers: &'a mut Vec<Frame>,
    fuel: &'a mut u64,
    sum_limit: &'a u64,
    draws: &'a mut Draws,
    probe: &'a mut P,
}

impl<P> Activation<'_, P> {
    #[inline(always)]
    fn frame(&self) -> Frame {
        Frame { pc: self.pc as u32, base: self.base, depth: self.depth }
    }

    #[inline(always)]
    fn insist(&self, holds: bool, otherwise: StuckKind) -> Result<(), Pause> {
        if holds { Ok(()) } else { Err(Pause::Stuck(otherwise)) }
    }

    #[inline(always)]
    fn enter(&mut self, frame: Frame) -> Result<(), Pause> {
        (self.pc, self.base, self.depth) = (frame.pc as usize, frame.base, frame.depth);
        self.r = Registers::at(self.r.memory, frame.base).ok_or(Pause::Cramped)?;
        Ok(())
    }
}

impl<P: Probe> Processor for Activation<'_, P> {
    type Pause = Pause;

    #[inline(always)]
    fn copy(&mut self, to: Place, from: Place) -> Next<Self> {
        self.constant(to, self.r.cell(from).get())
    }

    #[inline(always)]
    fn constant(&mut self, to: Place, word: Word) -> Next<Self> {
        self.r.cell(to).set(word);
        Ok(())
    }

    #[inline(always)]
    fn set<T: Number, R: Number, const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> Checked<R>,
    ) -> Next<Self> {
        match value(self.r.numbers(from)) {
            Ok(value) => self.constant(Place::Frame(d), value.word()),
            Err(kind) => self.insist(false, kind),
        }
    }

    #[inline(always)]
    fn draw<T: Number, const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([T; N], u64) -> Checked<T>,
    ) -> Next<Self> {
        let mut draws = *self.draws;
        let draw = draws.take();
        self.set(d, from, |operands| value(operands, draw)).map(|()| *self.draws = draws)
    }

    #[inline(always)]
    fn compare<T: Number, const N: usize>(
        &mut self,
        from: [Reg; N],
        relation: Relation,
        sides: impl Fn([T; N]) -> [T; 2],
        then: Then,
    ) -> Next<Self> {
        let [a, b] = sides(self.r.numbers(from));
        match then {
            Then::Set(d) => self.constant(Place::Frame(d), relation.holds(a, b).into()),
            Then::Jump(to) if relation.holds(a, b) => self.jump(to),
            Then::Jump(_) => {
                // A real branch can be predicted, where a conditional move would stall the fetch.
                std::hint::cold_path();
                Ok(())
            }
        }
    }

    #[inline(always)]
    fn require(
        &mut self,
        of: Place,
        holds: impl Fn(Word) -> bool,
        otherwise: StuckKind,
    ) -> Next<Self> {
        self.insist(holds(self.r.cell(of).get()), otherwise)
    }

    #[inline(always)]
    fn reach(&mut self, sum: Reg) -> Next<Self> {
        let [sum] = self.r.numbers::<i64, 1>([sum]);
        if sum.unsigned_abs() > *self.sum_limit { Err(Pause::LargeSum) } else { Ok(()) }
    }

    #[inline(always)]
    fn jump(&mut self, to: Target) -> Next<Self> {
        self.pc = to.0 as usize;
        if self.probe.gives_up() { Err(Pause::GivenUp) } else { Ok(()) }
    }

    #[inline(always)]
    fn call(&mut self, first: Reg, to: Target, levels: u16) -> Next<Self> {
        self.check_depth(levels)?;
        self.callers.push(self.frame());
        self.jump(to)?;
        let (base, depth) = (self.base + u32::from(first.0), self.depth + u32::from(levels));
        self.enter(Frame { pc: to.0, base, depth })
    }

    #[inline(always)]
    fn leave(&mut self) -> Next<Self> {
        let caller = self.callers.pop().ok_or(Pause::Finished)?;
        self.enter(caller)
    }

    #[inline(always)]
    fn check_depth(&mut self, levels: u16) -> Next<Self> {
        let depth = self.depth + u32::from(levels);
        self.insist(depth <= MAX_CALL_DEPTH, StuckKind::CallDepth)
    }

    #[inline(always)]
    fn burn(&mut self) -> Next<Self> {
        self.insist(*self.fuel > 0, StuckKind::OutOfFuel)?;
        *self.fuel -= 1;
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Registers<'a> {
    memory: &'a [Cell<Word>],
    frame: &'a [Cell<Word>; WINDOW],
}

impl<'a> Registers<'a> {
    #[inline(always)]
    fn at(memory: &'a [Cell<Word>], base: u32) -> Option<Self> {
        Some(Self { memory, frame: memory.get(base as usize..)?.first_chunk()? })
    }

    #[inline(always)]
    fn cell(self, place: Place) -> &'a Cell<Word> {
        match place {
            Place::Frame(register) => &self.frame[usize::from(register.0)],
            Place::Memory(address) => &self.memory[address.0 as usize],
        }
    }

    #[inline(always)]
    fn numbers<T: Number, const N: usize>(self, from: [Reg; N]) -> [T; N] {
        std::array::from_fn(|at| T::of(self.cell(Place::Frame(from[at])).get()))
    }
}
