//! Solves a loop that comes back to a state, as a Markov chain over the states between its laps.
//!
//! Each state's lap is explored once. If new states keep coming, they are explored until the
//! probability of reaching an unexplored one is less than epsilon.

use super::history::DrawHistory;
use super::markov_chain::{self, ChainState};
use super::paths::{Explorer, Start};
use super::refusal::{Refusal, refuse};
use super::state::{Distribution, End, InsertionOrderMap, Mass, PathState};
use crate::siml::semantics::{Derived, Env};
use crate::source::{Problem, Span};

/// The position, among the tables that a step fills, of the paths that have left the block or loop.
pub const ENDED: usize = 0;
/// The position of the paths that go on to the next step.
pub const GOING_ON: usize = 1;

/// Derives one lap, and gives [`ENDED`] or [`GOING_ON`] with the state after it.
pub type Lap<'a, 'p> = dyn FnMut(&mut Explorer<'p>) -> Derived<(usize, PathState)> + 'a;

/// For each state that may be held, how many operations solving one chain may take.
const WORK_PER_STATE: u64 = 50;
/// A transition takes about as much memory as one in so many states.
const TRANSITIONS_PER_STATE: u64 = 8;

/// The states of a loop that have been found so far.
#[derive(Default)]
struct LoopGraph {
    /// Each state, with one sequence of draws that leads there.
    states: InsertionOrderMap<PathState, DrawHistory>,
    /// The probability of starting in each of the first states.
    starts: Vec<f64>,
    /// The laps that have been explored, which are those of the first states.
    laps: Vec<ExploredLap>,
    /// The weight of all that is held.
    weight: u64,
}

/// What one lap does from one state.
struct ExploredLap {
    /// The index of each state that it can go on in, with the probability.
    successors: Vec<(usize, f64)>,
    ends: Distribution,
}

/// The ends of a loop, as far as its states have been explored.
struct LoopSolution {
    ends: Distribution,
    /// The probability of reaching a state that has not been explored.
    unexplored: f64,
    /// The probability of never leaving the states that have.
    endless: f64,
}

impl<'p> Explorer<'p> {
    /// The ends of the loop whose condition is at `condition`, from the states in `running`. It is
    /// `None` if the chain is too large to solve, though the loop may still be followed lap by lap.
    pub fn solve_loop(
        &mut self,
        e: &Env,
        running: &Distribution,
        condition: Span,
        lap: &mut Lap<'_, 'p>,
    ) -> Derived<Option<Distribution>> {
        let limits = self.chance.limits;
        let mut graph = LoopGraph::default();
        for (state, mass) in running.states() {
            graph.states.insert(state.clone(), mass.history.clone());
            graph.starts.push(mass.p);
        }
        loop {
            // The chain is solved afresh each time, so it must grow by a factor.
            let wanted = graph.laps.len() * 3 / 2 + 16;
            while graph.laps.len() < wanted.min(graph.states.len()) {
                self.explore_lap(e, &mut graph, condition, lap)?;
                if graph.weight > limits.states / 2 {
                    return Ok(None);
                }
            }
            let Some(solution) = graph.solve(limits.states.saturating_mul(WORK_PER_STATE)) else {
                return Ok(None);
            };
            let LoopSolution { mut ends, unexplored, endless } = solution;
            if endless >= limits.epsilon {
                return Err(refuse(Refusal::EndlessLoop.at(condition)));
            }
            let is_complete = graph.laps.len() == graph.states.len();
            if is_complete || unexplored + endless < limits.epsilon {
                if unexplored + endless > 0.0 {
                    ends.add(End::Unexplored, unexplored + endless, DrawHistory::default);
                }
                return Ok(Some(ends));
            }
        }
    }

    /// Explores the lap of the first state that has none yet.
    fn explore_lap(
        &mut self,
        e: &Env,
        graph: &mut LoopGraph,
        condition: Span,
        lap: &mut Lap<'_, 'p>,
    ) -> Derived {
        let Some((state, history)) = graph.states.get_index(graph.laps.len()) else {
            return Ok(());
        };
        let mut tables = [Distribution::default(), Distribution::default()];
        let mass = Mass { p: 1.0, history: history.clone() };
        self.explore(Start { e, state, mass: &mass }, &mut tables, condition, lap)?;
        let [ends, going_on] = tables;
        let known = graph.states.len() as u64;
        let mut successors = Vec::new();
        for (state, mass) in going_on.states() {
            let entry = graph.states.entry(state.clone());
            successors.push((entry.index(), mass.p));
            entry.or_insert_with(|| mass.history.clone());
        }
        let new_states = graph.states.len() as u64 - known;
        graph.weight += new_states * (going_on.weight() / going_on.len().max(1))
            + ends.weight()
            + going_on.len().div_ceil(TRANSITIONS_PER_STATE);
        graph.laps.push(ExploredLap { successors, ends });
        Ok(())
    }
}

impl LoopGraph {
    /// Returns `None` if it takes more than `max_work` operations.
    fn solve(&self, max_work: u64) -> Option<LoopSolution> {
        let explored = self.laps.len();
        let into_unexplored = |lap: &ExploredLap| {
            lap.successors.iter().filter(|(to, _)| *to >= explored).map(|(_, p)| p).sum::<f64>()
        };
        let chain = self.laps.iter().enumerate().map(|(index, lap)| ChainState {
            start: self.starts.get(index).copied().unwrap_or(0.0),
            successors: lap.successors.iter().copied().filter(|(to, _)| *to < explored).collect(),
            exit: into_unexplored(lap) + lap.ends.0.values().map(|mass| mass.p).sum::<f64>(),
        });
        let visits = markov_chain::solve(chain.collect(), max_work)?;
        let mut solution = LoopSolution {
            ends: Distribution::default(),
            unexplored: self.starts.iter().skip(explored).sum(),
            endless: visits.endless,
        };
        for (lap, count) in self.laps.iter().zip(visits.expected) {
            solution.unexplored += count * into_unexplored(lap);
            for (end, mass) in &lap.ends.0 {
                solution.ends.add(end.clone(), count * mass.p, || mass.history.clone());
            }
        }
        Some(solution)
    }
}
