//! What each instruction does, said once for one object and for many abreast.

use super::ops::{Address, Op, Reg, Target};
use crate::siml::draws::Draws;
use crate::siml::stuck::StuckKind::{self, MissingReturn, UnsetVariable};
use crate::siml::vm::arithmetic::Arithmetic::{Add, Div, Mul, Pow, Rem, Sub};
use crate::siml::vm::arithmetic::{self, Checked};
use crate::siml::vm::layout::{SET, Word};

/// The words that one object sees.
pub trait Words: Copy {
    fn get(self, register: Reg) -> Word;
    fn set(self, register: Reg, word: Word);
    fn load(self, address: Address) -> Word;
    fn store(self, address: Address, word: Word);

    #[inline(always)]
    fn int(self, register: Reg) -> i64 {
        self.get(register) as i64
    }

    #[inline(always)]
    fn float(self, register: Reg) -> f64 {
        f64::from_bits(self.get(register))
    }
}

/// Whether to go on to another instruction.
pub type Next<P> = Result<(), <P as Processor>::Pause>;

pub trait Processor {
    type Words: Words;
    type Pause;

    /// Acts for each object that has come to this instruction.
    fn each(&mut self, act: impl Fn(Self::Words, &mut Draws) -> Checked<()>) -> Next<Self>;
    fn jump_if(&mut self, to: Target, holds: impl Fn(Self::Words) -> bool) -> Next<Self>;
    fn call(&mut self, first: Reg, to: Target, levels: u16) -> Next<Self>;
    fn leave(&mut self) -> Next<Self>;
    fn check_depth(&mut self, levels: u16) -> Next<Self>;
    fn burn(&mut self) -> Next<Self>;

    #[inline(always)]
    fn int(&mut self, d: Reg, value: impl Fn(Self::Words) -> Checked<i64>) -> Next<Self> {
        self.each(|r, _| value(r).map(|n| r.set(d, n as Word)))
    }

    #[inline(always)]
    fn float(&mut self, d: Reg, value: impl Fn(Self::Words) -> Checked<f64>) -> Next<Self> {
        self.each(|r, _| value(r).map(|x| r.set(d, x.to_bits())))
    }

    #[inline(always)]
    fn bool(&mut self, d: Reg, holds: impl Fn(Self::Words) -> bool) -> Next<Self> {
        self.int(d, |r| Ok(holds(r).into()))
    }

    #[inline(always)]
    fn store(&mut self, address: Address, word: impl Fn(Self::Words) -> Word) -> Next<Self> {
        self.each(|r, _| {
            r.store(address, word(r));
            Ok(())
        })
    }

    #[inline(always)]
    fn require(&mut self, otherwise: StuckKind, holds: impl Fn(Self::Words) -> bool) -> Next<Self> {
        self.each(|r, _| if holds(r) { Ok(()) } else { Err(otherwise) })
    }
}

