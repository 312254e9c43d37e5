//! Registers as columns, and the loops over their lanes.
//!
//! The dense loops are written for the compiler to give to vector instructions: no branch within
//! them depends on a lane.

use std::array::from_fn;

use super::live::{BITS, Column, Lane, Live, Mask, all_if};
use crate::siml::check::Word;
use crate::siml::run::Vectors;
use crate::siml::vm::thresholds::{LANES, Thresholds};

/// Each lane's state of SplitMix64, and the draw that it gives. Then comes address 0.
pub const STATES: usize = 0;
pub const DRAWS: usize = 1;
pub const MEMORY: usize = 2;

pub struct Columns {
    /// A result is made in the spare one, which then changes places with its register.
    pub all: Vec<Box<Column>>,
    spare: Box<Column>,
    pub written: Vec<bool>,
    vectors: Vectors,
    most: usize,
    pub sparse: usize,
}

impl Columns {
    pub fn new(thresholds: &Thresholds) -> Self {
        let (spare, vectors) = (Box::new(Column([0; _])), Vectors::new(thresholds.vectors));
        Self {
            all: Vec::new(),
            spare,
            written: Vec::new(),
            vectors,
            most: thresholds.columns,
            sparse: thresholds.sparse,
        }
    }

    #[inline]
    pub fn reserve(&mut self, count: usize) -> Option<()> {
        if self.all.len() < count {
            (count <= self.most).then_some(())?;
            self.all.resize_with(count, || Box::new(Column([0; _])));
            self.written.resize(count, false);
        }
        Some(())
    }

    /// Sets the live lanes of `d`, unless `value` is `None` in one of them.
    #[inline(always)]
    pub fn map<const N: usize>(
        &mut self,
        live: &mut Live,
        d: usize,
        from: [usize; N],
        value: impl Fn([Word; N]) -> Option<Word>,
    ) -> Option<()> {
        if live.count <= self.sparse {
            return self.each(live, d, from, value);
        }
        let (new, old, from) = (&mut self.spare.0, &self.all[d].0, from.map(|at| &self.all[at].0));
        let count = 64 * live.of.div_ceil(64).min(LANES / 64);
        // The compiler finds vectors for a range between two registers only under a mask.
        let is_everyone = live.count == count && N < 3;
        let mask = if is_everyone { old } else { live.spread() };
        let stuck = self.vectors.run(
            #[inline(always)]
            move || {
                let mut stuck = 0;
                if is_everyone {
                    for lane in 0..count {
                        let result = value(from_fn(|at| from[at][lane]));
                        (new[lane], stuck) =
                            (result.unwrap_or(0), stuck | all_if(result.is_none()));
                    }
                    return stuck;
                }
                for lane in 0..count {
                    // What an idle lane holds could be a subnormal float, which some processors are slow with.
                    let result = value(from_fn(|at| from[at][lane] & mask[lane]));
                    new[lane] = result.unwrap_or(0) & mask[lane] | old[lane] & !mask[lane];
                    stuck |= all_if(result.is_none()) & mask[lane];
                }
                stuck
            },
        );
        std::mem::swap(&mut self.all[d], &mut self.spare);
        self.written[d] = true;
        (stuck == 0).then_some(())
    }

    /// The same, a lane at a time.
    #[inline(always)]
    pub fn each<const N: usize>(
        &mut self,
        live: &mut Live,
        d: usize,
        from: [usize; N],
        value: impl Fn([Word; N]) -> Option<Word>,
    ) -> Option<()> {
        let (list, from) = (live.list(), from.map(|at| &self.all[at].0));
        for (&lane, result) in list.iter().zip(&mut self.spare.0) {
            *result = value(from_fn(|at| from[at][lane.at()]))?;
        }
        self.scatter(list, d);
        Some(())
    }

