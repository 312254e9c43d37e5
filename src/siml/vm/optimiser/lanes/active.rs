//! Represents sets of lanes, and above all the set that is executing the current instruction.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, Not};

use crate::siml::check::Word;
use crate::siml::run::Vectors;
use crate::siml::vm::thresholds::LANES;

/// The bit of each lane in a word of a mask.
pub const BITS: [u64; 64] = {
    let mut bits = [1; 64];
    let mut index = 1;
    while index < 64 {
        bits[index] = 1 << index;
        index += 1;
    }
    bits
};

/// One word for each lane, aligned to a cache line.
#[derive(Clone)]
#[repr(align(64))]
pub struct LaneColumn(pub [Word; LANES]);

/// Returns a word of ones if the condition holds, and otherwise zero.
#[inline(always)]
pub fn ones_if(holds: bool) -> Word {
    0_u64.wrapping_sub(holds.into())
}

/// A set of lanes, with one bit for each.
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
        Self(from_fn(|index| self.0[index] & other.0[index]))
    }
}

impl BitOr for Mask {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(from_fn(|index| self.0[index] | other.0[index]))
    }
}

impl Not for Mask {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0.map(|word| !word))
    }
}

/// The lanes that execute the current instruction.
pub struct ActiveLanes {
    vectors: Vectors,
    pub mask: Mask,
    /// How many lanes are in `mask`.
    pub count: usize,
    /// How many objects the group has.
    pub group_size: usize,
    /// The set as a word for each lane. It is computed on demand, and valid if `is_expanded`.
    expanded: LaneColumn,
    is_expanded: bool,
    /// The set as a list of lanes. It is computed on demand, and valid if `is_listed`.
    list: [Lane; LANES],
    is_listed: bool,
}

impl ActiveLanes {
    pub fn new(vectors: Vectors) -> Self {
        Self {
            vectors,
            mask: Mask::default(),
            count: 0,
            group_size: 0,
            expanded: LaneColumn([0; _]),
            is_expanded: false,
            list: [Lane(0); _],
            is_listed: false,
        }
    }

    /// Activates every lane of a group of `count` objects.
    pub fn activate_all(&mut self, count: usize) {
        let word = |index: usize| {
            u64::MAX.unbounded_shr(64 - count.saturating_sub(64 * index).min(64) as u32)
        };
        self.set(Mask(from_fn(word)));
        self.group_size = count;
    }

    /// Makes exactly these lanes active.
    #[inline]
    pub fn set(&mut self, mask: Mask) {
        self.mask = mask;
        self.is_listed = false;
        self.is_expanded = false;
        // A processor with wide vectors also has an instruction that counts bits.
        let words = &self.mask.0;
        self.count = self.vectors.run(
            #[inline(always)]
            move || words.iter().map(|word| word.count_ones() as usize).sum(),
        );
    }

    /// Returns the first and the last active lane. The set must not be empty.
    #[inline]
    pub fn first_and_last(&self) -> [usize; 2] {
        let words = || self.mask.0.iter().enumerate().filter(|(_, word)| **word != 0);
        let first = words().map(|(index, word)| 64 * index + word.trailing_zeros() as usize).next();
        let last = words().map(|(index, word)| 64 * index + word.ilog2() as usize).next_back();
        [first, last].map(|lane| lane.unwrap_or(0))
    }

    /// Returns the active lanes in ascending order.
    #[inline]
    pub fn list(&mut self) -> &[Lane] {
        if !std::mem::replace(&mut self.is_listed, true) {
            self.make_list();
        }
        &self.list[..self.count]
    }

    /// Returns a word of ones for each active lane, and zero for each of the others.
    #[inline(never)]
    pub fn expanded(&mut self) -> &[Word; LANES] {
        let Mask(mask) = self.mask;
        let expanded = &mut self.expanded.0;
        if !std::mem::replace(&mut self.is_expanded, true) {
            self.vectors.run(
                #[inline(always)]
                || {
                    for (words, mask) in expanded.as_chunks_mut::<64>().0.iter_mut().zip(mask) {
                        for (word, bit) in words.iter_mut().zip(&BITS) {
                            *word = ones_if(mask & bit != 0);
                        }
                    }
                },
            );
        }
        expanded
    }

    fn make_list(&mut self) {
        let mut next = 0;
        for (index, mut word) in (0..).zip(self.mask.0) {
            while word != 0 {
                self.list[next % LANES] = Lane(64 * index + word.trailing_zeros() as u16);
                next += 1;
                word &= word - 1;
            }
        }
    }
}

/// The number of a lane, which is below `LANES`.
#[derive(Clone, Copy)]
pub struct Lane(u16);

impl Lane {
    /// Returns the lane's index in a column. The remainder changes nothing, but saves a bounds
    /// check.
    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0) % LANES
    }
}
