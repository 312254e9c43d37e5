//! SimL on a real JVM: the translation T as Jasmin assembly, in the design of the report's §5.5.
//!
//! It shares the checked tree and T with the virtual machine. Its arithmetic, its draws and its
//! printing are in `runtime/`, and share nothing with any Rust code.

mod class;
mod lowering;
mod method;
mod names;
mod runtime;
mod scenario;
mod sites;
mod testimony;
mod tools;

pub use testimony::Job;
pub use tools::Batch;

use self::method::Fitted;
use self::runtime::{PACKAGE, RUNTIME, files};
use self::scenario::Purpose;
use super::check::Program;
use super::run::{Outcome, Settings, Sink};
use crate::source::NamedText;

/// All that `jasmin` must assemble for `java Siml/Scenario` to run.
pub fn compile(program: &Program) -> Fitted<Vec<NamedText>> {
    let purpose = Purpose { package: PACKAGE, metered: false, globals: false, fields: false };
    Ok(scenario::translate(program, purpose)?.files.into_iter().chain(files(&RUNTIME)).collect())
}

pub fn run(program: &Program, settings: &Settings, sink: &mut Sink) -> Outcome {
    Batch::start(&[Job { program, settings: settings.clone() }]).next(sink)
}
