//! Samples a command, and tests it against the exact odds or against a sample of the reference.

use std::collections::BTreeMap;
use std::ops::Range;

use super::evidence::FALSE_ALARMS;
use super::probes::{Events, PositionGroup};
use super::sample::{ReferenceRun, Run, Sample, SampleLayout, Sampler, TestOutcome, diverged};
use super::verdict::SampleComparison;
use crate::language::Progress;
use crate::oracle::{
    AllowedDifferences, Divergence, Engine, Sampling, TestRun, TestedLanguage, Verdict,
};
use crate::siml::check::{Program, Type, Val, load};
use crate::siml::odds::{CreateGroup, Limits, RunOdds, StaticFacts, rank, solve, unrank};
use crate::siml::run::Settings;
use crate::siml::testing::Observation;
use crate::source::{Case, Edit};

/// The reference is run this many times for each run of the command.
const REFERENCE_RUNS: u64 = 4;
const FEWEST_RUNS: u64 = 5;
/// A program with few independent objects gets more runs, up to ten times the activations.
const FEWEST_UNITS: u64 = 1000;
/// The most values to sample from the command, since all are held in memory.
const MOST_VALUES: u64 = 10_000_000;

/// Adds more of a program's independent objects, since starting a process costs as much as a
/// thousand activations. Also returns whether the values of those objects depend on the seed, which
/// makes the program worth sampling.
pub fn enlarge_for_sampling(case: Case) -> (Case, bool) {
    let Ok((program, _)) = load(&case) else { return (case, true) };
    let facts = StaticFacts::of(&program);
    let settings = Settings::from_options(&case.options);
    let layout = SampleLayout::new(&program, &facts.groups, settings.iterations);
    let [a, b] = [0, 1].map(|seed| layout.run_reference(&settings, seed).run);
    let varies = |at: usize| {
        a.values[at] != b.values[at] && facts.groups[layout.slot(at).group].is_independent
    };
    let is_worth_sampling = !a.is_stuck && !b.is_stuck && (0..layout.len()).any(varies);

    let free = Vec::from_iter(facts.groups.iter().filter(|group| group.is_independent));
    let count = 1000 / (free.len() as u64 * settings.iterations).max(1);
    let create = |group: &&CreateGroup| {
        format!("create {count} of {};\n", program.sources.text(group.create.span))
    };
    let end = case.files()[0].text.len();
    let text = free.iter().map(create).collect();
    let larger = case.edited(&[Edit { file: 0, range: end..end, text }]);
    (if load(&larger).is_ok() { larger } else { case }, is_worth_sampling)
}

/// Tests whether a command's runs have the right distribution. Returns `None` if the program takes
/// no draw, and so has only one run to compare.
pub fn test_distribution<L>(
    test_run: &TestRun<L>,
    command: &dyn Engine<L>,
    sampling: Sampling,
) -> Option<TestOutcome>
where
    L: TestedLanguage<Program = Program, Observation = Observation>,
{
    let program = test_run.program;
    let settings = Settings::from_options(&test_run.case.options);
    let facts = StaticFacts::of(program);
    let layout = &SampleLayout::new(program, &facts.groups, settings.iterations);
    if layout.len() as u64 > MOST_VALUES / FEWEST_RUNS {
        let why = format!(
            "a run shows over {} values, too many to sample; lower `-n`",
            MOST_VALUES / FEWEST_RUNS
        );
        return Some(Ok(Verdict::Inconclusive(why)));
    }
    if layout.run_reference(&settings, settings.seed).draws == 0 {
        return None;
    }
    let sampling = if test_run.is_shrink_attempt { sampling.for_shrinking() } else { sampling };
    let paths = sampling.max_runs.saturating_mul(500).clamp(50_000, 5_000_000);
    let limits = Limits { epsilon: 1e-15, states: paths / 50, paths };
    let odds = solve(program, &facts, &settings, limits, &Progress::default()).ok();
    let test = HypothesisTest { layout, settings, odds, sampling };
    match test.run(test_run, command) {
        Ok(verdict) => Some(Ok(verdict)),
        Err(early_verdict) => Some(early_verdict),
    }
}

/// For each group and watched variable, the count of each float that occurs twice or more in a
/// sample.
type RecurringFloats = BTreeMap<(usize, usize), BTreeMap<i64, f64>>;

/// The statistical test of one program.
struct HypothesisTest<'a> {
    layout: &'a SampleLayout<'a>,
    settings: Settings,
    /// The exact odds. `None` if they could not be computed.
    odds: Option<RunOdds>,
    sampling: Sampling,
}

