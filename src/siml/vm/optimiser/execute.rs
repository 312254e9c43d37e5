//! Says what each register instruction does, once for both the scalar interpreter and the lanes.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::ops::{Address, Op, Reg, Target};
use super::vector_maths;
use crate::derivation::Coverage;
use crate::siml::check::Primitive::{Exp, Log, Sqrt};
use crate::siml::check::{LookupId, Word};
use crate::siml::run::StuckKind::{self, MissingReturn, UnsetVariable};
use crate::siml::vm::arithmetic::Arithmetic::{Add, Div, Mul, Pow, Rem, Sub};
use crate::siml::vm::arithmetic::{self, OperationResult, Relation, primitive};
use crate::siml::vm::layout::SET;

/// A type that an untagged word can be read as.
pub trait FromWord: Copy + PartialOrd {
    /// Reinterprets a word's bits as a number.
    fn of(word: Word) -> Self;
    /// Returns the number's bits.
    fn word(self) -> Word;
}

impl FromWord for i64 {
    #[inline(always)]
    fn of(word: Word) -> Self {
        word as Self
    }

    #[inline(always)]
    fn word(self) -> Word {
        self as Word
    }
}

impl FromWord for f64 {
    #[inline(always)]
    fn of(word: Word) -> Self {
        Self::from_bits(word)
    }

    #[inline(always)]
    fn word(self) -> Word {
        self.to_bits()
    }
}

/// A word that an instruction reads or writes: a register, or an absolute address.
#[derive(Clone, Copy)]
pub enum WordLocation {
    Frame(Reg),
    Memory(Address),
}

/// What is done with the outcome of a comparison.
#[derive(Clone, Copy)]
pub enum ComparisonUse {
    Set(Reg),
    Jump(Target),
}

/// The result of an instruction: `Ok` to go on, or the reason to leave the interpreter's loop.
pub type Flow<P> = Result<(), <P as Processor>::Pause>;

/// The primitive operations from which instructions are built. Each method acts for every object
/// that has reached the instruction: one in the scalar interpreter, and the active ones in lanes.
pub trait Processor {
    /// The reason to leave the interpreter's loop.
    type Pause;

    /// Copies a word.
    fn copy(&mut self, to: WordLocation, from: WordLocation) -> Flow<Self>;
    /// Writes a constant word.
    fn constant(&mut self, to: WordLocation, word: Word) -> Flow<Self>;

    /// Writes `value` of the registers `from` to `dest`. So that it can be vectorised, `value` must
    /// have no loop or call, and must not panic on any operands.
    fn compute<T: FromWord, R: FromWord, const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> OperationResult<R>,
    ) -> Flow<Self>;

    /// Acts as `compute`, for work that is worth doing only once if all lanes have the same
    /// operands.
    #[inline(always)]
    fn compute_costly<const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([f64; N]) -> OperationResult<f64>,
    ) -> Flow<Self> {
        self.compute(dest, from, value)
    }

    /// Acts as `compute_costly`, for work that vector instructions cannot do.
    #[inline(always)]
    fn compute_per_lane<T: FromWord, R: FromWord, const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> OperationResult<R>,
    ) -> Flow<Self> {
        self.compute(dest, from, value)
    }

    /// Acts as `compute_costly`, for a function with a branch-free fast path. That gives the same
    /// result as `value` on usual operands, and NaN on the others.
    #[inline(always)]
    fn compute_with_fast_path<const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([f64; N]) -> OperationResult<f64>,
        _fast_path: impl Fn([f64; N]) -> f64,
    ) -> Flow<Self> {
        self.compute(dest, from, value)
    }

    /// Acts as `compute`, but also gives `value` a random draw. The draw counts as taken unless the
    /// instruction gets stuck.
    fn draw<T: FromWord, const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([T; N], u64) -> OperationResult<T>,
    ) -> Flow<Self>;

    /// Writes to `dest` the result that a table has for the key in the registers from `key` on.
    fn look_up(&mut self, dest: Reg, key: Reg, table: LookupId) -> Flow<Self>;

    /// Tests `relation` on the two numbers that `sides` makes of the registers, and then stores the
    /// outcome or jumps on it.
    fn compare<T: FromWord, const N: usize>(
        &mut self,
        from: [Reg; N],
        relation: Relation,
        sides: impl Fn([T; N]) -> [T; 2],
        then: ComparisonUse,
    ) -> Flow<Self>;
    /// Gets stuck with the error `otherwise`, unless `holds` is true of the word.
    fn require(
        &mut self,
        of: WordLocation,
        holds: impl Fn(Word) -> bool,
        otherwise: StuckKind,
    ) -> Flow<Self>;
    /// Stops if the magnitude of a sum is past its overflow bound.
    fn check_sum_bound(&mut self, sum: Reg) -> Flow<Self>;
    /// Continues at another instruction.
    fn jump(&mut self, to: Target) -> Flow<Self>;
    /// Calls the routine at `to`, in a frame that starts at `first` and is `levels` calls deeper.
    fn call(&mut self, first: Reg, to: Target, levels: u16) -> Flow<Self>;
    /// Returns to the caller, or ends the activation if there is none.
    fn leave(&mut self) -> Flow<Self>;
    /// Gets stuck if `levels` more calls would exceed the limit on depth.
    fn check_depth(&mut self, levels: u16) -> Flow<Self>;
    /// Uses one unit of fuel, or gets stuck if there is none.
    fn use_fuel(&mut self) -> Flow<Self>;
}

