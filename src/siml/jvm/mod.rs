//! Runs SimL on a real JVM, by writing the translation T as Jasmin assembly in the design of the
//! report's §5.5.
//!
//! [`scenario`] builds the classes of a program. It uses [`lowering`] to turn T's stack code into
//! JVM instructions, [`method`] and [`class`] to write them as text, [`names`] to name things, and
//! [`sites`] to number the places where a run can be stuck. [`lookup_class`] builds the class of a
//! table. [`tools`] runs `jasmin` and `java`, and
//! [`result_reader`] decodes what the JVM reports.
//!
//! This engine shares the checked tree and T with the virtual machine. Its arithmetic, random draws
//! and printing are in `runtime/`, and share nothing with any Rust code.

mod class;
mod lookup_class;
mod lowering;
mod method;
mod names;
mod result_reader;
mod runtime;
mod scenario;
mod sites;
mod tools;

pub use result_reader::Job;
pub use tools::JobBatch;

use self::method::WithinLimits;
use self::runtime::{PACKAGE, RUNTIME, files};
use self::scenario::CodegenOptions;
use super::check::Program;
use super::run::{Outcome, RowSink, Settings};
use crate::source::NamedText;

/// Returns every file that `jasmin` must assemble for `java Siml/Scenario` to run.
pub fn compile(program: &Program) -> WithinLimits<Vec<NamedText>> {
    let options =
        CodegenOptions { package: PACKAGE, metered: false, globals: false, fields: false };
    Ok(scenario::translate(program, options)?.files.into_iter().chain(files(&RUNTIME)).collect())
}

/// Compiles one program and runs it in a new JVM.
pub fn run(program: &Program, settings: &Settings, sink: &mut RowSink) -> Outcome {
    JobBatch::start(&[Job { program, settings: settings.clone() }]).next(sink)
}
