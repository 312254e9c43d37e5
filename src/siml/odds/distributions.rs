//! Counts the outcomes of the library's `binomial`, `poisson` and `geometric`.
//!
//! Their code does arithmetic on uniform floats, which cannot be followed. So a call with valid
//! arguments is given the ideal distribution instead, as a draw from a range is.

use super::history::{DrawHistory, Drawn, HistoryPart};
use super::paths::Explorer;
use super::refusal::{Excess, refuse};
use super::state::{Distribution, End};
use crate::siml::check::{DiscreteDistribution, Val};
use crate::siml::run::MAX_CALL_DEPTH;
use crate::siml::semantics::{Derived, Loc};
use crate::source::Problem;

/// A binomial of up to so many trials has all its outcomes counted, and none left unexplored.
const MOST_TRIALS_IN_FULL: i64 = 1000;

/// The calls that one of these functions makes are never nested deeper than this.
const DEPTH_WITHIN: u32 = 8;

/// The probabilities of consecutive whole numbers.
struct Outcomes {
    first: i64,
    probabilities: Vec<f64>,
    /// The probability of all the numbers that are left out.
    rest: f64,
}

/// There are more outcomes worth counting than the limit allows.
struct TooManyOutcomes;

impl Explorer<'_> {
    /// The ends of the body of a distribution, whose arguments are the last cells of the store. It
    /// is `None` if the body must be derived instead: to get stuck on an argument, or to spend fuel.
    pub fn distribution_ends(
        &mut self,
        distribution: DiscreteDistribution,
    ) -> Option<Derived<Distribution>> {
        use DiscreteDistribution::{Binomial, Geometric, Poisson};
        if self.settings.fuel.is_some() || self.e.depth + DEPTH_WITHIN > MAX_CALL_DEPTH {
            return None;
        }
        let from_end = |count: u32| self.e.value_at(Loc(self.e.sto.next().0.checked_sub(count)?));
        let (epsilon, most) = (self.chance.limits.epsilon, self.chance.limits.states as usize);
        // An unknown float is a NaN, which is in no range.
        let outcomes = match (distribution, from_end(2), from_end(1)?) {
            (Binomial, Some(Val::Int(n @ 0..)), Val::Float(p @ 0.0..=1.0)) => {
                binomial(n, p, epsilon, most)
            }
            (Poisson, _, Val::Float(mean @ 0.0..=9e18)) => poisson(mean, epsilon, most),
            (Geometric, _, Val::Float(p @ ..=1.0)) if p > 0.0 => geometric(p, epsilon, most),
            _ => return None,
        };
        let place = self.chance.place;
        let Ok(Outcomes { first, probabilities, rest }) = outcomes else {
            let name = self.assigned_variable(place);
            let refusal = self.chance.limits.blame_values(name, most as u64, Excess::States);
            return Some(Err(refuse(refusal.at(place))));
        };

        let pinned = self.chance.unknowns.len();
        let mut state = self.state(None, pinned);
        let mut ends = Distribution::default();
        for (offset, p) in (0..).zip(probabilities).filter(|(_, p)| *p > 0.0) {
            state.value = Some(Val::Int(first + offset));
            let draw = HistoryPart::Draw(place, Drawn::Int(first + offset));
            let history = || DrawHistory::default().followed_by(&[draw], None);
            ends.add(End::Done(state.clone().canonical(pinned)), p, history);
        }
        if rest > 0.0 {
            ends.add(End::Unexplored, rest, DrawHistory::default);
        }
        Some(Ok(ends))
    }
}

fn binomial(n: i64, p: f64, epsilon: f64, most: usize) -> Result<Outcomes, TooManyOutcomes> {
    if p == 1.0 {
        return Ok(Outcomes { first: n, probabilities: vec![1.0], rest: 0.0 });
    }
    let mode = (((n as f64 + 1.0) * p) as i64).min(n);
    let ratio = |k: i64| (n - k) as f64 / (k + 1) as f64 * (p / (1.0 - p));
    let epsilon = if n <= MOST_TRIALS_IN_FULL { 0.0 } else { epsilon };
    around_mode(mode, n, &ratio, epsilon, most)
}

fn poisson(mean: f64, epsilon: f64, most: usize) -> Result<Outcomes, TooManyOutcomes> {
    around_mode(mean as i64, i64::MAX, &|k| mean / (k + 1) as f64, epsilon, most)
}

fn geometric(p: f64, epsilon: f64, most: usize) -> Result<Outcomes, TooManyOutcomes> {
    let mut outcomes = Outcomes { first: 1, probabilities: Vec::new(), rest: 1.0 };
    while outcomes.rest >= epsilon {
        if outcomes.probabilities.len() >= most {
            return Err(TooManyOutcomes);
        }
        outcomes.probabilities.push(outcomes.rest * p);
        outcomes.rest = libm::exp(outcomes.probabilities.len() as f64 * libm::log1p(-p));
    }
    Ok(outcomes)
}

/// The distribution from 0 to `last` in which `k + 1` is `ratio(k)` times as likely as `k`. Each tail
/// whose probability is below half of `epsilon` is left out.
///
/// It starts at the mode, since the probability of 0 may be too small for a float.
fn around_mode(
    mode: i64,
    last: i64,
    ratio: &dyn Fn(i64) -> f64,
    epsilon: f64,
    most: usize,
) -> Result<Outcomes, TooManyOutcomes> {
    // Weights below this change neither the total nor, to many digits, the tails that are left out.
    let negligible = (epsilon * 1e-6).min(1e-20);
    let mut weights = std::collections::VecDeque::from([1.0]);
    let mut first = mode;
    while first > 0 && weights[0] > negligible && weights.len() <= most {
        first -= 1;
        weights.push_front(weights[0] / ratio(first));
    }
    let (mut k, mut weight) = (mode, 1.0);
    while k < last && weight > negligible && weights.len() <= most {
        weight *= ratio(k);
        weights.push_back(weight);
        k += 1;
    }
    if weights.len() > most {
        return Err(TooManyOutcomes);
    }
    let total: f64 = weights.iter().sum();
    let (mut below, mut above) = (0.0, 0.0);
    while let Some(weight) = weights.pop_front_if(|weight| below + *weight / total < epsilon / 2.0)
    {
        below += weight / total;
        first += 1;
    }
    while let Some(weight) = weights.pop_back_if(|weight| above + *weight / total < epsilon / 2.0) {
        above += weight / total;
    }
    let probabilities = weights.into_iter().map(|weight| weight / total).collect();
    Ok(Outcomes { first, probabilities, rest: below + above })
}
