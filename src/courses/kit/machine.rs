//! The interface of an abstract machine, and the loops that run any such machine.

use std::path::Path;

use super::front::FrontEnd;
use super::{ByMachineRules, Derived, Halt, Outcome, RunSettings, Runtime, VariableValue};
use crate::derivation::step::Snapshot;
use crate::derivation::{Coverage, StateTable};
use crate::language::MachineTable;
use crate::language::machine::MachineSystem;
use crate::source::{Diagnostic, LoadError, Name, Span};

/// A function that decodes an object file. It adds a source text to the front end, and the spans of
/// the code's sites point into that text.
pub type ReadObject = fn(&mut FrontEnd, &Path, &[u8]) -> Result<Box<dyn Code>, LoadError>;

/// The static description of a language's abstract machine.
pub struct MachineDescription {
    pub name: &'static str,
    /// The names of the instructions that the compiler uses.
    pub instructions: fn() -> Vec<&'static str>,
    /// The column headings for [`Machine::row`].
    pub columns: &'static [&'static str],
    /// The tables that [`Machine::snapshot`] fills.
    pub tables: &'static [StateTable],
    /// The reader of object files, if the machine has a file format.
    pub read_object: Option<ReadObject>,
    /// The rules of the machine and of the translation to its code, if they run.
    pub rules: Option<&'static MachineSystem>,
    /// Whether the machine fails to detect a read of an unset variable. Such a run is undefined.
    pub ignores_unset_reads: bool,
}

/// The origin of an instruction: the phrase that it was compiled from, and that phrase's rule.
#[derive(Clone, Copy, Debug)]
pub struct InstructionOrigin {
    pub span: Span,
    pub rule: Option<usize>,
}

impl InstructionOrigin {
    pub fn new(span: Span, rule: impl Into<usize>) -> Self {
        Self { span, rule: Some(rule.into()) }
    }
}

/// A program for an abstract machine. Instructions are indexed from 0, whatever their addresses.
pub trait Code: Send + Sync {
    /// Returns the origin of each instruction.
    fn origins(&self) -> &[InstructionOrigin];

    /// Returns the name of an instruction, without its operands.
    fn mnemonic(&self, index: usize) -> &'static str;

    /// Returns an instruction's line of the listing, which starts with its address.
    fn listing_line(&self, index: usize) -> String;

    /// Returns the text that `compile` prints.
    fn listing(&self) -> String {
        (0..self.origins().len()).map(|index| self.listing_line(index) + "\n").collect()
    }

    /// Returns the bytes that `compile -o` writes. Fails if the code exceeds a limit of the format.
    fn object(&self) -> Result<Vec<u8>, Box<Diagnostic>> {
        Ok(self.listing().into_bytes())
    }

    /// Returns the variables that receive the command line's arguments, or `None` if the code does not
    /// say, and so takes any number.
    fn parameters(&self) -> Option<&[Name]> {
        None
    }

    /// Presents the code of an object file to the language's machine rules.
    fn by_machine_rules<'a>(&'a self, _: RunSettings<'a>) -> ByMachineRules<'a> {
        None
    }

    /// Creates a machine in its initial state for this code.
    fn start<'c>(&'c self, runtime: &Runtime) -> Box<dyn Machine + 'c>;
}

/// An abstract machine in the middle of a run.
pub trait Machine {
    /// Returns the index of the next instruction, or `None` once the machine has halted.
    fn next_instruction(&self) -> Option<usize>;

    /// Executes one instruction. After a failure, [`Self::next_instruction`] still returns it.
    fn step(&mut self, runtime: &mut Runtime) -> Derived;

    /// Runs until the machine halts. Each machine gets its own copy of this loop, so that `step` is
    /// not called through `dyn`.
    fn run(&mut self, runtime: &mut Runtime) -> Derived {
        while self.next_instruction().is_some() {
            self.step(runtime)?;
        }
        Ok(())
    }

    /// Returns the state as one row of the state table.
    fn row(&self) -> Vec<String>;

    /// Returns the state as the stepper shows it. It must stay small, however deep the stack.
    fn snapshot(&self, runtime: &Runtime) -> Snapshot;

    /// Returns the variables that are the run's result.
    fn results(&self, _: &Runtime) -> Vec<(String, VariableValue)> {
        Vec::new()
    }
}

/// Runs `code` to its end, and records the mnemonic of each executed instruction in `coverage`.
pub fn run(code: &dyn Code, runtime: Runtime, coverage: Option<&mut Coverage>) -> Outcome {
    drive(code, runtime, |machine, runtime| {
        let Some(coverage) = coverage else { return machine.run(runtime) };
        while let Some(index) = machine.next_instruction() {
            coverage.hit_static(code.mnemonic(index));
            machine.step(runtime)?;
        }
        Ok(())
    })
}

/// Runs `code` and returns its first `limit` states as rows, together with the outcome.
pub fn table(code: &dyn Code, runtime: Runtime, limit: usize) -> (MachineTable, Outcome) {
    let mut rows = Vec::new();
    let mut is_cut = false;
    let outcome = drive(code, runtime, |machine, runtime| {
        loop {
            is_cut = rows.len() == limit;
            if is_cut {
                return Err(Box::new(Halt::Stopped));
            }
            rows.push(machine.row());
            if machine.next_instruction().is_none() {
                return Ok(());
            }
            machine.step(runtime)?;
        }
    });
    (MachineTable { rows, is_cut }, outcome)
}

/// Starts a machine, lets `steps` run it, and attaches the source position to any fault.
pub fn drive(
    code: &dyn Code,
    mut runtime: Runtime,
    steps: impl FnOnce(&mut dyn Machine, &mut Runtime) -> Derived,
) -> Outcome {
    let mut machine = code.start(&runtime);
    let mut halt = steps(&mut *machine, &mut runtime).err();
    if let (Some(halt), Some(index)) = (&mut halt, machine.next_instruction()) {
        let InstructionOrigin { span, rule } = code.origins()[index];
        let label =
            rule.map_or("this instruction fails".to_owned(), |rule| runtime.stuck_label(rule));
        halt.locate(span, label, &runtime.calls, runtime.sources);
    }
    Outcome { halt, variables: machine.results(&runtime) }
}
