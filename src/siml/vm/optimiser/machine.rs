//! The register machine.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::ops::{Code, Given, Op, Operand, Reg};
use crate::oracle::Coverage;
use crate::siml::draws::Draws;
use crate::siml::engine::{Halt, MAX_CALL_DEPTH};
use crate::siml::stuck::{Culprit, Stuck, StuckKind};
use crate::siml::values::Val;
use crate::siml::vm::arithmetic::Arithmetic::{Add, Div, Mul, Pow, Rem, Sub};
use crate::siml::vm::arithmetic::{self, Checked};
use crate::siml::vm::driver::{self, Entry, Ran, Run};
use crate::siml::vm::layout::{SET, Word, decode};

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
    probe: P,
}

/// Why the inner loop has stopped, other than by finishing.
enum Pause {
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
                Ok(()) => return Ok(()),
                Err(pause) => frame = self.resume(pause)?,
            }
        }
    }
}

impl<'a, P: Probe> Machine<'a, P> {
    pub fn new(code: &'a Code, run: Run<'a>, probe: P) -> Self {
        let memory = vec![0; run.layout.end as usize + WINDOW + 1024];
        Self { code, run, memory, callers: Vec::new(), fuel: 0, probe }
    }

    #[inline(always)]
    fn execute(
        &mut self,
        Frame { pc, mut base, mut depth }: Frame,
        draws: &mut Draws,
    ) -> Result<(), Pause> {
        let (ops, mut pc) = (&self.code.ops[..], pc as usize);
        let memory = Cell::from_mut(&mut self.memory[..]).as_slice_of_cells();
        let window =
            |base: u32| memory.get(base as usize..).and_then(<[_]>::first_chunk).map(Registers);
        macro_rules! frame {
            () => {
                Frame { pc: pc as u32, base, depth }
            };
        }
        macro_rules! checked {
            ($result:expr) => {
                match $result {
                    Ok(value) => value,
                    Err(kind) => return Err(Pause::Stuck(kind, frame!())),
                }
            };
        }
        macro_rules! jump {
            ($to:expr) => {{
                if self.probe.gives_up() {
                    return Err(Pause::GivenUp);
                }
                pc = $to.0 as usize;
            }};
        }
        macro_rules! jump_if {
            ($condition:expr, $to:expr) => {
                if $condition {
                    jump!($to);
                } else {
                    // A real branch can be predicted, where a conditional move would stall the fetch.
                    std::hint::cold_path();
                }
            };
        }
        let mut r = window(base).ok_or(Pause::Cramped(frame!()))?;
        loop {
            let op = &ops[pc];
            self.probe.before(op);
            pc += 1;
            match *op {
                Op::Move(d, a) => r.set_int(d, r.int(a)),
                Op::IConst(d, k) => r.set_int(d, k),
                Op::FConst(d, k) => r.set_float(d, k),
                Op::Load(d, address) => r.set_int(d, memory[address.0 as usize].get() as i64),
                Op::Store(address, a) => memory[address.0 as usize].set(r.int(a) as Word),
                Op::Check(flag) => {
                    checked!(require(r.int(flag) == SET as i64, StuckKind::UnsetVariable))
                }
                Op::CheckFlag(flag, least) => {
                    checked!(require(
                        memory[flag.0 as usize].get() >= least.into(),
                        StuckKind::UnsetVariable
                    ));
                }
                Op::SetFlag(flag, state) => memory[flag.0 as usize].set(state.into()),

                Op::IAdd(d, a, b) => r.set_int(d, checked!(Add.int(r.int(a), r.int(b)))),
                Op::ISub(d, a, b) => r.set_int(d, checked!(Sub.int(r.int(a), r.int(b)))),
                Op::IMul(d, a, b) => r.set_int(d, checked!(Mul.int(r.int(a), r.int(b)))),
                Op::IDiv(d, a, b) => r.set_int(d, checked!(Div.int(r.int(a), r.int(b)))),
                Op::IRem(d, a, b) => r.set_int(d, checked!(Rem.int(r.int(a), r.int(b)))),
                Op::IPow(d, a, b) => r.set_int(d, checked!(Pow.int(r.int(a), r.int(b)))),
                Op::IAddK(d, a, k) => r.set_int(d, checked!(Add.int(r.int(a), k))),
                Op::IMulK(d, a, k) => r.set_int(d, checked!(Mul.int(r.int(a), k))),
                Op::IDivK(d, a, k) => r.set_int(d, checked!(Div.int(r.int(a), k))),
                Op::IRemK(d, a, k) => r.set_int(d, checked!(Rem.int(r.int(a), k))),
                Op::IDivShift(d, a, by) => r.set_int(d, shift_toward_zero(r.int(a), by)),
                Op::IRemShift(d, a, by) => {
                    r.set_int(d, r.int(a) - (shift_toward_zero(r.int(a), by) << by))
                }
                Op::INeg(d, a) => r.set_int(d, checked!(Sub.int(0, r.int(a)))),

                Op::FAdd(d, a, b) => r.set_float(d, checked!(Add.float(r.float(a), r.float(b)))),
                Op::FSub(d, a, b) => r.set_float(d, checked!(Sub.float(r.float(a), r.float(b)))),
                Op::FMul(d, a, b) => r.set_float(d, checked!(Mul.float(r.float(a), r.float(b)))),
                Op::FDiv(d, a, b) => r.set_float(d, checked!(Div.float(r.float(a), r.float(b)))),
                Op::FRem(d, a, b) => r.set_float(d, checked!(Rem.float(r.float(a), r.float(b)))),
                Op::FPow(d, a, b) => r.set_float(d, checked!(Pow.float(r.float(a), r.float(b)))),
                Op::FAddK(d, a, k) => r.set_float(d, checked!(Add.float(r.float(a), k))),
                Op::FMulK(d, a, k) => r.set_float(d, checked!(Mul.float(r.float(a), k))),
                Op::FDivK(d, a, k) => r.set_float(d, checked!(Div.float(r.float(a), k))),
                Op::FKSub(d, k, b) => r.set_float(d, checked!(Sub.float(k, r.float(b)))),
                Op::FKDiv(d, k, b) => r.set_float(d, checked!(Div.float(k, r.float(b)))),
                Op::FNeg(d, a) => r.set_float(d, -r.float(a)),

                Op::I2F(d, a) => r.set_float(d, r.int(a) as f64),
                Op::F2I(d, a) => r.set_int(d, checked!(arithmetic::float_to_int(r.float(a)))),
                Op::ICompare(d, a, relation, b) => {
                    r.set_int(d, relation.holds(r.int(a), r.int(b)).into())
                }
                Op::ICompareK(d, a, relation, k) => {
                    r.set_int(d, relation.holds(r.int(a), k).into())
                }
                Op::FCompare(d, a, relation, b) => {
                    r.set_int(d, relation.holds(r.float(a), r.float(b)).into())
                }
                Op::FCompareK(d, a, relation, k) => {
                    r.set_int(d, relation.holds(r.float(a), k).into())
                }

                Op::IRand(d, a, b) => r.set_int(
                    d,
                    checked!(arithmetic::int_range(r.int(a), r.int(b), || draws.take())),
                ),
                Op::FRand(d, a, b) => r.set_float(
                    d,
                    checked!(arithmetic::float_range(r.float(a), r.float(b), || draws.take())),
                ),
                Op::Fraction(d) => r.set_float(d, arithmetic::fraction(draws.take())),
                Op::Weight(a) => _ = checked!(arithmetic::weight(r.float(a))),
                Op::Mark(d, a) => {
                    r.set_float(d, checked!(arithmetic::mark(r.float(a), || draws.take())))
                }

                Op::Jump(to) => jump!(to),
                Op::IJump(a, relation, b, to) => jump_if!(relation.holds(r.int(a), r.int(b)), to),
                Op::IJumpK(a, relation, k, to) => jump_if!(relation.holds(r.int(a), k), to),
                Op::FJump(a, relation, b, to) => {
                    jump_if!(relation.holds(r.float(a), r.float(b)), to)
                }
                Op::FJumpK(a, relation, k, to) => jump_if!(relation.holds(r.float(a), k), to),

                Op::Call(first, to, levels) => {
                    checked!(require(
                        depth + u32::from(levels) <= MAX_CALL_DEPTH,
                        StuckKind::CallDepth
                    ));
                    self.callers.push(frame!());
                    jump!(to);
                    (base, depth) = (base + u32::from(first.0), depth + u32::from(levels));
                    r = window(base).ok_or(Pause::Cramped(frame!()))?;
                }
                Op::Return(_) | Op::ReturnVoid => {
                    if let Op::Return(a) = *op {
                        r.set_int(Reg(0), r.int(a));
                    }
                    let Some(caller) = self.callers.pop() else { return Ok(()) };
                    (pc, base, depth) = (caller.pc as usize, caller.base, caller.depth);
                    r = window(base).ok_or(Pause::Cramped(frame!()))?;
                }
                Op::MissingReturn => checked!(Err(StuckKind::MissingReturn)),
                Op::CheckDepth(levels) => checked!(require(
                    depth + u32::from(levels) <= MAX_CALL_DEPTH,
                    StuckKind::CallDepth
                )),
                Op::Burn => {
                    self.fuel = checked!(self.fuel.checked_sub(1).ok_or(StuckKind::OutOfFuel))
                }
            }
        }
    }

