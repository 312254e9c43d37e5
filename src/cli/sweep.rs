//! `simref sweep`.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use clap::{Args, ValueEnum, ValueHint};

use super::destination::Destination;
use super::engines::{EngineName, Threads, engine_to_run};
use super::monitor::Monitor;
use super::program::{Run, Scenario, iterations, load};
use super::{Failure, terminal};
use crate::siml::check::no_create;
use crate::siml::engine::Rows;
use crate::siml::output::Summariser;
use crate::siml::output::sweep::{Replicate, Results, replicate};
use crate::siml::{Engine, Model, RunError, Settings};
use crate::source::{Diagnostics, plural};

const MOST_POINTS: usize = 10_000;

/// Runs with fewer objects go side by side. Larger ones go in turn, or memory would multiply.
const SMALL_POPULATION: u64 = 100_000;

/// Run a model for every combination of some values, and compare the means
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("set", |arg| arg.value_name("NAME=V1,V2,..").help("The values to try for a global; several lists make a grid")))]
pub struct Sweep {
    /// The program, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,

    #[command(flatten)]
    scenario: Scenario,

    /// How many seeds to run at each point, from --seed up
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    replicates: u64,

    #[command(flatten)]
    run: Run,

    /// The first iteration that counts towards a mean
    #[arg(long, value_name = "T", default_value_t = 1, value_parser = iterations())]
    from: u64,

    /// What runs the program; the results are the same
    #[arg(long, default_value = "vm", value_parser = engine_to_run())]
    engine: EngineName,

    #[command(flatten)]
    threads: Threads,

    /// How to print the results [default: table on a terminal, and otherwise csv]
    #[arg(long, value_enum)]
    format: Option<Format>,

    /// Write to a file, which is replaced only by whole output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// Also draw each mean against the first list
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
}

const EXAMPLES: &str = "\
Examples:
  simref sweep examples/rail/rail.scenario -n 28 --set fare=40.0,50.0,60.0 --replicates 10
  simref sweep examples/commuters.model --set fare=50.0,70.0 --set habit=0.2,0.8 --plot fare.svg";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Aligned and rounded, with each interval as ±
    Table,
    /// Every digit, with each interval's ends
    Csv,
}

/// A value for each list.
type Point = Vec<(String, String)>;

/// Every run of a sweep. Run number `k` is replicate `k % replicates` of point `k / replicates`.
struct Plan {
    models: Vec<Model>,
    settings: Settings,
    replicates: u64,
    from: u64,
    next: AtomicU64,
    rows: AtomicU64,
}

impl Sweep {
    pub fn run(&self) -> Result<(), Failure> {
        if self.from.max(1) > self.run.iterations {
            let cause =
                format!("no iteration counts, from {} up to {}", self.from, self.run.iterations);
            return Err(Failure::unable(cause, "raise `-n`"));
        }
        let lists: Vec<_> =
            self.scenario.set.iter().map(|(name, values)| (name.trim(), split(values))).collect();
        let points = grid(&lists)?;
        let models = self.load(&points)?;
        let sources = models[0].program.sources.clone();
        let out = Destination::open(self.output.as_deref(), &sources)?;
        let plot = self.plot.as_deref().map(|path| out.chart_beside(path, &sources)).transpose()?;

        // A name with one value is only a setting, unless no name has more.
        let varies = |at: &usize| lists[*at].1.len() > 1 || points.len() == 1;
        let shown = |point: &Point| -> Point {
            (0..lists.len()).filter(varies).map(|at| point[at].clone()).collect()
        };
        let mut results =
            Results::new(shown(&points[0]).into_iter().map(|(name, _)| name).collect());
        let ended = self.measure(models, |at, replicates| {
            results
                .add(shown(&points[at]).into_iter().map(|(_, value)| value).collect(), replicates)
        });
        let text = match self.format.unwrap_or(if out.is_terminal() {
            Format::Table
        } else {
            Format::Csv
        }) {
            Format::Table => results.table(),
            Format::Csv => results.csv(),
        };
        if let Err((number, failure)) = ended {
            failure.say();
            let point = points[(number / self.replicates) as usize]
                .iter()
                .flat_map(|(name, value)| ["--set".to_owned(), format!("{name}={value}")]);
            let seed = [
                "--seed".to_owned(),
                self.run.seed.wrapping_add(number % self.replicates).to_string(),
            ];
            terminal::note(&format!(
                "in the run with {}",
                terminal::command_line(&point.chain(seed).collect::<Vec<_>>())
            ));
            return out.write_part(&text).and(Err(Failure::Said(failure.status())));
        }
        // The chart is still wanted if the reader of the output has gone.
        let written = out.write_whole(&text);
        let title = format!(
            "{}: means of {}, with 95% intervals",
            self.file.display(),
            plural(self.replicates, "replicate")
        );
        plot.map_or(Ok(()), |plot| plot.write_whole(&results.svg(title)?)).and(written)
    }

