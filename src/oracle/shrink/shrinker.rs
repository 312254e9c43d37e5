//! Makes a failing program as small as it can, keeping it valid and its divergence the same.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::time::Instant;

use super::simplification::Simplification;
use crate::oracle::{Batch, BatchPrograms, Divergence, Executor, FuzzTarget, Unavailable, Verdict};
use crate::source::{Case, NamedText};

/// How many times one search may start the engines, so that a slow engine cannot take hours.
const MAX_RUNS: usize = 4000;

/// The number of runs that is charged for a batch of several programs.
const RUNS_PER_BATCH: usize = MAX_RUNS / 150;

/// The number of further runs that is charged for a verdict on frequencies, which takes many.
const RUNS_PER_SAMPLE: usize = 10;

/// The number of further runs that is charged for a hang, which uses all the time that it is given.
const RUNS_PER_HANG: usize = MAX_RUNS / 100;

/// How much text one search may try in all. It limits the work on a program that has to stay large.
const MAX_BYTES: usize = 120 << 20;

/// A program, and the divergence that it shows.
pub type FailingCase = (Case, Divergence);

/// A function that lays a program out. `None` means that the program does not parse.
type Formatter<'a> = &'a dyn Fn(&[NamedText]) -> Option<Vec<NamedText>>;

/// A greedy search for a smaller program that shows the same divergence.
pub struct Shrinker<'a> {
    pub target: &'a dyn FuzzTarget,
    pub executor: &'a mut dyn Executor,
    deadline: Option<Instant>,
    /// Whether a first pass preserves the exact values, which another fault is unlikely to give.
    keeps_values: bool,
    /// The hashes of the programs that have shown no divergence, which need not be run again.
    passing: HashSet<u64>,
    hasher: RandomState,
}

impl<'a> Shrinker<'a> {
    pub fn new(
        target: &'a dyn FuzzTarget,
        executor: &'a mut dyn Executor,
        deadline: Option<Instant>,
        keeps_values: bool,
    ) -> Self {
        Self {
            target,
            executor,
            deadline,
            keeps_values,
            passing: HashSet::new(),
            hasher: RandomState::new(),
        }
    }

    /// Whether the deadline is still ahead.
    pub fn has_time(&self) -> bool {
        self.deadline.is_none_or(|deadline| Instant::now() < deadline)
    }

    fn hash(&self, case: &Case) -> u64 {
        let texts = Vec::from_iter(case.files().iter().map(|file| &file.text));
        self.hasher.hash_one((texts, case.options.flags(), &case.options.input))
    }

    /// Repeats on other programs the comparison that found the `original` divergence.
    fn verdicts(
        &mut self,
        cases: Vec<Case>,
        original: &Divergence,
        is_shrink_attempt: bool,
    ) -> Result<Vec<Option<Verdict>>, Unavailable> {
        let programs = if original.is_invalid_program {
            BatchPrograms::Invalid(cases)
        } else {
            BatchPrograms::Given(cases, original.expected_parse.clone())
        };
        let engine = original.diverging_engine(&self.target.engine_names());
        let batch = Batch { programs, only_engine: Some(engine), is_shrink_attempt };
        Ok(self.executor.run_batch(&batch)?.verdicts)
    }

    /// Returns the smallest program that it can find with a divergence of the same class. `save` is
    /// called with each smaller program as it is found.
    pub fn shrink(
        &mut self,
        original: FailingCase,
        save: &mut dyn FnMut(&Case, &Divergence),
    ) -> Result<FailingCase, Unavailable> {
        let mut best = original.clone();
        let (_, first) = &original;
        self.passing.clear();
        let same_class = |found: &Divergence| found.class == first.class;
        if self.keeps_values && !first.is_hang() {
            let same_values = |found: &Divergence| same_class(found) && found.sides == first.sides;
            best = self.search(best, &same_values, save)?;
        }
        let (case, divergence) = self.search(best, &same_class, save)?;
        // Attempts get less time, so a slow program may have passed for one that hangs. The result
        // is therefore confirmed with the full time.
        Ok(match self.verdicts(vec![case.clone()], first, false)?.pop().flatten() {
            Some(Verdict::Diverged(found)) if same_class(&found) => (case, *found),
            Some(verdict) if verdict.is_cut_short() && !first.is_hang() => (case, divergence),
            _ => original,
        })
    }

