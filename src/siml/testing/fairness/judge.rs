//! Samples a command, and holds it to the exact odds or to the reference's own sample.

use std::collections::BTreeMap;
use std::ops::Range;

use super::evidence::FALSE_ALARMS;
use super::probes::{Events, Probe};
use super::sample::{Broken, Layout, Run, Sample, Sampler, diverged};
use super::weighing::Weighing;
use crate::language::Progress;
use crate::oracle::{Divergence, Engine, Leniency, Sampling, TestRun, TestedLanguage, Verdict};
use crate::siml::check::{Program, Type, Val, load};
use crate::siml::odds::{Class, Facts, Limits, Odds, rank, solve, unrank};
use crate::siml::run::Settings;
use crate::siml::testing::Observation;
use crate::source::{Case, Edit};

/// The reference's sample is so many times the command's.
const REFERENCE_RUNS: u64 = 4;
const FEWEST_RUNS: u64 = 5;
/// A program with few independent objects gets more runs, up to ten times the activations.
const FEWEST_UNITS: u64 = 1000;
/// Of the command's, all of which are held in memory.
const MOST_VALUES: u64 = 10_000_000;

/// With more of its independent objects, since a process costs as much as a thousand activations.
/// Also tells whether what those show depends on the seed, which makes a program worth sampling.
pub fn enlarged(case: Case) -> (Case, bool) {
    let Ok((program, _)) = load(&case) else { return (case, true) };
    let (facts, settings) = (Facts::of(&program), Settings::of(&case.options));
    let layout = Layout::new(&program, &facts.classes, settings.iterations);
    let [a, b] = [0, 1].map(|seed| layout.of_reference(&settings, seed).0);
    let varies =
        |at: usize| a.values[at] != b.values[at] && facts.classes[layout.slot(at).class].is_free;
    let is_telling = !a.is_stuck && !b.is_stuck && (0..layout.len()).any(varies);

    let free = Vec::from_iter(facts.classes.iter().filter(|class| class.is_free));
    let count = 1000 / (free.len() as u64 * settings.iterations).max(1);
    let create = |class: &&Class| {
        format!("create {count} of {};\n", program.sources.text(class.create.span))
    };
    let (end, text) = (case.files()[0].text.len(), free.iter().map(create).collect());
    let larger = case.edited(&[Edit { file: 0, range: end..end, text }]);
    (if load(&larger).is_ok() { larger } else { case }, is_telling)
}

/// `None` if the program takes no draw, and so has only one run to compare.
pub fn judge<L>(trial: &TestRun<L>, command: &dyn Engine<L>, sampling: Sampling) -> Option<Broken>
where
    L: TestedLanguage<Program = Program, Observation = Observation>,
{
    let (program, settings) = (trial.program, Settings::of(&trial.case.options));
    let facts = Facts::of(program);
    let layout = &Layout::new(program, &facts.classes, settings.iterations);
    if layout.len() as u64 > MOST_VALUES / FEWEST_RUNS {
        let why = format!(
            "a run shows over {} values, too many to sample; lower `-n`",
            MOST_VALUES / FEWEST_RUNS
        );
        return Some(Ok(Verdict::Inconclusive(why)));
    }
    (layout.of_reference(&settings, settings.seed).1 > 0).then_some(())?;
    let sampling = if trial.hasty { sampling.hasty() } else { sampling };
    let paths = sampling.most_runs.saturating_mul(500).clamp(50_000, 5_000_000);
    let limits = Limits { epsilon: 1e-15, states: paths / 50, paths };
    let odds = solve(program, &facts, &settings, limits, &Progress::default()).ok();
    Some(
        Test { layout, settings, odds, sampling }
            .on(trial, command)
            .map_or_else(|broken| broken, Ok),
    )
}

/// By class and variable: how often a sample has each float that it has twice or more.
type Recurring = BTreeMap<(usize, usize), BTreeMap<i64, f64>>;

