//! The abstract machine TAM, Triangle's translation to it, and its object files.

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

use crate::courses::kit::{self, Machine, Site, World};
use crate::source::Diagnostic;

impl kit::Code for Code {
    fn sites(&self) -> &[Site] {
        &self.sites
    }

    fn mnemonic(&self, at: usize) -> &'static str {
        self.instructions[at].mnemonic()
    }

    fn text(&self, at: usize) -> String {
        format!("{at:4}: {}", self.instructions[at])
    }

    fn object(&self) -> Result<Vec<u8>, Box<Diagnostic>> {
        match self.compiled.as_ref().and_then(|compiled| compiled.excess.clone()) {
            Some(excess) => Err(Box::new(excess)),
            None => Ok(object::write(&self.instructions)),
        }
    }

    fn start<'c>(&'c self, _: &World) -> Box<dyn Machine + 'c> {
        Box::new(state::State::new(self))
    }
}
