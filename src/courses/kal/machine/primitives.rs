//! Runs the KVM's 28 primitive routines. Where two operands differ in type, the second is converted
//! to the type of the first.

use std::cmp::Ordering;

use super::instructions::Object::{self, Float, Int};
use super::instructions::PrimitiveRoutine as R;
use super::state::State;
use crate::courses::kal::tree::FLOAT_RANGE;
use crate::courses::kit::{Derived, Fault, Runtime};

/// Converts an object to an int. A float is truncated, and must be in range.
fn to_integer(object: Object) -> Derived<i64> {
    const LIMIT: f64 = 9_223_372_036_854_775_808.0;
    match object {
        Int(n) => Ok(n),
        Float(x) if (-LIMIT..LIMIT).contains(&x) => Ok(x as i64),
        Float(_) => Err(Fault::Overflow(format!("ToInt({object})"), Fault::INT_RANGE).into()),
    }
}

fn to_float(object: Object) -> f64 {
    match object {
        Int(n) => n as f64,
        Float(x) => x,
    }
}

fn to_char(object: Object) -> Derived<u8> {
    let code = to_integer(object)?;
    Ok(u8::try_from(code).map_err(|_| Fault::BadCharacter(code))?)
}

fn is_true(object: Object) -> bool {
    to_float(object) != 0.0
}

/// Applies `ADD`, `SUB`, `MULT`, `DIV` or `MOD`.
fn arithmetic(routine: R, v1: Object, v2: Object) -> Derived<Object> {
    let symbol = match routine {
        R::Add => '+',
        R::Sub => '-',
        R::Mult => '*',
        R::Div => '/',
        _ => '%',
    };
    let phrase = || format!("{v1} {symbol} {v2}");
    let v2 = if let Int(_) = v1 { Int(to_integer(v2)?) } else { v2 };
    if matches!(routine, R::Div | R::Mod) && !is_true(v2) {
        return Err(Fault::DivisionByZero(phrase()).into());
    }
    let (result, range) = if let (Int(a), Int(b)) = (v1, v2) {
        // No operation on two 64-bit operands overflows 128 bits.
        let (a, b) = (i128::from(a), i128::from(b));
        let exact = match routine {
            R::Add => a + b,
            R::Sub => a - b,
            R::Mult => a * b,
            R::Div => a / b,
            _ => a % b,
        };
        (exact.try_into().ok().map(Int), Fault::INT_RANGE)
    } else {
        let (a, b) = (to_float(v1), to_float(v2));
        let x = match routine {
            R::Add => a + b,
            R::Sub => a - b,
            R::Mult => a * b,
            R::Div => a / b,
            _ => libm::fmod(a, b),
        };
        (x.is_finite().then_some(Float(x)), FLOAT_RANGE)
    };
    Ok(result.ok_or_else(|| Fault::Overflow(phrase(), range))?)
}

/// Applies a primitive that takes two operands.
fn binary(routine: R, v1: Object, v2: Object) -> Derived<Object> {
    let order = || match v1 {
        Int(a) => to_integer(v2).map(|b| a.cmp(&b)),
        Float(a) => Ok(a.partial_cmp(&to_float(v2)).unwrap_or(Ordering::Equal)),
    };
    let truth = match routine {
        R::And => is_true(v1) && is_true(v2),
        R::Or => is_true(v1) || is_true(v2),
        R::Lt => order()?.is_lt(),
        R::Le => order()?.is_le(),
        R::Gt => order()?.is_gt(),
        R::Ge => order()?.is_ge(),
        R::Eq => v1 == v2,
        R::Neq => v1 != v2,
        R::CheckIndexBounds => {
            return match (to_integer(v1)?, to_integer(v2)?) {
                (index, size) if index >= 0 && index < size => Ok(Int(index)),
                (index, size) => {
                    Err(Fault::BadIndex { index, bounds: (size > 0).then(|| (0, size - 1)) }.into())
                }
            };
        }
        _ => return arithmetic(routine, v1, v2),
    };
    Ok(Int(truth.into()))
}

fn read_number(is_float: bool, runtime: &mut Runtime) -> Derived<Object> {
    let text = runtime.read_numeral(is_float)?;
    let number = if is_float {
        text.parse().ok().filter(|x: &f64| x.abs() <= f64::MAX).map(Float)
    } else {
        text.parse().ok().map(Int)
    };
    Ok(number.ok_or_else(|| {
        Fault::too_large(&text, if is_float { FLOAT_RANGE } else { Fault::INT_RANGE })
    })?)
}

impl State<'_> {
    /// Runs a primitive on the top of the stack.
    pub(super) fn primitive(&mut self, routine: R, runtime: &mut Runtime) -> Derived {
        let stack = &mut self.stack;
        let result = match routine {
            R::Not => Int((!is_true(stack.pop_word()?)).into()),
            R::Neg => match stack.pop_word()? {
                Float(x) => Float(-x),
                n => arithmetic(R::Sub, Int(0), n)?,
            },
            R::WriteChar => return runtime.write(&[to_char(stack.pop_word()?)?]),
            R::WriteInt => {
                return runtime.write(to_integer(stack.pop_word()?)?.to_string().as_bytes());
            }
            R::WriteFloat => {
                return runtime.write(Float(to_float(stack.pop_word()?)).to_string().as_bytes());
            }
            R::WriteBool => {
                return runtime.write(if is_true(stack.pop_word()?) { b"true" } else { b"false" });
            }
            R::ReadChar => Int(runtime.take_byte()?.into()),
            R::ReadInt | R::ReadFloat => read_number(routine == R::ReadFloat, runtime)?,
            R::ReadBool => Int(runtime.read_bool()?.into()),
            R::ToInt => Int(to_integer(stack.pop_word()?)?),
            R::ToFloat => Float(to_float(stack.pop_word()?)),
            R::ToChar => Int(to_char(stack.pop_word()?)?.into()),
            R::SizeOf => return self.pop_address().and_then(|array| self.load(1, array)),
            _ => {
                let v2 = stack.pop_word()?;
                binary(routine, stack.pop_word()?, v2)?
            }
        };
        self.push(result)
    }
}
