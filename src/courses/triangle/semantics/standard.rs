//! Gives the operators and routines of the standard environment their meanings.

use super::Value::{self, Boolean, Char, Integer, NoChar};
use super::{Denotation, Evaluator, ill_typed};
use crate::courses::kit::{Derived, Fault};
use crate::courses::triangle::standard::{INTEGER_RANGE, MAXINT, Standard as S};
use crate::courses::triangle::tools::{self, NO_CHARACTER};
use crate::derivation::EventSink;

/// Applies an arithmetic operator or a comparison to two integers.
fn arithmetic(f: S, i1: i64, i2: i64) -> Derived<Value> {
    let phrase = || format!("{i1} {f} {i2}");
    let n = match f {
        S::Less => return Ok(Boolean(i1 < i2)),
        S::AtMost => return Ok(Boolean(i1 <= i2)),
        S::Greater => return Ok(Boolean(i1 > i2)),
        S::AtLeast => return Ok(Boolean(i1 >= i2)),
        S::Plus => i1 + i2,
        S::Minus => i1 - i2,
        S::Times => i1 * i2,
        S::Divide | S::Modulo if i2 == 0 => return Err(Fault::DivisionByZero(phrase()).into()),
        S::Divide => i1 / i2,
        S::Modulo if i2 < 0 => return Err(Fault::BadModulus(phrase()).into()),
        S::Modulo => i1 % i2,
        _ => return Err(ill_typed()),
    };
    if n.abs() <= MAXINT {
        Ok(Integer(n))
    } else {
        Err(Fault::Overflow(phrase(), INTEGER_RANGE).into())
    }
}

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    /// Applies a standard function or operator.
    pub(super) fn apply(&mut self, f: S, values: &[Value]) -> Derived<Value> {
        let reads_like_tools = tools::is_selected(&self.runtime);
        Ok(match (f, values) {
            (S::Not, [Boolean(b)]) => Boolean(!b),
            (S::And, [Boolean(b1), Boolean(b2)]) => Boolean(*b1 && *b2),
            (S::Or, [Boolean(b1), Boolean(b2)]) => Boolean(*b1 || *b2),
            (S::Equal | S::Unequal, _) if !values.iter().all(Value::is_defined) => {
                return Err(Fault::UnsetPart.into());
            }
            (S::Equal, [v1, v2]) => Boolean(v1 == v2),
            (S::Unequal, [v1, v2]) => Boolean(v1 != v2),
            (S::Chr, [Integer(i)]) => Char(u8::try_from(*i).map_err(|_| Fault::BadCharacter(*i))?),
            (S::Ord, [Char(c)]) => Integer((*c).into()),
            (S::Ord, [NoChar]) => Integer(NO_CHARACTER),
            (S::Eof, []) if reads_like_tools => Boolean(tools::eof(&self.runtime)),
            (S::Eol, []) if reads_like_tools => Boolean(tools::eol(&self.runtime)),
            (S::Eof, []) => Boolean(self.runtime.peek_byte()?.is_none()),
            (S::Eol, []) => Boolean(self.runtime.peek_byte()? == Some(b'\n')),
            (_, [Integer(i1), Integer(i2)]) => arithmetic(f, *i1, *i2)?,
            _ => return Err(ill_typed()),
        })
    }

    /// Runs a standard procedure.
    pub(super) fn perform(&mut self, p: S, arguments: &[Denotation]) -> Derived {
        let reads_like_tools = tools::is_selected(&self.runtime);
        match (p, arguments) {
            (S::Get, [x]) if reads_like_tools => {
                let c = self.runtime.consume()?;
                self.store(x, c.map_or(NoChar, Char))
            }
            (S::Getint, [x]) if reads_like_tools => {
                let i = tools::getint(&mut self.runtime)?;
                self.store(x, Integer(i))
            }
            (S::Geteol, []) if reads_like_tools => tools::geteol(&mut self.runtime),
            (S::Get, [x]) => self.runtime.take_byte().and_then(|c| self.store(x, Char(c))),
            (S::Getint, [x]) => self.integer().and_then(|i| self.store(x, Integer(i))),
            (S::Geteol, []) => {
                let mut last = Some(self.runtime.take_byte()?);
                while last.is_some_and(|c| c != b'\n') {
                    last = self.runtime.take_if(|_| true)?;
                }
                Ok(())
            }
            (S::Put, [Denotation::Value(Char(c))]) => self.output(&[*c]),
            (S::Put, [Denotation::Value(NoChar)]) => Err(Fault::BadCharacter(NO_CHARACTER).into()),
            (S::Putint, [Denotation::Value(Integer(i))]) => self.output(i.to_string().as_bytes()),
            (S::Puteol, []) => self.output(b"\n"),
            _ => Err(ill_typed()),
        }
    }

    /// Reads blanks, a sign and digits as an integer. The character after them stays unread.
    fn integer(&mut self) -> Derived<i64> {
        let literal = self.runtime.read_numeral(false)?;
        let fitting = literal.parse().ok().filter(|i: &i64| (-MAXINT..=MAXINT).contains(i));
        Ok(fitting.ok_or_else(|| Fault::too_large(&literal, INTEGER_RANGE))?)
    }
}
