//! The mean of a variable's exact odds, and how far the derivations that were not explored could
//! move it.

use std::collections::BTreeMap;

use super::moments::rounded;
use crate::siml::check::{Type, Val};
use crate::siml::odds::{Interval, unrank};

/// The value with this rank, as a number.
pub fn number(rank: i64, ty: Type) -> f64 {
    if let Val::Float(x) = unrank(rank, ty) { x } else { rank as f64 }
}

/// The mean of the values that are shown, and so given that the run is not stuck.
#[derive(Clone, Copy)]
pub struct Mean {
    /// Over the derivations that were explored.
    pub explored: f64,
    /// The mean over all derivations is within this.
    bounds: Interval,
}

impl Mean {
    /// The derivations that were not explored have the probability `unexplored`, and can give any
    /// value in `range`.
    pub fn of(values: &BTreeMap<i64, f64>, ty: Type, unexplored: f64, range: Interval) -> Self {
        let total: f64 = values.values().sum();
        let term = |(rank, p): (&i64, &f64)| number(*rank, ty) * (p / total);
        // Each side is summed from zero outwards, so that symmetric odds have a mean of exactly 0.
        let positive: f64 = values.range(0..).map(term).sum();
        let negative: f64 = values.range(..0).rev().map(term).sum();
        Self::new(positive + negative, total, unexplored, range)
    }

    /// The mean is `explored` over derivations that have the probability `total`.
    pub fn new(explored: f64, total: f64, unexplored: f64, range: Interval) -> Self {
        let share = unexplored / (total + unexplored);
        let with = |extreme: f64| explored * (1.0 - share) + extreme * share;
        Self { explored, bounds: Interval { low: with(range.low), high: with(range.high) } }
    }

    /// Whether what was not explored cannot change the digits that a table shows.
    pub fn has_sure_digits(self) -> bool {
        rounded(self.bounds.low) == rounded(self.bounds.high)
    }

    /// Whether the unexplored derivations cannot visibly move any point of a chart's line.
    pub fn are_sure_in_a_chart(line: &[Self]) -> bool {
        const INVISIBLE: f64 = 1e-9;
        let size = line.iter().fold(0.0, |size, mean| mean.explored.abs().max(size));
        // The axis of a line that stays at 0 goes up to 1.
        let size = if size == 0.0 { 1.0 } else { size };
        line.iter().all(|mean| {
            mean.has_sure_digits() || mean.bounds.high - mean.bounds.low < INVISIBLE * size
        })
    }
}
