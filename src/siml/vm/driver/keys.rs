//! The keys of one type's activations, from eight blocks of ChaCha8 at a time.
//!
//! The blocks are those of neighbouring objects or, where a type has few, of the next steps too.

use std::array::from_fn;

use pulp::{Simd, WithSimd};

use crate::siml::run::{Vectors, chacha_key};

const BLOCKS: usize = 8;
const KEYS: usize = 8 * BLOCKS;

pub struct Keys {
    vectors: Vectors,
    /// ChaCha's constants and key.
    start: [u32; 12],
    /// A step has two to this power of the keys at hand.
    shift: u32,
    /// The first step and the first index of those.
    held: Option<(u64, u64)>,
    /// Each word of ChaCha's output, in every block.
    words: [[u32; BLOCKS]; 16],
}

impl Keys {
    pub fn new(seed: u64, type_name: &str, population: u64, vectors: Vectors) -> Self {
        let bytes = [&b"expand 32-byte k"[..], &chacha_key(seed, type_name)].concat();
        let start = from_fn(|at| u32::from_le_bytes(bytes.as_chunks().0[at]));
        let shift = population.clamp(8, KEYS as u64).next_power_of_two().ilog2();
        Self { vectors, start, shift, held: None, words: [[0; _]; _] }
    }

    #[inline]
    pub fn of(&mut self, step: u64, index: u64) -> u64 {
        let at = self.find(step, index);
        self.key(at / 8, at % 8)
    }

    #[inline(always)]
    fn key(&self, block: usize, at: usize) -> u64 {
        let [low, high] =
            [2 * at, 2 * at + 1].map(|word| u64::from(self.words[word][block % BLOCKS]));
        low | high << 32
    }

    /// Those of neighbouring objects, from the index `first`.
    pub fn fill(&mut self, step: u64, first: u64, keys: &mut [u64]) {
        let mut done = 0;
        while done < keys.len() {
            let (at, mut all) = (self.find(step, first + done as u64), [[0; 8]; BLOCKS]);
            self.vectors.run(
                #[inline(always)]
                || {
                    for (block, keys) in all.iter_mut().enumerate() {
                        *keys = from_fn(|k| self.key(block, k));
                    }
                },
            );
            let count = ((1 << self.shift) - at % (1 << self.shift)).min(keys.len() - done);
            keys[done..][..count].copy_from_slice(&all.as_flattened()[at..][..count]);
            done += count;
        }
    }

    /// Brings a key to hand, and gives its position among those.
    #[inline(always)]
    fn find(&mut self, step: u64, index: u64) -> usize {
        let (objects, steps) = (1 << self.shift, KEYS as u64 >> self.shift);
        let (own_step, own_index) = (step & (steps - 1), index & (objects - 1));
        if self.held != Some((step - own_step, index - own_index)) {
            self.fetch(step - own_step, index - own_index);
        }
        (own_step << self.shift | own_index) as usize
    }

    #[inline(never)]
    fn fetch(&mut self, step: u64, index: u64) {
        // Both are multiples of what is added to them, so nothing carries.
        let shift = self.shift - 3;
        let blocks = from_fn(|at| (index / 8) as u32 | at as u32 & ((1 << shift) - 1));
        let streams = from_fn(|at| step as u32 | at as u32 >> shift);
        let places =
            [blocks, [(index >> 35) as u32; BLOCKS], streams, [(step >> 32) as u32; BLOCKS]];
        self.vectors.0.dispatch(ChaCha8 {
            start: &self.start,
            places: &places,
            words: &mut self.words,
        });
        self.held = Some((step, index));
    }
}

/// Each block has a lane of the vectors. Its place is the last four words of its input.
struct ChaCha8<'a> {
    start: &'a [u32; 12],
    places: &'a [[u32; BLOCKS]; 4],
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
                    Some(place) => S::as_simd_u32s(&self.places[place][first..]).0[0],
                    None => simd.splat_u32s(self.start[w]),
                };
            }
            let mut x = input;
            for _ in 0..4 {
                quarter(simd, &mut x, [0, 4, 8, 12]);
                quarter(simd, &mut x, [1, 5, 9, 13]);
                quarter(simd, &mut x, [2, 6, 10, 14]);
                quarter(simd, &mut x, [3, 7, 11, 15]);
                quarter(simd, &mut x, [0, 5, 10, 15]);
                quarter(simd, &mut x, [1, 6, 11, 12]);
                quarter(simd, &mut x, [2, 7, 8, 13]);
                quarter(simd, &mut x, [3, 4, 9, 14]);
            }
            for (w, words) in self.words.iter_mut().enumerate() {
                S::as_mut_simd_u32s(&mut words[first..]).0[0] = simd.add_u32s(x[w], input[w]);
            }
        }
    }
}

#[inline(always)]
fn quarter<S: Simd>(simd: S, x: &mut [S::u32s; 16], [a, b, c, d]: [usize; 4]) {
    stir(simd, x, [a, b, d], 16);
    stir(simd, x, [c, d, b], 12);
    stir(simd, x, [a, b, d], 8);
    stir(simd, x, [c, d, b], 7);
}

#[inline(always)]
fn stir<S: Simd>(simd: S, x: &mut [S::u32s; 16], [sum, addend, mixed]: [usize; 3], by: u32) {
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
                (Keys::new(7, "T", population, vectors), run::Keys::new(7, "T"));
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