    /// Every point is checked before any runs. A warning is shown once.
    fn load(&self, points: &[Point]) -> Result<Vec<Model>, Failure> {
        let (mut models, mut said) = (Vec::new(), Vec::new());
        for point in points {
            let model = load(
                &Scenario { set: point.clone(), ..self.scenario.clone() }.loader(),
                &self.file,
            )?;
            let warnings: Vec<_> =
                model.warnings().iter().map(|warning| (warning.place, warning.message)).collect();
            if !said.contains(&warnings) {
                terminal::diagnose(model.warnings());
                said.push(warnings);
            }
            if let Some(error) = no_create(&model.program) {
                return Err(Failure::Rejected(Diagnostics::new(
                    model.program.sources.clone(),
                    vec![error],
                )));
            }
            models.push(model);
        }
        Ok(models)
    }

    /// Gives each point's replicates in order, up to the first run that fails.
    fn measure(
        &self,
        models: Vec<Model>,
        mut each_point: impl FnMut(usize, Vec<Replicate>),
    ) -> Result<(), (u64, Failure)> {
        let (population, runs) =
            (models[0].program.population(), models.len() as u64 * self.replicates);
        let (threads, engine) = (self.threads.count(), Engine::from(self.engine));
        let side_by_side =
            if population < SMALL_POPULATION { threads.min(runs as usize) } else { 1 };
        let settings = self.run.settings().engine(engine).threads(threads / side_by_side);
        let total = population.saturating_mul(settings.iterations).saturating_mul(runs);
        let plan = Arc::new(Plan {
            models,
            settings,
            replicates: self.replicates,
            from: self.from,
            next: 0.into(),
            rows: 0.into(),
        });
        let finished = plan.start(side_by_side, runs);

        Monitor { total, wants_bar: true, on_reference: engine == Engine::Reference }.watch(
            drop,
            |rows| {
                let (mut early, mut replicates) = (BTreeMap::new(), Vec::new());
                for number in 0..runs {
                    while !early.contains_key(&number) {
                        rows.store(plan.rows.load(Relaxed), Relaxed);
                        match finished.recv_timeout(Duration::from_millis(50)) {
                            Err(RecvTimeoutError::Disconnected) => {
                                return Err((number, RunError::Exhausted("threads").into()));
                            }
                            received => early.extend(received),
                        }
                    }
                    replicates.extend(
                        early
                            .remove(&number)
                            .transpose()
                            .map_err(|error| (number, error.into()))?,
                    );
                    if replicates.len() as u64 == self.replicates {
                        each_point(
                            (number / self.replicates) as usize,
                            std::mem::take(&mut replicates),
                        );
                    }
                }
                Ok(())
            },
        )
    }
}

impl Plan {
    /// Nobody waits for these threads: a run that comes after a stuck one might never end.
    fn start(
        self: &Arc<Self>,
        threads: usize,
        runs: u64,
    ) -> Receiver<(u64, Result<Replicate, RunError>)> {
        let (sender, finished) = channel();
        for (plan, sender) in std::iter::repeat_n((self.clone(), sender), threads) {
            let work = move || {
                let mut numbers = std::iter::repeat_with(|| plan.next.fetch_add(1, Relaxed))
                    .take_while(|&number| number < runs);
                numbers.try_for_each(|number| sender.send((number, plan.run(number))))
            };
            // If the system allows fewer threads, those do the work.
            let _ = thread::Builder::new().spawn(work);
        }
        finished
    }

    fn run(&self, number: u64) -> Result<Replicate, RunError> {
        let program = &self.models[(number / self.replicates) as usize].program;
        let settings =
            self.settings.clone().seed(self.settings.seed.wrapping_add(number % self.replicates));
        let mut summariser = Summariser::new(program);
        let outcome = settings.run(program, &mut |rows: Rows| {
            self.rows.fetch_add(rows.count as u64, Relaxed);
            if rows.iteration >= self.from {
                summariser.add(rows);
            }
            ControlFlow::Continue(())
        });
        RunError::of(&outcome, program).map_or_else(|| Ok(replicate(&summariser.take())), Err)
    }
}

/// A comma within parentheses belongs to a call.
fn split(list: &str) -> Vec<&str> {
    let mut depth = 0_i64;
    let values = list.split(|c| {
        depth += i64::from(c == '(') - i64::from(c == ')');
        c == ',' && depth == 0
    });
    values.map(str::trim).collect()
}

/// The last list changes fastest.
fn grid(lists: &[(&str, Vec<&str>)]) -> Result<Vec<Point>, Failure> {
    lists.iter().try_fold(vec![Point::new()], |points, (name, values)| {
        if points.len() * values.len() > MOST_POINTS {
            return Err(Failure::unable(
                format!("the grid has more than {MOST_POINTS} points"),
                "try fewer values",
            ));
        }
        let extended = |point: &Point, value: &str| {
            [point.clone(), vec![((*name).to_owned(), value.to_owned())]].concat()
        };
        Ok(points
            .iter()
            .flat_map(|point| values.iter().map(|value| extended(point, value)))
            .collect())
    })
}
