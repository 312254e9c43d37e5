//! The optimised level: instructions that name their operands, over untagged registers.
//!
//! Constants are folded, small functions are inlined, comparisons are fused with their jumps, and
//! a variable is tested for a value only where it may have none. An activation's own frame starts
//! at address 0, so there the globals and the fields are registers too.

mod calls;
mod curves;
mod effects;
mod emitter;
mod expressions;
mod homes;
mod lanes;
mod machine;
mod ops;
mod routines;
mod statements;
mod variables;

pub use machine::Machine;
#[cfg(test)]
pub use ops::Reg;
pub use ops::{Code, Op};
pub use routines::compile;
