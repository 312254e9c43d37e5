//! Sets of lanes.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, Not};

use crate::siml::check::Word;
use crate::siml::run::Vectors;
use crate::siml::vm::thresholds::LANES;

/// The bit of each lane in a word of a mask.
pub const BITS: [u64; 64] = {
    let (mut bits, mut at) = ([1; 64], 1);
    while at < 64 {
        (bits[at], at) = (1 << at, at + 1);
    }
    bits
};

#[derive(Clone)]
#[repr(align(64))]
pub struct Column(pub [Word; LANES]);

#[inline(always)]
pub fn all_if(holds: bool) -> Word {
    0_u64.wrapping_sub(holds.into())
}

/// A bit for each lane.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Mask(pub [u64; LANES / 64]);

impl Mask {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }
}

impl BitAnd for Mask {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(from_fn(|at| self.0[at] & other.0[at]))
    }
}

impl BitOr for Mask {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(from_fn(|at| self.0[at] | other.0[at]))
    }
}

impl Not for Mask {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0.map(|word| !word))
    }
}

/// The lanes that an instruction is done for.
pub struct Live {
    vectors: Vectors,
    pub mask: Mask,
    pub count: usize,
    /// How many objects the group has.
    pub of: usize,
    /// The same set in two other forms, each made when it is wanted.
    spread: Column,
    is_spread: bool,
    list: [Lane; LANES],
    is_listed: bool,
}

impl Live {
    pub fn new(vectors: Vectors) -> Self {
        let (mask, count, of, is_spread, is_listed) = Default::default();
        Self {
            vectors,
            mask,
            count,
            of,
            spread: Column([0; _]),
            is_spread,
            list: [Lane(0); _],
            is_listed,
        }
    }

    /// Makes it all of a group.
    pub fn gather(&mut self, count: usize) {
        let word =
            |at: usize| u64::MAX.unbounded_shr(64 - count.saturating_sub(64 * at).min(64) as u32);
        self.set(Mask(from_fn(word)));
        self.of = count;
    }

    #[inline]
    pub fn set(&mut self, mask: Mask) {
        (self.mask, self.is_listed, self.is_spread) = (mask, false, false);
        // A processor with wide vectors also has an instruction that counts bits.
        let words = &self.mask.0;
        self.count = self.vectors.run(
            #[inline(always)]
            move || words.iter().map(|word| word.count_ones() as usize).sum(),
        );
    }

    /// Of a set that is not empty.
    #[inline]
    pub fn ends(&self) -> [usize; 2] {
        let words = || self.mask.0.iter().enumerate().filter(|(_, word)| **word != 0);
        let first = words().map(|(at, word)| 64 * at + word.trailing_zeros() as usize).next();
        let last = words().map(|(at, word)| 64 * at + word.ilog2() as usize).next_back();
        [first, last].map(|lane| lane.unwrap_or(0))
    }

    #[inline]
    pub fn list(&mut self) -> &[Lane] {
        if !std::mem::replace(&mut self.is_listed, true) {
            self.make_list();
        }
        &self.list[..self.count]
    }

    /// A word of ones for each lane of the set, and of zeros for the others.
    #[inline(never)]
    pub fn spread(&mut self) -> &[Word; LANES] {
        let (Mask(mask), spread) = (self.mask, &mut self.spread.0);
        if !std::mem::replace(&mut self.is_spread, true) {
            self.vectors.run(
                #[inline(always)]
                || {
                    for (words, mask) in spread.as_chunks_mut::<64>().0.iter_mut().zip(mask) {
                        words
                            .iter_mut()
                            .zip(&BITS)
                            .for_each(|(word, bit)| *word = all_if(mask & bit != 0));
                    }
                },
            );
        }
        spread
    }

    fn make_list(&mut self) {
        let mut next = 0;
        for (at, mut word) in (0..).zip(self.mask.0) {
            while word != 0 {
                self.list[next % LANES] = Lane(64 * at + word.trailing_zeros() as u16);
                (next, word) = (next + 1, word & (word - 1));
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Lane(u16);

impl Lane {
    /// The remainder changes nothing, and spares a test of bounds.
    #[inline(always)]
    pub fn at(self) -> usize {
        usize::from(self.0) % LANES
    }
}
