//! The count, mean, deviation and extremes of a stream of numbers.
//!
//! Each block of values is measured in two passes, and blocks are merged by Chan's formula, so a
//! large mean does not drown a small spread. Blocks are cut by count alone: how the values arrive
//! changes no bit of the result.

const BLOCK: usize = 512;

#[derive(Clone, Debug, Default)]
pub struct Moments {
    block: Vec<f64>,
    merged: Merged,
}

/// `mean` is in units of 2^`exponent`, and `squares` in units of its square, or they could overflow.
#[derive(Clone, Copy, Debug, Default)]
struct Merged {
    count: u64,
    exponent: i32,
    mean: f64,
    squares: f64,
    min: f64,
    max: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measures {
    pub count: u64,
    pub mean: f64,
    /// Of a sample, so there is none for one value.
    pub sd: Option<f64>,
    pub min: f64,
    pub max: f64,
}

impl Moments {
    #[inline]
    pub fn add(&mut self, x: f64) {
        self.block.push(x);
        if self.block.len() == BLOCK {
            self.merged = self.merged.with(&self.block);
            self.block.clear();
        }
    }

    pub fn measures(&self) -> Measures {
        let Merged { count, exponent, mean, squares, min, max } = self.merged.with(&self.block);
        let sd = if min == max {
            0.0
        } else {
            libm::scalbn((squares / (count - 1) as f64).sqrt(), exponent)
        };
        // Adding zero turns −0.0 into 0.0.
        let mean = libm::scalbn(mean, exponent).max(min).min(max) + 0.0;
        Measures { count, mean, sd: (count > 1).then_some(sd), min: min + 0.0, max: max + 0.0 }
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut moments = Self::default();
        values.into_iter().for_each(|x| moments.add(x));
        moments
    }
}

impl Merged {
    fn with(self, block: &[f64]) -> Self {
        let Some(&first) = block.first() else { return self };
        let extremes = if self.count == 0 { (first, first) } else { (self.min, self.max) };
        let (min, max) = block.iter().fold(extremes, |(min, max), &x| {
            (if x < min { x } else { min }, if x > max { x } else { max })
        });
        let exponent = libm::ilogb(max.max(-min)).clamp(-1000, 1000);
        let (unit, n) = (libm::scalbn(1.0, -exponent), block.len() as f64);

        let guess = block.iter().map(|x| x * unit).sum::<f64>() / n;
        let deviations = block.iter().map(|x| x * unit - guess);
        let (error, squares) =
            deviations.fold((0.0, 0.0), |(sum, squares), d| (sum + d, squares + d * d));
        let (mean, squares) = (guess + error / n, (squares - error * error / n).max(0.0));

        let shift = self.exponent - exponent;
        let (old_mean, old_squares) =
            (libm::scalbn(self.mean, shift), libm::scalbn(self.squares, 2 * shift));
        let (count, delta) = (self.count + block.len() as u64, mean - old_mean);
        let share = n / count as f64;
        let squares = old_squares + squares + delta * delta * share * self.count as f64;
        Self { count, exponent, mean: old_mean + delta * share, squares, min, max }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 0, 1, …, 2000 has the mean 1000 and the variance 2001 · 2002 / 12.
    #[test]
    fn neither_a_large_offset_nor_an_extreme_scale_spoils_the_deviation() {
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

    #[test]
    fn a_constant_is_its_own_mean() {
        let measures = std::iter::repeat_n(0.1, 7777).collect::<Moments>().measures();
        assert_eq!(
            measures,
            Measures { count: 7777, mean: 0.1, sd: Some(0.0), min: 0.1, max: 0.1 }
        );
    }
}