    /// The same, for a `quick` form that takes long: the live lanes are first packed together.
    #[inline(always)]
    pub fn packed<const N: usize>(
        &mut self,
        live: &mut Live,
        d: usize,
        from: [usize; N],
        value: impl Fn([f64; N]) -> Option<f64>,
        quick: impl Fn([f64; N]) -> f64,
    ) -> Option<()> {
        let (list, mut operands) = (live.list(), [[1.5; LANES]; N]);
        for (packed, at) in operands.iter_mut().zip(from) {
            let column = &self.all[at].0;
            packed
                .iter_mut()
                .zip(list)
                .for_each(|(x, &lane)| *x = f64::from_bits(column[lane.at()]));
        }
        let (results, count) = (&mut self.spare.0, list.len().next_multiple_of(8).min(LANES));
        let misses = self.vectors.run(
            #[inline(always)]
            || {
                let mut misses = 0;
                for lane in 0..count {
                    let x = quick(from_fn(|at| operands[at][lane]));
                    (results[lane], misses) = (x.to_bits(), misses | all_if(x.is_nan()));
                }
                misses
            },
        );
        for (lane, result) in
            results.iter_mut().enumerate().take(if misses == 0 { 0 } else { list.len() })
        {
            if f64::from_bits(*result).is_nan() {
                *result = value(from_fn(|at| operands[at][lane]))?.to_bits();
            }
        }
        self.scatter(list, d);
        Some(())
    }

    #[inline(never)]
    fn scatter(&mut self, list: &[Lane], d: usize) {
        let column = &mut self.all[d].0;
        list.iter().zip(&self.spare.0).for_each(|(&lane, &result)| column[lane.at()] = result);
        self.written[d] = true;
    }

    #[inline(never)]
    pub fn fill(&mut self, live: &mut Live, d: usize, word: Word) {
        self.written[d] = true;
        if live.count <= self.sparse / 2 {
            let column = &mut self.all[d].0;
            return live.list().iter().for_each(|lane| column[lane.at()] = word);
        }
        let (new, old, masks) =
            (&mut self.spare.0, &self.all[d].0, &live.mask.0[..live.of.div_ceil(64)]);
        self.vectors.run(
            #[inline(always)]
            move || {
                let (new, old) = (new.as_chunks_mut::<64>().0, old.as_chunks::<64>().0);
                for ((new, old), mask) in new.iter_mut().zip(old).zip(masks.iter().copied()) {
                    for at in 0..64 {
                        new[at] = old[at] ^ (old[at] ^ word) & all_if(mask & BITS[at] != 0);
                    }
                }
            },
        );
        std::mem::swap(&mut self.all[d], &mut self.spare);
    }

    /// The live lanes of which this holds.
    #[inline(always)]
    pub fn select<const N: usize>(
        &self,
        live: &mut Live,
        from: [usize; N],
        holds: impl Fn([Word; N]) -> bool,
    ) -> Mask {
        let (from, mut found) = (from.map(|at| &self.all[at].0), Mask::default());
        if live.count <= self.sparse {
            for lane in live.list().iter().map(|&lane| lane.at()) {
                found.0[lane / 64] |= u64::from(holds(from_fn(|at| from[at][lane]))) << (lane % 64);
            }
            return found;
        }
        let words = live.of.div_ceil(64);
        let found = self.vectors.run(
            #[inline(always)]
            move || {
                for (word, found) in found.0.iter_mut().enumerate().take(words) {
                    for (lane, bit) in (64 * word..64 * word + 64).zip(&BITS) {
                        *found |= bit & all_if(holds(from_fn(|at| from[at][lane])));
                    }
                }
                found
            },
        );
        found & live.mask
    }

    /// The words of these columns, if each is the same in every live lane.
    #[inline(always)]
    pub fn shared<const N: usize>(&self, live: &mut Live, from: [usize; N]) -> Option<[Word; N]> {
        let [first, last] = live.ends().map(|lane| from.map(|at| self.all[at].0[lane]));
        (first == last && from.iter().zip(first).all(|(&at, word)| self.is_all(live, at, word)))
            .then_some(first)
    }

    #[inline(never)]
    fn is_all(&self, live: &mut Live, at: usize, word: Word) -> bool {
        self.select(live, [at], move |[own]| own == word) == live.mask
    }

    #[inline(never)]
    pub fn sum(&self, at: usize, count: usize) -> Word {
        let words = &self.all[at].0[..count];
        self.vectors.run(
            #[inline(always)]
            move || words.iter().fold(0, |sum, word| word.wrapping_add(sum)),
        )
    }

    /// No less than the size of any live int of this column.
    pub fn reach(&self, live: &mut Live, at: usize) -> u64 {
        let (column, count, mask) = (&self.all[at].0, live.of, live.spread());
        let lanes = || column.iter().zip(mask).take(count);
        self.vectors.run(
            #[inline(always)]
            || lanes().fold(0, |reach, (&word, mask)| reach | (word as i64).unsigned_abs() & mask),
        )
    }
}
