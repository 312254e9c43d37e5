//! The machine's arithmetic, written apart from the reference's so that each tests the other.

use crate::maths::logarithm;
use crate::siml::check::{BinaryOp, Primitive};
use crate::siml::run::StuckKind::{self, BadWeights, DivisionByZero, Domain, EmptyRange, Overflow};

pub type Checked<T> = Result<T, StuckKind>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
}

/// A bit each for less, equal and greater, so that one test without a branch serves all six.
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
    /// `||` is settled by a true left operand, and `&&` by a false one.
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
    #[inline(always)]
    pub fn holds<T: PartialOrd>(self, a: T, b: T) -> bool {
        (self as u8 >> (u8::from(a > b) + u8::from(a >= b))) & 1 == 1
    }

    /// No float is NaN, so this is right for floats too.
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

    /// The same test, with its operands swapped.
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
    #[inline(always)]
    pub fn int(self, a: i64, b: i64) -> Checked<i64> {
        let (result, overflowed) = match self {
            // By their signs, since vector instructions have no flag for it.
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

    #[inline(always)]
    pub fn float(self, a: f64, b: f64) -> Checked<f64> {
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

fn int_power(base: i64, exponent: i64) -> Checked<i64> {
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

#[inline(always)]
pub fn float_to_int(x: f64) -> Checked<i64> {
    const LIMIT: f64 = 9_223_372_036_854_775_808.0;
    if (-LIMIT..LIMIT).contains(&x) { Ok(x as i64) } else { Err(Overflow) }
}

#[inline(always)]
pub fn primitive(f: Primitive, x: f64) -> Checked<f64> {
    match f {
        Primitive::Sqrt if x < 0.0 => Err(Domain),
        Primitive::Log if x <= 0.0 => Err(Domain),
        Primitive::Sqrt => Ok(x.sqrt()),
        Primitive::Log => Ok(logarithm(x)),
        Primitive::Exp => Some(libm::exp(x)).filter(|power| *power <= f64::MAX).ok_or(Overflow),
    }
}

#[inline(always)]
pub fn fraction(draw: u64) -> f64 {
    // Its first 52 bits and then its 53rd, since few vector instructions turn ints into floats.
    let last = f64::from_bits(0_u64.wrapping_sub(draw >> 11 & 1) & (f64::EPSILON / 2.0).to_bits());
    f64::from_bits(1_f64.to_bits() | draw >> 12) - 1.0 + last
}

#[inline(always)]
pub fn int_range(low: i64, high: i64, draw: impl FnOnce() -> u64) -> Checked<i64> {
    if high < low {
        return Err(EmptyRange);
    }
    let draw = draw();
    Ok(low.wrapping_add(match high.wrapping_sub(low).wrapping_add(1) as u64 {
        // All 2⁶⁴ ints.
        0 => draw as i64,
        size => draw.carrying_mul(size, 0).1 as i64,
    }))
}

#[inline(always)]
pub fn float_range(low: f64, high: f64, draw: impl FnOnce() -> u64) -> Checked<f64> {
    let width = high - low;
    if !(0.0..=f64::MAX).contains(&width) {
        return Err(if high < low { EmptyRange } else { Overflow });
    }
    let x = low + width * fraction(draw());
    Ok(if x > high { high } else { x })
}

#[inline(always)]
pub fn weight(w: f64) -> Checked<f64> {
    if w >= 0.0 { Ok(w) } else { Err(BadWeights) }
}

/// A choice takes the first pair whose running sum is above this mark. Keeping the mark below
/// the total makes a sum that equals the total pass too.
#[inline(always)]
pub fn mark(total: f64, draw: impl FnOnce() -> u64) -> Checked<f64> {
    if total > 0.0 {
        let (mark, below) = (fraction(draw()) * total, f64::from_bits(total.to_bits() - 1));
        Ok(if mark < below { mark } else { below })
    } else {
        Err(BadWeights)
    }
}
