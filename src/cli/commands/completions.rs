//! `simref completions` prints a completion script for a shell.

use std::io::{self, Write};

use clap::{Args, Command};
use clap_complete::Shell;

use crate::language::Failure;

/// Print a script that teaches a shell to complete simref's commands
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    shell: Shell,
}

const EXAMPLES: &str = "\
Examples:
  simref completions fish | source
  source <(simref completions bash)";

impl Completions {
    /// Prints the script for `cli`, which describes the whole command line.
    pub fn run(&self, cli: &mut Command) -> Result<(), Failure> {
        // The generator panics if its writer fails, so it gets one that cannot.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, cli, "simref", &mut script);
        Ok(io::stdout().write_all(&script)?)
    }
}
