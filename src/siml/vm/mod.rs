//! The virtual machine, at two levels: the report's stack machine, and optimised register code.
//!
//! It shares the checked tree, the draws and `libm` with the reference. It must share no
//! arithmetic, scoping or control code, since the oracle cannot see a fault that both have.

mod analysis;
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

use std::sync::atomic::AtomicBool;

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
    let abandon = &AtomicBool::new(false);
    // A function that needs more registers than an instruction can name runs unoptimised.
    if level == Level::Optimised
        && let Some(code) = optimiser::compile(program, &layout, metered)
    {
        let spare = || optimiser::Machine::new(&code, run, abandon);
        return match coverage {
            Some(coverage) => {
                run.shared(optimiser::Machine::new(&code, run, coverage), spare, abandon, sink)
            }
            None => run.shared(optimiser::Machine::new(&code, run, ()), spare, abandon, sink),
        };
    }
    let code = stack::translate(program, metered);
    let spare = || stack::Machine::new(&code, run, abandon);
    match coverage {
        Some(coverage) => {
            run.shared(stack::Machine::new(&code, run, coverage), spare, abandon, sink)
        }
        None => run.shared(stack::Machine::new(&code, run, ()), spare, abandon, sink),
    }
}
