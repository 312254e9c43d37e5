//! The abstract machine TAM, Triangle's translation to it, and its object files.

mod display;
mod encoder;
mod instructions;
mod object;
mod primitives;
mod state;
mod v_names;

pub use display::TABLES;
pub use encoder::run;
pub use instructions::mnemonics;
#[cfg(test)]
pub use instructions::{Instruction, Op, Register};
pub use object::read;

use crate::course::{self, Machine, Site, World};
use crate::source::Diagnostic;

/// TAM has no instruction that fails, so a check jumps to one of these addresses, where no code is.
const BAD_INDEX: i64 = -1;
const BAD_MODULUS: i64 = -2;
const BAD_CHARACTER: i64 = -3;

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<instructions::Instruction>,
    sites: Vec<Site>,
    /// `None` for an object file.
    compiled: Option<Compiled>,
}

/// What the compiler knows of its code, and an object file cannot hold.
#[derive(Default)]
struct Compiled {
    /// The routine that stands for `chr` when that is passed as an argument.
    chr: Option<usize>,
    /// The first place at which it is past a limit of Triangle Tools.
    excess: Option<Diagnostic>,
}

impl course::Code for Code {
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
