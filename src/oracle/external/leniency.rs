//! Defines how far another implementation's values may differ from ours, and the known reasons that
//! they do.

use serde::{Deserialize, Serialize};

/// The differences from the reference's values that an external command is allowed.
#[derive(Clone, Copy, Debug, Default)]
pub struct AllowedDifferences {
    /// The error that is allowed in a float, relative to the larger of the two values.
    pub tolerance: f64,
    /// The position of an enum's first enumerand.
    pub enums_from: u8,
}

impl AllowedDifferences {
    /// Whether two floats are within the tolerance of each other.
    pub fn allows(self, ours: f64, theirs: f64) -> bool {
        theirs.is_finite() && (ours - theirs).abs() <= self.tolerance * ours.abs().max(theirs.abs())
    }
}

/// A known difference between implementations that could explain a divergence, though that may
/// still be a fault. Its text completes the sentence "this fits …".
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, thiserror::Error)]
pub enum Cause {
    #[error("enumerands counted from {0}; `--enums-from {0}` reads them so")]
    Positions(u8),
    #[error(
        "floats of lower precision, such as single; `--tolerance {0:e}` allows this much, and `fuzz --omit floats` avoids them"
    )]
    Precision(f64),
    #[error(
        "floats of single precision, since this run has values that need double precision; `fuzz --omit floats` avoids them"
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
