//! What an activation has cost so far, which explains a refusal if it passes a limit.

use super::refusal::Excess;
use super::state::Map;
use crate::source::Span;

/// What a loop has cost, over all the times that the activation at hand has run it.
#[derive(Clone, Copy, Default)]
struct LoopCost {
    paths: u64,
    most_laps: u64,
    /// The most states that have gone on to a further lap.
    most_states: u64,
}

/// What is known of the activation at hand that can explain a refusal.
#[derive(Default)]
pub struct Evidence {
    /// The count of paths when the activation began.
    first_path: u64,
    /// By the place of the loop's condition.
    loops: Map<Span, LoopCost>,
    /// The limit that has been passed, and the number of values of what is blamed so far.
    pub blamed: Option<(Excess, u64)>,
}

impl Evidence {
    pub fn new(first_path: u64) -> Self {
        Self { first_path, ..Self::default() }
    }

    /// A loop has finished lap number `lap`, which took so many paths and left so many states.
    pub fn note_lap(&mut self, place: Span, lap: u64, paths: u64, states: u64) {
        let cost = self.loops.entry(place).or_default();
        cost.paths += paths;
        cost.most_laps = cost.most_laps.max(lap);
        cost.most_states = cost.most_states.max(states);
    }

    /// The place and the laps of a loop that has taken most of the paths, through the number of
    /// its laps rather than of its states.
    pub fn slow_loop(&self, paths: u64) -> Option<(Span, u64)> {
        let is_slow = |cost: &LoopCost| {
            2 * cost.paths >= paths - self.first_path
                && cost.most_laps >= 4 * cost.most_states.max(2)
        };
        let slow = self.loops.iter().filter(|(_, cost)| is_slow(cost));
        slow.map(|(place, cost)| (*place, cost.most_laps)).max_by_key(|(_, laps)| *laps)
    }
}