/// Executes one instruction on a processor.
#[inline(always)]
#[expect(clippy::redundant_closure, reason = "a fast path must be inlined to be vectorised")]
pub fn execute<P: Processor>(op: &Op, processor: &mut P) -> Flow<P> {
    use ComparisonUse::{Jump, Set};
    use WordLocation::{Frame, Memory};
    match *op {
        Op::Move(dest, a) => processor.copy(Frame(dest), Frame(a)),
        Op::IConst(dest, k) => processor.constant(Frame(dest), k.word()),
        Op::FConst(dest, k) => processor.constant(Frame(dest), k.word()),
        Op::Load(dest, address) => processor.copy(Frame(dest), Memory(address)),
        Op::Store(address, a) => processor.copy(Memory(address), Frame(a)),
        Op::Check(flag) => processor.require(Frame(flag), |flag| flag == SET, UnsetVariable),
        Op::CheckFlag(flag, least) => {
            processor.require(Memory(flag), |flag| flag >= least.into(), UnsetVariable)
        }
        Op::SetFlag(flag, state) => processor.constant(Memory(flag), state.into()),

        Op::IAdd(dest, a, b) => processor.compute(dest, [a, b], |[a, b]| Add.int(a, b)),
        Op::ISub(dest, a, b) => processor.compute(dest, [a, b], |[a, b]| Sub.int(a, b)),
        Op::IMul(dest, a, b) => processor.compute_per_lane(dest, [a, b], |[a, b]| Mul.int(a, b)),
        Op::IDiv(dest, a, b) => processor.compute_per_lane(dest, [a, b], |[a, b]| Div.int(a, b)),
        Op::IRem(dest, a, b) => processor.compute_per_lane(dest, [a, b], |[a, b]| Rem.int(a, b)),
        Op::IPow(dest, a, b) => processor.compute_per_lane(dest, [a, b], |[a, b]| Pow.int(a, b)),
        Op::IAddK(dest, a, k) => processor.compute(dest, [a], |[a]| Add.int(a, k)),
        Op::IMulK(dest, a, k) => processor.compute_per_lane(dest, [a], |[a]| Mul.int(a, k)),
        Op::IDivK(dest, a, k) => processor.compute_per_lane(dest, [a], |[a]| Div.int(a, k)),
        Op::IRemK(dest, a, k) => processor.compute_per_lane(dest, [a], |[a]| Rem.int(a, k)),
        Op::IDivShift(dest, a, by) => {
            processor.compute(dest, [a], |[a]| Ok(shift_toward_zero(a, by)))
        }
        Op::IRemShift(dest, a, by) => {
            processor.compute(dest, [a], |[a]: [i64; 1]| Ok(a - (shift_toward_zero(a, by) << by)))
        }
        Op::INeg(dest, a) => processor.compute(dest, [a], |[a]| Sub.int(0, a)),
        Op::Reach(sum) => processor.check_sum_bound(sum),

        Op::FAdd(dest, a, b) => processor.compute(dest, [a, b], |[a, b]| Add.float(a, b)),
        Op::FSub(dest, a, b) => processor.compute(dest, [a, b], |[a, b]| Sub.float(a, b)),
        Op::FMul(dest, a, b) => processor.compute(dest, [a, b], |[a, b]| Mul.float(a, b)),
        Op::FDiv(dest, a, b) => processor.compute_costly(dest, [a, b], |[a, b]| Div.float(a, b)),
        Op::FRem(dest, a, b) => processor.compute_per_lane(dest, [a, b], |[a, b]| Rem.float(a, b)),
        Op::FPow(dest, a, b) => processor.compute_with_fast_path(
            dest,
            [a, b],
            |[a, b]| Pow.float(a, b),
            #[inline(always)]
            |x| vector_maths::pow(x),
        ),
        Op::FAddK(dest, a, k) => processor.compute(dest, [a], |[a]| Add.float(a, k)),
        Op::FMulK(dest, a, k) => processor.compute(dest, [a], |[a]| Mul.float(a, k)),
        Op::FDivK(dest, a, k) => processor.compute_costly(dest, [a], |[a]| Div.float(a, k)),
        Op::FKSub(dest, k, b) => processor.compute(dest, [b], |[b]| Sub.float(k, b)),
        Op::FKDiv(dest, k, b) => processor.compute_costly(dest, [b], |[b]| Div.float(k, b)),
        Op::FNeg(dest, a) => processor.compute(dest, [a], |[a]: [f64; 1]| Ok(-a)),

        Op::I2F(dest, a) => processor.compute_per_lane(dest, [a], |[a]: [i64; 1]| Ok(a as f64)),
        Op::F2I(dest, a) => {
            processor.compute_per_lane(dest, [a], |[a]| arithmetic::float_to_int(a))
        }
        Op::FSqrt(dest, a) => processor.compute_costly(dest, [a], |[a]| primitive(Sqrt, a)),
        Op::FExp(dest, a) => processor.compute_with_fast_path(
            dest,
            [a],
            |[a]| primitive(Exp, a),
            #[inline(always)]
            |x| vector_maths::exp(x),
        ),
        Op::FLog(dest, a) => processor.compute_with_fast_path(
            dest,
            [a],
            |[a]| primitive(Log, a),
            #[inline(always)]
            |x| vector_maths::log(x),
        ),
        Op::Lookup(dest, key, table) => processor.look_up(dest, key, LookupId(table)),
        Op::ICompare(dest, a, relation, b) => {
            processor.compare([a, b], relation, |both: [i64; 2]| both, Set(dest))
        }
        Op::ICompareK(dest, a, relation, k) => {
            processor.compare([a], relation, |[a]| [a, k], Set(dest))
        }
        Op::FCompare(dest, a, relation, b) => {
            processor.compare([a, b], relation, |both: [f64; 2]| both, Set(dest))
        }
        Op::FCompareK(dest, a, relation, k) => {
            processor.compare([a], relation, |[a]| [a, k], Set(dest))
        }

        Op::IRand(dest, a, b) => {
            processor.draw(dest, [a, b], |[a, b], draw| arithmetic::int_range(a, b, || draw))
        }
        Op::FRand(dest, a, b) => {
            processor.draw(dest, [a, b], |[a, b], draw| arithmetic::float_range(a, b, || draw))
        }
        Op::FRandK(dest, a, b) => {
            processor.draw(dest, [], |[], draw| arithmetic::float_range(a, b, || draw))
        }
        Op::Fraction(dest) => processor.draw(dest, [], |[], draw| Ok(arithmetic::fraction(draw))),
        Op::Weight(a) => processor.require(
            Frame(a),
            |w| arithmetic::weight(f64::of(w)).is_ok(),
            StuckKind::BadWeights,
        ),
        Op::Mark(dest, a) => {
            processor.draw(dest, [a], |[total], draw| arithmetic::mark(total, || draw))
        }
        Op::MarkK(dest, total) => {
            processor.draw(dest, [], |[], draw| arithmetic::mark(total, || draw))
        }

        Op::Jump(to) => processor.jump(to),
        Op::IJump(a, relation, b, to) => {
            processor.compare([a, b], relation, |both: [i64; 2]| both, Jump(to))
        }
        Op::IJumpK(a, relation, k, to) => processor.compare([a], relation, |[a]| [a, k], Jump(to)),
        Op::FJump(a, relation, b, to) => {
            processor.compare([a, b], relation, |both: [f64; 2]| both, Jump(to))
        }
        Op::FJumpK(a, relation, k, to) => processor.compare([a], relation, |[a]| [a, k], Jump(to)),

        Op::Call(first, to, levels) => processor.call(first, to, levels),
        Op::Return(a) => processor.copy(Frame(Reg(0)), Frame(a)).and_then(|()| processor.leave()),
        Op::ReturnVoid => processor.leave(),
        Op::MissingReturn => processor.require(Memory(Address(0)), |_| false, MissingReturn),
        Op::CheckDepth(levels) => processor.check_depth(levels),
        Op::Burn => processor.use_fuel(),
    }
}

/// Divides by two to the power `by`, rounding towards zero where a plain shift would round down.
#[inline(always)]
fn shift_toward_zero(a: i64, by: u8) -> i64 {
    (a + ((a >> 63) & ((1 << by) - 1))) >> by
}

/// A hook into the register interpreters, for coverage and cancellation.
pub trait Probe {
    /// Is called before each instruction runs.
    #[inline(always)]
    fn before(&mut self, _: &Op) {}

    /// Returns whether to stop the run. It is asked at jumps and calls, since no code runs for long
    /// without them.
    #[inline(always)]
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Probe for () {}

impl Probe for &AtomicBool {
    #[inline(always)]
    fn is_cancelled(&self) -> bool {
        self.load(Relaxed)
    }
}

impl Probe for &mut Coverage {
    fn before(&mut self, op: &Op) {
        self.hit_static(op.into());
    }
}
