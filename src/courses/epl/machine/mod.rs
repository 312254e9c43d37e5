//! The abstract machine AM. `instructions` defines its code, `translation` compiles EPL to that
//! code, and `state` executes it. Names follow the course's definitions.

mod instructions;
mod state;
mod translation;

pub use instructions::{Code, Instruction};
pub use state::TABLES;
pub use translation::trans;

use crate::courses::kit::{self, InstructionOrigin, Machine, Runtime};

impl kit::Code for Code {
    fn origins(&self) -> &[InstructionOrigin] {
        &self.sites
    }

    fn mnemonic(&self, at: usize) -> &'static str {
        self.instructions[at].into()
    }

    fn listing_line(&self, at: usize) -> String {
        format!("{}: {};", at + 1, self.instructions[at])
    }

    fn start<'c>(&'c self, runtime: &Runtime) -> Box<dyn Machine + 'c> {
        Box::new(state::State::initial(self, runtime.arguments))
    }
}
