//! Finds out whether a program is past the limits of Triangle Tools 2.1.

use super::instructions::Code;
use super::state::State;
use crate::courses::kit::{Machine, Runtime};

/// The code store of Triangle Tools has room for one more, but its loader fails on a file that
/// fills it.
pub const MOST_INSTRUCTIONS: i64 = 1023;
/// The size of the data store of Triangle Tools.
pub const STORE_WORDS: i64 = 1024;
/// How deeply routines may nest. Only the compiler of Triangle Tools has this limit, so simref
/// writes object files that are past it.
const DEEPEST_LEVEL: usize = 7;

/// Tells whether the code is past a limit, or would overflow the store when it is run in `runtime`.
pub fn is_past_limits(mut code: Code, mut runtime: Runtime) -> bool {
    // Without `compiled` it runs as an object file does, where `chr` as an argument takes a frame.
    let compiled = code.compiled.take().unwrap_or_default();
    if compiled.limit_error.is_some() || compiled.deepest_level > DEEPEST_LEVEL {
        return true;
    }
    let mut state = State::new(&code);
    while state.next_instruction().is_some() && state.step(&mut runtime).is_ok() {
        if state.stack.len() as i64 > STORE_WORDS {
            return true;
        }
    }
    false
}
