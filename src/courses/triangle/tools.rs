//! Reads input the way that Triangle Tools, the book's own implementation, does. `--reading tools`
//! selects this, and `tools.rules` states the same behaviour as rules.

use super::standard::{INTEGER_RANGE, MAXINT};
use crate::courses::kit::{Derived, Fault, Runtime};
use crate::source::{OwnOption, OwnOptionKind};

/// The option that chooses this way of reading input, in the place of the book's.
pub const READING: OwnOption = OwnOption { name: "reading", kind: OwnOptionKind::Amendment };

/// What `get` gives at the end of the input.
pub const NO_CHARACTER: i64 = -1;

/// `getint` stops at this many digits. No number needs so many, and an endless one must not fill
/// the memory.
const TOO_MANY_DIGITS: usize = 4096;

/// Tells whether this run reads its input as Triangle Tools does.
pub fn is_selected(runtime: &Runtime) -> bool {
    runtime.is_amended
}

/// Tells whether the character that was last consumed was a line feed.
pub fn eol(runtime: &Runtime) -> bool {
    runtime.last_consumed == Some(Some(b'\n'))
}

/// Tells whether the last attempt to consume a character met the end of the input.
pub fn eof(runtime: &Runtime) -> bool {
    runtime.last_consumed == Some(None)
}

/// Skips the rest of the line. It also stops at the end of the input, where Triangle Tools would
/// loop for ever.
pub fn geteol(runtime: &mut Runtime) -> Derived {
    while runtime.consume()?.is_some_and(|c| c != b'\n') {}
    Ok(())
}

/// Reads an integer, and consumes the character after it. The last sign counts, and no digits mean
/// 0.
pub fn getint(runtime: &mut Runtime) -> Derived<i64> {
    let mut next = runtime.consume()?;
    // Skip the characters that Java takes for white space.
    while let Some(9..=13 | 28..=32) = next {
        next = runtime.consume()?;
    }
    let mut sign = "";
    while let Some(c @ (b'+' | b'-')) = next {
        sign = if c == b'-' { "-" } else { "+" };
        next = runtime.consume()?;
    }
    let mut digits = String::new();
    while let Some(digit @ b'0'..=b'9') = next.filter(|_| digits.len() < TOO_MANY_DIGITS) {
        digits.push(digit.into());
        next = runtime.consume()?;
    }
    if digits.is_empty() {
        return Ok(0);
    }
    let literal = format!("{sign}{digits}");
    match literal.parse() {
        Ok(i) if digits.len() < TOO_MANY_DIGITS && (-MAXINT..=MAXINT).contains(&i) => Ok(i),
        _ => Err(Fault::too_large(&literal, INTEGER_RANGE).into()),
    }
}
