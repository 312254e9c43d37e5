//! Runs a model at each point of a grid, with several seeds.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use super::check::no_create;
use super::engines;
use super::model::Model;
use super::output::Summariser;
use super::output::sweep::{Layout, Replicate, Results, replicate};
use super::run::{Rows, RunError, Settings};
use crate::language::{Ended, Evaluation, Failure, Host, Progress, Svg, Sweep};
use crate::oracle::Options;
use crate::source::{Diagnostics, command_line, deep_thread, plural};

/// Runs with fewer objects go side by side. Larger ones go in turn, or memory would multiply.
const SMALL_POPULATION: u64 = 100_000;

/// Every run of a sweep. Run number `k` is replicate `k % replicates` of point `k / replicates`.
struct Plan {
    models: Vec<Model>,
    settings: Settings,
    replicates: u64,
    from: u64,
    next: AtomicU64,
    rows: AtomicU64,
}

/// `first` is the model at the first point. The results go up to the first run that fails.
pub fn sweep(first: &Model, sweep: &Sweep, how: Evaluation, host: Host) -> Ended<Svg> {
    let (models, &Sweep { points, replicates, .. }) = (load(first, sweep, host.warn)?, sweep);
    let populations = || models.iter().map(|model| model.program.population());
    let (population, runs) = (populations().max().unwrap_or(0), points.len() as u64 * replicates);
    let side_by_side =
        if population < SMALL_POPULATION { how.threads.min(runs as usize) } else { 1 };
    let settings = Settings::of(&first.case.options).engine(engines::named(how.engine));
    let (seed, settings) = (settings.seed, settings.threads(how.threads / side_by_side));
    let total =
        populations().sum::<u64>().saturating_mul(settings.iterations).saturating_mul(replicates);
    host.progress.total.store(total, Relaxed);
    let (from, last) = (how.from, settings.iterations);
    let plan =
        Arc::new(Plan { models, settings, replicates, from, next: 0.into(), rows: 0.into() });

    let layout = match () {
        () if sweep.runs => Layout::Runs(seed),
        () if how.aligned => Layout::Table,
        () => Layout::Csv,
    };
    let counted = if from == last {
        format!("iteration {last}")
    } else {
        format!("iterations {from} to {last}")
    };
    let caption = format!("Means over {counted}, and {}", plural(replicates, "replicate"));
    let mut results = Results::new(sweep, layout);
    // The chart is still wanted if the reader of the output has gone.
    let mut write = |text: String| host.output.write_all(text.as_bytes()).is_ok() || how.chart;
    let ended = plan.measure(side_by_side, runs, host.progress, |at, replicates| {
        let above =
            if at == 0 && layout == Layout::Table { format!("{caption}\n") } else { String::new() };
        write(above + &results.add(at, &replicates))
    });
    write(results.lay_out(Vec::new()));
    let failure = ended.err().map(|(number, error)| {
        let point = points[(number / replicates) as usize].iter().flat_map(|set| ["--set", set]);
        let seed = seed.wrapping_add(number % replicates).to_string();
        let flags = command_line(point.chain(["--seed", &seed]));
        Failure::from(error).note(format!("in the run with {flags}"))
    });
    let own = Options { set: Vec::new(), ..first.case.options.clone() }.flags();
    let notes = [
        command_line(sweep.flags.iter().chain(&own).map(String::as_str)),
        format!("{caption}, with 95% intervals."),
    ];
    let chart = how.chart.then(|| results.svg(first.program.sources.name().to_owned(), notes));
    Ok((Vec::from_iter(chart), failure))
}

/// Every point is checked before any runs. A warning is shown once.
fn load(first: &Model, sweep: &Sweep, warn: &dyn Fn(&Diagnostics)) -> Result<Vec<Model>, Failure> {
    let gist = |model: &Model| Vec::from_iter(model.remarks.iter().map(|w| (w.place, w.message)));
    let (mut models, mut said) = (Vec::new(), vec![gist(first)]);
    for point in sweep.points {
        let mut case = first.case.clone();
        case.options.set.clone_from(point);
        let model = Model::load(case)?;
        if !said.contains(&gist(&model)) {
            warn(&model.remarks);
            said.push(gist(&model));
        }
        if let Some(error) = no_create(&model.program) {
            return Err(Failure::Rejected(model.program.diagnostics(error)));
        }
        models.push(model);
    }
    Ok(models)
}

impl Plan {
    /// Gives each point's replicates in order, for as long as they are wanted, or the number of the first run that fails.
    fn measure(
        self: &Arc<Self>,
        threads: usize,
        runs: u64,
        progress: &Progress,
        mut each_point: impl FnMut(usize, Vec<Replicate>) -> bool,
    ) -> Result<(), (u64, RunError)> {
        let finished = self.start(threads, runs);
        let (mut early, mut replicates) = (BTreeMap::new(), Vec::new());
        for number in 0..runs {
            while !early.contains_key(&number) {
                progress.done.store(self.rows.load(Relaxed), Relaxed);
                match finished.recv_timeout(Duration::from_millis(50)) {
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err((number, RunError::Exhausted("threads")));
                    }
                    received => early.extend(received),
                }
            }
            replicates.extend(early.remove(&number).transpose().map_err(|error| (number, error))?);
            if replicates.len() as u64 == self.replicates
                && !each_point((number / self.replicates) as usize, std::mem::take(&mut replicates))
            {
                break;
            }
        }
        Ok(())
    }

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
            let (thread, work) = deep_thread(work);
            let _ = thread.spawn(work);
        }
        finished
    }

    fn run(&self, number: u64) -> Result<Replicate, RunError> {
        let program =
            self.models[(number / self.replicates) as usize].program_for(self.settings.engine)?;
        let settings =
            self.settings.clone().seed(self.settings.seed.wrapping_add(number % self.replicates));
        let (mut summariser, mut uncounted) = (Summariser::new(program), 0);
        let mut sink = |rows: &Rows| {
            // Threads that counted every row would wait for each other.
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
        RunError::of(&outcome, program).map_or_else(|| Ok(replicate(&summariser.take())), Err)
    }
}
