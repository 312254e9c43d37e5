//! Stores registers as columns, and has the loops over their lanes.
//!
//! The dense loops are written so that the Rust compiler vectorises them: no branch within them
//! depends on a lane. Where few lanes are active, a sparse loop visits just those.

use std::array::from_fn;

use super::active::{ActiveLanes, BITS, Lane, LaneColumn, Mask, ones_if};
use crate::siml::check::{LookupEntries, Word};
use crate::siml::run::Vectors;
use crate::siml::vm::thresholds::{LANES, Thresholds};

/// The column that holds each lane's SplitMix64 state.
pub const STATES: usize = 0;
/// The column that holds each lane's next random draw.
pub const DRAWS: usize = 1;
/// The column of address 0. The rest of memory follows it.
pub const MEMORY: usize = 2;

/// The memory and registers of every lane. The methods name columns by their index in `data`.
pub struct LaneColumns {
    /// The columns, which are boxed so that one can be swapped with `spare` cheaply.
    pub data: Vec<Box<LaneColumn>>,
    /// The column in which a result is built, before it is swapped or copied into its destination.
    spare: Box<LaneColumn>,
    /// Whether each column has been written, so that unchanged fields need not be copied back.
    pub written: Vec<bool>,
    vectors: Vectors,
    max_columns: usize,
    /// The most active lanes for which a sparse loop is used.
    pub sparse: usize,
}

impl LaneColumns {
    pub fn new(thresholds: &Thresholds) -> Self {
        let spare = Box::new(LaneColumn([0; _]));
        let vectors = Vectors::new(thresholds.vectors);
        Self {
            data: Vec::new(),
            spare,
            written: Vec::new(),
            vectors,
            max_columns: thresholds.columns,
            sparse: thresholds.sparse,
        }
    }

    /// Makes sure that there are `count` columns. Returns `None` if that is more than the limit.
    #[inline]
    pub fn reserve(&mut self, count: usize) -> Option<()> {
        if self.data.len() < count {
            if count > self.max_columns {
                return None;
            }
            self.data.resize_with(count, || Box::new(LaneColumn([0; _])));
            self.written.resize(count, false);
        }
        Some(())
    }

    /// Writes `value` of the columns `from` to the active lanes of `dest`. Returns `None` if
    /// `value` does so in any active lane, and `dest` is then unspecified.
    #[inline(always)]
    pub fn map<const N: usize>(
        &mut self,
        active: &mut ActiveLanes,
        dest: usize,
        from: [usize; N],
        value: impl Fn([Word; N]) -> Option<Word>,
    ) -> Option<()> {
        if active.count <= self.sparse {
            return self.map_sparse(active, dest, from, value);
        }
        let new = &mut self.spare.0;
        let old = &self.data[dest].0;
        let from = from.map(|index| &self.data[index].0);
        let count = 64 * active.group_size.div_ceil(64).min(LANES / 64);
        // The unmasked loop is not used for three operands (a range between two registers, and its
        // draw), because the Rust compiler vectorises that case only under a mask.
        let is_unmasked = active.count == count && N < 3;
        // The unmasked loop never reads `mask`, so any column will do for it.
        let mask = if is_unmasked { old } else { active.expanded() };
        let stuck = self.vectors.run(
            #[inline(always)]
            move || {
                let mut stuck = 0;
                if is_unmasked {
                    for lane in 0..count {
                        let result = value(from_fn(|index| from[index][lane]));
                        new[lane] = result.unwrap_or(0);
                        stuck |= ones_if(result.is_none());
                    }
                    return stuck;
                }
                for lane in 0..count {
                    // An inactive lane's operands are zeroed, since they could be subnormal floats,
                    // which some processors are slow with.
                    let result = value(from_fn(|index| from[index][lane] & mask[lane]));
                    new[lane] = result.unwrap_or(0) & mask[lane] | old[lane] & !mask[lane];
                    stuck |= ones_if(result.is_none()) & mask[lane];
                }
                stuck
            },
        );
        std::mem::swap(&mut self.data[dest], &mut self.spare);
        self.written[dest] = true;
        (stuck == 0).then_some(())
    }

    /// Acts as `map`, one active lane at a time.
    #[inline(always)]
    pub fn map_sparse<const N: usize>(
        &mut self,
        active: &mut ActiveLanes,
        dest: usize,
        from: [usize; N],
        value: impl Fn([Word; N]) -> Option<Word>,
    ) -> Option<()> {
        let list = active.list();
        let from = from.map(|index| &self.data[index].0);
        for (&lane, result) in list.iter().zip(&mut self.spare.0) {
            *result = value(from_fn(|index| from[index][lane.index()]))?;
        }
        self.scatter(list, dest);
        Some(())
    }

    /// Writes to `dest` each active lane's result in a table, for the key in the columns from `key`
    /// on. Returns `None` if the table lacks the key of any of them.
    pub fn look_up(
        &mut self,
        active: &mut ActiveLanes,
        dest: usize,
        key: usize,
        entries: &LookupEntries,
    ) -> Option<()> {
        let list = active.list();
        let parts = &self.data[key..][..entries.key_length()];
        for (&lane, result) in list.iter().zip(&mut self.spare.0) {
            *result = entries.get_by_parts(|part| parts[part].0[lane.index()])?;
        }
        self.scatter(list, dest);
        Some(())
    }

