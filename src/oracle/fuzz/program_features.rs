//! Defines the features of programs that another implementation may lack or treat differently, and
//! records which of them a program has.

/// The name of the way in which a run is stuck when its fuel is used up.
pub const OUT_OF_FUEL: &str = crate::rules::il::rule_set::OUT_OF_FUEL;

/// Something that a program or its run may have, and that `--omit` can exclude.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[strum(serialize_all = "kebab-case")]
pub enum ProgramFeature {
    /// Random ranges and choices
    Draws,
    /// Floats, and so choices, whose weights are floats
    Floats,
    /// Ints beyond 32 bits: literals, inputs, the seed, and every intermediate value
    BigInts,
    /// Enums and their enumerands
    Enums,
    /// Runs that are stuck, out of fuel or undefined
    StuckRuns,
    /// Hundreds of objects, variables, laps, frames or the like
    Large,
    /// Imports of other files
    Imports,
    /// Reading standard input
    Input,
    /// What goes past a limit of Triangle Tools: code, data, levels or stack
    PastLimits,
}

/// A set of [`ProgramFeature`]s, with one bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ProgramFeatures(u16);

impl ProgramFeatures {
    pub const NONE: Self = Self(0);

    pub fn has(self, feature: ProgramFeature) -> bool {
        self.0 & (1 << feature as u8) != 0
    }

    fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn add_if(&mut self, condition: bool, feature: ProgramFeature) {
        if condition {
            self.0 |= 1 << feature as u8;
        }
    }
}

impl FromIterator<ProgramFeature> for ProgramFeatures {
    fn from_iter<I: IntoIterator<Item = ProgramFeature>>(features: I) -> Self {
        Self(features.into_iter().fold(0, |bits, feature| bits | (1 << feature as u8)))
    }
}

/// The things in a run of the reference that can have affected one of its results.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Influences {
    pub features: ProgramFeatures,
    /// Whether a comparison of floats, or a conversion to int, was so close that rounding could
    /// change its result.
    pub has_near_tie: bool,
}

impl Influences {
    pub fn add(&mut self, other: Self) {
        self.features = self.features.union(other.features);
        self.has_near_tie |= other.has_near_tie;
    }
}

/// The features that a program has, as found from its text and from a bounded run of the reference.
#[derive(Clone, Copy, Default)]
pub struct FeatureSurvey {
    /// The features of the program's text.
    pub in_text: ProgramFeatures,
    /// The features of the run. Here a float counts only if single precision cannot hold it.
    pub in_run: ProgramFeatures,
    /// The number of nodes in the run's derivation, or `None` if that exceeds the bound.
    pub steps: Option<u64>,
    pub is_out_of_fuel: bool,
}

impl FeatureSurvey {
    /// The usual bound on steps, which is enough for all but the largest generated programs.
    pub const MAX_STEPS: u64 = 2_000_000;

    /// The name of the way in which a run is stuck when a result is out of range.
    pub const OVERFLOW: &str = "overflow";

    /// Whether the program is known to have none of these features. Nothing is known of a run that
    /// exceeded the bound.
    pub fn lacks(&self, features: ProgramFeatures) -> bool {
        self.steps.is_some() && self.in_text.union(self.in_run).0 & features.0 == 0
    }

    /// Records that the run is stuck in this way.
    pub fn record_stuck(&mut self, kind: &str) {
        self.in_run.add_if(true, ProgramFeature::StuckRuns);
        self.in_run.add_if(kind == Self::OVERFLOW, ProgramFeature::BigInts);
        self.is_out_of_fuel = kind == OUT_OF_FUEL;
    }
}

/// Whether an int needs more than 32 bits. `i32::MIN` counts as big, since with 32 bits it has no
/// literal and no negation.
pub fn exceeds_32_bits(n: impl Into<i128>) -> bool {
    n.into().unsigned_abs() > i32::MAX as u128
}
