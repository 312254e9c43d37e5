//! Computes the random key of each activation of one type, eight ChaCha8 blocks at a time.
//!
//! A block holds the keys of eight consecutive objects in one step. The eight blocks cover 64
//! objects or, where a type has fewer, the following steps too.

use std::array::from_fn;

use pulp::{Simd, WithSimd};

use crate::siml::run::{Vectors, chacha_key};

const BLOCKS: usize = 8;
const KEYS: usize = 8 * BLOCKS;

/// A cache of 64 keys of one type, which is refilled when a key outside it is wanted.
pub struct Keys {
    vectors: Vectors,
    /// The first twelve words of ChaCha's input: its constants and its key.
    start: [u32; 12],
    /// The base-2 logarithm of how many of the cached keys belong to each step.
    shift: u32,
    /// The first step and the first object index in the cache, or `None` before it is filled.
    cached_from: Option<(u64, u64)>,
    /// Each word of ChaCha's output, in every block.
    words: [[u32; BLOCKS]; 16],
}

impl Keys {
    pub fn new(seed: u64, type_name: &str, population: u64, vectors: Vectors) -> Self {
        let bytes = [&b"expand 32-byte k"[..], &chacha_key(seed, type_name)].concat();
        let start = from_fn(|position| u32::from_le_bytes(bytes.as_chunks().0[position]));
        let shift = population.clamp(8, KEYS as u64).next_power_of_two().ilog2();
        Self { vectors, start, shift, cached_from: None, words: [[0; _]; _] }
    }

    /// Returns the key of the object with this index, in this step.
    #[inline]
    pub fn of(&mut self, step: u64, index: u64) -> u64 {
        let position = self.find(step, index);
        self.key(position / 8, position % 8)
    }

    /// Returns one of the eight keys of a cached block.
    #[inline(always)]
    fn key(&self, block: usize, position: usize) -> u64 {
        let [low, high] = [2 * position, 2 * position + 1]
            .map(|word| u64::from(self.words[word][block % BLOCKS]));
        low | high << 32
    }

    /// Fills `keys` with the keys of consecutive objects, starting at the index `first`.
    pub fn fill(&mut self, step: u64, first: u64, keys: &mut [u64]) {
        let mut done = 0;
        while done < keys.len() {
            let position = self.find(step, first + done as u64);
            let mut cached = [[0; 8]; BLOCKS];
            self.vectors.run(
                #[inline(always)]
                || {
                    for (block, keys) in cached.iter_mut().enumerate() {
                        *keys = from_fn(|k| self.key(block, k));
                    }
                },
            );
            let count = ((1 << self.shift) - position % (1 << self.shift)).min(keys.len() - done);
            keys[done..][..count].copy_from_slice(&cached.as_flattened()[position..][..count]);
            done += count;
        }
    }

    /// Makes sure that a key is in the cache, and returns its position there.
    #[inline(always)]
    fn find(&mut self, step: u64, index: u64) -> usize {
        let objects = 1 << self.shift;
        let steps = KEYS as u64 >> self.shift;
        let step_offset = step & (steps - 1);
        let index_offset = index & (objects - 1);
        if self.cached_from != Some((step - step_offset, index - index_offset)) {
            self.refill(step - step_offset, index - index_offset);
        }
        (step_offset << self.shift | index_offset) as usize
    }

    /// Refills the cache, starting at this step and this object index.
    #[inline(never)]
    fn refill(&mut self, step: u64, index: u64) {
        // `step` and `index` are aligned to the cache's size, so `|` adds an offset with no carry.
        let shift = self.shift - 3;
        let blocks = from_fn(|position| (index / 8) as u32 | position as u32 & ((1 << shift) - 1));
        let streams = from_fn(|position| step as u32 | position as u32 >> shift);
        let counters =
            [blocks, [(index >> 35) as u32; BLOCKS], streams, [(step >> 32) as u32; BLOCKS]];
        self.vectors.0.dispatch(ChaCha8 {
            start: &self.start,
            counters: &counters,
            words: &mut self.words,
        });
        self.cached_from = Some((step, index));
    }
}

/// The computation of eight ChaCha8 blocks, one in each vector lane.
struct ChaCha8<'a> {
    start: &'a [u32; 12],
    /// The last four words of each block's input: its block counter and its stream number.
    counters: &'a [[u32; BLOCKS]; 4],
    words: &'a mut [[u32; BLOCKS]; 16],
}

impl WithSimd for ChaCha8<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for first in (0..BLOCKS).step_by(S::U32_LANES) {
            let mut input = [simd.splat_u32s(0); 16];
            for (w, word) in input.iter_mut().enumerate() {
                *word = match w.checked_sub(12) {
                    Some(place) => S::as_simd_u32s(&self.counters[place][first..]).0[0],
                    None => simd.splat_u32s(self.start[w]),
                };
            }
            let mut x = input;
            for _ in 0..4 {
                quarter_round(simd, &mut x, [0, 4, 8, 12]);
                quarter_round(simd, &mut x, [1, 5, 9, 13]);
                quarter_round(simd, &mut x, [2, 6, 10, 14]);
                quarter_round(simd, &mut x, [3, 7, 11, 15]);
                quarter_round(simd, &mut x, [0, 5, 10, 15]);
                quarter_round(simd, &mut x, [1, 6, 11, 12]);
                quarter_round(simd, &mut x, [2, 7, 8, 13]);
                quarter_round(simd, &mut x, [3, 4, 9, 14]);
            }
            for (w, words) in self.words.iter_mut().enumerate() {
                S::as_mut_simd_u32s(&mut words[first..]).0[0] = simd.add_u32s(x[w], input[w]);
            }
        }
    }
}

/// Performs ChaCha's quarter round on four words of the state.
#[inline(always)]
fn quarter_round<S: Simd>(simd: S, x: &mut [S::u32s; 16], [a, b, c, d]: [usize; 4]) {
    add_xor_rotate(simd, x, [a, b, d], 16);
    add_xor_rotate(simd, x, [c, d, b], 12);
    add_xor_rotate(simd, x, [a, b, d], 8);
    add_xor_rotate(simd, x, [c, d, b], 7);
}

#[inline(always)]
fn add_xor_rotate<S: Simd>(
    simd: S,
    x: &mut [S::u32s; 16],
    [sum, addend, mixed]: [usize; 3],
    by: u32,
) {
    x[sum] = simd.add_u32s(x[sum], x[addend]);
    let word = simd.xor_u32s(x[mixed], x[sum]);
    let left = simd.wrapping_dyn_shl_u32s(word, simd.splat_u32s(by));
    x[mixed] = simd.or_u32s(left, simd.wrapping_dyn_shr_u32s(word, simd.splat_u32s(32 - by)));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::siml::run;

    #[test]
    fn they_are_the_keys_of_the_reference_at_any_address() {
        for (population, vectors) in [1, 9, 17, 33, 9999]
            .into_iter()
            .flat_map(|n| [(n, Vectors::new(true)), (n, Vectors::new(false))])
        {
            let (mut ours, mut theirs) =
                (Keys::new(7, "T", population, vectors), run::ActivationKeys::new(7, "T"));
            for step in (0..10).chain([1 << 32, i64::MAX as u64]) {
                for index in (0..70).chain([1 << 35, 99_999_999]) {
                    assert_eq!(ours.of(step, index), theirs.draws(step, index).key());
                    let mut many = [0; 70];
                    ours.fill(step, index, &mut many);
                    assert!(
                        (index..)
                            .zip(many)
                            .all(|(index, key)| key == theirs.draws(step, index).key())
                    );
                }
            }
        }
    }
}
