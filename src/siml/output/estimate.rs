//! A mean over replicates, with its 95% interval.

use super::moments::{Measures, Moments, exact, rounded};
use super::student;

/// Replicates that differ by less than this share of their size differ only through rounding.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The factors of a 95% interval that depend only on the number of replicates.
#[derive(Clone, Copy)]
pub struct Confidence {
    /// Student's t.
    pub t: f64,
    /// Clopper and Pearson's upper limit for the probability of what no replicate has shown.
    unseen: f64,
}

impl Confidence {
    pub fn new(replicates: u64) -> Self {
        let unseen = -libm::expm1(libm::log(0.025) / replicates as f64);
        Self { t: student::critical(replicates.max(2) - 1), unseen }
    }
}

/// What is known of a quantity before it is measured.
#[derive(Clone, Copy)]
pub struct Quantity {
    /// Whether its runs can make a draw.
    pub is_random: bool,
    /// The least and the greatest value that it can have, if it has such.
    pub bounds: Option<[f64; 2]>,
}

/// The mean of a quantity over the replicates, and how far the true mean may be from it.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub mean: f64,
    uncertainty: Uncertainty,
    bounds: Option<[f64; 2]>,
}

/// What the replicates say about the distance from their mean to the true mean.
#[derive(Clone, Copy)]
enum Uncertainty {
    /// One replicate gives no interval.
    OneReplicate,
    /// Half of Student's interval. It is zero only if nothing is drawn.
    Margin(f64),
    /// The replicates are all alike, though another might not be. The quantity has bounds, and so
    /// its true mean is between these ends.
    UnvariedWithin([f64; 2]),
    /// The replicates are all alike and the quantity has no bounds, so a rare run could move the
    /// true mean by any amount.
    Unvaried,
}

impl Estimate {
    /// Estimates the mean of a quantity from its value in each replicate.
    pub fn of(values: &[f64], quantity: Quantity, confidence: Confidence) -> Self {
        Self::of_differences(values, &vec![0.0; values.len()], quantity, confidence)
    }

    /// The estimate of each value less the base of the same replicate.
    pub fn of_differences(
        values: &[f64],
        bases: &[f64],
        Quantity { is_random, bounds }: Quantity,
        confidence: Confidence,
    ) -> Self {
        let pairs = || values.iter().zip(bases);
        // If a difference overflows, the values are halved first.
        let unit = if pairs().all(|(a, b)| (a - b).is_finite()) { 1.0 } else { 2.0 };
        let differences: Moments = pairs().map(|(a, b)| a / unit - b / unit).collect();
        let Measures { count, mean, sd, min, max } = differences.measures();
        let size = values.iter().chain(bases).fold(0.0, |size, x| x.abs().max(size));
        let mean = mean * unit;
        let has_varied = (max - min) * unit > ROUNDING * size;
        let uncertainty = match (sd, bounds) {
            (None, _) => Uncertainty::OneReplicate,
            (Some(sd), _) if has_varied || !is_random => {
                Uncertainty::Margin(confidence.t * (sd / (count as f64).sqrt()) * unit)
            }
            // The objects of a run need not be independent, so only replicates count as trials.
            (_, Some(bounds)) => Uncertainty::UnvariedWithin(
                bounds.map(|bound| mean + (bound - mean) * confidence.unseen),
            ),
            (_, None) => Uncertainty::Unvaried,
        };
        Self { mean, uncertainty, bounds }
    }

    /// Whether several replicates of a model that draws all gave the same number.
    pub fn never_varied(self) -> bool {
        matches!(self.uncertainty, Uncertainty::Unvaried | Uncertainty::UnvariedWithin(_))
    }

    fn ends(self) -> Option<[f64; 2]> {
        match self.uncertainty {
            Uncertainty::Margin(margin) => Some([self.mean - margin, self.mean + margin]),
            Uncertainty::UnvariedWithin(ends) => Some(ends),
            Uncertainty::OneReplicate | Uncertainty::Unvaried => None,
        }
    }

    /// The ends of the interval, cut to the values that are possible.
    pub fn possible_ends(self) -> Option<[f64; 2]> {
        let [least, most] = self.bounds.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        Some(self.ends()?.map(|end| end.clamp(least, most)))
    }

