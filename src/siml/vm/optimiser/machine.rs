//! The register machine.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::effects::{Next, Processor, Words, perform};
use super::lanes::Lanes;
use super::ops::{Address, Code, Given, Op, Operand, Reg, Target};
use crate::oracle::Coverage;
use crate::siml::draws::Draws;
use crate::siml::engine::{Halt, MAX_CALL_DEPTH};
use crate::siml::program::TypeId;
use crate::siml::stuck::{Culprit, Stuck, StuckKind};
use crate::siml::values::Val;
use crate::siml::vm::arithmetic::Checked;
use crate::siml::vm::driver::{self, Column, Entry, Group, Ran, Run};
use crate::siml::vm::layout::{Word, decode};

/// As many words as a `Reg` can name.
const WINDOW: usize = 1 << 16;

/// 10,000 frames of any size could ask for more than a machine has.
const MOST_WORDS: usize = 1 << 27;

pub trait Probe {
    /// Sees each instruction before it runs.
    #[inline(always)]
    fn before(&mut self, _: &Op) {}

    /// Asked at each jump and call, without which no code runs for long.
    #[inline(always)]
    fn gives_up(&self) -> bool {
        false
    }
}

impl Probe for () {}

impl Probe for &AtomicBool {
    #[inline(always)]
    fn gives_up(&self) -> bool {
        self.load(Relaxed)
    }
}

impl Probe for &mut Coverage {
    fn before(&mut self, op: &Op) {
        self.hit(op.into());
    }
}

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
    lanes: Lanes,
    probe: P,
}

/// Why the inner loop has stopped.
enum Pause {
    Finished,
    Stuck(StuckKind, Frame),
    /// This frame does not fit in memory.
    Cramped(Frame),
    GivenUp,
}

impl<P: Probe> driver::Machine for Machine<'_, P> {
    #[inline]
    fn memory(&mut self) -> &mut [Word] {
        &mut self.memory
    }

    #[inline(always)]
    fn run(&mut self, entry: Entry, draws: &mut Draws) -> Ran {
        let routine = match entry {
            Entry::TopLevel => 0,
            Entry::Iterate(ty) => 1 + ty.index(),
            Entry::Create(at) => 1 + self.code.types + at,
        };
        self.fuel = self.run.settings.fuel.unwrap_or(0);
        let mut frame = Frame { pc: self.code.routines[routine].1.0, base: 0, depth: 0 };
        loop {
            match self.execute(frame, draws) {
                Pause::Finished => return Ok(()),
                Pause::Stuck(kind, frame) => return Err(self.explain(kind, frame)),
                Pause::GivenUp => return Err(Box::new(Halt::Stopped)),
                Pause::Cramped(cramped) => frame = self.make_room(cramped)?,
            }
        }
    }

    fn runs_abreast(&self, ty: TypeId) -> bool {
        self.code.straight[ty.index()].is_some()
    }

    fn abreast(&mut self, group: Group) -> Option<&[Column]> {
        let globals = &self.memory[..self.run.layout.fields as usize];
        self.lanes.run((self.code, self.run), globals, group, &mut self.probe)
    }
}

impl<'a, P: Probe> Machine<'a, P> {
    pub fn new(code: &'a Code, run: Run<'a>, probe: P) -> Self {
        let memory = vec![0; run.layout.end as usize + WINDOW + 1024];
        Self { code, run, memory, callers: Vec::new(), fuel: 0, lanes: Lanes::default(), probe }
    }

