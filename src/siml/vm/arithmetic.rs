//! The operators of both machines. They are written separately from the reference interpreter's, so
//! that each tests the other.

use crate::maths::logarithm;
use crate::siml::check::{BinaryOp, Primitive};
use crate::siml::run::StuckKind::{self, BadWeights, DivisionByZero, Domain, EmptyRange, Overflow};

/// The result of an operation, or the reason why the program is stuck.
pub type OperationResult<T> = Result<T, StuckKind>;

/// A binary arithmetic operator, on ints or on floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
}

/// A comparison operator. Its value has one bit each for less, equal and greater, so that a single
/// branch-free test serves all six.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Lt = 0b001,
    Eq = 0b010,
    Le = 0b011,
    Gt = 0b100,
    Ne = 0b101,
    Ge = 0b110,
}

/// What the machine does for a binary operator.
pub enum Operation {
    Arithmetic(Arithmetic),
    Relation(Relation),
    Range,
    /// A short-circuit operator. `settled_by` is the value of the left operand that decides the
    /// result: true for `||`, and false for `&&`.
    Logic {
        settled_by: bool,
    },
}

impl From<BinaryOp> for Operation {
    fn from(op: BinaryOp) -> Self {
        match op {
            BinaryOp::Plus => Self::Arithmetic(Arithmetic::Add),
            BinaryOp::Minus => Self::Arithmetic(Arithmetic::Sub),
            BinaryOp::Mult => Self::Arithmetic(Arithmetic::Mul),
            BinaryOp::Div => Self::Arithmetic(Arithmetic::Div),
            BinaryOp::Mod => Self::Arithmetic(Arithmetic::Rem),
            BinaryOp::Power => Self::Arithmetic(Arithmetic::Pow),
            BinaryOp::Equals => Self::Relation(Relation::Eq),
            BinaryOp::NotEquals => Self::Relation(Relation::Ne),
            BinaryOp::Less => Self::Relation(Relation::Lt),
            BinaryOp::Greater => Self::Relation(Relation::Gt),
            BinaryOp::LessEquals => Self::Relation(Relation::Le),
            BinaryOp::GreaterEquals => Self::Relation(Relation::Ge),
            BinaryOp::Range => Self::Range,
            BinaryOp::And => Self::Logic { settled_by: false },
            BinaryOp::Or => Self::Logic { settled_by: true },
        }
    }
}

impl Relation {
    /// Returns whether `a` stands in this relation to `b`.
    #[inline(always)]
    pub fn holds<T: PartialOrd>(self, a: T, b: T) -> bool {
        // The shift is 0 for less, 1 for equal and 2 for greater.
        (self as u8 >> (u8::from(a > b) + u8::from(a >= b))) & 1 == 1
    }

    /// Returns the opposite relation. No float is ever NaN, so this is right for floats too.
    pub fn negated(self) -> Self {
        match self {
            Self::Lt => Self::Ge,
            Self::Eq => Self::Ne,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ne => Self::Eq,
            Self::Ge => Self::Lt,
        }
    }

    /// Returns the relation that gives the same answer when the operands are swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            Self::Eq | Self::Ne => self,
        }
    }
}

impl Arithmetic {
    /// Applies the operator to ints.
    #[inline(always)]
    pub fn int(self, a: i64, b: i64) -> OperationResult<i64> {
        let (result, overflowed) = match self {
            // Overflow is detected from the signs, since vector instructions have no overflow flag.
            Self::Add => (a.wrapping_add(b), (a.wrapping_add(b) ^ a) & (a.wrapping_add(b) ^ b) < 0),
            Self::Sub => (a.wrapping_sub(b), (a.wrapping_sub(b) ^ a) & (a ^ b) < 0),
            Self::Mul => a.overflowing_mul(b),
            Self::Div | Self::Rem if b == 0 => return Err(DivisionByZero),
            Self::Div => a.overflowing_div(b),
            Self::Rem => (if b == -1 { 0 } else { a % b }, false),
            Self::Pow => return int_power(a, b),
        };
        if overflowed { Err(Overflow) } else { Ok(result) }
    }

