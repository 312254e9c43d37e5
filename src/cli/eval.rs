//! `simref eval`.

use std::io::{self, LineWriter, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use clap::{Args, ValueEnum, ValueHint};

use super::course::Session;
use super::destination::Destination;
use super::engines::{EngineChoice, Threads};
use super::monitor::Monitor;
use super::printer::Printer;
use super::program::Request;
use super::{Failure, terminal};
use crate::course;
use crate::siml::check::no_create;
use crate::siml::engine::{Outcome, Rows};
use crate::siml::output::{self, History};
use crate::siml::program::Program;
use crate::siml::{Engine, RunError};
use crate::source::Diagnostics;

/// Run a model, and print its watched variables after each iteration; or run a course program
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Eval {
    #[command(flatten)]
    request: Request,

    #[command(flatten)]
    engine: EngineChoice,

    #[command(flatten)]
    threads: Threads,

    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// Write to a file, which is replaced only by whole output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// Also draw each watched variable's mean over the iterations
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    #[arg(help_heading = "For SimL only")]
    plot: Option<PathBuf>,

    /// Also print the global variables, as the run leaves them
    #[arg(long)]
    state: bool,
}

const EXAMPLES: &str = "\
Examples:
  simref eval examples/epidemic.model -n 30 --seed 7
  simref eval examples/commuters.model -n 5 --set fare=50.0 --format csv -o trips.csv
  simref eval examples/commuters.model --create '1000 of Commuter()' --state
  simref eval examples/rail/rail.scenario -n 28 --engine vm --format summary --plot rail.svg
  simref eval -e '1 ... 6' --seed 3
  simref eval examples/epl/gcd.epl --input 84,60";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// `Siml/Commuter/train (1): true`, a line for each variable
    Text,
    /// iteration,type,index,variable,value
    Csv,
    /// A JSON object for each row
    Jsonl,
    /// iteration,type,variable,count,mean,sd,min,max; a table on a terminal
    Summary,
}

impl Eval {
    pub fn run(&self) -> Result<(), Failure> {
        if let Some(session) = self.request.session(io::stdin())? {
            return self.run_course(session);
        }
        let model = self.request.model()?;
        let program = &model.program;
        let library = no_create(program).map(|hint| {
            terminal::diagnose(&Diagnostics::new(program.sources.clone(), vec![hint.warning()]));
        });
        let out = Destination::open(self.output.as_deref(), &program.sources)?;
        let plot = self
            .plot
            .as_deref()
            .map(|path| out.chart_beside(path, &program.sources))
            .transpose()?;
        let format = match self.format {
            Format::Text => Some(output::Format::Text),
            Format::Csv => Some(output::Format::Csv),
            Format::Jsonl => Some(output::Format::Jsonl),
            Format::Summary => None,
        };
        let history = plot.as_ref().map(|_| History::new(self.request.run.iterations));
        let (mut printer, outcome) =
            self.simulate(program, Printer::new(program, format, out, history))?;

        let error = RunError::of(&outcome, program);
        let globals = self.state || library.is_some() && error.is_none();
        let written = printer
            .sum_up()
            .and_then(|()| printer.writer.ending(&outcome, globals, error.as_ref()));
        let out = printer.writer.into_inner();
        written.map_err(|error| out.failure(&error))?;
        if let Some(failure) = error.map(Failure::from) {
            failure.say();
            return out.abandon().and(Err(Failure::Said(failure.status())));
        }
        out.finish()?;
        let Some((plot, history)) = plot.zip(printer.history) else { return Ok(()) };
        let name = &program.sources.file_of(program.span).name;
        plot.write_whole(&history.svg(format!("{name}, seed {}", self.request.run.seed))?)
    }

    fn run_course(&self, mut session: Session) -> Result<(), Failure> {
        let mut out =
            LineWriter::new(Destination::open(self.output.as_deref(), &session.unit.sources)?);
        let engine = if self.engine.chosen() == Engine::Reference {
            course::Engine::Reference
        } else {
            course::Engine::Machine
        };
        let world = session.world(&mut out);
        let unit = world.unit;
        let outcome = unit
            .run(engine, world, None)
            .map_err(|limit| Failure::Rejected(unit.diagnostics(*limit)))?;
        let (unit, with_variables) = (&session.unit, self.state || outcome.halt.is_none());
        let ending = super::course::ending(unit, &outcome);
        let written = match self.format {
            Format::Jsonl => outcome.write_records(with_variables, &unit.sources, &mut out),
            _ if with_variables => outcome.write_variables(&mut out),
            _ => Ok(()),
        };
        written.and_then(|()| out.flush()).map_err(|error| out.get_ref().failure(&error))?;
        let out =
            out.into_inner().map_err(|error| Failure::writing("the output", error.error()))?;
        match ending {
            Ok(()) => out.finish(),
            Err(failure) => {
                failure.say();
                out.abandon().and(Err(Failure::Said(failure.status())))
            }
        }
    }

    fn simulate<'p>(
        &self,
        program: &'p Program,
        printer: Printer<'p>,
    ) -> Result<(Printer<'p>, Outcome), Failure> {
        let settings =
            self.request.run.settings().engine(self.engine.chosen()).threads(self.threads.count());
        let monitor = Monitor {
            total: program.population().saturating_mul(settings.iterations),
            wants_bar: !printer.writer.out().is_terminal(),
            on_reference: settings.engine == Engine::Reference,
        };
        // The monitor writes out the rows that wait, and takes the printer away if we are interrupted.
        let shared = Mutex::new((Some(printer), io::Result::Ok(())));
        let print = |act: &dyn Fn(&mut Printer) -> io::Result<()>| {
            let (printer, written) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
            if let (Some(printer), Ok(())) = (printer, &written) {
                *written = act(printer);
            }
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let tick = |interrupted| {
            _ = print(&|printer| printer.writer.flush());
            let taken = shared.lock().ok().and_then(|mut shared| shared.0.take_if(|_| interrupted));
            taken
                .and_then(|printer| printer.writer.into_inner().abandon().err())
                .iter()
                .for_each(Failure::say);
        };
        let outcome = monitor.watch(tick, |count| {
            settings.run(program, &mut |rows: Rows| {
                count.store(count.load(Relaxed) + rows.count as u64, Relaxed);
                print(&|printer| printer.rows(rows))
            })
        });
        let (printer, written) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
        let printer = printer.ok_or(Failure::Said(2))?;
        written.map_err(|error| printer.writer.out().failure(&error))?;
        Ok((printer, outcome))
    }
}