    #[inline(always)]
    fn execute(&mut self, frame: Frame, draws: &mut Draws) -> Pause {
        let Self { code, memory, callers, fuel, probe, .. } = self;
        let (ops, memory) = (&code.ops[..], Cell::from_mut(&mut memory[..]).as_slice_of_cells());
        let Some(r) = Registers::at(memory, frame.base) else { return Pause::Cramped(frame) };
        let Frame { pc, base, depth } = frame;
        let mut p = Activation { r, pc: pc as usize, base, depth, callers, fuel, draws, probe };
        loop {
            let op = &ops[p.pc];
            p.probe.before(op);
            p.pc += 1;
            if let Err(pause) = perform(op, &mut p) {
                return pause;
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
            Given::Operands(ty, a, b) => {
                let value = |operand| match operand {
                    Operand::Reg(Reg(at)) => {
                        decode(self.memory[frame.base as usize + usize::from(at)], ty)
                    }
                    Operand::Int(k) => Val::Int(k),
                    Operand::Float(k) => Val::Float(k),
                };
                Culprit::Values([a].into_iter().chain(b).map(value).collect())
            }
            Given::Variable(var) => Culprit::Variable(var),
            Given::Function(f) => Culprit::Function(f),
            Given::Nothing => Culprit::Fuel(self.run.settings.fuel.unwrap_or(0)),
        };
        let inlined = |first: Option<u32>| {
            let get = |at: u32| &self.code.inlined[at as usize];
            let chain = std::iter::successors(first.map(get), move |call| call.outer.map(get));
            chain.map(|call| (call.function, call.span, call.rule))
        };
        let mut calls: Vec<_> = inlined(site.inlined).collect();
        for site in self.callers.iter().rev().map(|caller| &self.code.sites[caller.pc as usize - 1])
        {
            if let Given::Function(f) = site.given {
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
    draws: &'a mut Draws,
    probe: &'a mut P,
}

impl<P> Activation<'_, P> {
    #[inline(always)]
    fn frame(&self) -> Frame {
        Frame { pc: self.pc as u32, base: self.base, depth: self.depth }
    }

    #[inline(always)]
    fn enter(&mut self, frame: Frame) -> Result<(), Pause> {
        (self.pc, self.base, self.depth) = (frame.pc as usize, frame.base, frame.depth);
        self.r = Registers::at(self.r.memory, frame.base).ok_or(Pause::Cramped(frame))?;
        Ok(())
    }
}

impl<'a, P: Probe> Processor for Activation<'a, P> {
    type Words = Registers<'a>;
    type Pause = Pause;

    #[inline(always)]
    fn each(&mut self, act: impl Fn(Registers<'a>, &mut Draws) -> Checked<()>) -> Next<Self> {
        match act(self.r, self.draws) {
            Ok(()) => Ok(()),
            Err(kind) => Err(Pause::Stuck(kind, self.frame())),
        }
    }

    #[inline(always)]
    fn jump_if(&mut self, to: Target, holds: impl Fn(Registers<'a>) -> bool) -> Next<Self> {
        if holds(self.r) {
            if self.probe.gives_up() {
                return Err(Pause::GivenUp);
            }
            self.pc = to.0 as usize;
        } else {
            // A real branch can be predicted, where a conditional move would stall the fetch.
            std::hint::cold_path();
        }
        Ok(())
    }

    #[inline(always)]
    fn call(&mut self, first: Reg, to: Target, levels: u16) -> Next<Self> {
        self.check_depth(levels)?;
        self.callers.push(self.frame());
        self.jump_if(to, |_| true)?;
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
        self.require(StuckKind::CallDepth, |_| depth <= MAX_CALL_DEPTH)
    }

    #[inline(always)]
    fn burn(&mut self) -> Next<Self> {
        let fuel = *self.fuel;
        self.require(StuckKind::OutOfFuel, |_| fuel > 0)?;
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
}

impl Words for Registers<'_> {
    #[inline(always)]
    fn get(self, register: Reg) -> Word {
        self.frame[usize::from(register.0)].get()
    }

    #[inline(always)]
    fn set(self, register: Reg, word: Word) {
        self.frame[usize::from(register.0)].set(word);
    }

    #[inline(always)]
    fn load(self, address: Address) -> Word {
        self.memory[address.0 as usize].get()
    }

    #[inline(always)]
    fn store(self, address: Address, word: Word) {
        self.memory[address.0 as usize].set(word);
    }
}
