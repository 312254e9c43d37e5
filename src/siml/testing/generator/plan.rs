//! Decides what must be known before a program is written: its features, its size, and how it is
//! run.

use crate::oracle::{GeneratorConfig, ProgramFeature, SeededRng, exceeds_32_bits};
use crate::source::OwnOption;

/// A part of the language that a program may or may not use. Leaving some out lets the others meet
/// more often (swarm testing), and lets `iterate` run in lanes or on threads.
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
    BoundaryValues,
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

/// For each program feature that `--omit` can exclude, the generator's features that would nearly
/// always produce it.
const OMITTED_FEATURES: [(ProgramFeature, Feature); 7] = [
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
    /// Passes of one `while` loop.
    LoopPasses,
    Enumerands,
    Globals,
    Fields,
    Locals,
    Parameters,
    Statements,
    Operands,
    Nesting,
    ChoicePairs,
    /// Stack frames of one deep recursion, with their locals.
    Frames,
    Functions,
    Types,
    Creates,
    /// Letters in the name of a type.
    NameLength,
}

/// The dimensions that take turns, each with its largest size. Populations come most often, since
/// real runs have them.
const DIMENSIONS: [(Dimension, usize); 23] = {
    use Dimension::*;
    [
        (Objects, usize::MAX),
        (Iterations, usize::MAX),
        (LoopPasses, usize::MAX),
        (Enumerands, usize::MAX),
        (Objects, 5000),
        // Each global takes two words.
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
        (ChoicePairs, 1100),
        (Functions, 10_000),
        (Types, 300),
        (Objects, 600),
        (Creates, 600),
        (NameLength, 300),
        (Iterations, 300),
        (Frames, 2100),
    ]
};

/// The sizes that take turns. They are just past powers of two, and one needs more than 16 bits.
const SIZES: [usize; 26] = [
    300, 1100, 70, 66_000, 600, 140, 270, 2100, 40, 530, 260, 70, 20, //
    1030, 140, 300, 40, 530, 70, 270, 20, 1100, 140, 600, 40, 260,
];

/// One program in this many is large.
const LARGE_EVERY: u64 = 16;

/// The decisions about one program as a whole.
pub struct Plan {
    /// A bit for each [`Feature`] that the program may use.
    features: u64,
    /// Whether the program must be valid under `--strict`.
    pub strict: bool,
    /// The chance, in percent, that a choice is made with no care for whether the run gets stuck.
    pub risk: usize,
    /// From 1 to 3: how many more than the fewest definitions and statements the program may have.
    pub size_factor: usize,
    /// What a large program has many of, and how many. `None` for an ordinary program.
    pub large: Option<(Dimension, usize)>,
    /// Whether the program comes from a template.
    pub is_template: bool,
    pub iterations: u64,
    pub seed: u64,
    pub fuel: u64,
    /// The values of the `--set` flags.
    pub set: Vec<String>,
    /// The values of the `--create` flags.
    pub create: Vec<String>,
    /// The flags that name tables and their columns.
    pub table_flags: Vec<(OwnOption, String)>,
    /// Whether the program may use `--create-from`, and whether it may use `--table`.
    pub has_populations_from_tables: bool,
    pub has_lookups: bool,
}

/// The mask of these features in a plan's `features`.
fn bits(features: &[Feature]) -> u64 {
    features.iter().fold(0, |mask, feature| mask | 1 << *feature as u8)
}

