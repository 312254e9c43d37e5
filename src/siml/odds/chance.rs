//! The source of draws that takes every possible draw, each on a path of its own.

use super::history::Drawn;
use super::paths::{ExactChance, Explorer};
use super::refusal::{Excess, refuse};
use super::store::WriteLog;
use crate::siml::semantics::{Chance, Derived};
use crate::source::Problem;

impl<'p> Chance<'p, WriteLog> for ExactChance<'p> {
    fn draw_int(m: &mut Explorer<'p>, v1: i64, v2: i64) -> Derived<i64> {
        let count = v2.abs_diff(v1).saturating_add(1);
        let place = m.chance.place;
        if count > m.chance.limits.paths_per_activation() {
            let refusal =
                m.chance.limits.blame_values(m.assigned_variable(place), count, Excess::Range);
            return Err(refuse(refusal.at(place)));
        }
        let v = v1.saturating_add_unsigned(m.chance.fork(count));
        m.chance.record_draw(1.0 / count as f64, (count > 1).then_some((place, Drawn::Int(v))));
        Ok(v)
    }

    fn draw_float(m: &mut Explorer<'p>, v1: f64, v2: f64) -> Derived<f64> {
        Ok(m.uniform(v1, v2))
    }

    fn draw_pair(m: &mut Explorer<'p>, weights: &[f64], total: f64) -> Derived<usize> {
        Ok(m.choose_pair(weights, total))
    }
}
