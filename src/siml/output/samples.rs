//! The values of one summary, kept whole for exact quantiles and for histograms.

use super::weighted::{CompensatedSum, GroupWeight};

/// The values that a summary describes, in no particular order.
#[derive(Clone, Default)]
pub enum Sample {
    /// They were not kept.
    #[default]
    Absent,
    Plain(Vec<f64>),
    /// The values of a share without weights: so many zeros, among so many values.
    Share {
        zeros: u64,
        count: u64,
    },
    /// Each value with its weight.
    Weighted(Vec<(f64, f64)>, GroupWeight),
}

impl Sample {
    /// The sample of a share, in which the values 0 and 1 have these weights.
    pub fn of_share(zeros: f64, ones: f64, weight: GroupWeight) -> Self {
        let values = [(0.0, zeros), (1.0, ones)].into_iter().filter(|(_, weight)| *weight > 0.0);
        Self::Weighted(values.collect(), weight)
    }

    /// Each number with its weight. A share has no numbers to list.
    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        let (plain, weighted) = match self {
            Self::Absent | Self::Share { .. } => (&[][..], &[][..]),
            Self::Plain(values) => (&values[..], &[][..]),
            Self::Weighted(values, _) => (&[][..], &values[..]),
        };
        plain.iter().map(|&x| (x, 1.0)).chain(weighted.iter().copied())
    }

    /// Returns the quantile `p`, interpolated between two neighbouring values as R and NumPy do by
    /// default. It is `None` if there are no values.
    pub fn quantile(&mut self, p: f64) -> Option<f64> {
        match self {
            Self::Absent => None,
            Self::Plain(values) => {
                let last = values.len().checked_sub(1)?;
                let place = last as f64 * p;
                let index = (place as usize).min(last);
                let (_, &mut below, rest) = values.select_nth_unstable_by(index, f64::total_cmp);
                let above = rest.iter().copied().reduce(f64::min).unwrap_or(below);
                Some(interpolate(below, above, place.fract()))
            }
            Self::Share { zeros, count } => {
                let last = count.checked_sub(1)?;
                let place = last as f64 * p;
                let index = (place as u64).min(last);
                let [below, above] = [index, last.min(index + 1)].map(|at| f64::from(at >= *zeros));
                Some(interpolate(below, above, place.fract()))
            }
            Self::Weighted(values, weight) => {
                // Sorting what is sorted already takes one pass.
                values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
                weighted_quantile(values, *weight, p)
            }
        }
    }
}

/// The quantile of sorted values, each of which is repeated as often as its weight says.
fn weighted_quantile(sorted: &[(f64, f64)], weight: GroupWeight, p: f64) -> Option<f64> {
    let &(greatest, _) = sorted.last()?;
    // The quantile is the mean of the values that one object's weight covers from here on.
    let start = (weight.total - weight.unit) * p;
    let mut passed = CompensatedSum::default();
    for pair in sorted.windows(2).filter(|_| p < 1.0) {
        let ((below, its_weight), (above, _)) = (pair[0], pair[1]);
        passed.add(its_weight);
        if passed.value() > start {
            let share = 1.0 - (passed.value() - start) / weight.unit;
            return Some(interpolate(below, above, share.max(0.0)));
        }
    }
    Some(greatest)
}

/// The number that is this share of the way from `below` to `above`.
fn interpolate(below: f64, above: f64, share: f64) -> f64 {
    match above - below {
        gap if gap.is_infinite() => below * (1.0 - share) + above * share,
        gap if share < 0.5 => below + gap * share,
        gap => above - gap * (1.0 - share),
    }
}

/// Returns the lowest and the highest quantile, or `None` unless there are two that differ.
pub fn outermost(quantiles: &[f64]) -> Option<[f64; 2]> {
    let [low, high] = [f64::min, f64::max].map(|end| quantiles.iter().copied().reduce(end));
    Some([low?, high?]).filter(|_| low < high)
}
