//! `simref compile` translates a program to code for its language's machine, or for the JVM.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::{MachineRulesArg, Optimisation, RulesFileArg};
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{Overrides, ProgramSource};
use crate::cli::io::destination::Destination;
use crate::cli::io::terminal;
use crate::language::{self, Failure};
use crate::language::{JasminProgram, JvmCompilable};
use crate::source::command_line;

/// Print a program's machine code, or write it to an object file
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Compile {
    #[command(flatten)]
    source: ProgramSource,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    overrides: Overrides,

    /// Compile for this machine
    #[arg(long, value_enum, default_value_t = Target::Vm)]
    target: Target,

    #[command(flatten)]
    optimisation: Optimisation,

    #[command(flatten)]
    engine: MachineRulesArg,

    #[command(flatten)]
    rules_file: RulesFileArg,

    /// Write to this file, or for the JVM to this folder
    #[arg(short, long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    output: Option<PathBuf>,
}

const EXAMPLES: &str = "\
Examples:
  simref compile examples/commuters.model
  simref compile examples/commuters.model --target jvm -o classes
  simref compile examples/epl/gcd.epl
  simref compile -e '1 + 2 * 3 < 8' -O0
  simref compile -e 'while (x > 0) --x;' --set x=2 --engine machine-rules";

/// The machines that a program can be compiled for.
#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// Produce code for the language's own machine
    Vm,
    /// Produce Jasmin assembly, with a file for each class, in the folder that `-o` names
    Jvm,
}

impl Compile {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.language.take_from(&mut self.rules_file)
    }

    /// Refuses the command, or any of its flags, if it does not apply to the language.
    fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        applicability.require("simref compile", true, |language| {
            language.capabilities().machine.is_present()
        })?;
        let is_for_jvm = matches!(self.target, Target::Jvm);
        applicability.require("--target jvm", is_for_jvm, |language| {
            language.capabilities().jvm.is_present()
        })?;
        self.overrides.check(applicability, self.source.expression.is_some())?;
        self.optimisation.check(applicability)
    }

    pub fn run(&self) -> Result<(), Failure> {
        let language = self.source.language(self.language);
        self.check(&Applicability::to(language))?;
        let user_rules = self.rules_file.load(language)?;
        let machine_rules = self.engine.select(language, user_rules.as_ref())?;
        if machine_rules.is_none() && user_rules.is_some() {
            let fix =
                "add `--engine machine-rules`, and put the changes after a line `part machine`";
            return Err(Failure::cannot_proceed(
                "only machine rules can change a program's code",
                fix,
            ));
        }
        if machine_rules.is_some()
            && (matches!(self.target, Target::Jvm) || self.optimisation.is_on())
        {
            let fix = "leave `--target` and `-O` out";
            return Err(Failure::cannot_proceed(
                "the machine rules give only the plain translation",
                fix,
            ));
        }
        let program = self.source.load(self.language, self.overrides.options())?;
        let output = self.output.as_deref().filter(|path| *path != Path::new("-"));
        if let Some(rules) = machine_rules {
            let listing = program.by_machine_rules()?.listing(&rules)?;
            return Destination::open(output)?.write_whole(listing);
        }
        if let Target::Jvm = self.target {
            return write_jasmin(language.capabilities().jvm.of(&*program)?, output);
        }
        let request = language::CompileRequest {
            optimised: !self.optimisation.is_off(),
            object: output.is_some(),
        };
        let machine = language.capabilities().machine.of(&*program)?;
        let code = machine.compile(request)?;
        Destination::open(output)?.write_whole(code)
    }
}

/// Writes a program's Jasmin files into a folder, and tells the user how to assemble and run them.
fn write_jasmin(program: &dyn JvmCompilable, folder: Option<&Path>) -> Result<(), Failure> {
    let Some(folder) = folder else {
        return Err(Failure::cannot_proceed(
            "`--target jvm` writes a file for each class",
            "name a folder for them with `-o`",
        ));
    };
    let JasminProgram { files, main_class: main } = program.jasmin()?;
    let package = folder.join(Path::new(main).parent().unwrap_or(folder));
    fs::create_dir_all(&package)
        .map_err(|error| Failure::writing(&format!("`{}`", package.display()), &error))?;
    Destination::write_together(files.iter().map(|file| (folder.join(&file.name), &*file.text)))?;
    let [folder, package] = [folder, &package].map(|path| command_line([&*path.to_string_lossy()]));
    terminal::note("these need Sable's Jasmin (on Debian, `jasmin-sable`), not Jasmin 2.4");
    terminal::note(&format!(
        "assemble and run with: jasmin -d {folder} {package}/*.j && java -cp {folder} {main} 20"
    ));
    Ok(())
}