#[inline(always)]
pub fn perform<P: Processor>(op: &Op, p: &mut P) -> Next<P> {
    match *op {
        Op::Move(d, a) => p.int(d, |r| Ok(r.int(a))),
        Op::IConst(d, k) => p.int(d, |_| Ok(k)),
        Op::FConst(d, k) => p.float(d, |_| Ok(k)),
        Op::Load(d, address) => p.int(d, |r| Ok(r.load(address) as i64)),
        Op::Store(address, a) => p.store(address, |r| r.get(a)),
        Op::Check(flag) => p.require(UnsetVariable, |r| r.get(flag) == SET),
        Op::CheckFlag(flag, least) => p.require(UnsetVariable, |r| r.load(flag) >= least.into()),
        Op::SetFlag(flag, state) => p.store(flag, |_| state.into()),

        Op::IAdd(d, a, b) => p.int(d, |r| Add.int(r.int(a), r.int(b))),
        Op::ISub(d, a, b) => p.int(d, |r| Sub.int(r.int(a), r.int(b))),
        Op::IMul(d, a, b) => p.int(d, |r| Mul.int(r.int(a), r.int(b))),
        Op::IDiv(d, a, b) => p.int(d, |r| Div.int(r.int(a), r.int(b))),
        Op::IRem(d, a, b) => p.int(d, |r| Rem.int(r.int(a), r.int(b))),
        Op::IPow(d, a, b) => p.int(d, |r| Pow.int(r.int(a), r.int(b))),
        Op::IAddK(d, a, k) => p.int(d, |r| Add.int(r.int(a), k)),
        Op::IMulK(d, a, k) => p.int(d, |r| Mul.int(r.int(a), k)),
        Op::IDivK(d, a, k) => p.int(d, |r| Div.int(r.int(a), k)),
        Op::IRemK(d, a, k) => p.int(d, |r| Rem.int(r.int(a), k)),
        Op::IDivShift(d, a, by) => p.int(d, |r| Ok(shift_toward_zero(r.int(a), by))),
        Op::IRemShift(d, a, by) => {
            p.int(d, |r| Ok(r.int(a) - (shift_toward_zero(r.int(a), by) << by)))
        }
        Op::INeg(d, a) => p.int(d, |r| Sub.int(0, r.int(a))),

        Op::FAdd(d, a, b) => p.float(d, |r| Add.float(r.float(a), r.float(b))),
        Op::FSub(d, a, b) => p.float(d, |r| Sub.float(r.float(a), r.float(b))),
        Op::FMul(d, a, b) => p.float(d, |r| Mul.float(r.float(a), r.float(b))),
        Op::FDiv(d, a, b) => p.float(d, |r| Div.float(r.float(a), r.float(b))),
        Op::FRem(d, a, b) => p.float(d, |r| Rem.float(r.float(a), r.float(b))),
        Op::FPow(d, a, b) => p.float(d, |r| Pow.float(r.float(a), r.float(b))),
        Op::FAddK(d, a, k) => p.float(d, |r| Add.float(r.float(a), k)),
        Op::FMulK(d, a, k) => p.float(d, |r| Mul.float(r.float(a), k)),
        Op::FDivK(d, a, k) => p.float(d, |r| Div.float(r.float(a), k)),
        Op::FKSub(d, k, b) => p.float(d, |r| Sub.float(k, r.float(b))),
        Op::FKDiv(d, k, b) => p.float(d, |r| Div.float(k, r.float(b))),
        Op::FNeg(d, a) => p.float(d, |r| Ok(-r.float(a))),

        Op::I2F(d, a) => p.float(d, |r| Ok(r.int(a) as f64)),
        Op::F2I(d, a) => p.int(d, |r| arithmetic::float_to_int(r.float(a))),
        Op::ICompare(d, a, relation, b) => p.bool(d, |r| relation.holds(r.int(a), r.int(b))),
        Op::ICompareK(d, a, relation, k) => p.bool(d, |r| relation.holds(r.int(a), k)),
        Op::FCompare(d, a, relation, b) => p.bool(d, |r| relation.holds(r.float(a), r.float(b))),
        Op::FCompareK(d, a, relation, k) => p.bool(d, |r| relation.holds(r.float(a), k)),

        Op::IRand(d, a, b) => p.each(|r, draws| {
            arithmetic::int_range(r.int(a), r.int(b), || draws.take()).map(|n| r.set(d, n as Word))
        }),
        Op::FRand(d, a, b) => p.each(|r, draws| {
            let x = arithmetic::float_range(r.float(a), r.float(b), || draws.take());
            x.map(|x| r.set(d, x.to_bits()))
        }),
        Op::Fraction(d) => p.each(|r, draws| {
            r.set(d, arithmetic::fraction(draws.take()).to_bits());
            Ok(())
        }),
        Op::Weight(a) => p.each(|r, _| arithmetic::weight(r.float(a)).map(drop)),
        Op::Mark(d, a) => p.each(|r, draws| {
            arithmetic::mark(r.float(a), || draws.take()).map(|x| r.set(d, x.to_bits()))
        }),

        Op::Jump(to) => p.jump_if(to, |_| true),
        Op::IJump(a, relation, b, to) => p.jump_if(to, |r| relation.holds(r.int(a), r.int(b))),
        Op::IJumpK(a, relation, k, to) => p.jump_if(to, |r| relation.holds(r.int(a), k)),
        Op::FJump(a, relation, b, to) => p.jump_if(to, |r| relation.holds(r.float(a), r.float(b))),
        Op::FJumpK(a, relation, k, to) => p.jump_if(to, |r| relation.holds(r.float(a), k)),

        Op::Call(first, to, levels) => p.call(first, to, levels),
        Op::Return(a) => p.int(Reg(0), |r| Ok(r.int(a))).and_then(|()| p.leave()),
        Op::ReturnVoid => p.leave(),
        Op::MissingReturn => p.require(MissingReturn, |_| false),
        Op::CheckDepth(levels) => p.check_depth(levels),
        Op::Burn => p.burn(),
    }
}

#[inline(always)]
fn shift_toward_zero(a: i64, by: u8) -> i64 {
    (a + ((a >> 63) & ((1 << by) - 1))) >> by
}
