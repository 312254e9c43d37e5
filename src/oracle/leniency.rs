//! How far another implementation's values may differ from ours, and the known reasons that they do.

use serde::{Deserialize, Serialize};

use super::{Observed, Survey, Trait};

#[derive(Clone, Copy, Debug, Default)]
pub struct Leniency {
    /// Relative to the larger of two floats.
    pub tolerance: f64,
    /// The position of an enum's first enumerand.
    pub enums_from: u8,
}

impl Leniency {
    pub fn allows(self, ours: f64, theirs: f64) -> bool {
        theirs.is_finite() && (ours - theirs).abs() <= self.tolerance * ours.abs().max(theirs.abs())
    }
}

/// What a divergence fits, though it may still be a fault.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
pub enum Cause {
    #[error("enumerands counted from {0}; `--enums-from {0}` reads them so")]
    Positions(u8),
    #[error(
        "floats of lower precision, such as single; `--tolerance {0:e}` allows this much, and `fuzz --omit floats` avoids them"
    )]
    Precision(f64),
    #[error("a missing run-time check, for {0}; `fuzz --omit stuck-runs` avoids such runs")]
    Unchecked(String),
    #[error(
        "ints that wrap around at 32 bits; `fuzz --omit big-ints` keeps every value within them"
    )]
    WrapAround,
    #[error("other draws, from another generator; `fuzz --omit draws` avoids them")]
    Draws,
    #[error("a limit of Triangle Tools; `fuzz --omit past-limits` keeps within them")]
    Limits,
}

impl Cause {
    /// `theirs` is `None` where the other side has crashed or hung, or shows nothing more.
    pub fn of<P, O: Observed<P>>(
        (ours, theirs): (&O, Option<&O>),
        allowed: Leniency,
        survey: impl FnOnce() -> Survey,
    ) -> Vec<Self> {
        let fits = |leniency| theirs.is_some_and(|theirs| ours.agrees_with(theirs, leniency));
        let enums_from = 1 - allowed.enums_from;
        let positions =
            fits(Leniency { enums_from, ..allowed }).then_some(Self::Positions(enums_from));
        let mut tolerances = [1e-12, 1e-9, 1e-6, 1e-5, 1e-4, 1e-3].into_iter();
        if let Some(enough) = tolerances.find(|&tolerance| fits(Leniency { tolerance, ..allowed }))
        {
            return vec![Self::Precision(enough)];
        }
        let run = survey().run;
        let goes_on = theirs.is_none_or(|theirs| theirs.stuck_kind().is_none());
        let unchecked = ours.stuck_kind().filter(|_| goes_on).map(str::to_owned);
        let by_run = [
            (Trait::BigInts, Self::WrapAround),
            (Trait::Draws, Self::Draws),
            (Trait::PastLimits, Self::Limits),
        ];
        let by_run = by_run.into_iter().filter_map(|(one, cause)| run.has(one).then_some(cause));
        positions.into_iter().chain(unchecked.map(Self::Unchecked)).chain(by_run).collect()
    }
}
