//! The bars that show one variable's exact odds.

use std::collections::BTreeMap;

use super::chart::{Bin, ChartPoint};
use super::odds_mean::number;
use crate::siml::check::Type;

/// A panel has room for about so many bars of two pixels.
const MAX_BARS: f64 = 250.0;

/// The bars of one distribution. Each value has its own bar, unless some values are too close for
/// that, in which case each bar sums a range.
pub struct Bars {
    /// The middle and the height of each.
    pub points: Vec<ChartPoint>,
    /// The room that a bar has along the axis.
    pub spacing: f64,
    /// The range that each bar sums, if any holds several values.
    pub bin: Option<Bin>,
}

impl Bars {
    /// Makes the bars from each value's rank and probability. There must be at least one value.
    pub fn of(values: &BTreeMap<i64, f64>, ty: Type) -> Self {
        let bar =
            |(rank, p): (&i64, &f64)| ChartPoint { x: number(*rank, ty), y: *p, spread: None };
        let single_bars = Vec::from_iter(values.iter().map(bar));
        // A range of enumerands would mean nothing.
        if !ty.is_number() {
            return Self { points: single_bars, spacing: 1.0, bin: None };
        }
        let (low, high) = (single_bars[0].x, single_bars[single_bars.len() - 1].x);
        let gaps = single_bars.array_windows().map(|[a, b]| b.x - a.x);
        // Very large ints that differ can have the same float.
        let finest = (high.max(-low) * f64::EPSILON).max(f64::MIN_POSITIVE);
        let gap = gaps.reduce(f64::min).map_or(1.0, |gap| gap.clamp(finest, f64::MAX / 2.0));
        let gap = if ty == Type::Int { gap.ceil() } else { gap };
        // With a whole number of gaps, values that are evenly spaced fill the bars evenly.
        let least = high / MAX_BARS - low / MAX_BARS;
        let width = gap * (least / gap).ceil().max(1.0);

        let first_middle = low + (width - gap) / 2.0;
        let mut points = Vec::<ChartPoint>::new();
        for single in &single_bars {
            let position = ((single.x / 2.0 - low / 2.0 + gap / 4.0) / width * 2.0).floor();
            let x = (first_middle / 2.0 + position * (width / 2.0)) * 2.0;
            match points.last_mut().filter(|last| last.x == x) {
                Some(last) => last.y += single.y,
                None => points.push(ChartPoint { x, ..*single }),
            }
        }
        if points.len() == single_bars.len() {
            let spacing = if ty == Type::Int { least.max(1.0) } else { width };
            return Self { points: single_bars, spacing, bin: None };
        }
        let bin = if ty == Type::Int { Bin::WholeNumbers(width) } else { Bin::Width(width) };
        Self { points, spacing: width, bin: Some(bin) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::siml::check::Val;
    use crate::siml::odds::rank;

    fn heights(values: impl Iterator<Item = Val>, ty: Type) -> (Vec<f64>, Option<Bin>) {
        let bars = Bars::of(&values.map(|value| (rank(value), 1.0)).collect(), ty);
        (bars.points.iter().map(|point| point.y).collect(), bars.bin)
    }

    #[test]
    fn values_share_a_bar_only_under_a_label_and_then_evenly() {
        assert_eq!(heights((1..=200).map(Val::Int), Type::Int), (vec![1.0; 200], None));
        assert_eq!(
            heights((0..1000).map(|n| Val::Int(3 * n)), Type::Int),
            (vec![4.0; 250], Some(Bin::WholeNumbers(12.0)))
        );
        let (tenths, bin) = heights((0..600).map(|n| Val::Float(0.1 * f64::from(n))), Type::Float);
        assert_eq!(tenths, vec![3.0; 200]);
        assert_eq!(bin.unwrap().to_string(), "each bar sums a range of width 0.3");
    }

    #[test]
    fn extreme_values_are_pooled_under_a_label_too() {
        let (ints, bin) = heights([i64::MAX - 1, i64::MAX].map(Val::Int).into_iter(), Type::Int);
        assert!(ints == [2.0] && bin.is_some());
        let floats = [f64::MIN, 0.0, 1e-300, f64::MAX].map(Val::Float);
        let (floats, bin) = heights(floats.into_iter(), Type::Float);
        assert!(floats == [1.0, 2.0, 1.0] && bin.is_some(), "{floats:?}");
    }
}
