//! Makes a failing program as small as it can, keeping it valid and its divergence the same.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::time::Instant;

use crate::oracle::{Batch, BatchPrograms, Divergence, Executor, FuzzTarget, Unavailable, Verdict};
use crate::source::{Case, NamedText};
use crate::source::{Edit, Options};

/// A change that may make a program simpler.
pub enum Simplification {
    /// It is tried only if it makes the program simpler. Edits within an earlier one are ignored.
    Text(Vec<Edit>),
    /// A language must offer only options that are strictly simpler, so that shrinking ends.
    Options(Options),
}

/// How many times the engines may be started, so that a slow one cannot keep us for hours.
const MOST_RUNS: usize = 4000;

/// How much text may be tried in all, for a program that has to stay large.
const MOST_BYTES: usize = 120 << 20;

/// A program, and the divergence that it shows.
pub type FailingCase = (Case, Divergence);

pub struct Shrinker<'a> {
    pub arena: &'a dyn FuzzTarget,
    pub executor: &'a mut dyn Executor,
    pub deadline: Option<Instant>,
    /// Whether it first keeps the very values, which another fault is unlikely to give.
    pub is_careful: bool,
    /// Hashes of the programs that have shown nothing, which need not be run again.
    pub barren: (RandomState, HashSet<u64>),
}

impl Shrinker<'_> {
    pub fn has_time(&self) -> bool {
        self.deadline.is_none_or(|deadline| Instant::now() < deadline)
    }

    fn hash(&self, case: &Case) -> u64 {
        let texts = Vec::from_iter(case.files().iter().map(|file| &file.text));
        self.barren.0.hash_one((texts, case.options.flags(), &case.options.input))
    }

    /// The verdicts of the two engines that have parted, on other programs.
    fn verdicts(
        &mut self,
        cases: Vec<Case>,
        like: &Divergence,
        hasty: bool,
    ) -> Result<Vec<Option<Verdict>>, Unavailable> {
        let programs = match like.is_spoilt {
            true => BatchPrograms::Invalid(cases),
            false => BatchPrograms::Given(cases, like.claim.clone()),
        };
        let rival = Some(like.rival(&self.arena.engines()));
        Ok(self.executor.run_batch(&Batch { programs, rival, hasty })?.verdicts)
    }

    /// `keep` is given each smaller program as it comes.
    pub fn shrink(
        &mut self,
        original: FailingCase,
        keep: &mut dyn FnMut(&FailingCase),
    ) -> Result<FailingCase, Unavailable> {
        let (mut best, first) = (original.clone(), &original.1);
        self.barren.1.clear();
        let same_class = |found: &Divergence| found.class == first.class;
        if self.is_careful && !first.is_hang() {
            self.descend(
                &mut best,
                &|found| same_class(found) && found.sides == first.sides,
                keep,
            )?;
        }
        self.descend(&mut best, &same_class, keep)?;
        // In haste, a slow program may have passed for one that hangs.
        Ok(match self.verdicts(vec![best.0.clone()], first, false)?.pop().flatten() {
            Some(Verdict::Diverged(found)) if same_class(&found) => (best.0, *found),
            Some(verdict) if verdict.is_cut_short() && !first.is_hang() => best,
            _ => original,
        })
    }

    fn descend(
        &mut self,
        best: &mut FailingCase,
        is_same: &dyn Fn(&Divergence) -> bool,
        keep: &mut dyn FnMut(&FailingCase),
    ) -> Result<(), Unavailable> {
        let (arena, batch, like) = (self.arena, self.arena.batch(), best.1.clone());
        let first_of = |verdicts: Vec<Option<Verdict>>| {
            verdicts.into_iter().enumerate().find_map(|(at, verdict)| match verdict? {
                Verdict::Diverged(found) if is_same(&found) => Some((at, *found)),
                _ => None,
            })
        };
        // A front end that is at fault may print another program than it was given.
        let mut tidy: Tidy = &|files| Some(files.iter().map(without_blank_lines).collect());
        let afresh = |files: &[NamedText]| arena.tidy(files);
        if let Some(tidied) = afresh(best.0.files()).map(|files| best.0.with(files))
            && let Some((_, found)) = first_of(self.verdicts(vec![tidied.clone()], &like, true)?)
        {
            (*best, tidy) = ((tidied, found), &afresh);
        }

        let mut offers = arena.simplifications(&best.0);
        // After a success it goes on from the same position, and it stops after a whole fruitless round.
        let (mut position, mut fruitless, mut runs, mut bytes) = (0, 0, 0, 0);
        while fruitless < offers.len() && runs < MOST_RUNS && bytes < MOST_BYTES && self.has_time()
        {
            let (mut positions, mut cases) = (Vec::new(), Vec::new());
            while cases.len() < batch && fruitless < offers.len() {
                position %= offers.len();
                if let Some(case) = apply(tidy, &best.0, &offers[position])
                    && !self.barren.1.contains(&self.hash(&case))
                {
                    bytes += case.files().iter().map(|file| file.text.len()).sum::<usize>();
                    positions.push(position);
                    cases.push(case);
                }
                (position, fruitless) = (position + 1, fruitless + 1);
            }
            let verdicts = self.verdicts(cases.clone(), &like, true)?;
            for (case, _) in cases
                .iter()
                .zip(&verdicts)
                .filter(|(_, own)| !matches!(own, Some(Verdict::Diverged(_))))
            {
                let hash = self.hash(case);
                self.barren.1.insert(hash);
            }
            // A verdict on frequencies takes many runs.
            let is_sampled = |verdict: &&Verdict| match verdict {
                Verdict::Diverged(found) => !found.details.is_empty(),
                _ => matches!(verdict, Verdict::Fair(_)),
            };
            runs += 10 * verdicts.iter().flatten().filter(is_sampled).count();
            runs += if batch == 1 { verdicts.iter().flatten().count() } else { MOST_RUNS / 150 };
            if let Some((at, found)) = first_of(verdicts) {
                // Each of those has taken all the time that it was given.
                runs += if found.is_hang() { MOST_RUNS / 100 } else { 0 };
                *best = (cases.swap_remove(at), found);
                keep(best);
                (offers, position, fruitless) = (arena.simplifications(&best.0), positions[at], 0);
            }
        }
        Ok(())
    }
}

