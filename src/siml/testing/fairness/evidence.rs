//! Measures how strongly an observed share speaks against a probability. These are Chernoff's
//! bounds, in Hoeffding's form for independent values from 0 to 1. They hold for every size of
//! sample, and assume no normality.

/// The greatest probability that a correct command is accused, over all its tests together.
pub const FALSE_ALARMS: f64 = 1e-6;

/// An allowance for rounding, in the odds and in the sums.
const SLACK: f64 = 1e-9;

/// A sum of relative entropies that an honest command exceeds in roughly one try in a thousand.
const DOUBT: f64 = 5.4;

/// The relative entropy of a share, against a probability.
fn entropy(x: f64, p: f64) -> f64 {
    let term = |x: f64, p: f64| if x > 0.0 { x * libm::log(x / p) } else { 0.0 };
    let x = x.clamp(0.0, 1.0);
    let p = p.clamp(SLACK * SLACK, 1.0 - f64::EPSILON);
    term(x, p) + term(1.0 - x, 1.0 - p)
}

/// The share of a sample in which an event occurred.
#[derive(Clone, Copy)]
pub struct Proportion {
    pub share: f64,
    /// The number of independent units in the sample.
    pub units: f64,
}

/// A scale of evidence, on which a value above 1 is an alarm.
pub struct Evidence {
    /// The value of n·entropy, for one sample of n units, at which the evidence is 1.
    threshold: f64,
}

impl Evidence {
    /// The scale on which a correct command raises an alarm with a probability of at most `rate`.
    pub fn at(rate: f64) -> Self {
        Self { threshold: libm::log(4.0 / rate) }
    }

    /// The evidence against a probability that lies from `least` to `least + more`.
    /// P(n·entropy > s) ≤ 2·exp(−s), for the share among n units.
    pub fn against_odds(&self, seen: Proportion, least: f64, more: f64) -> f64 {
        let nearest = seen.share.clamp(least - SLACK, least + more + SLACK);
        seen.units * entropy(seen.share, nearest) / self.threshold
    }

    /// The evidence that two samples have different probabilities. The sum of their two terms
    /// n·entropy is least at the pooled share, and P(sum > s) ≤ 4·(1 + s)·exp(−s).
    pub fn against_sample(&self, seen: Proportion, expected: Proportion) -> f64 {
        let (n, m) = (seen.units, expected.units);
        let pooled = (n * seen.share + m * expected.share) / (n + m).max(1.0);
        (n * entropy(seen.share, pooled) + m * entropy(expected.share, pooled))
            / self.two_sample_threshold()
    }

    /// Whether evidence from two samples, though it may be too weak for an alarm, is unusual.
    pub fn raises_doubt(&self, evidence: f64) -> bool {
        evidence * self.two_sample_threshold() > DOUBT
    }

    fn two_sample_threshold(&self) -> f64 {
        self.threshold + libm::log(1.0 + 2.0 * self.threshold)
    }

    /// How far off a probability of one half must be to be found in half of all tries. Any other
    /// need not be as far. `m` is the size of the reference's sample, if there are no exact odds.
    pub fn least_bias(&self, n: f64, m: Option<f64>) -> f64 {
        let square =
            m.map_or(self.threshold / n, |m| self.two_sample_threshold() * (1.0 / n + 1.0 / m));
        (square / 2.0).sqrt()
    }
}
