//! Suggests which of the known causes could explain a divergence. A cause is named only if there is
//! evidence for it: it must be able to give the very difference that was seen.

use crate::oracle::FailureKind;
use crate::oracle::{
    AllowedDifferences, Cause, EngineFailure, FeatureSurvey, Influences, ObservationKind, Observed,
    ProgramFeature, TestRun, TestedLanguage, ValuePair,
};

/// The relative errors that `--tolerance` may be suggested with, from the smallest.
const TOLERANCES: [f64; 6] = [1e-12, 1e-9, 1e-6, 1e-5, 1e-4, 1e-3];

/// What an external command has agreed on before it diverged. That can rule a cause out.
#[derive(Clone, Copy, Default)]
pub struct Agreement {
    /// Whether the command has produced any correct output.
    has_output: bool,
    /// Whether the command has printed an enumerand as a position, counted from the expected
    /// number.
    has_positions: bool,
}

impl Agreement {
    /// Takes note of two observations that agree.
    pub fn add<P, O: Observed<P>>(&mut self, ours: &O, theirs: &O, allowed: AllowedDifferences) {
        self.has_output |= ours.kind() == ObservationKind::Output;
        self.has_positions |= !ours.agrees_with(theirs, with_other_numbering(allowed));
    }
}

/// The same allowances, but with enumerands counted from 1 instead of 0, or the reverse.
fn with_other_numbering(allowed: AllowedDifferences) -> AllowedDifferences {
    AllowedDifferences { enums_from: 1 - allowed.enums_from, ..allowed }
}

/// The first thing that the reference and an external command disagree on.
pub struct Difference<'a, L: TestedLanguage> {
    pub run: &'a TestRun<'a, L>,
    /// The reference's observation.
    pub ours: &'a L::Observation,
    /// The command's observation or failure, or `None` if its run has ended.
    pub theirs: Option<Result<&'a L::Observation, &'a EngineFailure>>,
    pub allowed: AllowedDifferences,
    pub earlier: Agreement,
}

impl<L: TestedLanguage> Difference<'_, L> {
    /// The known causes that fit the difference.
    pub fn causes(&self) -> Vec<Cause> {
        let influences = L::influences(self.run, self.ours);
        let mut causes = match self.theirs {
            Some(Ok(theirs)) => self.causes_of_observation(theirs, influences),
            // A command that crashes, hangs or prints garbage shows nothing of how it computes.
            _ => Vec::new(),
        };
        // A machine has its own way to report that a program exceeds its limits, so any result
        // other than a hang fits that cause.
        let hangs = matches!(self.theirs, Some(Err(EngineFailure::Failed(FailureKind::Hangs, _))));
        if influences.features.has(ProgramFeature::PastLimits) && !hangs {
            causes.push(Cause::Limits);
        }
        causes
    }

    fn causes_of_observation(&self, theirs: &L::Observation, influences: Influences) -> Vec<Cause> {
        let values = self.ours.differing_values(theirs);
        if let Some(enough) = self.tolerance(theirs, values, influences) {
            return vec![Cause::Precision(enough)];
        }
        let mut causes = Vec::new();
        let renumbered = with_other_numbering(self.allowed);
        if !self.earlier.has_positions && self.ours.agrees_with(theirs, renumbered) {
            causes.push(Cause::Positions(renumbered.enums_from));
        }
        // A command that ends without any output may not have run the program at all.
        let has_run = theirs.kind() == ObservationKind::Output || self.earlier.has_output;
        if let Some(kind) = self.ours.stuck_kind()
            && theirs.stuck_kind().is_none()
            && has_run
        {
            causes.push(Cause::Unchecked(kind.to_owned()));
        }
        let fits_narrow_ints = match values {
            Some(ValuePair::Ints { theirs }) => i32::try_from(theirs).is_ok(),
            Some(ValuePair::Floats { .. } | ValuePair::Others) => true,
            None => theirs.stuck_kind() == Some(FeatureSurvey::OVERFLOW),
        };
        if influences.features.has(ProgramFeature::BigInts) && fits_narrow_ints {
            causes.push(Cause::WrapAround);
        }
        if L::fits_other_draws(self.run, self.ours, theirs, self.allowed) {
            causes.push(Cause::Draws);
        }
        // Rounding can flip a comparison or a conversion to int, but seldom moves a float far.
        let may_be_from_rounding =
            matches!(values, Some(ValuePair::Ints { .. } | ValuePair::Others));
        if influences.features.has(ProgramFeature::Floats)
            && influences.has_near_tie
            && may_be_from_rounding
        {
            causes.push(Cause::Rounding);
        }
        causes
    }

    /// The smallest tolerance that allows for the difference. Returns `None` if none does, or if
    /// the run has nothing that could have been rounded.
    fn tolerance(
        &self,
        theirs: &L::Observation,
        values: Option<ValuePair>,
        influences: Influences,
    ) -> Option<f64> {
        let Some(ValuePair::Floats { ours }) = values else { return None };
        // Six digits are what C's `%g` prints.
        let has_few_digits = format!("{ours:.5e}").parse() == Ok(ours);
        if !influences.features.has(ProgramFeature::Floats)
            && f64::from(ours as f32) == ours
            && has_few_digits
        {
            return None;
        }
        let allows = |&tolerance: &f64| {
            self.ours.agrees_with(theirs, AllowedDifferences { tolerance, ..self.allowed })
        };
        TOLERANCES.into_iter().find(allows)
    }
}
