//! What an abstract machine must offer, and the loop that runs any of them.

use std::path::Path;

use super::front::Front;
use super::{Datum, Derived, Halt, Outcome, World};
use crate::derivation::{Coverage, Table};
use crate::source::{Diagnostic, LoadError, Span};

/// Reads an object file. It adds a text to the front, which the code's sites lie in.
pub type ReadObject = fn(&mut Front, &Path, &[u8]) -> Result<Box<dyn Code>, LoadError>;

pub struct Machinery {
    pub name: &'static str,
    /// The names of the instructions that the compiler uses.
    pub instructions: fn() -> Vec<&'static str>,
    /// Of [`Machine::row`], and of [`Machine::snapshot`].
    pub columns: &'static [&'static str],
    pub tables: &'static [Table],
    pub read: Option<ReadObject>,
    /// Whether it runs on past a read of an unset variable, so that the run is undefined.
    pub blind_to_unset: bool,
}

/// The phrase that an instruction comes from, and that phrase's rule.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub span: Span,
    pub rule: Option<usize>,
}

impl Site {
    pub fn new(span: Span, rule: impl Into<usize>) -> Self {
        Self { span, rule: Some(rule.into()) }
    }
}

/// Its instructions are counted from 0, whatever their addresses.
pub trait Code: Send + Sync {
    fn sites(&self) -> &[Site];

    fn mnemonic(&self, at: usize) -> &'static str;

    /// It starts with the address.
    fn text(&self, at: usize) -> String;

    /// What `compile` prints.
    fn listing(&self) -> String {
        (0..self.sites().len()).map(|at| self.text(at) + "\n").collect()
    }

    /// What `compile -o` writes. An error is a limit of the format.
    fn object(&self) -> Result<Vec<u8>, Box<Diagnostic>> {
        Ok(self.listing().into_bytes())
    }

    fn start<'c>(&'c self, world: &World) -> Box<dyn Machine + 'c>;
}

/// For each table, its entries: a rank, a key and a value.
pub type Snapshot = Vec<Vec<(u64, String, String)>>;

pub trait Machine {
    /// The next instruction, or `None` once the machine has halted.
    fn next(&self) -> Option<usize>;

    /// If it fails, that instruction is still the next.
    fn step(&mut self, world: &mut World) -> Derived;

    /// Each machine gets its own copy of this loop, in which `step` is no call through `dyn`.
    fn run(&mut self, world: &mut World) -> Derived {
        while self.next().is_some() {
            self.step(world)?;
        }
        Ok(())
    }

    /// The state as a row of a table.
    fn row(&self) -> Vec<String>;

    /// The state as the stepper shows it. It must stay small, however deep the stack.
    fn snapshot(&self, world: &World) -> Snapshot;

    /// The variables that are the run's result.
    fn results(&self, _: &World) -> Vec<(String, Datum)> {
        Vec::new()
    }
}

pub fn run(code: &dyn Code, world: World, coverage: Option<&mut Coverage>) -> Outcome {
    drive(code, world, |machine, world| {
        let Some(coverage) = coverage else { return machine.run(world) };
        while let Some(at) = machine.next() {
            coverage.hit(code.mnemonic(at));
            machine.step(world)?;
        }
        Ok(())
    })
}

/// The first `limit` states of a run, and whether there are more.
pub fn table(code: &dyn Code, world: World, limit: usize) -> (Vec<Vec<String>>, bool, Outcome) {
    let (mut rows, mut cut) = (Vec::new(), false);
    let outcome = drive(code, world, |machine, world| {
        loop {
            cut = rows.len() == limit;
            if cut {
                return Err(Box::new(Halt::Stopped));
            }
            rows.push(machine.row());
            if machine.next().is_none() {
                return Ok(());
            }
            machine.step(world)?;
        }
    });
    (rows, cut, outcome)
}

pub fn drive(
    code: &dyn Code,
    mut world: World,
    steps: impl FnOnce(&mut dyn Machine, &mut World) -> Derived,
) -> Outcome {
    let mut machine = code.start(&world);
    let mut halt = steps(&mut *machine, &mut world).err();
    if let (Some(halt), Some(at)) = (&mut halt, machine.next()) {
        let Site { span, rule } = code.sites()[at];
        let label =
            rule.map_or("this instruction fails".to_owned(), |rule| world.inapplicable(rule));
        halt.place(span, label, &world.calls, world.sources);
    }
    Outcome { halt, variables: machine.results(&world) }
}
