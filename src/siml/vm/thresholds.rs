//! Every size at which the VM changes its ways. None changes a result, so the oracle draws tiny
//! ones, which small programs cross.

use std::time::Duration;

use crate::oracle::SeededRng;

/// The most objects that can run abreast. With more, a turn's columns would not stay in a cache.
pub const LANES: usize = 512;

#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// How many objects run abreast. Fewer than `fewest_abreast` are quicker one by one.
    pub lanes: usize,
    pub fewest_abreast: usize,
    /// So few lanes are visited one at a time, which is quicker than masking all the others.
    pub sparse: usize,
    /// How many registers the open frames may have, as columns.
    pub columns: usize,
    /// How many laps and calls some lanes may make while others wait. Sparse or long ones count for many.
    pub patience: u32,
    /// Whether to use the widest vector instructions that the processor has.
    pub vectors: bool,

    /// How many globals may be summed apart, at most 64, and how far from zero a sum may get.
    pub sums: usize,
    pub reach: u64,

    /// Several cohorts for each thread, so that all finish together.
    pub cohorts_per_thread: usize,
    /// Few enough for a cache.
    pub cohort_words: usize,
    pub least_cohort: usize,
    /// How many cohorts may be out for each thread.
    pub window: usize,
    pub pace: Pace,

    /// The largest function that is inlined, in phrases, with its own calls inlined.
    pub inline: usize,
    /// How many phrases are searched for an effect before one is assumed.
    pub lookahead: usize,
    /// A program with a larger frame runs unoptimised.
    pub registers: u32,
    /// Room for calls before memory has to grow.
    pub spare_words: usize,
}

/// What decides whether a stretch of cohorts is enough work to share among threads.
#[derive(Clone, Copy, Debug)]
pub enum Pace {
    /// Handing a cohort to a thread costs about this much, so less work is done on the spot.
    Timed(Duration),
    /// A bit for each iteration, round and round, so that a comparison never hangs on the clock.
    Drawn(u64),
}

impl Pace {
    /// `work` is what the stretch's cohorts took in this step.
    pub fn is_heavy(self, iteration: u64, work: Duration, cohorts: usize) -> bool {
        match self {
            Self::Timed(handover) => work > handover * cohorts as u32,
            Self::Drawn(bits) => bits >> (iteration % 64) & 1 == 1,
        }
    }
}

impl Thresholds {
    pub const USUAL: Self = Self {
        lanes: LANES,
        fewest_abreast: 8,
        sparse: 48,
        columns: 2048,
        patience: 1 << 17,
        vectors: true,
        sums: 64,
        reach: 1 << 61,
        cohorts_per_thread: 8,
        cohort_words: 128 << 10,
        least_cohort: LANES,
        window: 4,
        pace: Pace::Timed(Duration::from_micros(20)),
        inline: 150,
        lookahead: 40,
        registers: 1 << 16,
        spare_words: 1024,
    };

    /// Small cohorts, with half the iterations heavy; but of a long run only a few, for speed.
    pub fn untimed(rng: &mut SeededRng) -> Self {
        let pace = Pace::Drawn(rng.word() & (rng.word() | 0xff));
        Self { pace, least_cohort: 1, fewest_abreast: 3, ..Self::USUAL }
    }

    /// Most are tiny. Some stay usual, since one that is tiny can close the way to another.
    pub fn tiny(rng: &mut SeededRng) -> Self {
        let usual = Self::untimed(rng);
        Self {
            lanes: rng.pick([1, 2, 2, 3, 5, LANES, LANES]),
            fewest_abreast: rng.pick([1, 1, 2, 3]),
            sparse: rng.pick([0, 0, 0, 1, 2, LANES]),
            columns: rng.pick([24, 60, 2048, 2048, 2048]),
            patience: rng.pick([0, 40, 1 << 12, 1 << 12]),
            vectors: rng.percent(60),
            sums: rng.pick([0, 1, 64, 64, 64]),
            reach: rng.pick([4, 100, 1 << 61, 1 << 61, 1 << 61]),
            least_cohort: rng.pick([1, 1, 4, LANES]),
            cohorts_per_thread: rng.pick([1, 1, 2, 8, 64]),
            cohort_words: rng.pick([4, 12, 40, 32 << 10, 128 << 10]),
            window: rng.pick([1, 1, 2]),
            inline: rng.pick([0, 6, 20, 150, 150, 600]),
            lookahead: rng.pick([0, 1, 2, 4, 40]),
            registers: if rng.percent(20) { rng.between(4, 24) as u32 } else { 1 << 16 },
            spare_words: rng.pick([0, 0, 3]),
            ..usual
        }
    }
}
