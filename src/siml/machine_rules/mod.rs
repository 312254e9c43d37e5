//! The engine `machine-rules`, which translates and runs a program by `spec/siml/machine.rules`.
//!
//! `routines` and `phrases` turn a checked program into the phrases of those rules, and `code` has the
//! rules translate and link them. `engine` runs that code for the VM's driver, which takes it through
//! the objects and the iterations, and `store` converts between the driver's memory and the rules' store.
//! `program` gives the commands their listings, sequences and recordings.
//!
//! Two checks hold the rules to something else. `lockstep` compares their code and every configuration
//! with those of the plain VM. `theorem` tests the report's theorem on each phrase that the reference
//! derives.

mod code;
mod engine;
mod lockstep;
mod phrases;
mod program;
mod routines;
mod store;
#[cfg(test)]
mod tests;
mod theorem;

pub use program::ProgramForMachine;

use self::code::Code;
use self::lockstep::Lockstep;
use crate::derivation::Coverage;
use crate::language::machine::MachineSystem;
use crate::oracle::{Divergence, MachineRulesEngine};
use crate::siml::check::Program;
use crate::siml::run::{MACHINE_RULES, Outcome, RowSink, Settings};
use crate::source::with_deep_stack;

/// SimL's machine rules.
pub static MACHINE_SYSTEM: MachineSystem =
    MachineSystem { key: "siml-machine", rules: &MACHINE_RULES };

/// Runs a program by the machine rules of the user's file in `settings`, or else by the built-in ones.
pub fn run(program: &Program, settings: &Settings, sink: &mut RowSink) -> Outcome {
    let rules = MACHINE_RULES.as_in(settings.rules.as_ref());
    with_deep_stack(|| match Code::translate(program, rules, settings.fuel.is_some()) {
        Ok(code) => engine::run(&code, settings, sink, None, &mut ()),
        Err(reason) => engine::without_code(&reason),
    })
}

/// Runs a program for the oracle. It first tests the theorem on the program's phrases, and the run may
/// be in lockstep with the plain VM. The error is the first thing that either finds.
pub fn run_checked(
    program: &Program,
    engine: &MachineRulesEngine,
    settings: &Settings,
    sink: &mut RowSink,
    coverage: &mut Coverage,
) -> Result<Outcome, Box<Divergence>> {
    with_deep_stack(|| {
        let code = match Code::translate(program, &engine.rules, settings.fuel.is_some()) {
            Ok(code) => code,
            Err(reason) => return Ok(engine::without_code(&reason)),
        };
        theorem::test(&code, settings)?;
        if !engine.in_lockstep {
            return Ok(engine::run(&code, settings, sink, Some(coverage), &mut ()));
        }
        Lockstep::beside(&code, settings, |lockstep| {
            engine::run(&code, settings, sink, Some(coverage), lockstep)
        })
    })
}
