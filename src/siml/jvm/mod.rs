//! SimL on a real JVM: the translation T as Jasmin assembly, in the design of the report's §5.5.
//!
//! It shares the checked tree and T with the virtual machine. Its arithmetic, its draws and its
//! printing are in `runtime/`, and share nothing with any Rust code.

mod class;
mod lowering;
mod method;
mod names;
mod scenario;
mod sites;
mod testimony;
mod tools;

pub use tools::{Batch, Job};

use self::sites::Sites;
use super::engine::{Outcome, Settings, Sink};
use super::program::Program;
use crate::oracle::File;
use crate::source::{Diagnostic, Problem};

macro_rules! runtime {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("runtime/", $name, ".j")))),*]
    };
}

const RUNTIME: [(&str, &str); 9] =
    runtime!("ChaCha", "Decimal", "Draws", "Output", "Run", "Runtime", "Stuck", "Type", "Watch");
const WITNESS: [(&str, &str); 1] = runtime!("Witness");

/// The package of the runtime, and of a scenario that is compiled alone.
const PACKAGE: &str = "Siml";

/// The JVM's limits, which SimL does not have.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
enum Limit {
    #[error(
        "this is too large for the JVM, where a method has at most 65,535 bytes of code\n\
         move parts of it into functions of their own, or use `--engine vm`"
    )]
    #[strum(serialize = "too-large-for-jvm")]
    Code,
    #[error(
        "this has too many parameters for the JVM, which takes 127 numbers at most\n\
         pass fewer, or use `--engine vm`"
    )]
    #[strum(serialize = "too-large-for-jvm")]
    Parameters,
    #[error(
        "this is too large for the JVM, where a class has at most 65,535 constants and names\n\
         define fewer variables and functions in one place, or use `--engine vm`"
    )]
    #[strum(serialize = "too-large-for-jvm")]
    Constants,
}

impl Problem for Limit {}

type Fitted<T = ()> = Result<T, Box<Diagnostic>>;

/// What the classes are for.
#[derive(Clone, Copy)]
struct Purpose<'a> {
    package: &'a str,
    /// Whether calls and loops spend fuel.
    metered: bool,
    /// Whether they can tell the oracle their globals, and their fields.
    globals: bool,
    fields: bool,
}

struct Assembly {
    files: Vec<File>,
    sites: Sites,
}

fn files(classes: &[(&str, &str)]) -> impl Iterator<Item = File> {
    classes
        .iter()
        .map(|(name, text)| File { name: format!("{PACKAGE}/{name}.j"), text: (*text).to_owned() })
}

/// All that `jasmin` must assemble for `java Siml/Scenario` to run.
pub fn compile(program: &Program) -> Fitted<Vec<File>> {
    let purpose = Purpose { package: PACKAGE, metered: false, globals: false, fields: false };
    Ok(scenario::translate(program, purpose)?.files.into_iter().chain(files(&RUNTIME)).collect())
}

pub fn run(program: &Program, settings: &Settings, sink: &mut Sink) -> Outcome {
    Batch::start(&[Job { program, settings: settings.clone() }]).next(sink)
}
