//! `simref eval`.

use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::destination::Destination;
use super::engines::EngineChoice;
use super::program::{Run, Scenario, Subject};
use super::{Failure, terminal};
use crate::siml::RunError;
use crate::siml::check::no_create;
use crate::siml::engine::Rows;
use crate::siml::output::{self, RowWriter};
use crate::siml::program::Program;
use crate::source::Diagnostics;

/// Run a model, and print its watched variables after each iteration
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Eval {
    #[command(flatten)]
    subject: Subject,

    #[command(flatten)]
    run: Run,

    #[command(flatten)]
    scenario: Scenario,

    #[command(flatten)]
    engine: EngineChoice,

    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// Write to a file, which is replaced only by whole output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// Also print the global variables, as the run leaves them
    #[arg(long)]
    state: bool,
}

const EXAMPLES: &str = "\
Examples:
  simref eval examples/epidemic.model -n 30 --seed 7
  simref eval examples/commuters.model -n 5 --set fare=50.0 --format csv -o trips.csv
  simref eval examples/commuters.model --create '1000 of Commuter()' --state
  simref eval -e '1 ... 6' --seed 3";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// `Siml/Commuter/train (1): true`, a line for each variable
    Text,
    /// iteration,type,index,variable,value
    Csv,
    /// A JSON object for each row
    Jsonl,
}

impl Eval {
    pub fn run(&self) -> Result<(), Failure> {
        let model = self.subject.load(&self.scenario)?;
        let program = &model.program;
        let library = no_create(program).map(|hint| {
            terminal::diagnose(&Diagnostics::new(program.sources.clone(), vec![hint.warning()]));
        });
        let mut out = Destination::open(self.output.as_deref(), &program.sources)?;
        match self
            .simulate(program, library.is_some(), &mut out)
            .map_err(|error| out.failure(&error))?
        {
            None => out.finish(),
            Some(error) => {
                let failure = Failure::from(error);
                failure.say();
                out.abandon().and(Err(Failure::Said(failure.status())))
            }
        }
    }

    fn simulate(
        &self,
        program: &Program,
        library: bool,
        out: &mut Destination,
    ) -> io::Result<Option<RunError>> {
        let format = match self.format {
            Format::Text => output::Format::Text,
            Format::Csv => output::Format::Csv,
            Format::Jsonl => output::Format::Jsonl,
        };
        let mut writer = RowWriter::new(program, format, out);
        let mut written = Ok(());
        let mut sink = |rows: Rows| {
            written = writer.rows(rows);
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let outcome = self.run.settings().engine(self.engine.chosen()).run(program, &mut sink);
        written?;
        let error = RunError::of(&outcome, program);
        if let Some(value) = outcome.value {
            writer.value(value.named(program))?;
        }
        if self.state || library && error.is_none() {
            writer.globals(&outcome)?;
        }
        if let Some(message) = error.as_ref().and_then(RunError::message) {
            writer.stuck(&message)?;
        }
        writer.flush().map(|()| error)
    }
}