    /// Applies the operator to floats. A result that is not finite is an error.
    #[inline(always)]
    pub fn float(self, a: f64, b: f64) -> OperationResult<f64> {
        let result = match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Rem => libm::fmod(a, b),
            Self::Pow => libm::pow(a, b),
        };
        // Every fault shows as an infinity or a NaN, so the usual path has one test.
        if result.is_finite() {
            return Ok(result);
        }
        std::hint::cold_path();
        Err(self.float_fault(a, b, result))
    }

    /// Works out why `result` is not finite.
    #[inline(always)]
    fn float_fault(self, a: f64, b: f64, result: f64) -> StuckKind {
        match self {
            Self::Div | Self::Rem if b == 0.0 => DivisionByZero,
            Self::Pow if a == 0.0 => DivisionByZero,
            Self::Pow if result.is_nan() => Domain,
            _ => Overflow,
        }
    }
}

fn int_power(base: i64, exponent: i64) -> OperationResult<i64> {
    match base {
        0 if exponent < 0 => Err(DivisionByZero),
        0 => Ok((exponent == 0).into()),
        1 => Ok(1),
        -1 => Ok(1 - 2 * (exponent & 1)),
        _ if exponent < 0 => Ok(0),
        // This overflows within 64 steps, however large the exponent.
        _ => (0..exponent).try_fold(1, |power, _| Arithmetic::Mul.int(power, base)),
    }
}

/// Truncates towards zero, as `intify` does.
#[inline(always)]
pub fn float_to_int(x: f64) -> OperationResult<i64> {
    const LIMIT: f64 = 9_223_372_036_854_775_808.0;
    if (-LIMIT..LIMIT).contains(&x) { Ok(x as i64) } else { Err(Overflow) }
}

/// Applies `sqrt`, `log` or `exp`, checking the domain and the range.
#[inline(always)]
pub fn primitive(f: Primitive, x: f64) -> OperationResult<f64> {
    match f {
        Primitive::Sqrt if x < 0.0 => Err(Domain),
        Primitive::Log if x <= 0.0 => Err(Domain),
        Primitive::Sqrt => Ok(x.sqrt()),
        Primitive::Log => Ok(logarithm(x)),
        Primitive::Exp => Some(libm::exp(x)).filter(|power| *power <= f64::MAX).ok_or(Overflow),
    }
}

/// Turns the top 53 bits of a random draw into a float in [0, 1).
#[inline(always)]
pub fn fraction(draw: u64) -> f64 {
    // The first 52 bits become a mantissa and the 53rd is added afterwards, since few vector
    // instruction sets can convert ints to floats.
    let last = f64::from_bits(0_u64.wrapping_sub(draw >> 11 & 1) & (f64::EPSILON / 2.0).to_bits());
    f64::from_bits(1_f64.to_bits() | draw >> 12) - 1.0 + last
}

/// Picks a random int from `low` to `high` inclusive. An empty range takes no draw.
#[inline(always)]
pub fn int_range(low: i64, high: i64, draw: impl FnOnce() -> u64) -> OperationResult<i64> {
    if high < low {
        return Err(EmptyRange);
    }
    let draw = draw();
    Ok(low.wrapping_add(match high.wrapping_sub(low).wrapping_add(1) as u64 {
        // The size has wrapped, so the range holds all 2⁶⁴ ints.
        0 => draw as i64,
        size => draw.carrying_mul(size, 0).1 as i64,
    }))
}

/// Picks a random float from `low` to `high`. An invalid range takes no draw.
#[inline(always)]
pub fn float_range(low: f64, high: f64, draw: impl FnOnce() -> u64) -> OperationResult<f64> {
    let width = high - low;
    if !(0.0..=f64::MAX).contains(&width) {
        return Err(if high < low { EmptyRange } else { Overflow });
    }
    let x = low + width * fraction(draw());
    Ok(if x > high { high } else { x })
}

/// Checks that a weight of a choice is not negative.
#[inline(always)]
pub fn weight(w: f64) -> OperationResult<f64> {
    if w >= 0.0 { Ok(w) } else { Err(BadWeights) }
}

/// Picks the random threshold, or mark, of a weighted choice. The choice takes the first pair whose
/// running sum of weights is above the mark. The mark is kept strictly below `total`, so that a
/// running sum that equals the total always passes.
#[inline(always)]
pub fn mark(total: f64, draw: impl FnOnce() -> u64) -> OperationResult<f64> {
    if total > 0.0 {
        let mark = fraction(draw()) * total;
        let below = f64::from_bits(total.to_bits() - 1);
        Ok(if mark < below { mark } else { below })
    } else {
        Err(BadWeights)
    }
}
