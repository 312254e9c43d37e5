//! The abstract machine AM. `instructions` defines its code, `translation` compiles EPL to that
//! code, `reader` reads it from a file, and `state` executes it. Names follow the course's definitions.
//!
//! `spec/epl/machine.rules` defines the same machine and translation by rules. `phrases` presents a
//! program to those, `by_rules` runs them, and `lockstep` holds them to the files above.

mod by_rules;
mod instructions;
mod lockstep;
mod phrases;
mod reader;
mod rule_code;
mod state;
mod translation;

pub use by_rules::{MACHINE_SYSTEM, ProgramForMachine};
pub use instructions::{Code, Instruction};
pub use phrases::Subject;
pub use reader::read;
pub use state::{COLUMNS, TABLES};
pub use translation::trans;

use crate::courses::kit::{self, ByMachineRules, InstructionOrigin, Machine, RunSettings, Runtime};
use crate::source::Name;

impl kit::Code for Code {
    fn origins(&self) -> &[InstructionOrigin] {
        &self.sites
    }

    fn mnemonic(&self, at: usize) -> &'static str {
        self.instructions[at].into()
    }

    fn listing_line(&self, at: usize) -> String {
        instructions::listing_line(at, self.instructions[at])
    }

    fn parameters(&self) -> Option<&[Name]> {
        self.in_out.as_deref()
    }

    fn by_machine_rules<'a>(&'a self, settings: RunSettings<'a>) -> ByMachineRules<'a> {
        Some(Box::new(ProgramForMachine { subject: Subject::Code(self), settings }))
    }

    fn start<'c>(&'c self, runtime: &Runtime) -> Box<dyn Machine + 'c> {
        Box::new(state::State::initial(self, runtime.arguments))
    }
}
