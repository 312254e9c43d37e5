//! Runs a program at either level.

use std::ops::ControlFlow::Continue;
use std::sync::atomic::AtomicBool;

use super::layout::Layout;
use super::thresholds::Thresholds;
use super::{driver, optimiser, stack};
use crate::derivation::Coverage;
use crate::siml::check::Program;
use crate::siml::run::{Halt, Outcome, Settings, Sink};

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
    (level, thresholds): (Level, &Thresholds),
    sink: &mut Sink,
    mut coverage: Option<&mut Coverage>,
) -> Outcome {
    with_exact_sums(thresholds, sink, |thresholds, sink| {
        attempt(program, settings, (level, thresholds), sink, coverage.as_deref_mut())
    })
}

/// If a sum comes near overflow, the run is made again in order, and goes on from the same row.
pub(super) fn with_exact_sums(
    thresholds: &Thresholds,
    sink: &mut Sink,
    mut attempt: impl FnMut(&Thresholds, &mut Sink) -> Outcome,
) -> Outcome {
    let mut given = 0;
    let outcome = attempt(thresholds, &mut |rows| {
        given += rows.count as u64;
        sink(rows)
    });
    if !matches!(outcome.halt.as_deref(), Some(Halt::SumMayOverflow)) {
        return outcome;
    }
    attempt(&Thresholds { sums: 0, ..*thresholds }, &mut |rows| {
        let known = given.min(rows.count as u64);
        given -= known;
        Some(rows.without(known as usize))
            .filter(|rows| rows.count > 0)
            .map_or(Continue(()), |rows| sink(&rows))
    })
}

fn attempt(
    program: &Program,
    settings: &Settings,
    (level, thresholds): (Level, &Thresholds),
    sink: &mut Sink,
    coverage: Option<&mut Coverage>,
) -> Outcome {
    let (layout, metered) = (Layout::of(program), settings.fuel.is_some());
    let run = driver::Run { program, layout: &layout, settings, thresholds };
    let abandon = &AtomicBool::new(false);
    // A function that needs more registers than an instruction can name runs unoptimised.
    if level == Level::Optimised
        && let Some(code) = optimiser::compile(program, &layout, metered, thresholds)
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
