//! Checks the random draws against a plain implementation of `spec/siml/draws.md`, which uses no
//! cache and no crate.

use super::mismatch::{AuditResult, mismatch};
use crate::oracle::SeededRng;
use crate::siml::check::Program;
use crate::siml::run::ActivationKeys;

/// Computes the key of one activation's draws: a word of a ChaCha8 block.
fn key(seed: u64, type_name: &str, step: u64, index: u64) -> u64 {
    let mut hash = 0xcbf29ce484222325_u64;
    for byte in type_name.bytes() {
        hash = (hash ^ u64::from(byte)).wrapping_mul(0x100000001b3);
    }
    let mut start = [0; 16];
    start[..4].copy_from_slice(&[0x61707865, 0x3320646e, 0x79622d32, 0x6b206574]);
    for (at, word) in [(4, seed), (6, hash), (12, index / 8), (14, step)] {
        start[at] = word as u32;
        start[at + 1] = (word >> 32) as u32;
    }
    let mut x: [u32; 16] = start;
    for round in 0..8 {
        for column in 0..4 {
            // Every other round takes the diagonals.
            let [a, b, c, d] = [0, 1, 2, 3].map(|row| 4 * row + (column + row * (round % 2)) % 4);
            for (sum, term, mixed, by) in [(a, b, d, 16), (c, d, b, 12), (a, b, d, 8), (c, d, b, 7)]
            {
                x[sum] = x[sum].wrapping_add(x[term]);
                x[mixed] = (x[mixed] ^ x[sum]).rotate_left(by);
            }
        }
    }
    let low = 2 * (index % 8) as usize;
    let [low, high] = [low, low + 1].map(|at| u64::from(x[at].wrapping_add(start[at])));
    high << 32 | low
}

/// Takes the next word of a SplitMix64 stream.
fn draw(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e3779b97f4a7c15);
    let z = (*state ^ (*state >> 30)).wrapping_mul(0xbf58476d1ce4e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d049bb133111eb);
    z ^ (z >> 31)
}

/// Compares the draws at a few addresses (a step and an object's index) of every size. It moves
/// between them by the steps and jumps that engines make, so as to exercise the cache of keys.
pub fn audit(program: &Program, seed: u64, rng: &mut SeededRng) -> AuditResult {
    let names = program.types.iter().map(|ty| &program[ty.name]);
    let name = rng.choose(names.chain([""])).unwrap_or_default();
    let mut keys = ActivationKeys::new(seed, name);
    let mut step = 0;
    let mut index = 0;
    let any = |rng: &mut SeededRng, bits: usize| rng.next_u64() >> (64 - rng.between(1, bits));
    for _ in 0..6 {
        match rng.below(6) {
            0 => {
                step = any(rng, 62);
                index = any(rng, 40);
            }
            1 => step += rng.pick([1, 1, 1 << 8, 1 << 16, 1 << 32]),
            2 => {
                step += 1;
                index += 32;
            }
            3 => index = index.saturating_sub(rng.pick([1, 32, 64, u64::MAX])),
            _ => index += rng.pick([1, 32, 32, 64, 1 << 13, 1 << 21]),
        }
        let mut draws = keys.draws(step, index);
        let mut state = key(seed, name, step, index);
        let count = if rng.below(2000) == 0 { 70_000 } else { rng.pick([3, 3, 3, 300]) };
        for number in 1..=count {
            let expected = (draw(&mut state), number);
            let actual = (draws.take(), draws.taken());
            if expected != actual {
                let [expected, actual] =
                    [expected, actual].map(|(word, n)| format!("{word:016x}, as draw {n}"));
                let place = format!(" of seed {seed}, type `{name}`, step {step}, index {index}");
                return Err(mismatch("the draws", &place, "specification", &expected, &actual));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_plain_account_gives_the_vector_of_the_specification() {
        let mut key = super::key(42, "Commuter", 3, 1001);
        assert_eq!((key, super::draw(&mut key)), (0xaddd7390463cd985, 0xb7957471c0d24df9));
    }
}
