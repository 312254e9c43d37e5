//! How far another implementation's values may differ from ours, and the known reasons that they do.

use serde::{Deserialize, Serialize};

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
    #[error(
        "floats of single precision, which the run's do not fit; `fuzz --omit floats` avoids them"
    )]
    Rounding,
    #[error("a missing run-time check, for {0}; `fuzz --omit stuck-runs` avoids such runs")]
    Unchecked(String),
    #[error(
        "ints that wrap around or overflow at 32 bits; `fuzz --omit big-ints` keeps every value within them"
    )]
    WrapAround,
    #[error(
        "other draws, from another generator; `--draws own` tests their odds, and `fuzz --omit draws` avoids them"
    )]
    Draws,
    #[error("a limit of Triangle Tools; `fuzz --omit past-limits` keeps within them")]
    Limits,
}
