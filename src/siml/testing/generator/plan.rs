//! What is settled before a program is written: its features, its size, and how it is run.

use crate::oracle::{GeneratorConfig, ProgramFeature, SeededRng, is_big};

/// Leaving some out lets the others meet more often, and lets a turn run abreast or on threads.
#[derive(Clone, Copy)]
pub enum Feature {
    Floats,
    Enums,
    Ranges,
    Choices,
    Division,
    Powers,
    Logic,
    Conversions,
    /// Numbers of every magnitude.
    Edges,
    Conditionals,
    Loops,
    Functions,
    Recursion,
    /// Calls that write or draw, where an optimiser could overlook them.
    Effects,
    /// Variables without an initialiser.
    Unset,
    Shadowing,
    Externs,
    Imports,
    Constructors,
    /// The primitives, and what is written with them.
    Library,
    /// Comments, needless parentheses, and operators without spaces.
    Noise,
}

/// Features that would nearly always give a program a trait.
const UNWANTED: [(ProgramFeature, Feature); 7] = [
    (ProgramFeature::Draws, Feature::Ranges),
    (ProgramFeature::Draws, Feature::Choices),
    (ProgramFeature::Floats, Feature::Floats),
    (ProgramFeature::Floats, Feature::Choices),
    (ProgramFeature::Floats, Feature::Conversions),
    (ProgramFeature::Enums, Feature::Enums),
    (ProgramFeature::Imports, Feature::Imports),
];

/// What a large program has many of.
#[derive(Clone, Copy, PartialEq)]
pub enum Dimension {
    Objects,
    Iterations,
    Laps,
    Enumerands,
    Globals,
    Fields,
    Locals,
    Parameters,
    Statements,
    Operands,
    Nesting,
    Pairs,
    Frames,
    Functions,
    Types,
    Creates,
    Letters,
}

/// Each with its largest size. Populations come most often, since real runs have them.
const DIMENSIONS: [(Dimension, usize); 23] = {
    use Dimension::*;
    [
        (Objects, usize::MAX),
        (Iterations, usize::MAX),
        (Laps, usize::MAX),
        (Enumerands, usize::MAX),
        (Objects, 5000),
        // Each takes two words.
        (Globals, 33_000),
        (Fields, usize::MAX),
        (Locals, usize::MAX),
        (Parameters, 600),
        (Objects, 1200),
        (Statements, usize::MAX),
        (Operands, 2100),
        (Nesting, 300),
        (Frames, usize::MAX),
        (Objects, 1200),
        (Pairs, 1100),
        (Functions, 10_000),
        (Types, 300),
        (Objects, 600),
        (Creates, 600),
        (Letters, 300),
        (Iterations, 300),
        (Frames, 2100),
    ]
};

/// Just past the powers of two, and once in the list past 16 bits.
const SIZES: [usize; 26] = [
    300, 1100, 70, 66_000, 600, 140, 270, 2100, 40, 530, 260, 70, 20, //
    1030, 140, 300, 40, 530, 70, 270, 20, 1100, 140, 600, 40, 260,
];

/// One program in so many is large.
const LARGE_EVERY: u64 = 16;

pub struct Plan {
    features: u64,
    pub strict: bool,
    /// In percent.
    pub risk: usize,
    /// From 1 to 3: how many more than the fewest definitions and statements it may have.
    pub bulk: usize,
    pub large: Option<(Dimension, usize)>,
    /// A few lines that try the corners of one part of the language.
    pub is_miniature: bool,
    pub iterations: u64,
    pub seed: u64,
    pub fuel: u64,
    /// Changes from outside, as `--set` and `--create` spell them.
    pub set: Vec<String>,
    pub create: Vec<String>,
    /// As `--create-from` spells them, if it may have any.
    pub tables: Option<Vec<String>>,
}

