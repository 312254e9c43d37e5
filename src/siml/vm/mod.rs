//! The virtual machine, at two levels: the report's stack machine, and optimised register code.
//!
//! It shares the checked tree, the draws and `libm` with the reference. It must share no
//! arithmetic, scoping or control code, since the oracle cannot see a fault that both have.

mod arithmetic;
mod driver;
#[cfg(test)]
mod faults;
mod layout;
mod listing;
mod optimiser;
pub mod recording;
pub mod stack;

pub use listing::listing;

use self::layout::Layout;
use super::engine::{Outcome, Settings, Sink};
use super::program::Program;
use crate::oracle::Coverage;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// The translation T, instruction for instruction.
    Plain,
    Optimised,
}

impl Level {
    /// The names of its instructions.
    pub fn instructions(self) -> Vec<&'static str> {
        match self {
            Self::Plain => stack::Instruction::MNEMONICS.to_vec(),
            Self::Optimised => <optimiser::Op as strum::VariantNames>::VARIANTS.to_vec(),
        }
    }
}

/// `coverage` is told the name of each instruction that runs.
pub fn run(
    program: &Program,
    settings: &Settings,
    level: Level,
    sink: &mut Sink,
    coverage: Option<&mut Coverage>,
) -> Outcome {
    let (layout, metered) = (Layout::of(program), settings.fuel.is_some());
    let run = driver::Run { program, layout: &layout, settings };
    // A function that needs more registers than an instruction can name runs unoptimised.
    if level == Level::Optimised
        && let Some(code) = optimiser::compile(program, &layout, metered)
    {
        return match coverage {
            Some(coverage) => run.on(optimiser::Machine::new(&code, run, coverage), sink),
            None => run.on(optimiser::Machine::new(&code, run, ()), sink),
        };
    }
    let code = stack::translate(program, metered);
    match coverage {
        Some(coverage) => run.on(stack::Machine::new(&code, run, coverage), sink),
        None => run.on(stack::Machine::new(&code, run, ()), sink),
    }
}
