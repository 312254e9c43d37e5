//! The VM's tuning parameters: every size at which it switches strategy.
//!
//! No threshold changes a result. The oracle therefore picks tiny ones at random, so that small
//! programs exercise the code that is meant for large ones.

use std::time::Duration;

use crate::oracle::SeededRng;

/// The most objects that can run in lanes at once. With more, the columns that a turn uses would
/// not stay in the cache.
pub const LANES: usize = 512;

/// The sizes and limits that choose between the VM's strategies for one run.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// How many objects run in lanes at once. It is at most `LANES`.
    pub lanes: usize,
    /// The fewest objects that run in lanes. Fewer are quicker one by one.
    pub min_lanes: usize,
    /// Up to this many active lanes are visited one at a time, which is quicker than masking out
    /// all the others.
    pub sparse: usize,
    /// How many columns, one for each register, the open frames may use in lanes.
    pub columns: usize,
    /// How many loop iterations and calls some lanes may make while others wait, before the pass is
    /// aborted. An iteration that is long, or has very few active lanes, counts as many.
    pub divergence_budget: u32,
    /// Whether to use the widest vector instructions that the processor has.
    pub vectors: bool,

    /// How many globals may be treated as sums. It is at most 64.
    pub sums: usize,
    /// The greatest magnitude that a sum may have before the run restarts without sums.
    pub sum_bound: u64,

    /// How many chunks to aim at for each thread. Having several lets the threads finish together.
    pub chunks_per_thread: usize,
    /// The most words in a chunk, chosen so that it fits in the cache.
    pub chunk_words: usize,
    /// A lower bound on the capacity of a chunk, in objects. It overrides the two limits above.
    pub min_chunk_objects: usize,
    /// How many chunks may be queued or running at once, for each thread.
    pub jobs_per_thread: usize,
    pub sharing: SharingPolicy,

    /// The size of the largest function that is inlined. It counts statements and expressions,
    /// after the function's own calls are inlined.
    pub inline: usize,
    /// How many expressions are searched for a side effect before one is assumed.
    pub lookahead: usize,
    /// The most registers in a frame. A program that needs more runs unoptimised.
    pub registers: u32,
    /// How many extra words are allocated for call frames before memory has to grow.
    pub spare_words: usize,
}

/// The rule that decides whether some chunks are enough work to share among threads.
#[derive(Clone, Copy, Debug)]
pub enum SharingPolicy {
    /// Decides by the clock. The duration is roughly the cost of handing a chunk to a thread, so
    /// less work than that is done on the calling thread.
    Timed(Duration),
    /// Decides by one bit for each iteration, repeating after 64, so that a comparison of engines
    /// never depends on the clock.
    Pattern(u64),
}

impl SharingPolicy {
    /// Returns whether to use threads in the next step, given that `chunks` chunks took a total
    /// time of `work` in this one.
    pub fn is_heavy(self, iteration: u64, work: Duration, chunks: usize) -> bool {
        match self {
            Self::Timed(handover) => work > handover * chunks as u32,
            Self::Pattern(bits) => bits >> (iteration % 64) & 1 == 1,
        }
    }
}

impl Thresholds {
    /// The thresholds of a normal run.
    pub const DEFAULT: Self = Self {
        lanes: LANES,
        min_lanes: 8,
        sparse: 48,
        columns: 2048,
        divergence_budget: 1 << 17,
        vectors: true,
        sums: 64,
        sum_bound: 1 << 61,
        chunks_per_thread: 8,
        chunk_words: 128 << 10,
        min_chunk_objects: LANES,
        jobs_per_thread: 4,
        sharing: SharingPolicy::Timed(Duration::from_micros(20)),
        inline: 150,
        lookahead: 40,
        registers: 1 << 16,
        spare_words: 1024,
    };

    /// Returns thresholds for testing threads: chunks are small, and a random pattern replaces the
    /// clock. Half of the first iterations use threads, but fewer of a long run's, for speed.
    pub fn untimed(rng: &mut SeededRng) -> Self {
        let sharing = SharingPolicy::Pattern(rng.next_u64() & (rng.next_u64() | 0xff));
        Self { sharing, min_chunk_objects: 1, min_lanes: 3, ..Self::DEFAULT }
    }

    /// Returns random thresholds, most of them tiny. Some keep their usual value, since one tiny
    /// threshold can make the code behind another unreachable.
    pub fn tiny(rng: &mut SeededRng) -> Self {
        let usual = Self::untimed(rng);
        Self {
            lanes: rng.pick([1, 2, 2, 3, 5, LANES, LANES]),
            min_lanes: rng.pick([1, 1, 2, 3]),
            sparse: rng.pick([0, 0, 0, 1, 2, LANES]),
            columns: rng.pick([24, 60, 2048, 2048, 2048]),
            divergence_budget: rng.pick([0, 40, 1 << 12, 1 << 12]),
            vectors: rng.percent(60),
            sums: rng.pick([0, 1, 64, 64, 64]),
            sum_bound: rng.pick([4, 100, 1 << 61, 1 << 61, 1 << 61]),
            min_chunk_objects: rng.pick([1, 1, 4, LANES]),
            chunks_per_thread: rng.pick([1, 1, 2, 8, 64]),
            chunk_words: rng.pick([4, 12, 40, 32 << 10, 128 << 10]),
            jobs_per_thread: rng.pick([1, 1, 2]),
            inline: rng.pick([0, 6, 20, 150, 150, 600]),
            lookahead: rng.pick([0, 1, 2, 4, 40]),
            registers: if rng.percent(20) { rng.between(4, 24) as u32 } else { 1 << 16 },
            spare_words: rng.pick([0, 0, 3]),
            ..usual
        }
    }
}