impl Plan {
    /// Draws a plan that keeps within the configuration.
    pub fn draw(rng: &mut SeededRng, config: GeneratorConfig) -> Self {
        let large = large(rng, config);
        let features = match rng.below(8) {
            0 => u64::MAX,
            1..5 => rng.next_u64() | rng.next_u64(),
            _ => rng.next_u64(),
        };
        let is_template = large.is_none() && rng.percent(33);
        // Reading the library takes as long as all the rest of a small program.
        let lacks_library = config.strict || large.is_some() || is_template || rng.percent(88);
        let features = if lacks_library { features & !bits(&[Feature::Library]) } else { features };
        let seed = match rng.below(16) {
            0 => rng.next_u64(),
            1 => (1_u64 << rng.pick([16, 31, 32, 53, 63])) + rng.below(3) as u64,
            _ => rng.below(10_000) as u64,
        };
        let seed = if config.omit.has(ProgramFeature::BigInts) && exceeds_32_bits(seed) {
            seed % 10_000
        } else {
            seed
        };
        let risk = rng.pick([0, 0, 0, 0, 0, 1, 2, 4, 12]);
        let iterations = rng.pick([1, 1, 2, 2, 3, 3, 4, 6]);
        let iterations = if large.is_none() && rng.percent(2) { 0 } else { iterations };
        let fuel = match rng.below(250) {
            0 => 0,
            1..17 => rng.between(1, 12) as u64,
            _ => 300,
        };
        let size_factor =
            if large.is_some() { rng.pick([1, 1, 1, 2]) } else { rng.pick([1, 1, 1, 2, 3]) };
        let mut plan = Self {
            set: Vec::new(),
            create: Vec::new(),
            table_flags: Vec::new(),
            has_populations_from_tables: config.tables,
            has_lookups: config.lookups,
            features,
            strict: config.strict,
            risk,
            size_factor,
            large,
            is_template,
            iterations,
            seed,
            fuel,
        };
        if let Some((dimension, size)) = large {
            plan.enlarge(rng, dimension, size);
        }
        if config.sampling.is_some() {
            plan.features |= bits(&[Feature::Ranges, Feature::Choices]);
        }
        for (omitted, feature) in OMITTED_FEATURES {
            if config.omit.has(omitted) {
                plan.features &= !bits(&[feature]);
            }
        }
        plan
    }

    /// Adapts the plan to a large program, which must get to its large part, and must not take long
    /// over the rest.
    fn enlarge(&mut self, rng: &mut SeededRng, dimension: Dimension, size: usize) {
        use Feature::{
            BoundaryValues, Conditionals, Effects, Functions, Loops, Ranges, Recursion, Unset,
        };
        self.risk = if size < 300 { rng.pick([0, 0, 0, 1]) } else { 0 };
        self.fuel = 300;
        self.iterations = self.iterations.min(if size > 5000 { 1 } else { 3 });
        if matches!(dimension, Dimension::Objects | Dimension::Iterations) {
            self.features |= bits(&[Ranges, Conditionals]);
            if size > 1000 || rng.percent(55) {
                self.features &= !bits(&[Loops, Recursion]);
            }
        }
        if size > 5000 {
            self.features &= !bits(&[BoundaryValues, Effects, Functions, Unset]);
        }
        match dimension {
            Dimension::Iterations => self.iterations = size as u64,
            Dimension::Objects if size < 1000 => self.iterations += rng.below(3) as u64,
            // The loop's last pass may find the last of the fuel, or none.
            Dimension::LoopPasses if size < 5000 && rng.percent(25) => self.fuel = size as u64,
            // In the program's second iteration, the loop has no end.
            Dimension::LoopPasses => {
                if size > 5000 {
                    self.iterations = 2;
                }
                self.fuel = size as u64 + 300;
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

    /// The program's size in this dimension, or `None` if it is not large in it.
    pub fn size(&self, dimension: Dimension) -> Option<usize> {
        match self.large {
            Some((large, size)) if large == dimension => Some(size),
            _ => None,
        }
    }

    /// Whether `iterate` runs so often that it has to be short.
    pub fn needs_short_iterate(&self) -> bool {
        self.size(Dimension::Objects).or(self.size(Dimension::Iterations)) > Some(5000)
    }
}

/// Decides whether this program is large, and if so in which dimension and by how much. Dimensions
/// and sizes take turns, so that any 10,000 programs in a row have every pair of them.
fn large(rng: &mut SeededRng, config: GeneratorConfig) -> Option<(Dimension, usize)> {
    let number = rng.program_number();
    if config.max_size == 0 || number % LARGE_EVERY != LARGE_EVERY - 1 {
        return None;
    }
    let ordinal = number / LARGE_EVERY;
    let round = ordinal / DIMENSIONS.len() as u64;
    let slot = ordinal % DIMENSIONS.len() as u64;
    let (dimension, most) = DIMENSIONS[slot as usize];
    let size = SIZES[((round + slot) % SIZES.len() as u64) as usize].min(most);
    // With twice as many objects, the product of the counts of two halves needs more than 32 bits.
    let size = if dimension == Dimension::Objects && size > 60_000 { 2 * size } else { size };
    // Leave room below the limit for the random spread that is added last.
    let size = size.min(config.max_size - config.max_size / 20);
    if size < 1000 && rng.percent(25) {
        return Some((dimension, (1 << size.ilog2()) + rng.below(4) - 1));
    }
    Some((dimension, size + rng.below(1 + (size / 20).min(200))))
}