impl HypothesisTest<'_> {
    /// The number of activations in one run.
    fn activations(&self) -> u64 {
        (self.layout.program.population() * self.settings.iterations.max(1)).max(1)
    }

    /// How many runs to make, if each has so many independent observations of what is tested.
    fn runs_for(&self, units: u64) -> u64 {
        let usual = self.sampling.activations.div_ceil(self.activations());
        let wanted = usual.max(FEWEST_UNITS.div_ceil(units).min(usual.saturating_mul(10)));
        wanted.min(self.sampling.max_runs).max(FEWEST_RUNS)
    }

    /// How many runs to test the values of.
    fn runs(&self, probes: &[PositionGroup]) -> u64 {
        let mut values = self
            .odds
            .iter()
            .flat_map(|odds| odds.iterations.iter().flatten())
            .flat_map(|day| &day.values);
        if self.odds.as_ref().is_some_and(|odds| !odds.can_be_stuck())
            && values.all(|values| values.len() == 1)
        {
            return FEWEST_RUNS;
        }
        let units = probes
            .iter()
            .filter(|probe| probe.gap == 0)
            .map(|probe| probe.units())
            .min()
            .unwrap_or(1);
        self.runs_for(units).min(MOST_VALUES / self.layout.len().max(1) as u64).max(FEWEST_RUNS)
    }

    /// Makes the reference's runs with these numbers. It is inconclusive if one is out of fuel,
    /// unless the command counts fuel too.
    fn run_reference(
        &self,
        numbers: Range<u64>,
        counts_fuel: bool,
    ) -> Result<Vec<Run>, TestOutcome> {
        let run = |number: u64| {
            let seed = self.settings.seed.wrapping_add((1 << 40) + number);
            let ReferenceRun { run, is_out_of_fuel, .. } =
                self.layout.run_reference(&self.settings, seed);
            if is_out_of_fuel && !counts_fuel {
                let why = "the run can be out of fuel, which command does not count";
                return Err(Ok(Verdict::Inconclusive(why.to_owned())));
            }
            Ok(run)
        };
        numbers.map(run).collect()
    }

    /// Samples the command and the reference, and compares them.
    fn run<L>(&self, test_run: &TestRun<L>, command: &dyn Engine<L>) -> Result<Verdict, TestOutcome>
    where
        L: TestedLanguage<Program = Program, Observation = Observation>,
    {
        let layout = self.layout;
        let probes = PositionGroup::all(layout);
        let count = self.runs(&probes);
        // Whether a run is stuck is one observation, however many objects the run has.
        let ending_runs = self.runs_for(1).max(count);
        let mut reference =
            self.run_reference(0..(REFERENCE_RUNS + 1) * count, command.counts_fuel())?;
        // The pilot sample chooses the bands, and takes no part in the tests.
        let pilot = reference.split_off((REFERENCE_RUNS * count) as usize);

        // Half the rate is for values that lie in what the odds leave unexplored.
        let rate = FALSE_ALARMS / 2.0 / self.sampling.programs as f64;
        let days = self
            .odds
            .iter()
            .flat_map(|odds| odds.iterations.iter().flatten().chain([&odds.top_level]));
        let unexplored = days.map(|day| day.unexplored).fold(0.0, f64::max);
        let complete_odds = self.odds.as_ref().filter(|_| {
            unexplored * (ending_runs * (self.activations() + layout.len() as u64)) as f64 <= rate
        });
        let leniency = command.leniency().unwrap_or_default();
        let known = self.recurring_floats(&pilot);
        let check_run =
            |run: &mut Run, seed| self.check_run(run, seed, complete_odds, leniency, &known);
        let sampler = Sampler { layout, test_run, command, check_run: &check_run };
        let Sampling { threads, .. } = self.sampling;
        let mut seen = Sample::new(sampler.runs(self.settings.seed, count, threads)?);
        let mut reference = Sample::new(reference);

        // The endings can raise an alarm only at their full number of runs, so to stop early when
        // none is stuck adds no false alarms. Further runs come in batches, which bounds the
        // memory.
        let is_any_stuck = seen.endings.stuck + reference.endings.stuck > 0
            || pilot.iter().any(|run| run.is_stuck);
        while is_any_stuck && seen.endings.runs < ending_runs {
            let done = seen.endings.runs;
            let batch = count.min(ending_runs - done);
            let first = reference.endings.runs + pilot.len() as u64;
            let numbers = first..first + REFERENCE_RUNS * batch;
            reference.endings.add(&self.run_reference(numbers, command.counts_fuel())?);
            seen.endings.add(&sampler.runs(
                self.settings.seed.wrapping_add(done),
                batch,
                threads,
            )?);
        }

        // Where a run can be stuck, an object shows a value only if no earlier one is.
        let odds = self.odds.as_ref().filter(|odds| !odds.can_be_stuck());
        let events = Vec::from_iter(
            probes.into_iter().filter_map(|probe| Events::of(probe, layout, odds, &pilot)),
        );
        let comparison = SampleComparison {
            layout,
            activations: self.activations(),
            knows_every_value: complete_odds.is_some(),
            is_hasty: test_run.is_shrink_attempt,
        };
        Ok(comparison.verdict(&events, rate, &seen, &reference))
    }

    /// Finds the floats that recur in the pilot sample, for use where there are no odds to list
    /// them.
    fn recurring_floats(&self, pilot: &[Run]) -> RecurringFloats {
        let mut known = BTreeMap::<_, BTreeMap<_, f64>>::new();
        for (at, value) in pilot.iter().flat_map(|run| run.values.iter().enumerate()) {
            let slot = self.layout.slot(at);
            if self.layout.program[slot.var.id].ty == Type::Float {
                let counts = known.entry((slot.group, slot.position)).or_default();
                *counts.entry(*value).or_default() += 1.0;
            }
        }
        for counts in known.values_mut() {
            counts.retain(|_, count| *count > 1.0);
        }
        known
    }

    /// Rounds each float of a command's run to the nearest expected one that the tolerance allows.
    /// Fails if the run has a value or an ending that no derivation gives.
    fn check_run(
        &self,
        run: &mut Run,
        seed: u64,
        odds: Option<&RunOdds>,
        leniency: AllowedDifferences,
        known: &RecurringFloats,
    ) -> Result<(), Box<Divergence>> {
        let program = self.layout.program;
        for (at, value) in run.values.iter_mut().enumerate() {
            let slot = self.layout.slot(at);
            let ty = program[slot.var.id].ty;
            let none = BTreeMap::new();
            let possible = odds.map(|odds| {
                odds.iterations[slot.group][slot.t].values.get(slot.position).unwrap_or(&none)
            });
            if let (Val::Float(x), Some(values)) =
                (unrank(*value, ty), possible.or(known.get(&(slot.group, slot.position))))
            {
                *value = nearest_allowed(x, *value, values, leniency);
            }
            if let Some(values) = possible.filter(|values| !values.contains_key(value)) {
                let subject = format!(
                    "iteration {}, object {}, variable {}, with seed {seed}",
                    slot.t,
                    slot.object.name(program),
                    &program[slot.var.name]
                );
                let ours = describe_possible(values, ty, program);
                let theirs = match ty {
                    Type::Enum(_) => format!("the enumerand at position {value} from 0"),
                    _ => unrank(*value, ty).to_value(program).to_string(),
                };
                return Err(diverged(
                    subject,
                    &ours,
                    &format!("{theirs}, which no derivation gives"),
                    "value",
                ));
            }
        }
        if run.is_stuck && odds.is_some_and(|odds| !odds.can_be_stuck()) {
            let subject = format!("how the run with seed {seed} ends");
            return Err(diverged(subject, "finished", "stuck, which no derivation is", "stuck"));
        }
        Ok(())
    }
}

