//! Finds how often an absorbing Markov chain visits each of its states, by eliminating them in turn.
//!
//! This is the method of Grassmann, Taksar and Heyman. It never subtracts, so it loses no digits
//! even if a state is left only once in 10¹⁵ visits.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

/// One state of a chain.
#[derive(Clone, Default)]
pub struct ChainState {
    /// The probability of starting here.
    pub start: f64,
    /// The probability of going from here to each state, by its index.
    pub successors: BTreeMap<usize, f64>,
    /// The probability of leaving the chain from here.
    pub exit: f64,
}

/// The solution of a chain.
pub struct Visits {
    /// The expected number of visits to each state. It means nothing for a state from which the
    /// chain is never left.
    pub expected: Vec<f64>,
    /// The probability that the chain is never left.
    pub endless: f64,
}

/// What is needed to find a state's visits, once those of all later states are known.
struct Eliminated {
    state: usize,
    /// The probability of reaching it by way of earlier states alone.
    start: f64,
    /// The later states that lead to it, each with the probability of that.
    predecessors: Vec<(usize, f64)>,
    /// The probability that a visit is not followed by another, by way of earlier states.
    leaves: f64,
}

/// Solves a chain. It returns `None` if that takes more than `max_work` operations, or if the
/// visits are too many for a float.
pub fn solve(mut states: Vec<ChainState>, max_work: u64) -> Option<Visits> {
    let mut predecessors = vec![BTreeSet::new(); states.len()];
    for (from, state) in states.iter_mut().enumerate() {
        // A return to the same state is implied by the sum of the other probabilities.
        state.successors.remove(&from);
        for &to in state.successors.keys() {
            predecessors[to].insert(from);
        }
    }
    // Markowitz's order: the state whose elimination adds the fewest transitions goes first.
    let cost = |states: &[ChainState], predecessors: &[BTreeSet<usize>], state: usize| {
        (predecessors[state].len() * states[state].successors.len()) as u64
    };
    let mut queue = BinaryHeap::from_iter(
        (0..states.len()).map(|state| Reverse((cost(&states, &predecessors, state), state))),
    );
    let mut eliminated = Vec::with_capacity(states.len());
    let mut work = 0;
    while let Some(Reverse((queued_cost, state))) = queue.pop() {
        let current_cost = cost(&states, &predecessors, state);
        if current_cost > queued_cost {
            queue.push(Reverse((current_cost, state)));
            continue;
        }
        work += current_cost;
        if work > max_work {
            return None;
        }
        eliminated.push(eliminate(state, &mut states, &mut predecessors));
    }

    let mut visits = Visits { expected: vec![0.0; states.len()], endless: 0.0 };
    for Eliminated { state, start, predecessors, leaves } in eliminated.into_iter().rev() {
        let arrivals = predecessors.iter().map(|&(from, p)| visits.expected[from] * p);
        let arrivals = start + arrivals.sum::<f64>();
        if leaves > 0.0 {
            visits.expected[state] = arrivals / leaves;
        } else {
            visits.endless += arrivals;
        }
    }
    visits.expected.iter().all(|count| count.is_finite()).then_some(visits)
}

/// Removes a state, and leads each of its predecessors straight to its successors.
fn eliminate(
    state: usize,
    states: &mut [ChainState],
    predecessors: &mut [BTreeSet<usize>],
) -> Eliminated {
    let ChainState { start, successors, exit } = std::mem::take(&mut states[state]);
    let leaves = exit + successors.values().sum::<f64>();
    // For the other states, entering a state that is never left is one more way to exit.
    let exit_share = if leaves > 0.0 { exit / leaves } else { 1.0 };
    let share = |p: f64| if leaves > 0.0 { p / leaves } else { 0.0 };
    for (&to, &p) in &successors {
        states[to].start += start * share(p);
        predecessors[to].remove(&state);
    }
    let mut arrivals = Vec::new();
    for from in std::mem::take(&mut predecessors[state]) {
        let entering = states[from].successors.remove(&state).unwrap_or(0.0);
        arrivals.push((from, entering));
        states[from].exit += entering * exit_share;
        for (&to, &p) in successors.iter().filter(|(to, _)| **to != from) {
            *states[from].successors.entry(to).or_default() += entering * share(p);
            predecessors[to].insert(from);
        }
    }
    Eliminated { state, start, predecessors: arrivals, leaves }
}
