//! The count, mean, deviation and extremes of a stream of numbers.
//!
//! Each block of values is measured in two passes, and blocks are merged by Chan's formula, so a
//! large mean does not drown a small spread. Blocks are cut by count alone: how the values arrive
//! changes no bit of the result.

use std::array::from_fn;

use crate::siml::run::Vectors;

const BLOCK: usize = 512;

/// This many blocks are measured at once, because each addition within a block must wait for the
/// one before.
const LANES: usize = 4;

/// The error in the mean that is tolerated, as a fraction of the largest value. A smaller error is
/// not corrected, so that stored summaries keep their digits.
const DRIFT: f64 = 2e-15;

/// Adding and subtracting this rounds a value to a multiple of 2⁻¹⁸. A block of such multiples has
/// an exact sum, and the remainders are too small for their rounding to matter.
const ROUNDER: f64 = (3_u64 << 33) as f64;

/// An accumulator for the statistics of a stream of numbers.
#[derive(Clone, Debug, Default)]
pub struct Moments {
    /// The values that have not been merged yet.
    pending: Vec<f64>,
    merged: Merged,
}

/// The statistics of the blocks so far. To avoid overflow, `mean` and `sum` are in units of
/// 2^`exponent`, and `squares` in units of its square.
#[derive(Clone, Copy, Debug, Default)]
struct Merged {
    count: u64,
    exponent: i32,
    mean: f64,
    /// The sum as a coarse and a fine part, which is almost exact. It shows whether rounding has
    /// made `mean` drift.
    sum: [f64; 2],
    /// The sum of the squared distances from the mean.
    squares: f64,
    min: f64,
    max: f64,
}

/// The statistics of a finished stream of numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measures {
    pub count: u64,
    pub mean: f64,
    /// The sample standard deviation, which is `None` for a single value.
    pub sd: Option<f64>,
    pub min: f64,
    pub max: f64,
}

impl Moments {
    /// Adds many values, each converted by `number`.
    #[inline]
    pub fn add<T: Copy>(&mut self, mut values: &[T], number: impl Fn(T) -> f64) {
        while !values.is_empty() {
            let (now, later) =
                values.split_at(values.len().min(LANES * BLOCK - self.pending.len()));
            self.pending.extend(now.iter().map(|&value| number(value)));
            self.merge_if_full();
            values = later;
        }
    }

    #[inline(always)]
    pub fn push(&mut self, x: f64) {
        self.pending.push(x);
        self.merge_if_full();
    }

    #[inline(always)]
    fn merge_if_full(&mut self) {
        if self.pending.len() == LANES * BLOCK {
            self.merged = self
                .merged
                .merge_blocks::<LANES>(from_fn(|index| &self.pending[index * BLOCK..][..BLOCK]));
            self.pending.clear();
        }
    }

    pub fn measures(&self) -> Measures {
        let Merged { count, exponent, mean, sum: [coarse, fine], squares, min, max } = self
            .pending
            .chunks(BLOCK)
            .fold(self.merged, |merged, block| merged.merge_blocks([block]));
        let sd = if min == max {
            0.0
        } else {
            libm::scalbn((squares / (count - 1) as f64).sqrt(), exponent)
        };
        let accurate = (coarse + fine) / count as f64;
        let has_drifted = (accurate - mean).abs() > DRIFT * libm::scalbn(max.max(-min), -exponent);
        let mean = if has_drifted { accurate } else { mean };
        // Adding zero turns −0.0 into 0.0.
        let mean = libm::scalbn(mean, exponent).max(min).min(max) + 0.0;
        Measures { count, mean, sd: (count > 1).then_some(sd), min: min + 0.0, max: max + 0.0 }
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut moments = Self::default();
        for x in values {
            moments.push(x);
        }
        moments
    }
}

impl Merged {
    /// Merges blocks, with vector instructions if there are any. The blocks must be of one length,
    /// and not empty.
    #[inline(never)]
    fn merge_blocks<const N: usize>(self, blocks: [&[f64]; N]) -> Self {
        Vectors::new(true).run(
            #[inline(always)]
            || self.measure_and_merge(blocks),
        )
    }

    #[inline(always)]
    fn measure_and_merge<const N: usize>(mut self, blocks: [&[f64]; N]) -> Self {
        let length = blocks[0].len();
        let first = blocks[0][0];
        let blocks = blocks.map(|block| &block[..length]);
        let n = length as f64;
        if self.count == 0 {
            self.min = first;
            self.max = first;
        }
        let exponents = blocks.map(|block| {
            (self.min, self.max) = extremes(block, self.min, self.max);
            libm::ilogb(self.max.max(-self.min)).clamp(-1000, 1000)
        });
        let units = exponents.map(|exponent| libm::scalbn(1.0, -exponent));

        let rows = || (0..length).map(|index| from_fn::<_, N, _>(|b| blocks[b][index] * units[b]));
        let [mut sums, mut coarse, mut fine] = [[0.0; N]; 3];
        for x in rows() {
            let near = x.map(|x| (x + ROUNDER) - ROUNDER);
            sums = from_fn(|b| sums[b] + x[b]);
            coarse = from_fn(|b| coarse[b] + near[b]);
            fine = from_fn(|b| fine[b] + (x[b] - near[b]));
        }
        let guesses = sums.map(|sum| sum / n);
        let (errors, squares) = rows().fold(([0.0; N], [0.0; N]), |(errors, squares), x| {
            let d: [f64; N] = from_fn(|b| x[b] - guesses[b]);
            (from_fn(|b| errors[b] + d[b]), from_fn(|b| squares[b] + d[b] * d[b]))
        });
        (0..N).fold(self, |merged, b| {
            let (mean, squares) =
                (guesses[b] + errors[b] / n, squares[b] - errors[b] * errors[b] / n);
            merged.merge(length as u64, exponents[b], mean, squares.max(0.0), [coarse[b], fine[b]])
        })
    }

