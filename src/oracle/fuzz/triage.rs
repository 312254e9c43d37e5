//! Handles a program on which the engines disagree: saves it, runs it again, shrinks it, and
//! decides whether it duplicates an earlier finding.

use std::time::Instant;

use crate::oracle::shrink::shrinker::{FailingCase, Shrinker};
use crate::oracle::shrink::words::Vocabulary;
use crate::oracle::{Batch, BatchPrograms, Divergence, Executor, FuzzTarget, Unavailable, Verdict};
use crate::source::{Case, NamedText};

/// How many programs are shrunk for each finding that is wanted. After that, a program is shrunk
/// only if it cannot be a duplicate of a known finding.
const SHRINKS_PER_FINDING: usize = 6;

/// A report of progress in a campaign. Each has the number of the program that it is about.
pub enum FindingEvent<'a> {
    /// The program has diverged once, and has not been run again yet. These are its files.
    Found(u64, &'a [NamedText]),
    /// The program has run, and this is the verdict.
    Judged(u64, &'a Verdict),
    /// The program is to be saved as these files, which replace any earlier version of it.
    Kept(u64, &'a [NamedText]),
    /// The program has shrunk to a duplicate of an earlier finding, so its files can be removed.
    Duplicate(u64),
}

/// How far the program of a finding has been shrunk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShrinkStatus {
    /// The shrinker has finished.
    Shrunk,
    /// The divergence is of a kind that cannot be shrunk.
    Unshrinkable,
    /// The divergence did not recur when the program was run again.
    Flaky,
    /// The deadline passed before the shrinker had finished.
    Unfinished,
}

/// A divergence that is reported to the user, with the smallest program that is known to show it.
pub struct Finding {
    /// The number of the original program in its campaign, from 0.
    pub number: u64,
    pub case: Case,
    pub divergence: Divergence,
    pub status: ShrinkStatus,
    /// The files to save, of which the program is the first.
    pub files: Vec<NamedText>,
    /// The numbers of the later programs that have shrunk to duplicates of this one.
    pub duplicates: Vec<u64>,
    vocabulary: Vocabulary,
}

impl Finding {
    /// The case as it is to be saved, with its flags in a header and its input as a file.
    pub fn case_with_header(&self, target: &dyn FuzzTarget) -> Case {
        with_header(target, &self.case, &self.divergence)
    }

    /// Whether a later finding appears to show the same fault as this one.
    fn is_duplicated_by(&self, later: &Self) -> bool {
        let are_shrunk =
            self.status == ShrinkStatus::Shrunk && later.status == ShrinkStatus::Shrunk;
        if are_shrunk && !later.divergence.is_invalid_program {
            self.could_explain(&later.divergence, &later.vocabulary)
        } else {
            self.divergence.class == later.divergence.class
        }
    }

    /// Whether another program fails in the same way, and has all that triggers this fault.
    fn could_explain(&self, divergence: &Divergence, vocabulary: &Vocabulary) -> bool {
        self.divergence.family == divergence.family && self.vocabulary.is_within(vocabulary)
    }
}

/// The findings so far, and the means to turn further divergences into findings.
pub struct Triage<'a> {
    shrinker: Shrinker<'a>,
    notify: &'a dyn Fn(FindingEvent),
    /// How many more programs may be shrunk although they could be duplicates.
    budget: usize,
    pub findings: Vec<Finding>,
}

impl<'a> Triage<'a> {
    /// Starts with no findings. If `keeps_values` is set, shrinking at first preserves the exact
    /// values that differ, so that it does not drift to another fault.
    pub fn new(
        (target, executor): (&'a dyn FuzzTarget, &'a mut dyn Executor),
        deadline: Option<Instant>,
        keeps_values: bool,
        notify: &'a dyn Fn(FindingEvent),
    ) -> Self {
        let shrinker = Shrinker::new(target, executor, deadline, keeps_values);
        Self { shrinker, notify, budget: 0, findings: Vec::new() }
    }

    /// Sets the budget of shrinking for a campaign that wants this many findings.
    pub fn with_budget_for(self, findings: usize) -> Self {
        Self { budget: SHRINKS_PER_FINDING * findings, ..self }
    }

