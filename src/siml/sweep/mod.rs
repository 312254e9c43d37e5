//! Runs a model at each point of a grid or a table, with several seeds.
//!
//! [`points`] numbers the points, and [`baselines`] pairs them and puts the work in order.
//! [`measures`] decides what is measured. [`runs`] performs the runs on several threads, each of which
//! gets its models from [`loader`]. This file passes their results to the output.
//!
//! Memory does not grow with the number of points, beyond the values of the table itself.

mod baselines;
mod loader;
mod measures;
mod points;
mod runs;

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

use serde_json::json;

use self::baselines::{Baselines, Task};
use self::loader::PointLoader;
use self::points::Points;
use self::runs::{FailedRun, RunPlan, RunQueue};
use super::engines;
use super::model::Model;
use super::output::Selection;
use super::output::sweep::{ReportedPoint, SweepFormat, SweepLayout, SweepWriter};
use super::output::sweep_chart::{SweepAxes, SweepChart};
use super::run::Settings;
use super::testing::copy_sources;
use crate::language::{Charts, Failure, RunContext, RunRequest, RunResult, SweepRequest};
use crate::source::{Options, command_line, plural};

/// Runs with fewer objects than this go in parallel. Larger ones go in turn, to limit memory.
const SMALL_POPULATION: u64 = 100_000;

/// Runs a sweep and prints its results, up to the first run that fails. `first` is the model at the
/// first point.
pub fn sweep(
    first: &Model,
    sweep: &SweepRequest,
    request: RunRequest,
    context: RunContext,
) -> RunResult<Charts> {
    let program = &first.program;
    let points = Points::new(program, sweep.lists);
    let reported = points.part(sweep.part);
    let loader = PointLoader::new(first, points.grid.clone());
    let checked = loader.check(first, reported.clone(), context.warn)?;
    let baselines = Baselines::new(&points, sweep.baseline)?;
    let selection = measures::select(program, sweep, &request)?;
    let settings =
        Settings::from_options(&first.case.options).engine(engines::named(request.engine));
    let mut warnings = selection.warnings(program);
    if !sweep.has_chosen_iterations && settings.iterations > 1 {
        warnings.extend(measures::running_total_warning(program, &selection));
    }
    for warning in warnings {
        (context.warn)(&program.diagnostics(warning));
    }

    if sweep.prints_plan {
        let files = copy_sources(program, "main.model", "");
        // The owner of the output reports a failed write.
        _ = writeln!(context.output, "{}", json!({ "points": points.count(), "files": files }));
        return Ok((Vec::new(), None));
    }

    let runs = (reported.end - reported.start).saturating_mul(sweep.replicates).max(1);
    let is_small = checked.greatest_population < SMALL_POPULATION;
    let parallel_runs = if is_small { (request.threads as u64).min(runs) as usize } else { 1 };
    let turns = checked.total_population.saturating_mul(settings.iterations);
    context.progress.total.store(turns.saturating_mul(sweep.replicates), Relaxed);
    let plan = RunPlan {
        loader,
        settings: settings.clone().threads(request.threads / parallel_runs),
        selection: selection.clone(),
        replicates: sweep.replicates,
        from: request.from,
        keeps_globals: request.shows_state,
        rows: 0.into(),
    };
    let points_to_run = baselines
        .tasks(reported.clone())
        .filter_map(|task| if let Task::Run(point) = task { Some(point) } else { None });
    let mut queue = RunQueue::start(plan, parallel_runs, points_to_run);

    let caption = caption(request.from, settings.iterations, sweep.replicates);
    let mut writer = writer(&points, &selection, sweep, &request, settings.seed);
    let mut above = if request.aligned { format!("{caption}\n") } else { String::new() };
    let mut kept = HashMap::new();
    let mut failure = None;
    for task in baselines.tasks(reported) {
        match task {
            Task::Run(point) => match queue.next_point(context.progress) {
                Ok(mut results) => {
                    results.is_random =
                        checked.can_draw[(point % points.grid.combinations()) as usize];
                    kept.insert(point, results);
                }
                Err(failed) => {
                    failure = Some(with_flags_of_run(failed, &points, point, settings.seed));
                    break;
                }
            },
            Task::Report(point) => {
                let baseline = Some(baselines.of(point)).filter(|baseline| *baseline != point);
                let lines = writer.add(&ReportedPoint {
                    settings: points.cells(point),
                    results: &kept[&point],
                    baseline: baseline.map(|baseline| &kept[&baseline]),
                });
                let text = std::mem::take(&mut above) + &lines;
                // The chart is still wanted if the reader of the output has gone.
                if context.output.write_all(text.as_bytes()).is_err() && !request.chart {
                    break;
                }
            }
            Task::Forget(point) => _ = kept.remove(&point),
        }
    }
    // The owner of the output reports a failed write.
    _ = context.output.write_all(writer.lay_out(Vec::new()).as_bytes());

    let mut flags = sweep.flags.clone();
    flags.extend(Options { set: Vec::new(), ..first.case.options.clone() }.flags());
    flags.extend(request.variables.flags());
    let flags = command_line(flags.iter().map(String::as_str));
    let title = program.sources.name().to_owned();
    let chart = writer.chart.map(|chart| chart.svg(title, flags, &caption));
    Ok((Vec::from_iter(chart), failure))
}

/// Says what the means are taken over.
fn caption(from: u64, last: u64, replicates: u64) -> String {
    let counted = if from == last {
        format!("iteration {last}")
    } else {
        format!("iterations {from} to {last}")
    };
    format!("Means over {counted}, and {}", plural(replicates, "replicate"))
}

fn writer<'a>(
    points: &Points,
    selection: &'a Selection,
    sweep: &SweepRequest<'a>,
    request: &RunRequest<'a>,
    first_seed: u64,
) -> SweepWriter<'a> {
    let format = if sweep.shows_each_run {
        SweepFormat::Runs { first_seed, has_differences: !sweep.baseline.is_empty() }
    } else if request.aligned {
        SweepFormat::Table
    } else {
        SweepFormat::Csv
    };
    let settings = points.columns();
    let chart = request.chart.then(|| {
        SweepChart::new(SweepAxes {
            names: settings.iter().map(|(name, _)| name.clone()).collect(),
            from_table: points.table_names().count(),
            categories: points.categories(),
            groups: selection.by.clone(),
            quantiles: request.quantiles.to_vec(),
        })
    });
    let (quantiles, ratios) = (request.quantiles, sweep.ratios);
    SweepWriter::new(SweepLayout { format, settings, selection, quantiles, ratios }, chart)
}

/// Adds to a failure the flags with which `eval` repeats its run.
fn with_flags_of_run(failed: FailedRun, points: &Points, point: u64, first_seed: u64) -> Failure {
    let settings = points.settings(point);
    let seed = first_seed.wrapping_add(failed.replicate).to_string();
    let flags = settings.iter().flat_map(|setting| ["--set", setting]).chain(["--seed", &seed]);
    failed.failure.note(format!("in the run with {}", command_line(flags)))
}
