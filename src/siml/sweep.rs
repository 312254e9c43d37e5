//! Runs a model at each point of a grid, with several seeds.

use std::collections::{BTreeMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::check::{TableFile, missing_create_error};
use super::engines;
use super::model::Model;
use super::odds::can_draw;
use super::output::Summariser;
use super::output::sweep::{Replicate, Results, SweepFormat, replicate};
use super::run::{Rows, RunError, Settings};
use crate::language::{Charts, Failure, Progress, RunContext, RunRequest, RunResult, SweepRequest};
use crate::source::{
    Case, Diagnostics, NamedText, Options, Source, Sources, command_line, deep_thread, plural,
};

/// Runs with fewer objects than this go in parallel. Larger ones go in turn, to limit memory.
const SMALL_POPULATION: u64 = 100_000;

/// For each thread, how many runs may start before an earlier one has been written. Their results
/// wait in memory until then.
const RUNS_AHEAD: u64 = 256;

/// Loads the model at any point of the grid. A point's model is loaded once to be checked and again
/// to be run, since keeping them all would take memory for each point.
struct PointLoader {
    case: Case,
    tables: Vec<TableFile>,
    /// The files as they were when the sweep began.
    sources: Arc<Sources>,
    /// The texts of each point's settings, in the order of the first point's.
    settings: Vec<Vec<String>>,
}

/// What is kept of a point's model once it has been checked.
struct CheckedPoint {
    population: u64,
    can_draw: bool,
}

/// Every run of a sweep. Run number `k` is replicate `k % replicates` of point `k / replicates`.
struct Plan {
    points: PointLoader,
    settings: Settings,
    replicates: u64,
    from: u64,
    /// How many rows all the runs have produced, for the progress display.
    rows: AtomicU64,
}

/// Runs a sweep and prints its results, up to the first run that fails. `first` is the model at the
/// first point.
pub fn sweep(
    first: &Model,
    sweep: &SweepRequest,
    request: RunRequest,
    context: RunContext,
) -> RunResult<Charts> {
    let &SweepRequest { points, replicates, .. } = sweep;
    let loader = PointLoader::new(first, points);
    let checked = loader.check(first, context.warn)?;
    let populations = || checked.iter().map(|point| point.population);
    let population = populations().max().unwrap_or(0);
    let runs = points.len() as u64 * replicates;
    let parallel_runs =
        if population < SMALL_POPULATION { request.threads.min(runs as usize) } else { 1 };
    let settings =
        Settings::from_options(&first.case.options).engine(engines::named(request.engine));
    let seed = settings.seed;
    let settings = settings.threads(request.threads / parallel_runs);
    let total =
        populations().sum::<u64>().saturating_mul(settings.iterations).saturating_mul(replicates);
    context.progress.total.store(total, Relaxed);
    let (from, last) = (request.from, settings.iterations);
    let plan = Arc::new(Plan { points: loader, settings, replicates, from, rows: 0.into() });

    let layout = if sweep.shows_each_run {
        SweepFormat::Runs(seed)
    } else if request.aligned {
        SweepFormat::Table
    } else {
        SweepFormat::Csv
    };
    let counted = if from == last {
        format!("iteration {last}")
    } else {
        format!("iterations {from} to {last}")
    };
    let caption = format!("Means over {counted}, and {}", plural(replicates, "replicate"));
    let mut results = Results::new(sweep, layout, request.chart);
    // The chart is still wanted if the reader of the output has gone.
    let mut write =
        |text: String| context.output.write_all(text.as_bytes()).is_ok() || request.chart;
    let ended = plan.measure(parallel_runs, runs, context.progress, |point_index, replicates| {
        let above = if point_index == 0 && layout == SweepFormat::Table {
            format!("{caption}\n")
        } else {
            String::new()
        };
        write(above + &results.add(point_index, checked[point_index].can_draw, &replicates))
    });
    write(results.lay_out(Vec::new()));
    let failure = ended.err().map(|(number, failure)| {
        let point = points[(number / replicates) as usize].iter().flat_map(|set| ["--set", set]);
        let seed = seed.wrapping_add(number % replicates).to_string();
        let flags = command_line(point.chain(["--seed", &seed]));
        failure.note(format!("in the run with {flags}"))
    });
    let model_flags = Options { set: Vec::new(), ..first.case.options.clone() }.flags();
    let flags = command_line(sweep.flags.iter().chain(&model_flags).map(String::as_str));
    let title = first.program.sources.name().to_owned();
    let chart = results.chart.map(|chart| chart.svg(title, flags, &caption));
    Ok((Vec::from_iter(chart), failure))
}

impl PointLoader {
    fn new(first: &Model, settings: &[Vec<String>]) -> Self {
        let (mut case, sources) = (first.case.clone(), first.program.sources.clone());
        // The texts stand in for the files, which may be edited during a long sweep.
        if matches!(case.source, Source::Disk(_))
            && sources.paths().all(|path| path.to_str().is_some())
            && sources.files().next().is_some_and(|(_, file)| file.path.is_some())
        {
            let on_disk = sources.files().filter(|(_, file)| file.path.is_some());
            let files = on_disk
                .map(|(_, file)| NamedText { name: file.name.clone(), text: file.text.clone() });
            case.source = Source::Unsaved(files.collect());
        }
        Self { case, tables: first.tables.clone(), sources, settings: settings.to_vec() }
    }

    fn load(&self, point: usize) -> Result<Model, Failure> {
        let mut case = self.case.clone();
        for (setting, text) in case.options.set.iter_mut().zip(&self.settings[point]) {
            setting.text.clone_from(text);
        }
        let model = Model::load_with_tables(case, self.tables.clone())?;
        // Some files have no stand-in, such as the imports of standard input.
        let sources = model.program.sources.clone();
        let mut files = self.sources.files().zip(sources.files());
        match files.find(|((_, then), (_, now))| then.path.is_some() && then.text != now.text) {
            Some(((_, file), _)) => Err(Failure::cannot_proceed(
                format!("`{}` has changed since the sweep began", file.name),
                "run the sweep again",
            )),
            None => Ok(model),
        }
    }

    /// Loads and checks every point, before any of them runs. Each distinct set of warnings is
    /// shown once.
    fn check(
        &self,
        first: &Model,
        warn: &dyn Fn(&Diagnostics),
    ) -> Result<Vec<CheckedPoint>, Failure> {
        let hasher = RandomState::new();
        let hash_of_diagnostics = |model: &Model| {
            let diagnostics = model
                .diagnostics
                .iter()
                .map(|diagnostic| (diagnostic.place.to_string(), diagnostic.message));
            hasher.hash_one(Vec::from_iter(diagnostics))
        };
        let mut shown = HashSet::from([hash_of_diagnostics(first)]);
        let check_point = |point| {
            let model = self.load(point)?;
            if shown.insert(hash_of_diagnostics(&model)) {
                warn(&model.diagnostics);
            }
            let program = &model.program;
            match missing_create_error(program) {
                Some(error) => Err(Failure::Rejected(program.diagnostics(error))),
                None => Ok(CheckedPoint {
                    population: program.population(),
                    can_draw: can_draw(program),
                }),
            }
        };
        (0..self.settings.len()).map(check_point).collect()
    }
}

impl Plan {
    /// Performs the runs, and passes each point's replicates in order to `each_point` until that
    /// returns false. An error holds the number of the first run that failed.
    fn measure(
        self: &Arc<Self>,
        threads: usize,
        runs: u64,
        progress: &Progress,
        mut each_point: impl FnMut(usize, Vec<Replicate>) -> bool,
    ) -> Result<(), (u64, Failure)> {
        let (to_start, waiting) = channel();
        let finished = self.start(threads, waiting);
        let mut unstarted = 0..runs;
        // Sending fails only if no thread is left, which the wait for a result then reports.
        let mut start_next = || {
            if let Some(number) = unstarted.next() {
                _ = to_start.send(number);
            }
        };
        for _ in 0..RUNS_AHEAD * threads as u64 {
            start_next();
        }
        let (mut out_of_order, mut replicates) = (BTreeMap::new(), Vec::new());
        for number in 0..runs {
            while !out_of_order.contains_key(&number) {
                progress.done.store(self.rows.load(Relaxed), Relaxed);
                match finished.recv_timeout(Duration::from_millis(50)) {
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err((number, RunError::Exhausted("threads").into()));
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Ok((finished_number, result)) => {
                        out_of_order.insert(finished_number, result);
                    }
                }
            }
            start_next();
            replicates
                .extend(out_of_order.remove(&number).transpose().map_err(|error| (number, error))?);
            if replicates.len() as u64 == self.replicates
                && !each_point((number / self.replicates) as usize, std::mem::take(&mut replicates))
            {
                break;
            }
        }
        Ok(())
    }

    /// Starts threads that take run numbers from `waiting`, and returns the channel of their
    /// results. The threads are never joined, because a run that comes after a stuck one might
    /// never end.
    fn start(
        self: &Arc<Self>,
        threads: usize,
        waiting: Receiver<u64>,
    ) -> Receiver<(u64, Result<Replicate, Failure>)> {
        let (sender, finished) = channel();
        let shared = (self.clone(), Arc::new(Mutex::new(waiting)), sender);
        for (plan, waiting, sender) in std::iter::repeat_n(shared, threads) {
            let work = move || {
                let mut loaded = None;
                // The closure releases the lock before the run starts.
                let next_number = || waiting.lock().ok()?.recv().ok();
                while let Some(number) = next_number() {
                    if sender.send((number, plan.run(number, &mut loaded))).is_err() {
                        break;
                    }
                }
            };
            // If the system allows fewer threads, those do the work.
            let (thread, work) = deep_thread(work);
            let _ = thread.spawn(work);
        }
        finished
    }

    /// Performs one run. `loaded` caches the point that this thread ran last, with its model.
    fn run(&self, number: u64, loaded: &mut Option<(usize, Model)>) -> Result<Replicate, Failure> {
        let point = (number / self.replicates) as usize;
        loaded.take_if(|(earlier, _)| *earlier != point);
        let (_, model) = match loaded {
            Some(loaded) => loaded,
            None => loaded.insert((point, self.points.load(point)?)),
        };
        let program = model.program_for(self.settings.engine)?;
        let settings =
            self.settings.clone().seed(self.settings.seed.wrapping_add(number % self.replicates));
        let (mut summariser, mut uncounted) = (Summariser::new(program), 0);
        let mut sink = |rows: &Rows| {
            // The shared counter is updated seldom, so that threads do not contend for it.
            uncounted += rows.count as u64;
            if uncounted >= 64 {
                self.rows.fetch_add(std::mem::take(&mut uncounted), Relaxed);
            }
            if rows.iteration >= self.from {
                summariser.add(rows);
            }
            ControlFlow::Continue(())
        };
        let outcome = engines::run(program, &settings, &mut sink, None);
        self.rows.fetch_add(uncounted, Relaxed);
        match RunError::from_outcome(&outcome, program) {
            Some(error) => Err(error.into()),
            None => Ok(replicate(&summariser.take())),
        }
    }
}
