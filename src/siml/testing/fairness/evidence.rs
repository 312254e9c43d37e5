//! How strongly shares speak against the odds. These are Chernoff's bounds, in Hoeffding's form for
//! independent values from 0 to 1. They hold for every size of sample, and assume no normality.

/// For all the tests of one command together.
pub const FALSE_ALARMS: f64 = 1e-6;

/// Rounding, in the odds and in the sums.
const SLACK: f64 = 1e-9;

/// A sum of relative entropies that an honest command exceeds in roughly one try in a thousand.
const DOUBT: f64 = 5.4;

/// The relative entropy of a share, against a probability.
fn entropy(x: f64, p: f64) -> f64 {
    let term = |x: f64, p: f64| if x > 0.0 { x * libm::log(x / p) } else { 0.0 };
    let (x, p) = (x.clamp(0.0, 1.0), p.clamp(SLACK * SLACK, 1.0 - f64::EPSILON));
    term(x, p) + term(1.0 - x, 1.0 - p)
}

/// An event has evidence above 1 with a probability of at most `rate`, if the command is honest.
pub struct Evidence(f64);

impl Evidence {
    pub fn at(rate: f64) -> Self {
        Self(libm::log(4.0 / rate))
    }

    /// P(n·entropy > s) ≤ 2·exp(−s), for the share among n units.
    pub fn against_odds(&self, (seen, n): (f64, f64), least: f64, more: f64) -> f64 {
        n * entropy(seen, seen.clamp(least - SLACK, least + more + SLACK)) / self.0
    }

    /// The sum of two such terms is least at the pooled share, and P(sum > s) ≤ 4·(1 + s)·exp(−s).
    pub fn against_sample(&self, (seen, n): (f64, f64), (expected, m): (f64, f64)) -> f64 {
        let pooled = (n * seen + m * expected) / (n + m).max(1.0);
        (n * entropy(seen, pooled) + m * entropy(expected, pooled)) / self.for_two()
    }

    /// Whether evidence from two samples, though it may be too weak for an alarm, is unusual.
    pub fn raises_doubt(&self, evidence: f64) -> bool {
        evidence * self.for_two() > DOUBT
    }

    fn for_two(&self) -> f64 {
        self.0 + libm::log(1.0 + 2.0 * self.0)
    }

    /// How far off a probability of one half must be to be found in half of all tries. Any other need
    /// not be as far. `m` is the size of the reference's sample, if there are no exact odds.
    pub fn least_bias(&self, n: f64, m: Option<f64>) -> f64 {
        let square = m.map_or(self.0 / n, |m| self.for_two() * (1.0 / n + 1.0 / m));
        (square / 2.0).sqrt()
    }
}