    /// Merges the statistics of one block of `added` values, by Chan's formula.
    fn merge(self, added: u64, exponent: i32, mean: f64, squares: f64, sum: [f64; 2]) -> Self {
        let shift = self.exponent - exponent;
        let (old_mean, old_squares) =
            (libm::scalbn(self.mean, shift), libm::scalbn(self.squares, 2 * shift));
        let (count, delta) = (self.count + added, mean - old_mean);
        let share = added as f64 / count as f64;
        let squares = old_squares + squares + delta * delta * share * self.count as f64;
        let [coarse, fine] = self.sum.map(|part| libm::scalbn(part, shift));
        // Knuth's two-sum recovers the rounding error of the addition.
        let total = coarse + sum[0];
        let rounding_error = (coarse - (total - (total - coarse))) + (sum[0] - (total - coarse));
        let sum = [total, fine + sum[1] + rounding_error];
        Self { count, exponent, mean: old_mean + delta * share, sum, squares, ..self }
    }
}

/// Widens `min` and `max` to cover the values. Order does not matter, so it works in eight lanes.
#[inline(always)]
fn extremes(values: &[f64], min: f64, max: f64) -> (f64, f64) {
    let (lesser, greater) =
        (|a: f64, b| if a < b { a } else { b }, |a: f64, b| if a > b { a } else { b });
    let (eights, rest) = values.as_chunks::<8>();
    let (mins, maxes) = eights.iter().fold(([min; 8], [max; 8]), |(mins, maxes), x| {
        (
            from_fn(|index| lesser(mins[index], x[index])),
            from_fn(|index| greater(maxes[index], x[index])),
        )
    });
    (
        mins.iter().chain(rest).copied().fold(min, lesser),
        maxes.iter().chain(rest).copied().fold(max, greater),
    )
}

/// What stands for a measure of finite values that is itself too large for a float.
const OVERFLOW: &str = "overflow";

/// Formats a number with every digit that is needed to read it back.
pub fn exact(x: f64) -> String {
    if x.is_finite() { ryu::Buffer::new().format(x + 0.0).to_owned() } else { OVERFLOW.to_owned() }
}

/// Formats a number to six significant digits.
pub fn rounded(x: f64) -> String {
    let scientific = format!("{x:.5e}");
    match scientific.rsplit_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        _ if !x.is_finite() => OVERFLOW.to_owned(),
        _ if x == 0.0 => "0".to_owned(),
        Some(exponent @ -4..=8) => format!("{x:.*}", (5 - exponent).max(0) as usize),
        _ => scientific,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 0, 1, …, 2000 has the mean 1000 and the variance 2001 · 2002 / 12.
    #[test]
    fn neither_a_large_offset_nor_an_extreme_scale_distorts_the_deviation() {
        for (offset, scale) in
            [(0.0, 1.0), (1e15, 1.0), (0.0, 1e300), (0.0, 1e-300), (-1e308, 5e304)]
        {
            let Measures { mean, sd, .. } =
                (0..=2000).map(|i| offset + f64::from(i) * scale).collect::<Moments>().measures();
            assert!(
                ((mean - offset) / scale / 1000.0 - 1.0).abs() < 1e-12,
                "{offset} {scale}: {mean}"
            );
            assert!(
                (sd.unwrap() / scale / (2001.0 * 2002.0 / 12.0_f64).sqrt() - 1.0).abs() < 1e-12,
                "{offset} {scale}: {sd:?}"
            );
        }
    }

    /// Each later block would move the mean by less than half of its last bit.
    #[test]
    fn many_small_steps_are_not_lost() {
        let (half, high) = (200 * BLOCK, 1.0 + 100.0 * f64::EPSILON);
        let values = [1.0, high].into_iter().flat_map(|x| std::iter::repeat_n(x, half));
        assert_eq!(values.collect::<Moments>().measures().mean, 1.0 + 50.0 * f64::EPSILON);
    }

    /// Within a block, each addition of one value rounds the same way.
    #[test]
    fn runs_of_equal_values_do_not_make_the_mean_drift() {
        for (first, second) in (1..2000).step_by(7).flat_map(|n| [(n, 127), (246, n)]) {
            for scale in [1.0, 1e308, 1e-300] {
                let runs = [(0.9 * scale, first), (-scale, second)];
                let values = runs.into_iter().flat_map(|(x, n)| std::iter::repeat_n(x, n));
                let mean = values.collect::<Moments>().measures().mean / scale;
                let expected = (0.9 * first as f64 - second as f64) / (first + second) as f64;
                assert!((mean - expected).abs() < 2.5e-15, "{runs:?}: {mean}, and not {expected}");
            }
        }
    }

    #[test]
    fn a_constant_is_its_own_mean() {
        let measures = std::iter::repeat_n(0.1, 7777).collect::<Moments>().measures();
        assert_eq!(
            measures,
            Measures { count: 7777, mean: 0.1, sd: Some(0.0), min: 0.1, max: 0.1 }
        );
    }
}
