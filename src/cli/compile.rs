//! `simref compile`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::Failure;
use super::destination::Destination;
use super::engines::Optimisation;
use super::program::{Scenario, Subject};
use crate::siml::vm::{self, Level};

/// Print a program's machine code, with the source lines that it comes from
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Compile {
    #[command(flatten)]
    subject: Subject,

    #[command(flatten)]
    scenario: Scenario,

    /// The machine to compile for
    #[arg(long, value_enum, default_value_t = Target::Vm)]
    target: Target,

    #[command(flatten)]
    optimisation: Optimisation,

    /// Write to a file
    #[arg(short, long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    output: Option<PathBuf>,
}

const EXAMPLES: &str = "\
Examples:
  simref compile examples/commuters.model
  simref compile -e '1 + 2 * 3 < 8' -O0";

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// A listing for simref's virtual machine
    Vm,
}

impl Compile {
    pub fn run(&self) -> Result<(), Failure> {
        let program = &self.subject.load(&self.scenario)?.program;
        let Target::Vm = self.target;
        let level = if self.optimisation.is_off() { Level::Plain } else { Level::Optimised };
        Destination::open(self.output.as_deref(), &program.sources)?
            .write_whole(&vm::listing(program, level))
    }
}
