//! Runs the machine rules of a built-in language: the equations that translate a program to code, and
//! the transitions of the machine that runs that code. `spec/machine-rules.md` defines such rules.
//!
//! A language that has them describes them as a `system`, and turns its programs into their phrases.
//! `translation` applies the equations, and finds which instructions belong to which phrase.
//! `processor` takes the machine's steps, and `recording` keeps those for the stepper.
//!
//! Nothing here knows an instruction, or what a configuration holds besides its program counter.

mod processor;
mod recording;
mod system;
mod translation;

pub use processor::{Limits, MachineHalt, Processor, StuckStep};
pub use recording::{CodeListing, StepRecorder};
pub use system::{
    ACCOUNT_FUNCTION, MachineProgram, MachineQuery, MachineQuestion, MachineSystem, MachineTable,
    TRANSLATION_JUDGEMENT,
};
pub use translation::{InstructionSource, Untranslatable, call, translate};
