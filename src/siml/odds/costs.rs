//! What an activation has cost so far, which explains a refusal if it passes a limit.

use super::refusal::Excess;
use super::state::InsertionOrderMap;
use crate::source::Span;

/// What a loop has cost, over all the times that the current activation has run it.
#[derive(Clone, Copy, Default)]
struct LoopCost {
    paths: u64,
    most_laps: u64,
    /// The most states that have gone on to a further lap.
    most_states: u64,
}

/// What is known of the current activation that can explain a refusal.
#[derive(Default)]
pub struct Costs {
    /// The count of paths when the activation began.
    first_path: u64,
    /// The cost of each loop, by the place of its condition.
    loops: InsertionOrderMap<Span, LoopCost>,
    /// The limit that has been passed, and the number of values of what is blamed so far.
    pub blamed: Option<(Excess, u64)>,
}

impl Costs {
    pub fn new(first_path: u64) -> Self {
        Self { first_path, ..Self::default() }
    }

    /// Records that a loop has finished lap number `lap`, which took `paths` paths and left
    /// `states` states.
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
