//! What each instruction does, said once for one object and for many abreast.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::curves;
use super::ops::{Address, Op, Reg, Target};
use crate::derivation::Coverage;
use crate::siml::check::Primitive::{Exp, Log, Sqrt};
use crate::siml::check::Word;
use crate::siml::run::StuckKind::{self, MissingReturn, UnsetVariable};
use crate::siml::vm::arithmetic::Arithmetic::{Add, Div, Mul, Pow, Rem, Sub};
use crate::siml::vm::arithmetic::{self, Checked, Relation, primitive};
use crate::siml::vm::layout::SET;

/// What a word can be taken for.
pub trait Number: Copy + PartialOrd {
    fn of(word: Word) -> Self;
    fn word(self) -> Word;
}

impl Number for i64 {
    #[inline(always)]
    fn of(word: Word) -> Self {
        word as Self
    }

    #[inline(always)]
    fn word(self) -> Word {
        self as Word
    }
}

impl Number for f64 {
    #[inline(always)]
    fn of(word: Word) -> Self {
        Self::from_bits(word)
    }

    #[inline(always)]
    fn word(self) -> Word {
        self.to_bits()
    }
}

#[derive(Clone, Copy)]
pub enum Place {
    Frame(Reg),
    Memory(Address),
}

/// What is done with the outcome of a comparison.
#[derive(Clone, Copy)]
pub enum Then {
    Set(Reg),
    Jump(Target),
}

/// Whether to go on to another instruction.
pub type Next<P> = Result<(), <P as Processor>::Pause>;

/// Each method acts for every object that has come to the instruction.
pub trait Processor {
    type Pause;

    fn copy(&mut self, to: Place, from: Place) -> Next<Self>;
    fn constant(&mut self, to: Place, word: Word) -> Next<Self>;

    /// `value` has no loop or call, and is safe on any operands.
    fn set<T: Number, R: Number, const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> Checked<R>,
    ) -> Next<Self>;

    /// The same, for work that is worth doing once if the operands are the same for all.
    #[inline(always)]
    fn slow<const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([f64; N]) -> Checked<f64>,
    ) -> Next<Self> {
        self.set(d, from, value)
    }

    /// As `slow`, for work that vector instructions cannot do.
    #[inline(always)]
    fn lanewise<T: Number, R: Number, const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> Checked<R>,
    ) -> Next<Self> {
        self.set(d, from, value)
    }

    /// As `slow`, where a `quick` form gives the value on usual operands, and NaN on others.
    #[inline(always)]
    fn curve<const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([f64; N]) -> Checked<f64>,
        _quick: impl Fn([f64; N]) -> f64,
    ) -> Next<Self> {
        self.set(d, from, value)
    }

    /// `value` is also given a draw, which counts as taken unless it is stuck.
    fn draw<T: Number, const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([T; N], u64) -> Checked<T>,
    ) -> Next<Self>;

    fn compare<T: Number, const N: usize>(
        &mut self,
        from: [Reg; N],
        relation: Relation,
        sides: impl Fn([T; N]) -> [T; 2],
        then: Then,
    ) -> Next<Self>;
    fn require(
        &mut self,
        of: Place,
        holds: impl Fn(Word) -> bool,
        otherwise: StuckKind,
    ) -> Next<Self>;
    fn reach(&mut self, sum: Reg) -> Next<Self>;
    fn jump(&mut self, to: Target) -> Next<Self>;
    fn call(&mut self, first: Reg, to: Target, levels: u16) -> Next<Self>;
    fn leave(&mut self) -> Next<Self>;
    fn check_depth(&mut self, levels: u16) -> Next<Self>;
    fn burn(&mut self) -> Next<Self>;
}

