//! TAM's 28 primitive routines.

use super::instructions::{Primitive as P, Register};
use super::state::State;
use crate::courses::kit::{Derived, Fault, World, wild};
use crate::courses::triangle::standard::{INTEGERS, MAXINT};
use crate::courses::triangle::tools::{self, NO_CHARACTER};

impl State<'_> {
    /// With `addressing`, a result may be as large as any address.
    pub(super) fn primitive(
        &mut self,
        primitive: P,
        addressing: bool,
        world: &mut World,
    ) -> Derived {
        let largest = if addressing { i32::MAX.into() } else { MAXINT };
        let result = match primitive {
            P::Id => self.pop()?,
            P::Not => (self.pop()? != 1).into(),
            P::And => self.test(|t1, t2| t1 == 1 && t2 == 1)?,
            P::Or => self.test(|t1, t2| t1 == 1 || t2 == 1)?,
            P::Succ => checked(self.pop()?, "+", 1, largest)?,
            P::Pred => checked(self.pop()?, "-", 1, largest)?,
            P::Neg => checked(0, "-", self.pop()?, largest)?,
            P::Add | P::Sub | P::Mult | P::Div | P::Mod => {
                let (i2, i1) = (self.pop()?, self.pop()?);
                checked(
                    i1,
                    ["+", "-", "*", "/", "//"][primitive as usize - P::Add as usize],
                    i2,
                    largest,
                )?
            }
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
            P::Eol if tools::are_followed(world) => tools::eol(world).into(),
            P::Eof if tools::are_followed(world) => tools::eof(world).into(),
            P::Eol => (world.peek()? == Some(b'\n')).into(),
            P::Eof => world.peek()?.is_none().into(),
            P::New => {
                let n = self.pop()?;
                self.make_room(n)?;
                self.heap.resize(self.heap.len() + n as usize, 0);
                self.content(Register::Ht)?
            }
            _ => return self.effect(primitive, world),
        };
        self.push(result)
    }

    fn test(&mut self, holds: fn(i64, i64) -> bool) -> Derived<i64> {
        let second = self.pop()?;
        Ok(holds(self.pop()?, second).into())
    }

    /// Those that give no result.
    fn effect(&mut self, primitive: P, world: &mut World) -> Derived {
        match primitive {
            P::Get if tools::are_followed(world) => {
                let (address, c) = (self.pop()?, world.consume()?);
                self.set(address, c.map_or(NO_CHARACTER, i64::from))
            }
            P::Getint if tools::are_followed(world) => {
                let (address, i) = (self.pop()?, tools::getint(world)?);
                self.set(address, i)
            }
            P::Geteol if tools::are_followed(world) => tools::geteol(world),
            P::Get => {
                let (address, c) = (self.pop()?, world.take()?);
                self.set(address, c.into())
            }
            P::Put => {
                let c = self.pop()?;
                world.write(&[u8::try_from(c).map_err(|_| Fault::BadCharacter(c))?])
            }
            P::Geteol => {
                world.peek()?.ok_or(Fault::EndOfInput)?;
                while world.take_if(|c| c != b'\n')?.is_some() {}
                world.take_if(|_| true).map(drop)
            }
            P::Puteol => world.write(b"\n"),
            P::Getint => {
                let (address, literal) = (self.pop()?, world.numeral(false)?);
                let i = literal.parse::<i16>().ok().filter(|i| *i != i16::MIN);
                self.set(address, i.ok_or_else(|| Fault::too_large(&literal, INTEGERS))?.into())
            }
            P::Putint => world.write(self.pop()?.to_string().as_bytes()),
            // Only the newest object's words can be used again.
            _ => match (self.pop()?, self.pop()?, self.content(Register::Ht)?) {
                (address, n, ht)
                    if n < 0 || address < ht || address + n > ht + self.heap.len() as i64 =>
                {
                    Err(wild(format!("the heap has no object of {n} words at {address}")))
                }
                (address, n, ht) => {
                    self.heap
                        .truncate(self.heap.len() - if address == ht { n as usize } else { 0 });
                    Ok(())
                }
            },
        }
    }
}

fn checked(i1: i64, operator: &str, i2: i64, largest: i64) -> Derived<i64> {
    let phrase = || format!("{i1} {operator} {i2}");
    let result = match operator {
        "+" => i1.checked_add(i2),
        "-" => i1.checked_sub(i2),
        "*" => i1.checked_mul(i2),
        _ if i2 == 0 => return Err(Fault::DivisionByZero(phrase()).into()),
        "/" => i1.checked_div(i2),
        _ => i1.checked_rem(i2),
    };
    Ok(result
        .filter(|i| (-largest..=largest).contains(i))
        .ok_or_else(|| Fault::Overflow(phrase(), INTEGERS))?)
}
