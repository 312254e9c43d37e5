//! Runs TAM's 28 primitive routines.

use super::instructions::{Primitive as P, Register};
use super::state::State;
use crate::courses::kit::{Derived, Fault, Runtime, bad_instruction};
use crate::courses::triangle::standard::{INTEGER_RANGE, MAXINT};
use crate::courses::triangle::tools::{self, NO_CHARACTER};

impl State<'_> {
    /// Runs a primitive on the top of the stack. With `addressing`, an arithmetic result may be as
    /// large as any address.
    pub(super) fn primitive(
        &mut self,
        primitive: P,
        addressing: bool,
        runtime: &mut Runtime,
    ) -> Derived {
        let largest = if addressing { i32::MAX.into() } else { MAXINT };
        let result = match primitive {
            P::Id => self.pop()?,
            P::Not => (self.pop()? != 1).into(),
            P::And => self.test(|t1, t2| t1 == 1 && t2 == 1)?,
            P::Or => self.test(|t1, t2| t1 == 1 || t2 == 1)?,
            P::Succ => checked(self.pop()?, Arithmetic::Add, 1, largest)?,
            P::Pred => checked(self.pop()?, Arithmetic::Subtract, 1, largest)?,
            P::Neg => checked(0, Arithmetic::Subtract, self.pop()?, largest)?,
            P::Add => self.arithmetic(Arithmetic::Add, largest)?,
            P::Sub => self.arithmetic(Arithmetic::Subtract, largest)?,
            P::Mult => self.arithmetic(Arithmetic::Multiply, largest)?,
            P::Div => self.arithmetic(Arithmetic::Divide, largest)?,
            P::Mod => self.arithmetic(Arithmetic::Modulo, largest)?,
            P::Lt => self.test(|i1, i2| i1 < i2)?,
            P::Le => self.test(|i1, i2| i1 <= i2)?,
            P::Ge => self.test(|i1, i2| i1 >= i2)?,
            P::Gt => self.test(|i1, i2| i1 > i2)?,
            P::Eq | P::Ne => {
                let n = self.pop()?;
                let first = self.stack.top(2 * n)?.start;
                let both = self.stack.split_off(first);
                let (v1, v2) = both.split_at(both.len() / 2);
                ((v1 == v2) == (primitive == P::Eq)).into()
            }
            P::Eol if tools::is_selected(runtime) => tools::eol(runtime).into(),
            P::Eof if tools::is_selected(runtime) => tools::eof(runtime).into(),
            P::Eol => (runtime.peek_byte()? == Some(b'\n')).into(),
            P::Eof => runtime.peek_byte()?.is_none().into(),
            P::New => {
                let n = self.pop()?;
                self.check_space(n)?;
                self.heap.resize(self.heap.len() + n as usize, 0);
                self.content(Register::Ht)?
            }
            _ => return self.effect(primitive, runtime),
        };
        self.push(result)
    }
    /// Pops two operands, and applies `operator` to them.
    fn arithmetic(&mut self, operator: Arithmetic, largest: i64) -> Derived<i64> {
        let i2 = self.pop()?;
        let i1 = self.pop()?;
        checked(i1, operator, i2, largest)
    }

    /// Pops two operands, and returns 1 if `holds` is true of them and 0 if not.
    fn test(&mut self, holds: fn(i64, i64) -> bool) -> Derived<i64> {
        let second = self.pop()?;
        Ok(holds(self.pop()?, second).into())
    }

    /// Runs a primitive that gives no result.
    fn effect(&mut self, primitive: P, runtime: &mut Runtime) -> Derived {
        match primitive {
            P::Get if tools::is_selected(runtime) => {
                let address = self.pop()?;
                let c = runtime.consume()?;
                self.set(address, c.map_or(NO_CHARACTER, i64::from))
            }
            P::Getint if tools::is_selected(runtime) => {
                let address = self.pop()?;
                let i = tools::getint(runtime)?;
                self.set(address, i)
            }
            P::Geteol if tools::is_selected(runtime) => tools::geteol(runtime),
            P::Get => {
                let address = self.pop()?;
                let c = runtime.take_byte()?;
                self.set(address, c.into())
            }
            P::Put => {
                let c = self.pop()?;
                runtime.write(&[u8::try_from(c).map_err(|_| Fault::BadCharacter(c))?])
            }
            P::Geteol => {
                runtime.peek_byte()?.ok_or(Fault::EndOfInput)?;
                while runtime.take_if(|c| c != b'\n')?.is_some() {}
                runtime.take_if(|_| true).map(drop)
            }
            P::Puteol => runtime.write(b"\n"),
            P::Getint => {
                let address = self.pop()?;
                let literal = runtime.read_numeral(false)?;
                let i = literal.parse::<i16>().ok().filter(|i| *i != i16::MIN);
                self.set(
                    address,
                    i.ok_or_else(|| Fault::too_large(&literal, INTEGER_RANGE))?.into(),
                )
            }
            P::Putint => runtime.write(self.pop()?.to_string().as_bytes()),
            _ => self.dispose(),
        }
    }

    /// Frees an object on the heap. Only the newest object's words can be used again.
    fn dispose(&mut self) -> Derived {
        let address = self.pop()?;
        let n = self.pop()?;
        let ht = self.content(Register::Ht)?;
        if n < 0 || address < ht || address + n > ht + self.heap.len() as i64 {
            return Err(bad_instruction(format!(
                "the heap has no object of {n} words at {address}"
            )));
        }
        if address == ht {
            self.heap.truncate(self.heap.len() - n as usize);
        }
        Ok(())
    }
}

/// An arithmetic operation. It displays as Triangle's operator, for error messages.
#[derive(Clone, Copy, strum::Display)]
enum Arithmetic {
    #[strum(serialize = "+")]
    Add,
    #[strum(serialize = "-")]
    Subtract,
    #[strum(serialize = "*")]
    Multiply,
    #[strum(serialize = "/")]
    Divide,
    #[strum(serialize = "//")]
    Modulo,
}

/// Applies an operator, and fails if the result's magnitude is more than `largest`.
fn checked(i1: i64, operator: Arithmetic, i2: i64, largest: i64) -> Derived<i64> {
    let phrase = || format!("{i1} {operator} {i2}");
    let result = match operator {
        Arithmetic::Add => i1.checked_add(i2),
        Arithmetic::Subtract => i1.checked_sub(i2),
        Arithmetic::Multiply => i1.checked_mul(i2),
        Arithmetic::Divide | Arithmetic::Modulo if i2 == 0 => {
            return Err(Fault::DivisionByZero(phrase()).into());
        }
        Arithmetic::Divide => i1.checked_div(i2),
        Arithmetic::Modulo => i1.checked_rem(i2),
    };
    Ok(result
        .filter(|i| (-largest..=largest).contains(i))
        .ok_or_else(|| Fault::Overflow(phrase(), INTEGER_RANGE))?)
}
