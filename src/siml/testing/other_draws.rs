//! Decides whether a different random generator could explain a divergence. The reference, run on
//! other seeds, stands in for such a generator.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow::{Break, Continue};

use super::Observation;
use super::survey::Surveyor;
use crate::oracle::{AllowedDifferences, FeatureSurvey, Observed};
use crate::siml::check::{Program, Val};
use crate::siml::odds::rank;
use crate::siml::run::{Halt, Object, Rows, Settings};
use crate::siml::semantics::simulation;
use crate::source::Case;

const OTHER_SEEDS: u64 = 32;
/// The budget for the runs on all the other seeds together, in nodes of derivation.
const MOST_STEPS: u64 = 2 * FeatureSurvey::MAX_STEPS;
/// If so many runs all differ before the divergence, a command cannot have agreed so far by chance.
const ENOUGH_DISTINCT_RUNS: usize = 16;

/// Where a watched value is shown.
#[derive(Clone, Copy, PartialEq)]
struct Place {
    iteration: u64,
    object: Object,
    position: usize,
}

impl Place {
    /// The place of a watched value. `None` for any other observation.
    fn of(observation: &Observation) -> Option<Self> {
        let &Observation::Watched { iteration, object, position, .. } = observation else {
            return None;
        };
        Some(Self { iteration, object, position })
    }
}

/// A run of the reference, up to the place of a divergence if that has one.
#[derive(Default)]
struct Prefix {
    /// The ranks (order-preserving integer encodings) of all the values before the place.
    earlier: Vec<i64>,
    /// The values of the divergent variable, in any object and iteration, up to and at the place.
    values: Vec<Val>,
    has_reached_place: bool,
    /// How the run ended. `None` if it was stopped first.
    ending: Option<Observation>,
    globals: Vec<Option<Val>>,
    draws: u64,
    steps: u64,
}

impl Prefix {
    fn of(program: &Program, settings: &Settings, place: Option<Place>, most_steps: u64) -> Self {
        let mut prefix = Self::default();
        let mut buffer = Vec::new();
        let mut sink = |rows: &Rows| {
            rows.for_each((program, &mut buffer), |index, row| {
                let object = Object { index, ..rows.first };
                for (position, &value) in row.iter().enumerate() {
                    if place.is_some_and(|at| (at.object.ty, at.position) == (object.ty, position))
                    {
                        prefix.values.push(value);
                    }
                    if place == Some(Place { iteration: rows.iteration, object, position }) {
                        prefix.has_reached_place = true;
                        return Break(());
                    }
                    prefix.earlier.push(rank(value));
                }
                Continue(())
            })
        };
        let mut surveyor = Surveyor::new(most_steps);
        let outcome = simulation::run(program, &surveyor.bound(settings), &mut sink, &mut surveyor);
        let ending = match outcome.halt.as_deref() {
            None => Some(Observation::Finished),
            Some(Halt::Stuck(stuck)) if surveyor.steps <= most_steps => {
                Some(Observation::Stuck(Some(stuck.kind)))
            }
            Some(_) => None,
        };
        Self {
            ending,
            globals: outcome.globals,
            draws: outcome.draws,
            steps: surveyor.steps,
            ..prefix
        }
    }

    fn is_complete(&self) -> bool {
        self.has_reached_place || self.ending.is_some()
    }
}

/// Whether the reference, on other seeds, gives something like `theirs` in place of `ours`.
pub fn fits_other_draws(
    case: &Case,
    program: &Program,
    ours: &Observation,
    theirs: &Observation,
    allowed: AllowedDifferences,
) -> bool {
    let place = match (Place::of(ours), Place::of(theirs)) {
        // No draw changes which rows a run has.
        (Some(ours), Some(theirs)) if ours != theirs => return false,
        (ours, theirs) => ours.or(theirs),
    };
    let settings = Settings::from_options(&case.options);
    let our_run = Prefix::of(program, &settings, place, FeatureSurvey::MAX_STEPS);
    if our_run.draws == 0 || !our_run.is_complete() {
        return false;
    }
    let others = on_other_seeds(program, &settings, place);
    if has_our_generator(&our_run, &others) {
        return false;
    }
    match *theirs {
        Observation::Watched { iteration, object, position, value } => {
            let reaching = Vec::from_iter(others.iter().filter(|run| run.has_reached_place));
            let values = Vec::from_iter(reaching.iter().flat_map(|run| run.values.clone()));
            let is_given = |&value: &Val| {
                Observation::Watched { iteration, object, position, value }
                    .agrees_with(theirs, allowed)
            };
            reaching.iter().any(|run| run.values != our_run.values)
                && (values.iter().any(is_given) || is_plausible(value, &values))
        }
        Observation::Global { position, value: Some(value) } => {
            let finished = others.iter().filter(|run| run.ending == our_run.ending);
            let values = Vec::from_iter(finished.filter_map(|run| *run.globals.get(position)?));
            let is_given = |&value: &Val| {
                Observation::Global { position, value: Some(value) }.agrees_with(theirs, allowed)
            };
            values.iter().any(is_given) || is_plausible(value, &values)
        }
        // A run that finishes has all its rows, so ours must have shown as many.
        Observation::Finished => others.iter().any(|run| {
            run.ending == Some(Observation::Finished) && run.earlier.len() == our_run.earlier.len()
        }),
        Observation::Stuck(_) => {
            others.iter().flat_map(|run| &run.ending).any(|end| end.agrees_with(theirs, allowed))
        }
        _ => false,
    }
}

/// Runs the reference up to `place` on other seeds, until the budget of steps is spent.
fn on_other_seeds(program: &Program, settings: &Settings, place: Option<Place>) -> Vec<Prefix> {
    let mut runs = Vec::new();
    let mut steps_left = MOST_STEPS;
    for offset in 1..=OTHER_SEEDS {
        let settings = settings.clone().seed(settings.seed.wrapping_add(offset));
        let run = Prefix::of(program, &settings, place, steps_left);
        if !run.is_complete() {
            break;
        }
        steps_left = steps_left.saturating_sub(run.steps);
        runs.push(run);
    }
    runs
}

/// Whether the values that the command has agreed on are too varied to have matched by chance.
fn has_our_generator(our_run: &Prefix, others: &[Prefix]) -> bool {
    let length = our_run.earlier.len();
    let prefixes =
        Vec::from_iter(others.iter().chain([our_run]).filter_map(|run| run.earlier.get(..length)));
    prefixes.len() > ENOUGH_DISTINCT_RUNS && BTreeSet::from_iter(&prefixes).len() == prefixes.len()
}

/// Whether a number that is not in a sample could well be in a larger one. Some number must be in
/// the sample only once, which shows that others are missing, and this one must be near the rest.
fn is_plausible(value: Val, sample: &[Val]) -> bool {
    let number = |value: Val| match value {
        Val::Int(n) => Some(n as f64),
        Val::Float(x) => Some(x),
        Val::Bool(_) | Val::Enum(..) => None,
    };
    let mut counts = BTreeMap::<i64, u64>::new();
    for &value in sample {
        *counts.entry(rank(value)).or_default() += 1;
    }
    let numbers = || sample.iter().copied().filter_map(number);
    let (Some(x), Some(least), Some(greatest)) =
        (number(value), numbers().reduce(f64::min), numbers().reduce(f64::max))
    else {
        return false;
    };
    // The smaller the sample, the less of the whole range it covers.
    let margin = (greatest - least) * (16.0 / sample.len() as f64).max(0.1);
    counts.values().any(|&count| count == 1) && (least - margin..=greatest + margin).contains(&x)
}
