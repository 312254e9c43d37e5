//! Input as Triangle Tools reads it, for `--reading tools`. `tools.rules` is the second account.

use super::standard::{INTEGERS, MAXINT};
use crate::courses::kit::{Derived, Fault, World};
use crate::source::{OwnOption, OwnOptionKind};

/// The option that chooses this way of reading input, in the place of the book's.
pub const READING: OwnOption = OwnOption { name: "reading", kind: OwnOptionKind::Amendment };

/// What `get` gives at the end of the input.
pub const NO_CHARACTER: i64 = -1;

/// No number needs so many, and an endless one must not fill the memory.
const TOO_MANY_DIGITS: usize = 4096;

pub fn are_followed(world: &World) -> bool {
    world.is_amended
}

pub fn eol(world: &World) -> bool {
    world.consumed == Some(Some(b'\n'))
}

pub fn eof(world: &World) -> bool {
    world.consumed == Some(None)
}

/// Triangle Tools would go on for ever at the end of the input.
pub fn geteol(world: &mut World) -> Derived {
    while world.consume()?.is_some_and(|c| c != b'\n') {}
    Ok(())
}

pub fn getint(world: &mut World) -> Derived<i64> {
    let (mut next, mut sign, mut digits) = (world.consume()?, "", String::new());
    // Java's white space.
    while let Some(9..=13 | 28..=32) = next {
        next = world.consume()?;
    }
    while let Some(c @ (b'+' | b'-')) = next {
        (sign, next) = (if c == b'-' { "-" } else { "+" }, world.consume()?);
    }
    while let Some(digit @ b'0'..=b'9') = next.filter(|_| digits.len() < TOO_MANY_DIGITS) {
        digits.push(digit.into());
        next = world.consume()?;
    }
    let literal = format!("{sign}{digits}");
    match literal.parse() {
        _ if digits.is_empty() => Ok(0),
        Ok(i) if digits.len() < TOO_MANY_DIGITS && (-MAXINT..=MAXINT).contains(&i) => Ok(i),
        _ => Err(Fault::too_large(&literal, INTEGERS).into()),
    }
}