    /// The mean and the ends of its interval, with every digit.
    pub fn exact(self) -> [String; 3] {
        let [low, high] = self.ends().map(|ends| ends.map(exact)).unwrap_or_default();
        [exact(self.mean), low, high]
    }

    /// The mean and its interval, rounded to the same place. An interval that is not symmetric is
    /// given by its ends.
    pub fn rounded(self) -> [String; 2] {
        let Some([low, high]) = self.possible_ends() else {
            let note = if self.never_varied() { "never varied" } else { "" };
            return [rounded(self.mean), note.to_owned()];
        };
        let (below, above) = (self.mean - low, high - self.mean);
        let margin = match self.uncertainty {
            Uncertainty::Margin(margin) if self.ends() == Some([low, high]) => Some(margin),
            Uncertainty::UnvariedWithin(_) if below == above => Some(above),
            _ => None,
        };
        let precision = Precision::of(self.mean, margin.unwrap_or(below.max(above)));
        // A bound is exact, and needs no decimals.
        let end = |x: f64| match self.bounds {
            Some(bounds) if bounds.contains(&x) => (x + 0.0).to_string(),
            _ => precision.show(x),
        };
        let interval = match margin {
            Some(margin) => format!("± {}", precision.show(margin)),
            None => format!("{} to {}", end(low), end(high)),
        };
        [precision.show(self.mean), interval]
    }
}

/// The last digit to which numbers are shown together.
#[derive(Clone, Copy)]
struct Precision {
    /// The power of ten that is written after each number, or 0 for none.
    exponent: i32,
    decimals: usize,
}

impl Precision {
    /// Chooses a precision that gives the larger of the two numbers six digits, or more if the
    /// margin would have fewer than two.
    fn of(mean: f64, margin: f64) -> Self {
        let leading = |x: f64| scientific(format!("{x:.5e}")).filter(|_| x != 0.0).map(|(_, e)| e);
        let Some(first) = leading(mean).max(leading(margin)) else {
            return Self { exponent: 0, decimals: 0 };
        };
        let last = leading(margin)
            .map_or(first - 5, |leading_exponent| (leading_exponent - 1).min(first - 5));
        let exponent = if (-4..=8).contains(&first) { 0 } else { first };
        Self { exponent, decimals: (exponent - last).max(0) as usize }
    }

    fn show(self, x: f64) -> String {
        let Self { exponent, decimals } = self;
        // The point is moved in the text, since a power of ten may be too small for a float.
        let scaled = scientific(format!("{x:e}")).and_then(|(digits, leading_exponent)| {
            format!("{digits}e{}", leading_exponent - exponent).parse::<f64>().ok()
        });
        let Some(scaled) = scaled else { return rounded(x) };
        let digits = format!("{:.decimals$}", scaled.abs());
        let is_zero = digits.chars().all(|c| matches!(c, '0' | '.'));
        let sign = if scaled < 0.0 && !is_zero { "-" } else { "" };
        match exponent {
            0 => format!("{sign}{digits}"),
            _ => format!("{sign}{digits}e{exponent}"),
        }
    }
}

/// The digits and the exponent of a finite number in scientific notation.
fn scientific(text: String) -> Option<(String, i32)> {
    let (digits, exponent) = text.split_once('e')?;
    Some((digits.to_owned(), exponent.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_and_its_margin_end_at_the_same_place() {
        for (mean, margin, shown) in [
            (4.301544, 0.005541, "4.30154 ± 0.00554"),
            (123_456.7, 12.345, "123457 ± 12"),
            (123_456.7, 0.1234, "123456.70 ± 0.12"),
            (0.0, 0.1234567, "0.000000 ± 0.123457"),
            (-1e-17, 0.5, "0.000000 ± 0.500000"),
            (1.0, 3.21e-9, "1.0000000000 ± 0.0000000032"),
            (-1.234567e12, 4.56e9, "-1.23457e12 ± 0.00456e12"),
            (2.5e-7, 1e-8, "2.50000e-7 ± 0.10000e-7"),
            (2.0, 0.0, "2.00000 ± 0.00000"),
            (0.0, 0.0, "0 ± 0"),
            (1e308, f64::INFINITY, "1.00000e308 ± overflow"),
        ] {
            let estimate =
                Estimate { mean, uncertainty: Uncertainty::Margin(margin), bounds: None };
            assert_eq!(estimate.rounded().join(" "), shown);
        }
    }
}
