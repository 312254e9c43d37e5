//! Computes the critical value of Student's t distribution, for a 95% confidence interval.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

/// The value that |t| stays below with probability 0.95, for one degree of freedom or more.
pub fn critical(freedom: u64) -> f64 {
    if freedom > 1000 {
        return expansion(freedom as f64);
    }
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..56 {
        let middle = (low + high) / 2.0;
        if within(middle, freedom) < 0.95 {
            low = middle;
        } else {
            high = middle;
        }
    }
    (freedom as f64).sqrt() * libm::tan(low)
}

/// The probability that |t| is below √freedom · tan(angle), which is a finite sum.
fn within(angle: f64, freedom: u64) -> f64 {
    let (sine, cosine) = libm::sincos(angle);
    let (mut term, mut sum) = (if freedom % 2 == 1 { cosine } else { 1.0 }, 0.0);
    for k in (2 + freedom % 2..=freedom).step_by(2) {
        sum += term;
        term *= cosine * cosine * (k - 1) as f64 / k as f64;
    }
    if freedom % 2 == 1 { FRAC_2_PI * (angle + sine * sum) } else { sine * sum }
}

/// Fisher's expansion of the critical value around that of the normal distribution. Its next term
/// is below 10⁻¹⁵ past 1,000 degrees of freedom.
fn expansion(freedom: f64) -> f64 {
    let z = 1.959963984540054;
    let s = z * z;
    let terms = [
        (s + 1.0) / 4.0,
        ((5.0 * s + 16.0) * s + 3.0) / 96.0,
        (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0,
        ((((79.0 * s + 776.0) * s + 1482.0) * s - 1920.0) * s - 945.0) / 92160.0,
    ];
    z * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / freedom))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_tables() {
        let table = [
            (1, 12.7062),
            (2, 4.3027),
            (3, 3.1824),
            (4, 2.7764),
            (9, 2.2622),
            (30, 2.0423),
            (120, 1.9799),
            (1000, 1.9623),
            (109_810, 1.96),
        ];
        for (freedom, t) in table {
            assert!((critical(freedom) - t).abs() < 5e-5, "{freedom}: {}", critical(freedom));
        }
    }

    #[test]
    fn it_falls_at_every_size_and_both_methods_agree() {
        let all = Vec::from_iter((1..=1_000_000).map(critical));
        assert!(all.is_sorted_by(|a, b| a > b) && all[999_999] > 1.95996);
        assert!(
            (300..=1000)
                .all(|freedom| (all[freedom - 1] - expansion(freedom as f64)).abs() < 1e-11)
        );
    }
}
