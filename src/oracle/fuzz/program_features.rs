//! What a program may have that another implementation lacks, or does in its own way.

pub const OUT_OF_FUEL: &str = "out-of-fuel";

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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ProgramFeatures(u16);

impl ProgramFeatures {
    pub const NONE: Self = Self(0);

    pub fn has(self, one: ProgramFeature) -> bool {
        self.0 >> one as u8 & 1 == 1
    }

    fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn add_if(&mut self, condition: bool, one: ProgramFeature) {
        self.0 |= u16::from(condition) << one as u8;
    }
}

impl FromIterator<ProgramFeature> for ProgramFeatures {
    fn from_iter<I: IntoIterator<Item = ProgramFeature>>(all: I) -> Self {
        Self(all.into_iter().fold(0, |bits, one| bits | 1 << one as u8))
    }
}

/// What in a run of the reference can have affected one of its results.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Influences {
    pub traits: ProgramFeatures,
    /// Whether a comparison of floats, or a conversion to int, was so close that rounding could tip it.
    pub has_near_tie: bool,
}

impl Influences {
    pub fn add(&mut self, other: Self) {
        self.traits = self.traits.union(other.traits);
        self.has_near_tie |= other.has_near_tie;
    }
}

/// What the text of a program shows, and a run of the reference that has a bound.
#[derive(Clone, Copy, Default)]
pub struct Survey {
    pub written: ProgramFeatures,
    /// Here a float counts only if single precision cannot hold it.
    pub run: ProgramFeatures,
    /// The nodes of its derivation; `None` if they are too many.
    pub steps: Option<u64>,
    pub is_out_of_fuel: bool,
}

impl Survey {
    /// Enough for all but the largest generated programs.
    pub const STEPS: u64 = 2_000_000;

    /// The kind of being stuck in which a result is out of range.
    pub const OVERFLOW: &str = "overflow";

    pub fn lacks(&self, traits: ProgramFeatures) -> bool {
        self.steps.is_some() && (self.written.0 | self.run.0) & traits.0 == 0
    }

    /// The run has got stuck of this kind.
    pub fn stuck(&mut self, kind: &str) {
        self.run.add_if(true, ProgramFeature::StuckRuns);
        self.run.add_if(kind == Self::OVERFLOW, ProgramFeature::BigInts);
        self.is_out_of_fuel = kind == OUT_OF_FUEL;
    }
}

/// The least int of 32 bits counts too, since it has no literal and no negation there.
pub fn is_big(n: impl Into<i128>) -> bool {
    n.into().unsigned_abs() > i32::MAX as u128
}