struct Test<'a> {
    layout: &'a Layout<'a>,
    settings: Settings,
    odds: Option<Odds>,
    sampling: Sampling,
}

impl Test<'_> {
    fn activations(&self) -> u64 {
        (self.layout.program.population() * self.settings.iterations.max(1)).max(1)
    }

    /// How many runs to make, if each has so many independent observations of what is tested.
    fn runs_for(&self, units: u64) -> u64 {
        let usual = self.sampling.activations.div_ceil(self.activations());
        let wanted = usual.max(FEWEST_UNITS.div_ceil(units).min(usual.saturating_mul(10)));
        wanted.min(self.sampling.most_runs).max(FEWEST_RUNS)
    }

    /// How many runs to test the values of.
    fn runs(&self, probes: &[Probe]) -> u64 {
        let mut values = self
            .odds
            .iter()
            .flat_map(|odds| odds.days.iter().flatten())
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

    /// Runs of the reference, by their numbers. A run out of fuel says nothing of a command that has none.
    fn of_reference(&self, numbers: Range<u64>, counts_fuel: bool) -> Result<Vec<Run>, Broken> {
        let run = |number: u64| {
            let seed = self.settings.seed.wrapping_add((1 << 40) + number);
            let (run, _, is_out_of_fuel) = self.layout.of_reference(&self.settings, seed);
            if is_out_of_fuel && !counts_fuel {
                let why = "the run can be out of fuel, which command does not count";
                return Err(Ok(Verdict::Inconclusive(why.to_owned())));
            }
            Ok(run)
        };
        numbers.map(run).collect()
    }

    fn on<L>(&self, trial: &TestRun<L>, command: &dyn Engine<L>) -> Result<Verdict, Broken>
    where
        L: TestedLanguage<Program = Program, Observation = Observation>,
    {
        let (layout, probes) = (self.layout, Probe::all(self.layout));
        let count = self.runs(&probes);
        // Whether it is stuck is one observation of a whole run, however many objects that has.
        let ending_runs = self.runs_for(1).max(count);
        let mut reference =
            self.of_reference(0..(REFERENCE_RUNS + 1) * count, command.counts_fuel())?;
        let pilot = reference.split_off((REFERENCE_RUNS * count) as usize);

        // Half the rate is for values that lie in what the odds leave unexplored.
        let rate = FALSE_ALARMS / 2.0 / self.sampling.programs as f64;
        let days = self.odds.iter().flat_map(|odds| odds.days.iter().flatten().chain([&odds.top]));
        let unexplored = days.map(|day| day.unexplored).fold(0.0, f64::max);
        let whole = self.odds.as_ref().filter(|_| {
            unexplored * (ending_runs * (self.activations() + layout.len() as u64)) as f64 <= rate
        });
        let (leniency, known) = (command.leniency().unwrap_or_default(), self.floats(&pilot));
        let admit = |run: &mut Run, seed| self.admit(run, seed, whole, (leniency, &known));
        let sampler = Sampler { layout, trial, command, admit: &admit };
        let Sampling { threads, .. } = self.sampling;
        let mut seen = Sample::new(sampler.runs(self.settings.seed, count, threads)?);
        let mut reference = Sample::new(reference);

        // The endings can raise an alarm only at their full number of runs, so to stop early when
        // none is stuck adds no false alarms. Further runs come in batches, which bounds the memory.
        let is_any_stuck = seen.endings.stuck + reference.endings.stuck > 0
            || pilot.iter().any(|run| run.is_stuck);
        while is_any_stuck && seen.endings.runs < ending_runs {
            let (done, batch) = (seen.endings.runs, count.min(ending_runs - seen.endings.runs));
            let first = reference.endings.runs + pilot.len() as u64;
            let numbers = first..first + REFERENCE_RUNS * batch;
            reference.endings.add(&self.of_reference(numbers, command.counts_fuel())?);
            seen.endings.add(&sampler.runs(
                self.settings.seed.wrapping_add(done),
                batch,
                threads,
            )?);
        }

        // Where a run can be stuck, an object shows a value only if no earlier one is.
        let odds = self.odds.as_ref().filter(|odds| !odds.can_be_stuck());
        let all = Vec::from_iter(
            probes.into_iter().filter_map(|probe| Events::of(probe, layout, odds, &pilot)),
        );
        let weighing = Weighing {
            layout,
            activations: self.activations(),
            knows_every_value: whole.is_some(),
            is_hasty: trial.hasty,
        };
        Ok(weighing.verdict(&all, rate, &seen, &reference))
    }

    /// By class and variable: the floats that recur, where there are no odds to list them.
    fn floats(&self, pilot: &[Run]) -> Recurring {
        let mut known = BTreeMap::<_, BTreeMap<_, f64>>::new();
        for (at, value) in pilot.iter().flat_map(|run| run.values.iter().enumerate()) {
            let slot = self.layout.slot(at);
            if self.layout.program[slot.var.id].ty == Type::Float {
                *known
                    .entry((slot.class, slot.position))
                    .or_default()
                    .entry(*value)
                    .or_default() += 1.0;
            }
        }
        known.values_mut().for_each(|values| values.retain(|_, count| *count > 1.0));
        known
    }

    /// Rounds floats to those that the tolerance allows, and finds what no derivation gives.
    fn admit(
        &self,
        run: &mut Run,
        seed: u64,
        odds: Option<&Odds>,
        (leniency, known): (Leniency, &Recurring),
    ) -> Result<(), Box<Divergence>> {
        let program = self.layout.program;
        for (at, value) in run.values.iter_mut().enumerate() {
            let slot = self.layout.slot(at);
            let (ty, none) = (program[slot.var.id].ty, BTreeMap::new());
            let possible = odds.map(|odds| {
                odds.days[slot.class][slot.t].values.get(slot.position).unwrap_or(&none)
            });
            if let (Val::Float(x), Some(values)) =
                (unrank(*value, ty), possible.or(known.get(&(slot.class, slot.position))))
            {
                let near = values
                    .range(..*value)
                    .next_back()
                    .into_iter()
                    .chain(values.range(*value..).next());
                let near = near.filter_map(|(rank, _)| {
                    if let Val::Float(y) = unrank(*rank, ty) { Some(y) } else { None }
                });
                let nearest = near
                    .filter(|y| leniency.allows(*y, x))
                    .min_by(|a, b| (a - x).abs().total_cmp(&(b - x).abs()));
                *value = nearest.map_or(*value, |y| rank(Val::Float(y)));
            }
            if let Some(values) = possible.filter(|values| !values.contains_key(value)) {
                let subject = format!(
                    "iteration {}, object {}, variable {}, with seed {seed}",
                    slot.t,
                    slot.object.name(program),
                    &program[slot.var.name]
                );
                let mut listed = Vec::from_iter(
                    values.keys().map(|rank| unrank(*rank, ty).named(program).to_string()),
                );
                if listed.len() > 8 {
                    listed.splice(4..listed.len() - 2, ["…".to_owned()]);
                }
                let ours = if listed.is_empty() {
                    "stuck".to_owned()
                } else {
                    format!("one of {}", listed.join(", "))
                };
                let theirs = match ty {
                    Type::Enum(_) => format!("the enumerand at position {value} from 0"),
                    _ => unrank(*value, ty).named(program).to_string(),
                };
                return Err(diverged(
                    subject,
                    [&ours, &format!("{theirs}, which no derivation gives")],
                    "value",
                ));
            }
        }
        match run.is_stuck && odds.is_some_and(|odds| !odds.can_be_stuck()) {
            true => Err(diverged(
                format!("how the run with seed {seed} ends"),
                ["finished", "stuck, which no derivation is"],
                "stuck",
            )),
            false => Ok(()),
        }
    }
}
