//! The report's stack machine and its translation T, completed for the whole language.

mod instructions;
mod machine;
mod translation;

pub use super::arithmetic::Relation;
pub use super::driver::Entry;
pub use instructions::{
    Code, Home, Instruction, Kind, Label, Line, Place, Role, Routine, RoutineId,
};
pub use machine::{Machine, Probe, State};
pub use translation::translate;
