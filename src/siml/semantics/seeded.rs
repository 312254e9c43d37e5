//! From the draws of a seed to values, as `spec/siml/draws.md` has it.

use super::{Chance, Derived, Evaluator, Hooks};

#[derive(Default)]
pub struct Seeded {
    /// How many draws the whole run has taken.
    pub drawn: u64,
}

impl<O> Evaluator<'_, O, Seeded> {
    fn draw(&mut self) -> u64 {
        self.chance.drawn += 1;
        self.e.draws.take()
    }

    /// The next draw as u, with 0 ≤ u < 1.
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
        let (mark, mut sum) = (m.fraction() * total, 0.0);
        let is_passed = |w: &&f64| {
            sum += **w;
            !(sum > mark || sum == total)
        };
        Ok(weights.iter().take_while(is_passed).count())
    }
}
