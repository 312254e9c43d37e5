//! Which of the known causes a divergence fits. A cause is named only if there is evidence for it:
//! it must be able to give the very difference that was seen.

use crate::oracle::{
    Cause, Divergence, EngineFailure, Influences, Leniency, ObservationKind, Observed,
    ProgramFeature, Survey, TestRun, TestedLanguage, ValuePair,
};

/// The relative errors that `--tolerance` may be suggested with, from the smallest.
const TOLERANCES: [f64; 6] = [1e-12, 1e-9, 1e-6, 1e-5, 1e-4, 1e-3];

/// What an outside command has agreed on, before it diverged.
#[derive(Clone, Copy, Default)]
pub struct Agreement {
    has_output: bool,
    /// Whether it has given an enumerand's position as it is expected to be counted.
    has_positions: bool,
}

impl Agreement {
    /// Takes note of two observations that agree.
    pub fn add<P, O: Observed<P>>(&mut self, ours: &O, theirs: &O, allowed: Leniency) {
        self.has_output |= ours.kind() == ObservationKind::Output;
        self.has_positions |= !ours.agrees_with(theirs, with_other_numbering(allowed));
    }
}

fn with_other_numbering(allowed: Leniency) -> Leniency {
    Leniency { enums_from: 1 - allowed.enums_from, ..allowed }
}

/// The first thing that the reference and an outside command disagree on.
pub struct Difference<'a, L: TestedLanguage> {
    pub trial: &'a TestRun<'a, L>,
    pub ours: &'a L::Observation,
    /// `None` if the command shows nothing more.
    pub theirs: Option<Result<&'a L::Observation, &'a EngineFailure>>,
    pub allowed: Leniency,
    pub earlier: Agreement,
}

impl<L: TestedLanguage> Difference<'_, L> {
    pub fn causes(&self) -> Vec<Cause> {
        let influences = L::influences(self.trial, self.ours);
        let mut causes = match self.theirs {
            Some(Ok(theirs)) => self.causes_of_result(theirs, influences),
            // A command that crashes, hangs or prints garbage shows nothing of how it computes.
            _ => Vec::new(),
        };
        // A machine reports a program that it has no room for in words of its own.
        let hangs = matches!(self.theirs, Some(Err(EngineFailure::Failed(Divergence::HANGS, _))));
        if influences.traits.has(ProgramFeature::PastLimits) && !hangs {
            causes.push(Cause::Limits);
        }
        causes
    }

    fn causes_of_result(&self, theirs: &L::Observation, influences: Influences) -> Vec<Cause> {
        let values = self.ours.differing_values(theirs);
        if let Some(enough) = self.tolerance(theirs, values, influences) {
            return vec![Cause::Precision(enough)];
        }
        let mut causes = Vec::new();
        let renumbered = with_other_numbering(self.allowed);
        if !self.earlier.has_positions && self.ours.agrees_with(theirs, renumbered) {
            causes.push(Cause::Positions(renumbered.enums_from));
        }
        // A command that ends without a word may not have run the program at all.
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
            None => theirs.stuck_kind() == Some(Survey::OVERFLOW),
        };
        if influences.traits.has(ProgramFeature::BigInts) && fits_narrow_ints {
            causes.push(Cause::WrapAround);
        }
        if L::fits_other_draws(self.trial, self.ours, theirs, self.allowed) {
            causes.push(Cause::Draws);
        }
        // Rounding can tip a comparison or a conversion to int, but seldom moves a float far.
        let may_be_tipped = matches!(values, Some(ValuePair::Ints { .. } | ValuePair::Others));
        if influences.traits.has(ProgramFeature::Floats) && influences.has_near_tie && may_be_tipped
        {
            causes.push(Cause::Rounding);
        }
        causes
    }

    /// The least tolerance that allows for the difference, if there is anything to round.
    fn tolerance(
        &self,
        theirs: &L::Observation,
        values: Option<ValuePair>,
        influences: Influences,
    ) -> Option<f64> {
        let Some(ValuePair::Floats { ours }) = values else { return None };
        // Six digits are what C's `%g` prints.
        let has_few_digits = format!("{ours:.5e}").parse() == Ok(ours);
        if !influences.traits.has(ProgramFeature::Floats)
            && f64::from(ours as f32) == ours
            && has_few_digits
        {
            return None;
        }
        let allows = |&tolerance: &f64| {
            self.ours.agrees_with(theirs, Leniency { tolerance, ..self.allowed })
        };
        TOLERANCES.into_iter().find(allows)
    }
}
