//! KAL's virtual machine, the KVM, and the compiler for it. `translation` compiles a program to
//! `instructions`, which `state` and `primitives` run. `kil` reads KIL, the text form of the code.

mod instructions;
mod kil;
mod primitives;
mod state;
mod translation;

pub use instructions::{Code, mnemonics};
#[cfg(test)]
pub use instructions::{Object, Op};
pub use kil::read;
pub use state::TABLES;
pub use translation::generate_code;

use crate::courses::kit::{self, InstructionOrigin, Machine, Runtime};

impl kit::Code for Code {
    fn origins(&self) -> &[InstructionOrigin] {
        &self.sites
    }

    fn mnemonic(&self, address: usize) -> &'static str {
        self.instructions[address].mnemonic()
    }

    fn listing_line(&self, address: usize) -> String {
        let instruction = self.instructions[address];
        let name =
            instruction.primitive().map(|primitive| format!(" ({})", <&str>::from(primitive)));
        format!("{address:4}: {instruction}{}", name.unwrap_or_default())
    }

    fn listing(&self) -> String {
        self.instructions.iter().map(|instruction| format!("{instruction}\n")).collect()
    }

    fn start<'c>(&'c self, _: &Runtime) -> Box<dyn Machine + 'c> {
        Box::new(state::State::new(self))
    }
}