    /// Acts as `map`, for a function whose vectorised `fast_path` is expensive. The active lanes
    /// are packed together first, and `value` redoes those for which `fast_path` gives NaN.
    #[inline(always)]
    pub fn map_packed<const N: usize>(
        &mut self,
        active: &mut ActiveLanes,
        dest: usize,
        from: [usize; N],
        value: impl Fn([f64; N]) -> Option<f64>,
        fast_path: impl Fn([f64; N]) -> f64,
    ) -> Option<()> {
        let list = active.list();
        // The padding is an operand that every fast path accepts.
        let mut operands = [[1.5; LANES]; N];
        for (packed, index) in operands.iter_mut().zip(from) {
            let column = &self.data[index].0;
            for (x, &lane) in packed.iter_mut().zip(list) {
                *x = f64::from_bits(column[lane.index()]);
            }
        }
        let results = &mut self.spare.0;
        let count = list.len().next_multiple_of(8).min(LANES);
        let misses = self.vectors.run(
            #[inline(always)]
            || {
                let mut misses = 0;
                for lane in 0..count {
                    let x = fast_path(from_fn(|index| operands[index][lane]));
                    results[lane] = x.to_bits();
                    misses |= ones_if(x.is_nan());
                }
                misses
            },
        );
        if misses != 0 {
            for (lane, result) in results.iter_mut().enumerate().take(list.len()) {
                if f64::from_bits(*result).is_nan() {
                    *result = value(from_fn(|index| operands[index][lane]))?.to_bits();
                }
            }
        }
        self.scatter(list, dest);
        Some(())
    }

    /// Copies the packed results in `spare` to the listed lanes of `dest`.
    #[inline(never)]
    fn scatter(&mut self, list: &[Lane], dest: usize) {
        let column = &mut self.data[dest].0;
        for (&lane, &result) in list.iter().zip(&self.spare.0) {
            column[lane.index()] = result;
        }
        self.written[dest] = true;
    }

    /// Writes one word to every active lane of `dest`.
    #[inline(never)]
    pub fn fill(&mut self, active: &mut ActiveLanes, dest: usize, word: Word) {
        self.written[dest] = true;
        if active.count <= self.sparse / 2 {
            let column = &mut self.data[dest].0;
            for lane in active.list() {
                column[lane.index()] = word;
            }
            return;
        }
        let new = &mut self.spare.0;
        let old = &self.data[dest].0;
        let masks = &active.mask.0[..active.group_size.div_ceil(64)];
        self.vectors.run(
            #[inline(always)]
            move || {
                let (new, old) = (new.as_chunks_mut::<64>().0, old.as_chunks::<64>().0);
                for ((new, old), mask) in new.iter_mut().zip(old).zip(masks.iter().copied()) {
                    for index in 0..64 {
                        new[index] =
                            old[index] ^ (old[index] ^ word) & ones_if(mask & BITS[index] != 0);
                    }
                }
            },
        );
        std::mem::swap(&mut self.data[dest], &mut self.spare);
    }

    /// Returns the active lanes in which `holds` is true of the columns `from`.
    #[inline(always)]
    pub fn select<const N: usize>(
        &self,
        active: &mut ActiveLanes,
        from: [usize; N],
        holds: impl Fn([Word; N]) -> bool,
    ) -> Mask {
        let from = from.map(|index| &self.data[index].0);
        let mut found = Mask::default();
        if active.count <= self.sparse {
            for lane in active.list().iter().map(|&lane| lane.index()) {
                found.0[lane / 64] |=
                    u64::from(holds(from_fn(|index| from[index][lane]))) << (lane % 64);
            }
            return found;
        }
        let words = active.group_size.div_ceil(64);
        let found = self.vectors.run(
            #[inline(always)]
            move || {
                for (word, found) in found.0.iter_mut().enumerate().take(words) {
                    for (lane, bit) in (64 * word..64 * word + 64).zip(&BITS) {
                        *found |= bit & ones_if(holds(from_fn(|index| from[index][lane])));
                    }
                }
                found
            },
        );
        found & active.mask
    }

    /// Returns the word in each of these columns, or `None` if any differs between active lanes.
    #[inline(always)]
    pub fn uniform<const N: usize>(
        &self,
        active: &mut ActiveLanes,
        from: [usize; N],
    ) -> Option<[Word; N]> {
        let [first, last] =
            active.first_and_last().map(|lane| from.map(|index| self.data[index].0[lane]));
        (first == last
            && from
                .iter()
                .zip(first)
                .all(|(&index, word)| self.is_filled_with(active, index, word)))
        .then_some(first)
    }

    /// Returns whether a column holds `word` in every active lane.
    #[inline(never)]
    fn is_filled_with(&self, active: &mut ActiveLanes, index: usize, word: Word) -> bool {
        self.select(active, [index], move |[actual]| actual == word) == active.mask
    }

    /// Returns the wrapping sum of a column's first `count` lanes.
    #[inline(never)]
    pub fn sum(&self, index: usize, count: usize) -> Word {
        let words = &self.data[index].0[..count];
        self.vectors.run(
            #[inline(always)]
            move || words.iter().fold(0, |sum, word| word.wrapping_add(sum)),
        )
    }

    /// Returns an upper bound on the magnitude of the ints in a column's active lanes: the bitwise
    /// OR of those magnitudes.
    pub fn magnitude_bound(&self, active: &mut ActiveLanes, index: usize) -> u64 {
        let column = &self.data[index].0;
        let count = active.group_size;
        let mask = active.expanded();
        let lanes = || column.iter().zip(mask).take(count);
        self.vectors.run(
            #[inline(always)]
            || lanes().fold(0, |bound, (&word, mask)| bound | (word as i64).unsigned_abs() & mask),
        )
    }
}