type Tidy<'a> = &'a dyn Fn(&[NamedText]) -> Option<Vec<NamedText>>;

fn without_blank_lines(NamedText { name, text }: &NamedText) -> NamedText {
    let lines = text.split_inclusive('\n').filter(|line| !line.trim().is_empty());
    NamedText { name: name.clone(), text: lines.collect() }
}

fn apply(tidy: Tidy, case: &Case, offer: &Simplification) -> Option<Case> {
    // Without spaces, so that layout alone makes no program simpler. Of two that are as long, the
    // first in the alphabet has the smaller numbers.
    let rank = |case: &Case| {
        let bytes = case.files().iter().flat_map(|file| file.text.bytes());
        let text: Vec<_> = bytes.filter(u8::is_ascii_graphic).collect();
        (text.len(), text)
    };
    match offer {
        Simplification::Text(edits) => {
            let (edited, own) = (case.edited(edits), rank(case));
            let tidied = (rank(&edited) < own).then(|| tidy(edited.files()))??;
            Some(case.with(tidied)).filter(|tidied| rank(tidied) < own)
        }
        Simplification::Options(options) => {
            Some(Case { source: case.source.clone(), options: options.clone() })
        }
    }
}

/// Numbers below `n`, the boldest first. Taking each that serves soon finds a threshold.
pub fn smaller(n: u64) -> Vec<u64> {
    let power = n.checked_ilog2().map_or(0, |bits| 1 << bits);
    // A count is worth finding exactly. The last digits of a huge number are not.
    let finest = if n < 1 << 20 { 20 } else { 2 };
    let mut all = vec![0, 1, 2, 3, power, power + 1];
    all.extend((1..=finest).map(|bits| n - (n >> bits)));
    all.retain(|smaller| *smaller < n);
    all.sort_unstable();
    all.dedup();
    all
}