impl Plan {
    pub fn draw(rng: &mut SeededRng, mix: GeneratorConfig) -> Self {
        let large = large(rng, mix);
        let features = match rng.below(8) {
            0 => u64::MAX,
            1..5 => rng.word() | rng.word(),
            _ => rng.word(),
        };
        let is_miniature = large.is_none() && rng.percent(33);
        // Reading the library takes as long as all the rest of a small program.
        let lacks_library = mix.strict || large.is_some() || is_miniature || rng.percent(88);
        let features = features & !(u64::from(lacks_library) << Feature::Library as u8);
        let seed = match rng.below(16) {
            0 => rng.word(),
            1 => (1_u64 << rng.pick([16, 31, 32, 53, 63])) + rng.below(3) as u64,
            _ => rng.below(10_000) as u64,
        };
        let seed = if mix.omit.has(ProgramFeature::BigInts) && is_big(seed) {
            seed % 10_000
        } else {
            seed
        };
        let (risk, iterations) =
            (rng.pick([0, 0, 0, 0, 0, 1, 2, 4, 12]), rng.pick([1, 1, 2, 2, 3, 3, 4, 6]));
        let iterations = if large.is_none() && rng.percent(2) { 0 } else { iterations };
        let fuel = match rng.below(250) {
            0 => 0,
            1..17 => rng.between(1, 12) as u64,
            _ => 300,
        };
        let bulk = if large.is_some() { rng.pick([1, 1, 1, 2]) } else { rng.pick([1, 1, 1, 2, 3]) };
        let (set, create) = (Vec::new(), Vec::new());
        let mut plan = Self {
            set,
            create,
            tables: mix.tables.then(Vec::new),
            features,
            strict: mix.strict,
            risk,
            bulk,
            large,
            is_miniature,
            iterations,
            seed,
            fuel,
        };
        large.into_iter().for_each(|(dimension, size)| plan.enlarge(rng, dimension, size));
        if mix.own_draws.is_some() {
            plan.features |= 1 << Feature::Ranges as u8 | 1 << Feature::Choices as u8;
        }
        for (omitted, feature) in UNWANTED {
            plan.features &= !(u64::from(mix.omit.has(omitted)) << feature as u8);
        }
        plan
    }

    /// A large program must get to its large part, and must not take long over the rest.
    fn enlarge(&mut self, rng: &mut SeededRng, dimension: Dimension, size: usize) {
        use Feature::{Conditionals, Edges, Effects, Functions, Loops, Ranges, Recursion, Unset};
        let bits = |features: &[Feature]| features.iter().fold(0, |all, f| all | 1 << *f as u8);
        (self.risk, self.fuel) = (if size < 300 { rng.pick([0, 0, 0, 1]) } else { 0 }, 300);
        self.iterations = self.iterations.min(if size > 5000 { 1 } else { 3 });
        if matches!(dimension, Dimension::Objects | Dimension::Iterations) {
            self.features |= bits(&[Ranges, Conditionals]);
            if size > 1000 || rng.percent(55) {
                self.features &= !bits(&[Loops, Recursion]);
            }
        }
        if size > 5000 {
            self.features &= !bits(&[Edges, Effects, Functions, Unset]);
        }
        match dimension {
            Dimension::Iterations => self.iterations = size as u64,
            Dimension::Objects if size < 1000 => self.iterations += rng.below(3) as u64,
            // The last lap may find the last of the fuel, or none.
            Dimension::Laps if size < 5000 && rng.percent(25) => self.fuel = size as u64,
            // Its second iteration has no end.
            Dimension::Laps => {
                (self.iterations, self.fuel) =
                    (if size > 5000 { 2 } else { self.iterations }, size as u64 + 300)
            }
            Dimension::Frames | Dimension::Functions => {
                self.fuel += 2 * size as u64;
            }
            _ => {}
        }
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features >> feature as u8 & 1 == 1
    }

    pub fn size(&self, dimension: Dimension) -> Option<usize> {
        self.large.filter(|large| large.0 == dimension).map(|large| large.1)
    }

    /// Whether a turn is taken so often that it has to be short.
    pub fn is_lean(&self) -> bool {
        self.size(Dimension::Objects).or(self.size(Dimension::Iterations)) > Some(5000)
    }
}

/// Dimensions and sizes take turns, so that any 10,000 programs in a row have every pair of them.
fn large(rng: &mut SeededRng, mix: GeneratorConfig) -> Option<(Dimension, usize)> {
    let number = rng.number();
    (mix.largest > 0 && number % LARGE_EVERY == LARGE_EVERY - 1).then(|| {
        let turn = number / LARGE_EVERY;
        let (round, slot) = (turn / DIMENSIONS.len() as u64, turn % DIMENSIONS.len() as u64);
        let (dimension, most) = DIMENSIONS[slot as usize];
        let size = SIZES[((round + slot) % SIZES.len() as u64) as usize].min(most);
        // The product of a crowd's two halves is then past 32 bits.
        let size = if dimension == Dimension::Objects && size > 60_000 { 2 * size } else { size };
        // Below the limit by the spread that is added to it.
        let size = size.min(mix.largest - mix.largest / 20);
        if size < 1000 && rng.percent(25) {
            return (dimension, (1 << size.ilog2()) + rng.below(4) - 1);
        }
        (dimension, size + rng.below(1 + (size / 20).min(200)))
    })
}