    /// Takes each simplification whose divergence `is_same`, until none is left or a limit is met.
    fn search(
        &mut self,
        start: FailingCase,
        is_same: &dyn Fn(&Divergence) -> bool,
        save: &mut dyn FnMut(&Case, &Divergence),
    ) -> Result<FailingCase, Unavailable> {
        let (mut best, mut divergence) = start;
        let original = divergence.clone();
        let target = self.target;
        let batch_size = target.batch_size();

        // A faulty front end may print another program than it was given, so the pretty-printer is
        // used only if the divergence survives it.
        let pretty_print = |files: &[NamedText]| target.pretty_print(files);
        let mut format: Formatter = &|files| Some(files.iter().map(without_blank_lines).collect());
        if let Some(files) = pretty_print(best.files()) {
            let printed = best.with_files(files);
            let verdicts = self.verdicts(vec![printed.clone()], &original, true)?;
            if let Some((_, found)) = first_match(verdicts, is_same) {
                best = printed;
                divergence = found;
                format = &pretty_print;
            }
        }

        // After a success the search goes on from the same position in the new list. It stops after
        // a whole round of the list without one.
        let mut simplifications = target.simplifications(&best);
        let mut position = 0;
        let mut tried_since_success = 0;
        let mut runs = 0;
        let mut bytes = 0;
        while tried_since_success < simplifications.len()
            && runs < MAX_RUNS
            && bytes < MAX_BYTES
            && self.has_time()
        {
            let mut positions = Vec::new();
            let mut candidates = Vec::new();
            while candidates.len() < batch_size && tried_since_success < simplifications.len() {
                position %= simplifications.len();
                if let Some(case) = apply(format, &best, &simplifications[position])
                    && !self.passing.contains(&self.hash(&case))
                {
                    bytes += case.files().iter().map(|file| file.text.len()).sum::<usize>();
                    positions.push(position);
                    candidates.push(case);
                }
                position += 1;
                tried_since_success += 1;
            }
            let verdicts = self.verdicts(candidates.clone(), &original, true)?;
            self.remember_passing(&candidates, &verdicts);
            runs += cost_in_runs(&verdicts, batch_size);
            if let Some((index, found)) = first_match(verdicts, is_same) {
                if found.is_hang() {
                    runs += RUNS_PER_HANG;
                }
                best = candidates.swap_remove(index);
                divergence = found;
                save(&best, &divergence);
                simplifications = target.simplifications(&best);
                position = positions[index];
                tried_since_success = 0;
            }
        }
        Ok((best, divergence))
    }

    fn remember_passing(&mut self, cases: &[Case], verdicts: &[Option<Verdict>]) {
        for (case, verdict) in cases.iter().zip(verdicts) {
            if !matches!(verdict, Some(Verdict::Diverged(_))) {
                self.passing.insert(self.hash(case));
            }
        }
    }
}

/// The first divergence that `is_same`, with its index among the verdicts.
fn first_match(
    verdicts: Vec<Option<Verdict>>,
    is_same: &dyn Fn(&Divergence) -> bool,
) -> Option<(usize, Divergence)> {
    verdicts.into_iter().enumerate().find_map(|(index, verdict)| match verdict? {
        Verdict::Diverged(found) if is_same(&found) => Some((index, *found)),
        _ => None,
    })
}

/// How much of [`MAX_RUNS`] a batch with these verdicts has used.
fn cost_in_runs(verdicts: &[Option<Verdict>], batch_size: usize) -> usize {
    let is_sampled = |verdict: &&Verdict| match verdict {
        // Only a test of frequencies gives a divergence details.
        Verdict::Diverged(found) => !found.details.is_empty(),
        _ => matches!(verdict, Verdict::FrequenciesAgree(_)),
    };
    let samples = verdicts.iter().flatten().filter(is_sampled).count();
    let runs = if batch_size == 1 { verdicts.iter().flatten().count() } else { RUNS_PER_BATCH };
    runs + RUNS_PER_SAMPLE * samples
}

fn without_blank_lines(NamedText { name, text }: &NamedText) -> NamedText {
    let lines = text.split_inclusive('\n').filter(|line| !line.trim().is_empty());
    NamedText { name: name.clone(), text: lines.collect() }
}

/// A key that is less for a simpler program. It ignores spaces, so that layout alone makes no
/// program simpler. Of two texts of equal length, the alphabetically first has the smaller numbers.
fn complexity(case: &Case) -> (usize, Vec<u8>) {
    let bytes = case.files().iter().flat_map(|file| file.text.bytes());
    let text: Vec<_> = bytes.filter(u8::is_ascii_graphic).collect();
    (text.len(), text)
}

/// Applies a simplification. Returns `None` if the result is no simpler, or cannot be formatted.
fn apply(format: Formatter, case: &Case, simplification: &Simplification) -> Option<Case> {
    match simplification {
        Simplification::Text(edits) => {
            let before = complexity(case);
            let edited = case.edited(edits);
            if complexity(&edited) >= before {
                return None;
            }
            let formatted = case.with_files(format(edited.files())?);
            (complexity(&formatted) < before).then_some(formatted)
        }
        Simplification::Options(options) => {
            Some(Case { source: case.source.clone(), options: options.clone() })
        }
    }
}

/// The numbers below `n` to try in its place, the smallest first. Repeatedly taking the first that
/// still fails soon finds the threshold of a fault.
pub fn smaller_numbers(n: u64) -> Vec<u64> {
    let power_of_two = n.checked_ilog2().map_or(0, |bits| 1 << bits);
    // A count is worth finding exactly. The last digits of a huge number are not.
    let halvings = if n < 1 << 20 { 20 } else { 2 };
    let mut candidates = vec![0, 1, 2, 3, power_of_two, power_of_two + 1];
    candidates.extend((1..=halvings).map(|bits| n - (n >> bits)));
    candidates.retain(|candidate| *candidate < n);
    candidates.sort_unstable();
    candidates.dedup();
    candidates
}
