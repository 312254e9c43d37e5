//! The VM's entry point, which compiles a program at the chosen level and runs it.

use std::ops::ControlFlow::Continue;
use std::sync::atomic::AtomicBool;

use super::layout::Layout;
use super::thresholds::Thresholds;
use super::{driver, optimiser, stack};
use crate::derivation::Coverage;
use crate::siml::check::Program;
use crate::siml::run::{Halt, Outcome, RowSink, Settings};

/// A level of optimisation, which selects the compiler and the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Stack code, exactly as the specification's translation T gives it.
    Plain,
    /// Register code, which can also run in lanes.
    Optimised,
}

impl Level {
    /// Returns the names of this level's instructions, as coverage reports them.
    pub fn instruction_names(self) -> Vec<&'static str> {
        match self {
            Self::Plain => stack::Instruction::MNEMONICS.to_vec(),
            Self::Optimised => <optimiser::Op as strum::VariantNames>::VARIANTS.to_vec(),
        }
    }
}

/// Runs a program and sends its rows to `sink`. If `coverage` is given, it records the name of each
/// instruction that runs on the calling thread.
pub fn run(
    program: &Program,
    settings: &Settings,
    (level, thresholds): (Level, &Thresholds),
    sink: &mut RowSink,
    mut coverage: Option<&mut Coverage>,
) -> Outcome {
    with_exact_sums(thresholds, sink, |thresholds, sink| {
        compile_and_run(program, settings, level, thresholds, sink, coverage.as_deref_mut())
    })
}

/// Calls `attempt`. If that halts because a sum might overflow, calls it again with sums turned
/// off, so that every addition happens in order. `sink` does not see any row twice.
pub(super) fn with_exact_sums(
    thresholds: &Thresholds,
    sink: &mut RowSink,
    mut attempt: impl FnMut(&Thresholds, &mut RowSink) -> Outcome,
) -> Outcome {
    let mut rows_delivered = 0;
    let outcome = attempt(thresholds, &mut |rows| {
        rows_delivered += rows.count as u64;
        sink(rows)
    });
    if !matches!(outcome.halt.as_deref(), Some(Halt::SumMayOverflow)) {
        return outcome;
    }
    attempt(&Thresholds { sums: 0, ..*thresholds }, &mut |rows| {
        let repeated = rows_delivered.min(rows.count as u64);
        rows_delivered -= repeated;
        let new_rows = rows.skip(repeated as usize);
        if new_rows.count > 0 { sink(&new_rows) } else { Continue(()) }
    })
}

fn compile_and_run(
    program: &Program,
    settings: &Settings,
    level: Level,
    thresholds: &Thresholds,
    sink: &mut RowSink,
    coverage: Option<&mut Coverage>,
) -> Outcome {
    let layout = Layout::of(program);
    let metered = settings.fuel.is_some();
    let run = driver::RunInputs { program, layout: &layout, settings, thresholds };
    let abandon = &AtomicBool::new(false);
    // A function that needs more registers than an instruction can name runs unoptimised.
    if level == Level::Optimised
        && let Some(code) = optimiser::compile(program, &layout, metered, thresholds)
    {
        let new_worker = || optimiser::Machine::new(&code, run, abandon);
        return match coverage {
            Some(coverage) => run.on_threads(
                optimiser::Machine::new(&code, run, coverage),
                new_worker,
                abandon,
                sink,
            ),
            None => {
                run.on_threads(optimiser::Machine::new(&code, run, ()), new_worker, abandon, sink)
            }
        };
    }
    let code = stack::translate(program, metered);
    let new_worker = || stack::Machine::new(&code, run, abandon);
    match coverage {
        Some(coverage) => {
            run.on_threads(stack::Machine::new(&code, run, coverage), new_worker, abandon, sink)
        }
        None => run.on_threads(stack::Machine::new(&code, run, ()), new_worker, abandon, sink),
    }
}