#[inline(always)]
#[expect(clippy::redundant_closure, reason = "a curve must be inlined to be done in vectors")]
pub fn perform<P: Processor>(op: &Op, p: &mut P) -> Next<P> {
    use Place::{Frame, Memory};
    use Then::{Jump, Set};
    match *op {
        Op::Move(d, a) => p.copy(Frame(d), Frame(a)),
        Op::IConst(d, k) => p.constant(Frame(d), k.word()),
        Op::FConst(d, k) => p.constant(Frame(d), k.word()),
        Op::Load(d, address) => p.copy(Frame(d), Memory(address)),
        Op::Store(address, a) => p.copy(Memory(address), Frame(a)),
        Op::Check(flag) => p.require(Frame(flag), |flag| flag == SET, UnsetVariable),
        Op::CheckFlag(flag, least) => {
            p.require(Memory(flag), |flag| flag >= least.into(), UnsetVariable)
        }
        Op::SetFlag(flag, state) => p.constant(Memory(flag), state.into()),

        Op::IAdd(d, a, b) => p.set(d, [a, b], |[a, b]| Add.int(a, b)),
        Op::ISub(d, a, b) => p.set(d, [a, b], |[a, b]| Sub.int(a, b)),
        Op::IMul(d, a, b) => p.lanewise(d, [a, b], |[a, b]| Mul.int(a, b)),
        Op::IDiv(d, a, b) => p.lanewise(d, [a, b], |[a, b]| Div.int(a, b)),
        Op::IRem(d, a, b) => p.lanewise(d, [a, b], |[a, b]| Rem.int(a, b)),
        Op::IPow(d, a, b) => p.lanewise(d, [a, b], |[a, b]| Pow.int(a, b)),
        Op::IAddK(d, a, k) => p.set(d, [a], |[a]| Add.int(a, k)),
        Op::IMulK(d, a, k) => p.lanewise(d, [a], |[a]| Mul.int(a, k)),
        Op::IDivK(d, a, k) => p.lanewise(d, [a], |[a]| Div.int(a, k)),
        Op::IRemK(d, a, k) => p.lanewise(d, [a], |[a]| Rem.int(a, k)),
        Op::IDivShift(d, a, by) => p.set(d, [a], |[a]| Ok(shift_toward_zero(a, by))),
        Op::IRemShift(d, a, by) => {
            p.set(d, [a], |[a]: [i64; 1]| Ok(a - (shift_toward_zero(a, by) << by)))
        }
        Op::INeg(d, a) => p.set(d, [a], |[a]| Sub.int(0, a)),
        Op::Reach(sum) => p.reach(sum),

        Op::FAdd(d, a, b) => p.set(d, [a, b], |[a, b]| Add.float(a, b)),
        Op::FSub(d, a, b) => p.set(d, [a, b], |[a, b]| Sub.float(a, b)),
        Op::FMul(d, a, b) => p.set(d, [a, b], |[a, b]| Mul.float(a, b)),
        Op::FDiv(d, a, b) => p.slow(d, [a, b], |[a, b]| Div.float(a, b)),
        Op::FRem(d, a, b) => p.lanewise(d, [a, b], |[a, b]| Rem.float(a, b)),
        Op::FPow(d, a, b) => p.curve(
            d,
            [a, b],
            |[a, b]| Pow.float(a, b),
            #[inline(always)]
            |x| curves::pow(x),
        ),
        Op::FAddK(d, a, k) => p.set(d, [a], |[a]| Add.float(a, k)),
        Op::FMulK(d, a, k) => p.set(d, [a], |[a]| Mul.float(a, k)),
        Op::FDivK(d, a, k) => p.slow(d, [a], |[a]| Div.float(a, k)),
        Op::FKSub(d, k, b) => p.set(d, [b], |[b]| Sub.float(k, b)),
        Op::FKDiv(d, k, b) => p.slow(d, [b], |[b]| Div.float(k, b)),
        Op::FNeg(d, a) => p.set(d, [a], |[a]: [f64; 1]| Ok(-a)),

        Op::I2F(d, a) => p.lanewise(d, [a], |[a]: [i64; 1]| Ok(a as f64)),
        Op::F2I(d, a) => p.lanewise(d, [a], |[a]| arithmetic::float_to_int(a)),
        Op::FSqrt(d, a) => p.slow(d, [a], |[a]| primitive(Sqrt, a)),
        Op::FExp(d, a) => p.curve(
            d,
            [a],
            |[a]| primitive(Exp, a),
            #[inline(always)]
            |x| curves::exp(x),
        ),
        Op::FLog(d, a) => p.curve(
            d,
            [a],
            |[a]| primitive(Log, a),
            #[inline(always)]
            |x| curves::log(x),
        ),
        Op::ICompare(d, a, is, b) => p.compare([a, b], is, |both: [i64; 2]| both, Set(d)),
        Op::ICompareK(d, a, is, k) => p.compare([a], is, |[a]| [a, k], Set(d)),
        Op::FCompare(d, a, is, b) => p.compare([a, b], is, |both: [f64; 2]| both, Set(d)),
        Op::FCompareK(d, a, is, k) => p.compare([a], is, |[a]| [a, k], Set(d)),

        Op::IRand(d, a, b) => {
            p.draw(d, [a, b], |[a, b], draw| arithmetic::int_range(a, b, || draw))
        }
        Op::FRand(d, a, b) => {
            p.draw(d, [a, b], |[a, b], draw| arithmetic::float_range(a, b, || draw))
        }
        Op::FRandK(d, a, b) => p.draw(d, [], |[], draw| arithmetic::float_range(a, b, || draw)),
        Op::Fraction(d) => p.draw(d, [], |[], draw| Ok(arithmetic::fraction(draw))),
        Op::Weight(a) => {
            p.require(Frame(a), |w| arithmetic::weight(f64::of(w)).is_ok(), StuckKind::BadWeights)
        }
        Op::Mark(d, a) => p.draw(d, [a], |[total], draw| arithmetic::mark(total, || draw)),
        Op::MarkK(d, total) => p.draw(d, [], |[], draw| arithmetic::mark(total, || draw)),

        Op::Jump(to) => p.jump(to),
        Op::IJump(a, is, b, to) => p.compare([a, b], is, |both: [i64; 2]| both, Jump(to)),
        Op::IJumpK(a, is, k, to) => p.compare([a], is, |[a]| [a, k], Jump(to)),
        Op::FJump(a, is, b, to) => p.compare([a, b], is, |both: [f64; 2]| both, Jump(to)),
        Op::FJumpK(a, is, k, to) => p.compare([a], is, |[a]| [a, k], Jump(to)),

        Op::Call(first, to, levels) => p.call(first, to, levels),
        Op::Return(a) => p.copy(Frame(Reg(0)), Frame(a)).and_then(|()| p.leave()),
        Op::ReturnVoid => p.leave(),
        Op::MissingReturn => p.require(Memory(Address(0)), |_| false, MissingReturn),
        Op::CheckDepth(levels) => p.check_depth(levels),
        Op::Burn => p.burn(),
    }
}

#[inline(always)]
fn shift_toward_zero(a: i64, by: u8) -> i64 {
    (a + ((a >> 63) & ((1 << by) - 1))) >> by
}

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
