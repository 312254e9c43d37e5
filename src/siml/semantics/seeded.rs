//! Turns the draws of a seed into ints, floats and choices, as `spec/siml/draws.md` defines.

use super::hooks::Hooks;
use super::{Chance, Derived, Evaluator, impossible};

/// The source of draws for an ordinary run. The draws themselves come from the current activation's
/// stream, which is part of the environment.
#[derive(Default)]
pub struct Seeded {
    /// How many draws the whole run has taken.
    pub drawn: u64,
}

impl<O> Evaluator<'_, O, Seeded> {
    /// Takes the next 64 bits from the activation's stream.
    fn draw(&mut self) -> u64 {
        self.chance.drawn += 1;
        self.e.draws.take()
    }

    /// Takes the next draw as a float u, with 0 ≤ u < 1.
    fn fraction(&mut self) -> f64 {
        (self.draw() >> 11) as f64 / (1_u64 << 53) as f64
    }
}

impl<O> Hooks<'_, O> for Seeded {}

impl<O> Chance<'_, O> for Seeded {
    fn draw_int(m: &mut Evaluator<O, Self>, v1: i64, v2: i64) -> Derived<i64> {
        let outcomes = u128::from(v2.abs_diff(v1)) + 1;
        let offset = (u128::from(m.draw()) * outcomes) >> 64;
        Ok((i128::from(v1) + offset as i128) as i64)
    }

    fn draw_float(m: &mut Evaluator<O, Self>, v1: f64, v2: f64) -> Derived<f64> {
        Ok((v1 + (v2 - v1) * m.fraction()).min(v2))
    }

    fn draw_pair(m: &mut Evaluator<O, Self>, weights: &[f64], total: f64) -> Derived<usize> {
        let threshold = m.fraction() * total;
        let mut sum = 0.0;
        for (position, w) in weights.iter().enumerate() {
            sum += w;
            // Rounding can make the threshold equal to the total, which no sum exceeds.
            if sum > threshold || sum == total {
                return Ok(position);
            }
        }
        Err(impossible("the weights of a choice do not add up to their total"))
    }
}
