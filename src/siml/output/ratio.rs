//! The ratio of two mean differences, with its 95% interval by Fieller's theorem.
//!
//! The interval holds each r for which the mean of `numerator − r · denominator` is not
//! significantly different from 0. If the denominator itself is not, it has no finite ends.

use super::estimate::{Confidence, Estimate, Quantity};
use super::moments::{Moments, exact, rounded};

/// The ratio of two differences, and how far the true ratio may be from it.
pub struct RatioEstimate {
    /// The ratio, or `None` if the mean of the denominator is 0.
    pub value: Option<f64>,
    pub interval: RatioInterval,
}

/// What the replicates say about the true ratio.
#[derive(Clone, Copy)]
pub enum RatioInterval {
    Between(f64, f64),
    /// The denominator may be 0, so the ratio may be of any size.
    Unbounded,
    /// One replicate gives no interval.
    OneReplicate,
    /// The replicates are all alike, though another might not be.
    Unvaried,
}

impl RatioEstimate {
    /// Estimates the ratio from each replicate's numerator and denominator, and their baselines.
    pub fn of(columns: &[Vec<f64>; 4], is_random: bool, confidence: Confidence) -> Self {
        let [tops, base_tops, bottoms, base_bottoms] = columns;
        let quantity = Quantity { is_random, bounds: None };
        let top = Estimate::of_differences(tops, base_tops, quantity, confidence);
        let bottom = Estimate::of_differences(bottoms, base_bottoms, quantity, confidence);
        if bottom.mean == 0.0 {
            return Self { value: None, interval: RatioInterval::Unbounded };
        }
        let ratio = top.mean / bottom.mean;
        let interval = if tops.len() < 2 {
            RatioInterval::OneReplicate
        } else if top.never_varied() && bottom.never_varied() {
            RatioInterval::Unvaried
        } else {
            // Both are in units of the denominator's mean, so that no square overflows.
            let differences = |values: &[f64], bases: &[f64]| {
                Vec::from_iter(values.iter().zip(bases).map(|(a, b)| (a - b) / bottom.mean))
            };
            let (tops, bottoms) =
                (differences(tops, base_tops), differences(bottoms, base_bottoms));
            fieller(ratio, &tops, &bottoms, confidence.t)
        };
        Self { value: Some(ratio), interval }
    }

    /// The ratio and the ends of its interval, with every digit.
    pub fn exact(&self) -> [String; 3] {
        let [low, high] = match self.interval {
            RatioInterval::Between(low, high) => [low, high].map(exact),
            RatioInterval::Unbounded => ["-inf", "inf"].map(str::to_owned),
            RatioInterval::OneReplicate | RatioInterval::Unvaried => Default::default(),
        };
        [self.value.map(exact).unwrap_or_default(), low, high]
    }

    /// The ratio and its interval, for people to read.
    pub fn rounded(&self) -> [String; 2] {
        let interval = match self.interval {
            RatioInterval::Between(low, high) => format!("{} to {}", rounded(low), rounded(high)),
            RatioInterval::Unbounded => "unbounded".to_owned(),
            RatioInterval::OneReplicate => String::new(),
            RatioInterval::Unvaried => "never varied".to_owned(),
        };
        [self.value.map_or("undefined".to_owned(), rounded), interval]
    }
}

/// The interval around `ratio`, for replicates whose denominators have the mean 1.
///
/// With the residuals e = top − ratio · bottom, whose mean is 0, `ratio + d` is in the interval if
/// d² ≤ t² · var(e − d · bottom) / n.
fn fieller(ratio: f64, tops: &[f64], bottoms: &[f64], t: f64) -> RatioInterval {
    let n = tops.len() as f64;
    let residuals =
        Vec::from_iter(tops.iter().zip(bottoms).map(|(top, bottom)| top - ratio * bottom));
    let deviation = |values: &[f64]| Moments::from_iter(values.iter().copied()).measures().sd;
    let (Some(residual_sd), Some(bottom_sd)) = (deviation(&residuals), deviation(bottoms)) else {
        return RatioInterval::OneReplicate;
    };
    let factor = t * t / n;
    let leading = 1.0 - factor * bottom_sd * bottom_sd;
    if leading <= 0.0 {
        return RatioInterval::Unbounded;
    }
    if residual_sd == 0.0 {
        return RatioInterval::Between(ratio, ratio);
    }
    // The quadratic is solved for d in units of the residuals' deviation.
    let products =
        residuals.iter().zip(bottoms).map(|(e, bottom)| e / residual_sd * (bottom - 1.0));
    let half_linear = factor * products.sum::<f64>() / (n - 1.0);
    let root = (half_linear * half_linear + leading * factor).sqrt();
    let [low, high] =
        [-root, root].map(|root| ratio + residual_sd * (root - half_linear) / leading);
    if low.is_finite() && high.is_finite() {
        RatioInterval::Between(low, high)
    } else {
        RatioInterval::Unbounded
    }
}
