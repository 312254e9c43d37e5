//! What becomes of a divergent program: it is kept, run again, shrunk, and told apart from the others.

use std::time::Instant;

use crate::oracle::shrink::shrinker::{FailingCase, Shrinker};
use crate::oracle::shrink::words::Vocabulary;
use crate::oracle::{Batch, BatchPrograms, Divergence, Executor, FuzzTarget, Unavailable, Verdict};
use crate::source::{Case, NamedText};

/// So many programs are shrunk for each finding that is wanted. After them, only those are that
/// lack what shows each known fault.
const SHRUNK_FOR_EACH: usize = 6;

pub enum FindingEvent<'a> {
    /// The program with this number has diverged once, and has not been run again yet.
    Found(u64, &'a [NamedText]),
    /// The program with this number has run.
    Judged(u64, &'a Verdict),
    /// It shows a divergence. These are its files, or those of a smaller one.
    Kept(u64, &'a [NamedText]),
    /// It has shrunk to the likeness of an earlier finding.
    Dropped(u64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShrinkStatus {
    Shrunk,
    /// It cannot be shrunk.
    Whole,
    /// The divergence has not recurred.
    Flaky,
    /// The time was up before it was as small as it could be.
    Unfinished,
}

pub struct Finding {
    /// Which program of the campaign it was, from 0.
    pub number: u64,
    pub case: Case,
    pub divergence: Divergence,
    pub standing: ShrinkStatus,
    /// What to save, the program first.
    pub files: Vec<NamedText>,
    /// The later programs that have shrunk to its likeness.
    pub alike: Vec<u64>,
    vocabulary: Vocabulary,
}

impl Finding {
    /// With its flags, and its input as a file.
    pub fn headed(&self, arena: &dyn FuzzTarget) -> Case {
        headed(arena, &(self.case.clone(), self.divergence.clone()))
    }

    fn is_like(&self, later: &Self) -> bool {
        let is_shrunk = |finding: &Self| finding.standing == ShrinkStatus::Shrunk;
        match is_shrunk(self) && is_shrunk(later) && !later.divergence.is_spoilt {
            true => {
                self.divergence.family == later.divergence.family
                    && self.vocabulary.is_within(&later.vocabulary)
            }
            false => self.divergence.class == later.divergence.class,
        }
    }
}

pub struct Triage<'a> {
    shrinker: Shrinker<'a>,
    tell: &'a dyn Fn(FindingEvent),
    budget: usize,
    pub findings: Vec<Finding>,
}

impl<'a> Triage<'a> {
    pub fn new(
        (arena, executor): (&'a dyn FuzzTarget, &'a mut dyn Executor),
        deadline: Option<Instant>,
        is_careful: bool,
        tell: &'a dyn Fn(FindingEvent),
    ) -> Self {
        let shrinker =
            Shrinker { arena, executor, deadline, is_careful, barren: Default::default() };
        Self { shrinker, tell, budget: 0, findings: Vec::new() }
    }

    pub fn wanting(self, findings: usize) -> Self {
        Self { budget: SHRUNK_FOR_EACH * findings, ..self }
    }

    /// Makes a finding of it, unless it is like an earlier one. `again` is the program once more.
    pub fn consider(
        &mut self,
        number: u64,
        exhibit: FailingCase,
        again: BatchPrograms,
    ) -> Result<(), Unavailable> {
        let (whole, divergence) = (Vocabulary::of(&exhibit.0), &exhibit.1);
        let may_be_known = |known: &Finding| match self.shrinker.has_time() {
            true => {
                known.divergence.family == divergence.family && known.vocabulary.is_within(&whole)
            }
            false => known.divergence.class == divergence.class,
        };
        if (self.budget == 0 || !self.shrinker.has_time()) && self.findings.iter().any(may_be_known)
        {
            return Ok(());
        }
        self.budget = self.budget.saturating_sub(1);
        let found = self.examine(number, exhibit, again)?;
        match self.findings.iter_mut().find(|known| known.is_like(&found)) {
            Some(known) => {
                known.alike.push(number);
                (self.tell)(FindingEvent::Dropped(number));
            }
            None => {
                (self.tell)(FindingEvent::Kept(number, &found.files));
                self.findings.push(found);
            }
        }
        Ok(())
    }

    pub fn examine(
        &mut self,
        number: u64,
        mut exhibit: FailingCase,
        again: BatchPrograms,
    ) -> Result<Finding, Unavailable> {
        let (arena, tell) = (self.shrinker.arena, self.tell);
        let keep = &mut |exhibit: &FailingCase| {
            tell(FindingEvent::Kept(number, headed(arena, exhibit).files()))
        };
        tell(FindingEvent::Found(number, headed(arena, &exhibit).files()));
        let rival = Some(exhibit.1.rival(&arena.engines()));
        // A hang has been seen twice already.
        let recurs = exhibit.1.is_hang() || {
            let ruling = self.shrinker.executor.run_batch(&Batch {
                programs: again,
                rival,
                hasty: false,
            })?;
            let stands = |verdict: &Verdict| {
                matches!(verdict, Verdict::Diverged(_)) || verdict.is_cut_short()
            };
            ruling.verdicts.iter().flatten().any(stands)
        };
        if recurs {
            keep(&exhibit);
        }
        let standing = if !recurs {
            ShrinkStatus::Flaky
        } else if !exhibit.1.shrinks {
            ShrinkStatus::Whole
        } else {
            exhibit = self.shrinker.shrink(exhibit, keep)?;
            if self.shrinker.has_time() { ShrinkStatus::Shrunk } else { ShrinkStatus::Unfinished }
        };
        let headed = headed(arena, &exhibit);
        let (case, divergence) = exhibit;
        // The reference's results are no use if it is at fault, and it may never give them.
        let has_results = rival > Some(0) && !divergence.is_spoilt;
        let files = if has_results { arena.reproducer(&headed) } else { headed.files().into() };
        let vocabulary = Vocabulary::of(&case);
        Ok(Finding { number, case, divergence, standing, files, alike: Vec::new(), vocabulary })
    }
}

fn headed(arena: &dyn FuzzTarget, (case, divergence): &FailingCase) -> Case {
    let Divergence { subject, sides: [(left, _), (right, _)], .. } = divergence;
    arena.headed(case, &format!("{left} and {right} must agree on this: {subject}."))
}