/// The rank of the float among `expected` that is nearest to `x`, if the tolerance allows it, and
/// otherwise `rank_of_x`.
fn nearest_allowed(
    x: f64,
    rank_of_x: i64,
    expected: &BTreeMap<i64, f64>,
    leniency: AllowedDifferences,
) -> i64 {
    let below = expected.range(..rank_of_x).next_back();
    let above = expected.range(rank_of_x..).next();
    let neighbours =
        below.into_iter().chain(above).filter_map(|(rank, _)| match unrank(*rank, Type::Float) {
            Val::Float(y) => Some(y),
            _ => None,
        });
    let nearest = neighbours
        .filter(|y| leniency.allows(*y, x))
        .min_by(|a, b| (a - x).abs().total_cmp(&(b - x).abs()));
    nearest.map_or(rank_of_x, |y| rank(Val::Float(y)))
}

/// Lists the values that a variable can have, for a report. A long list is abridged.
fn describe_possible(values: &BTreeMap<i64, f64>, ty: Type, program: &Program) -> String {
    let mut listed =
        Vec::from_iter(values.keys().map(|rank| unrank(*rank, ty).to_value(program).to_string()));
    if listed.len() > 8 {
        listed.splice(4..listed.len() - 2, ["…".to_owned()]);
    }
    if listed.is_empty() { "stuck".to_owned() } else { format!("one of {}", listed.join(", ")) }
}
