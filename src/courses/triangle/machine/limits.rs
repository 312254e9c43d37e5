//! The limits of Triangle Tools 2.1.

use super::instructions::Code;
use super::state::State;
use crate::courses::kit::{Machine, World};

/// Its code store has room for one more, but its loader fails on a file that fills it.
pub const MOST_INSTRUCTIONS: i64 = 1023;
pub const STORE_WORDS: i64 = 1024;
/// Only its compiler has this limit, so simref writes object files that are past it.
const DEEPEST_LEVEL: usize = 7;

pub fn is_past_limits(mut code: Code, mut world: World) -> bool {
    // Without this it runs as an object file does, where `chr` as an argument takes a frame.
    let compiled = code.compiled.take().unwrap_or_default();
    if compiled.excess.is_some() || compiled.deepest_level > DEEPEST_LEVEL {
        return true;
    }
    let mut state = State::new(&code);
    while state.next().is_some() && state.step(&mut world).is_ok() {
        if state.stack.len() as i64 > STORE_WORDS {
            return true;
        }
    }
    false
}