    #[cold]
    fn resume(&mut self, pause: Pause) -> Ran<Frame> {
        match pause {
            Pause::Stuck(kind, frame) => Err(Box::new(Halt::Stuck(self.explain(kind, frame)))),
            Pause::GivenUp => Err(Box::new(Halt::Stopped)),
            Pause::Cramped(frame) if frame.base as usize > MOST_WORDS => {
                Err(Box::new(Halt::Exhausted("stack")))
            }
            Pause::Cramped(frame) => {
                self.memory.resize(frame.base as usize * 3 / 2 + WINDOW, 0);
                Ok(frame)
            }
        }
    }

    /// Tells it as the rules would, with the inlined calls put back.
    fn explain(&self, kind: StuckKind, frame: Frame) -> Stuck {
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
        Stuck::compiled(kind, (site.span, site.rule), culprit, &calls)
    }
}

#[derive(Clone, Copy)]
struct Registers<'a>(&'a [Cell<Word>; WINDOW]);

impl Registers<'_> {
    #[inline(always)]
    fn int(self, register: Reg) -> i64 {
        self.0[usize::from(register.0)].get() as i64
    }

    #[inline(always)]
    fn float(self, register: Reg) -> f64 {
        f64::from_bits(self.0[usize::from(register.0)].get())
    }

    #[inline(always)]
    fn set_int(self, register: Reg, value: i64) {
        self.0[usize::from(register.0)].set(value as Word);
    }

    #[inline(always)]
    fn set_float(self, register: Reg, value: f64) {
        self.0[usize::from(register.0)].set(value.to_bits());
    }
}

#[inline(always)]
fn require(condition: bool, otherwise: StuckKind) -> Checked<()> {
    if condition { Ok(()) } else { Err(otherwise) }
}

#[inline(always)]
fn shift_toward_zero(a: i64, by: u8) -> i64 {
    (a + ((a >> 63) & ((1 << by) - 1))) >> by
}
