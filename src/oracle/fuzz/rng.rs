//! Provides the generators' random numbers. A program depends on its seed and its number, and on
//! nothing else.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// A deterministic random generator, with a separate stream for each program of a campaign.
pub struct SeededRng(ChaCha8Rng);

impl SeededRng {
    /// The generator for the program with this number in the campaign with this seed.
    pub fn new(seed: u64, number: u64) -> Self {
        let mut chacha = ChaCha8Rng::seed_from_u64(seed);
        chacha.set_stream(number);
        Self(chacha)
    }

    /// Skips to an unused part of the stream, for a further attempt at the same program.
    pub fn for_attempt(mut self, attempt: u64) -> Self {
        self.0.set_word_pos(u128::from(attempt) << 40);
        self
    }

    /// The program's number in its campaign. Generators cycle through rare kinds of program by it,
    /// so that none is left out.
    pub fn program_number(&self) -> u64 {
        self.0.get_stream()
    }

    /// Draws 64 random bits.
    pub fn next_u64(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Draws a number from 0 up to, but not including, `bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.0.next_u32()) * bound as u64) >> 32) as usize
    }

    /// Draws a number from `least` to `most`, both included.
    pub fn between(&mut self, least: usize, most: usize) -> usize {
        least + self.below(most - least + 1)
    }

    /// Returns `true` with a probability of `chance` in 100.
    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    /// Draws one element of an array.
    pub fn pick<T: Copy, const N: usize>(&mut self, items: [T; N]) -> T {
        items[self.below(N)]
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for index in 1..items.len() {
            items.swap(index, self.below(index + 1));
        }
    }

    /// Draws one item of an iterator, or `None` if it is empty. It consumes a random number in
    /// either case.
    pub fn choose<T>(&mut self, mut items: impl Iterator<Item = T> + Clone) -> Option<T> {
        let count = items.clone().count();
        items.nth(self.below(count))
    }
}