    /// Adds a finding for a divergent program, unless it duplicates an earlier one. `rerun` is the
    /// same program, in the form in which it is to be run again.
    pub fn consider(
        &mut self,
        number: u64,
        failing: FailingCase,
        rerun: BatchPrograms,
    ) -> Result<(), Unavailable> {
        let must_save_effort = self.budget == 0 || !self.shrinker.has_time();
        if must_save_effort && self.may_be_duplicate(&failing) {
            return Ok(());
        }
        self.budget = self.budget.saturating_sub(1);
        let finding = self.make_finding(number, failing, rerun)?;
        match self.findings.iter_mut().find(|known| known.is_duplicated_by(&finding)) {
            Some(known) => {
                known.duplicates.push(number);
                (self.notify)(FindingEvent::Duplicate(number));
            }
            None => {
                (self.notify)(FindingEvent::Kept(number, &finding.files));
                self.findings.push(finding);
            }
        }
        Ok(())
    }

    /// Whether a program that has not been shrunk could turn out to duplicate a finding.
    fn may_be_duplicate(&self, failing: &FailingCase) -> bool {
        let (case, divergence) = failing;
        let vocabulary = Vocabulary::of(case);
        self.findings.iter().any(|known| {
            if self.shrinker.has_time() {
                known.could_explain(divergence, &vocabulary)
            } else {
                known.divergence.class == divergence.class
            }
        })
    }

    /// Makes a finding of a divergent program: runs it again as `rerun`, and shrinks it if the
    /// divergence recurs. The finding is not added to the list.
    pub fn make_finding(
        &mut self,
        number: u64,
        failing: FailingCase,
        rerun: BatchPrograms,
    ) -> Result<Finding, Unavailable> {
        let (mut case, mut divergence) = failing;
        let target = self.shrinker.target;
        let notify = self.notify;
        let save = &mut |case: &Case, divergence: &Divergence| {
            notify(FindingEvent::Kept(number, with_header(target, case, divergence).files()))
        };
        notify(FindingEvent::Found(number, with_header(target, &case, &divergence).files()));
        let engine = divergence.diverging_engine(&target.engine_names());
        // A hang is reported only once it has happened twice, so it needs no further run.
        let recurs = divergence.is_hang() || self.diverges_again(rerun, engine)?;
        if recurs {
            save(&case, &divergence);
        }
        let status = if !recurs {
            ShrinkStatus::Flaky
        } else if !divergence.can_shrink {
            ShrinkStatus::Unshrinkable
        } else {
            (case, divergence) = self.shrinker.shrink((case, divergence), save)?;
            if self.shrinker.has_time() { ShrinkStatus::Shrunk } else { ShrinkStatus::Unfinished }
        };
        let saved = with_header(target, &case, &divergence);
        // If the reference is at fault, its results are of no use, and it may never produce them.
        let has_results = engine > 0 && !divergence.is_invalid_program;
        let files = if has_results { target.reproducer(&saved) } else { saved.files().into() };
        let vocabulary = Vocabulary::of(&case);
        Ok(Finding { number, case, divergence, status, files, duplicates: Vec::new(), vocabulary })
    }

    /// Compares one engine with the first again. A run that the deadline interrupts counts as
    /// diverging, since it does not show the divergence to be flaky.
    fn diverges_again(
        &mut self,
        programs: BatchPrograms,
        engine: usize,
    ) -> Result<bool, Unavailable> {
        let batch = Batch { programs, only_engine: Some(engine), is_shrink_attempt: false };
        let results = self.shrinker.executor.run_batch(&batch)?;
        let mut verdicts = results.verdicts.iter().flatten();
        Ok(verdicts
            .any(|verdict| matches!(verdict, Verdict::Diverged(_)) || verdict.is_cut_short()))
    }
}

/// The case with a header that gives its flags, and says what the engines disagree on.
fn with_header(target: &dyn FuzzTarget, case: &Case, divergence: &Divergence) -> Case {
    let Divergence { subject, sides: [(left, _), (right, _)], .. } = divergence;
    target.with_header(case, &format!("{left} and {right} must agree on this: {subject}."))
}
