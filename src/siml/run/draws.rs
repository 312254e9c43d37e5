//! Where random draws come from. `spec/siml/draws.md` fixes every bit, and none may ever change.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// How many keys are generated at once.
const BLOCK: u64 = 32;

/// Generates the key of each activation of one type's objects, from the seed and the type's name.
#[derive(Clone)]
pub struct ActivationKeys {
    chacha: ChaCha8Rng,
    /// The step and the number of the block that `keys` holds.
    cached_block: Option<(u64, u64)>,
    keys: [u64; BLOCK as usize],
}

impl ActivationKeys {
    /// The keys for the type of this name. The top level uses the empty name.
    pub fn new(seed: u64, type_name: &str) -> Self {
        Self {
            chacha: ChaCha8Rng::from_seed(chacha_key(seed, type_name)),
            cached_block: None,
            keys: [0; _],
        }
    }

    /// The draws of the object with this index in this step. Step 0 is its construction, and step t
    /// is its turn in iteration t.
    #[inline]
    pub fn draws(&mut self, step: u64, index: u64) -> Draws {
        if self.cached_block != Some((step, index / BLOCK)) {
            self.generate_block(step, index / BLOCK);
        }
        Draws { key: self.keys[(index % BLOCK) as usize], taken: 0 }
    }

    #[inline(never)]
    fn generate_block(&mut self, step: u64, block: u64) {
        // After the block before this one, the generator is already in the right position.
        if self.cached_block != Some((step, block.wrapping_sub(1))) {
            self.chacha.set_stream(step);
            self.chacha.set_word_pos(2 * u128::from(block * BLOCK));
        }
        self.keys.fill_with(|| self.chacha.next_u64());
        self.cached_block = Some((step, block));
    }
}

/// The ChaCha key for a type: the seed, a hash of the type's name, and zeros.
pub fn chacha_key(seed: u64, type_name: &str) -> [u8; 32] {
    let mut key = [0; 32];
    key[..8].copy_from_slice(&seed.to_le_bytes());
    key[8..16].copy_from_slice(&fnv_1a(type_name).to_le_bytes());
    key
}

fn fnv_1a(text: &str) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}

/// The stream of draws of one activation: SplitMix64, seeded with the activation's key.
#[derive(Clone, Copy, Debug, Default)]
pub struct Draws {
    key: u64,
    taken: u64,
}

/// What SplitMix64 adds to its state before each draw.
pub const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64's output function, which turns a state into a draw.
#[inline(always)]
pub fn mix(z: u64) -> u64 {
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

impl Draws {
    /// The stream with this key, from its start.
    pub fn from_key(key: u64) -> Self {
        Self { key, taken: 0 }
    }

    /// Takes the next draw.
    #[inline]
    pub fn take(&mut self) -> u64 {
        self.taken += 1;
        mix(self.key.wrapping_add(self.taken.wrapping_mul(GAMMA)))
    }

    /// The same stream, once this many draws have been taken from its start.
    pub fn after(self, taken: u64) -> Self {
        Self { taken, ..self }
    }

    pub fn key(self) -> u64 {
        self.key
    }

    /// How many draws have been taken.
    pub fn taken(self) -> u64 {
        self.taken
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vectors_of_the_specification_hold() {
        let page = include_str!("../../../spec/siml/draws.md");
        for (seed, ty, step, index) in
            [(0, "", 0, 0), (0, "Commuter", 1, 0), (42, "Commuter", 3, 1001)]
        {
            let mut draws = ActivationKeys::new(seed, ty).draws(step, index);
            let (key, first, second) = (draws.key, draws.take(), draws.take());
            let row =
                format!("{step}, {index} | `{key:016x}` | `{first:016x}` | `{second:016x}` |");
            assert!(page.contains(&row), "{row}");
        }
    }

    #[test]
    fn a_key_does_not_depend_on_the_keys_asked_for_before_it() {
        let mut in_order = ActivationKeys::new(7, "T");
        for (step, index) in (0..3).flat_map(|step| (0..100).map(move |index| (step, index))) {
            assert_eq!(
                in_order.draws(step, index).key,
                ActivationKeys::new(7, "T").draws(step, index).key
            );
        }
    }
}
