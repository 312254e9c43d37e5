//! The abstract machine TAM, and the compiler for it. `encoder` and `v_names` compile a program to
//! `instructions`, which `state` and `primitives` run and `display` shows. `object` reads and
//! writes the object files of Triangle Tools, whose `limits` simref's own TAM does not have.

mod display;
mod encoder;
mod instructions;
mod limits;
mod object;
mod primitives;
mod state;
mod v_names;

pub use display::TABLES;
pub use encoder::run;
pub use instructions::{Code, mnemonics};
#[cfg(test)]
pub use instructions::{Instruction, Op, Register};
pub use limits::is_past_limits;
pub use object::read;

use crate::courses::kit::{self, InstructionOrigin, Machine, Runtime};
use crate::source::Diagnostic;

impl kit::Code for Code {
    fn origins(&self) -> &[InstructionOrigin] {
        &self.sites
    }

    fn mnemonic(&self, address: usize) -> &'static str {
        self.instructions[address].mnemonic()
    }

    fn listing_line(&self, address: usize) -> String {
        format!("{address:4}: {}", self.instructions[address])
    }

    fn object(&self) -> Result<Vec<u8>, Box<Diagnostic>> {
        match self.compiled.as_ref().and_then(|compiled| compiled.limit_error.clone()) {
            Some(limit_error) => Err(Box::new(limit_error)),
            None => Ok(object::write(&self.instructions)),
        }
    }

    fn start<'c>(&'c self, _: &Runtime) -> Box<dyn Machine + 'c> {
        Box::new(state::State::new(self))
    }
}
