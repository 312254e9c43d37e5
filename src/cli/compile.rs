//! `simref compile`.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};

use super::destination::Destination;
use super::engines::Optimisation;
use super::language::Choice;
use super::program::{Scenario, Subject};
use super::{Failure, course, terminal};
use crate::course::Unit;
use crate::siml::jvm;
use crate::siml::program::Program;
use crate::siml::vm::{self, Level};
use crate::source::Diagnostics;

/// Print a program's machine code, or write it to an object file
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Compile {
    #[command(flatten)]
    subject: Subject,

    #[command(flatten)]
    language: Choice,

    #[command(flatten)]
    scenario: Scenario,

    /// The machine to compile for
    #[arg(long, value_enum, default_value_t = Target::Vm)]
    target: Target,

    #[command(flatten)]
    optimisation: Optimisation,

    /// Write to a file, or for the JVM to a folder
    #[arg(short, long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    output: Option<PathBuf>,
}

const EXAMPLES: &str = "\
Examples:
  simref compile examples/commuters.model
  simref compile examples/commuters.model --target jvm -o classes
  simref compile examples/epl/gcd.epl
  simref compile -e '1 + 2 * 3 < 8' -O0";

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// Code for the language's own machine
    Vm,
    /// Jasmin assembly, a file for each class, in the folder that `-o` names
    Jvm,
}

impl Compile {
    pub fn run(&self) -> Result<(), Failure> {
        if let Some((course, path)) = self.subject.course(self.language) {
            return self.course(&course::load(course, path)?);
        }
        let program = &self.subject.load(&self.scenario)?.program;
        if let Target::Jvm = self.target {
            return self.jasmin(program);
        }
        let level = if self.optimisation.is_off() { Level::Plain } else { Level::Optimised };
        Destination::open(self.output.as_deref(), &program.sources)?
            .write_whole(vm::listing(program, level))
    }

    fn course(&self, unit: &Unit) -> Result<(), Failure> {
        terminal::diagnose(&unit.warnings);
        let code = course::code(unit)?;
        let bytes = match self.output.as_deref().filter(|path| *path != Path::new("-")) {
            Some(_) => {
                code.object().map_err(|limit| Failure::Rejected(unit.diagnostics(*limit)))?
            }
            None => code.listing().into_bytes(),
        };
        Destination::open(self.output.as_deref(), &unit.sources)?.write_whole(&bytes)
    }

    fn jasmin(&self, program: &Program) -> Result<(), Failure> {
        let Some(folder) = self.output.as_deref().filter(|folder| *folder != Path::new("-")) else {
            return Err(Failure::unable(
                "`--target jvm` writes a file for each class",
                "name a folder for them with `-o`",
            ));
        };
        let files = jvm::compile(program).map_err(|refusal| {
            Failure::Rejected(Diagnostics::new(program.sources.clone(), vec![*refusal]))
        })?;
        let package = folder.join("Siml");
        fs::create_dir_all(&package)
            .map_err(|error| Failure::writing(&format!("`{}`", package.display()), &error))?;
        for file in &files {
            Destination::open(Some(&folder.join(&file.name)), &program.sources)?
                .write_whole(&file.text)?;
        }
        let [folder, package] =
            [folder, &package].map(|path| terminal::command_line(&[path.display().to_string()]));
        terminal::note(&format!(
            "assemble and run with: jasmin -d {folder} {package}/*.j && java -cp {folder} Siml/Scenario 20"
        ));
        Ok(())
    }
}
