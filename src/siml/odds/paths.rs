//! Follows every path through a phrase, where a path is one derivation.
//!
//! The evaluator cannot be copied in the middle of a rule. So the search is depth-first by replay:
//! the phrase is run again from a saved state, and takes other branches at its forks. A part of the
//! phrase that has been solved counts as one fork, whose branches are that part's ends.

use std::rc::Rc;

use super::costs::Costs;
use super::facts::StaticFacts;
use super::history::{Drawn, HistoryPart};
use super::refusal::Excess;
use super::state::{Distribution, End, InsertionOrderMap, Mass, PathState, StuckSite, Unknown};
use super::store::{Store, WriteLog};
use crate::siml::check::{Expr, Stmt, Val, Word};
use crate::siml::run::Halt;
use crate::siml::semantics::{Derived, Env, Evaluator};
use crate::source::Span;

/// How far derivations are followed, and when a model is refused as too large.
#[derive(Clone, Copy)]
pub struct Limits {
    /// A loop or a recursion is followed until the probability that it goes on is less than this.
    pub epsilon: f64,
    /// How many states may be held at once.
    pub states: u64,
    /// How many paths the whole run may follow.
    pub paths: u64,
}

impl Limits {
    /// For each state that may be held, how many paths one activation may follow.
    pub const PATHS_PER_STATE: u64 = 20;

    /// How many paths one activation may follow.
    pub fn paths_per_activation(self) -> u64 {
        self.states.saturating_mul(Self::PATHS_PER_STATE)
    }
}

/// A point at which a path can go on in several ways.
struct Fork {
    /// The branch that the current path takes.
    taken: u64,
    /// How many branches there are.
    count: u64,
    /// If the fork stands for a solved part of the phrase, the ends of that part.
    solved: Option<Rc<Distribution>>,
    /// If the fork only marks the start of a long choice, that choice once its weights are known.
    weighed: Option<Rc<WeighedChoice>>,
}

/// A point on a path, from which a later path with the same beginning can go on.
pub struct Checkpoint {
    state: PathState,
    passed: usize,
    p: f64,
    history_parts: Vec<HistoryPart>,
}

/// A pair of a choice whose weight is not zero.
pub struct PossiblePair {
    pub position: usize,
    pub probability: f64,
}

/// A long choice whose weights are known.
pub struct WeighedChoice {
    /// Where the path stood before it took a pair.
    pub checkpoint: Checkpoint,
    pub pairs: Vec<PossiblePair>,
}

/// One derivation of the phrase that is being explored.
#[derive(Default)]
struct Path {
    forks: Vec<Fork>,
    /// How many of `forks` the current replay has passed.
    passed: usize,
    /// The probability of the path so far.
    p: f64,
    /// The draws of the path so far.
    history_parts: Vec<HistoryPart>,
    /// The forks that mark the long choices whose weights are being evaluated.
    weighing: Vec<usize>,
}

/// Where the paths through a phrase begin.
pub struct Start<'a> {
    /// The environment, whose store is replaced by that of `state`.
    pub e: &'a Env,
    pub state: &'a PathState,
    /// The probability and the history of getting there.
    pub mass: &'a Mass,
}

/// All that decides how a call ends. It is the key under which the call's ends are remembered.
#[derive(PartialEq, Eq, Hash)]
pub struct CallKey {
    /// The function's first statement.
    pub body: *const Stmt,
    pub depth: u32,
    pub burnt: u64,
    /// The globals and the fields.
    pub shared: Store,
    pub arguments: Vec<Option<Word>>,
}

/// The source of draws that follows every path, with the state of that search.
pub struct ExactChance<'p> {
    pub facts: &'p StaticFacts<'p>,
    pub limits: Limits,
    path: Path,
    /// The unknown floats of the current state.
    pub unknowns: Vec<Unknown>,
    /// The place of the expression that is being derived.
    pub place: Span,
    /// Values that stand in for the next operands to be derived. The next one is last.
    pub operand_values: Vec<Val>,
    /// Whether the next expression goes straight to its rule. See `apply_rule`.
    pub skips_next_hook: bool,
    /// How many cells hold globals and fields, which all the open calls share.
    pub shared_cells: u32,
    /// How deep calls are followed.
    pub max_depth: u32,
    /// The remembered ends of calls.
    pub calls: InsertionOrderMap<CallKey, Rc<Distribution>>,
    /// The weight of the distributions in `calls`.
    pub calls_weight: u64,
    /// The weight of the distributions that the current phrase and those around it are filling.
    pub held_weight: u64,
    /// How many paths the whole run has followed.
    pub paths_followed: u64,
    /// The value of `paths_followed` by which the current activation must end.
    pub last_path: u64,
    pub costs: Costs,
}

/// The reference evaluator, as `odds` runs it.
pub type Explorer<'p> = Evaluator<'p, WriteLog, ExactChance<'p>>;

impl<'p> ExactChance<'p> {
    pub fn new(facts: &'p StaticFacts<'p>, limits: Limits, max_depth: u32) -> Self {
        Self {
            facts,
            limits,
            path: Path::default(),
            unknowns: Vec::new(),
            place: Span::default(),
            operand_values: Vec::new(),
            skips_next_hook: false,
            shared_cells: 0,
            max_depth,
            calls: InsertionOrderMap::default(),
            calls_weight: 0,
            held_weight: 0,
            paths_followed: 0,
            last_path: 0,
            costs: Costs::default(),
        }
    }

    /// Forks into `count` branches, and gives the one that the current path takes. The caller must
    /// then call `record_draw`.
    pub fn fork(&mut self, count: u64) -> u64 {
        let Path { forks, passed, .. } = &mut self.path;
        if *passed == forks.len() {
            forks.push(Fork { taken: 0, count, solved: None, weighed: None });
        }
        *passed += 1;
        forks[*passed - 1].taken
    }

    /// Records that the branch just taken has probability `p`, and what to show for it in a
    /// history.
    pub fn record_draw(&mut self, p: f64, draw: Option<(Span, Drawn)>) {
        self.path.p *= p;
        if let Some((place, drawn)) = draw {
            self.path.history_parts.push(HistoryPart::Draw(place, drawn));
        }
    }

    /// Marks the start of a long choice. It gives the choice as an earlier path weighed it, if this
    /// path differs from that one only from the choice of a pair on. Otherwise the caller must
    /// evaluate the weights, and then call `remember_long_choice`.
    pub fn enter_long_choice(&mut self) -> Option<Rc<WeighedChoice>> {
        let marker = self.path.passed;
        self.fork(1);
        let Path { forks, weighing, .. } = &mut self.path;
        let known_forks = forks.len();
        let weighed = &mut forks[marker].weighed;
        // The fork among its pairs is gone once they have all been taken.
        weighed.take_if(|choice| choice.checkpoint.passed >= known_forks);
        if weighed.is_none() {
            weighing.push(marker);
        }
        weighed.clone()
    }

    /// Keeps the weighed choice for the later paths that pass the innermost open marker.
    pub fn remember_long_choice(&mut self, choice: Rc<WeighedChoice>) {
        if let Some(marker) = self.path.weighing.pop() {
            self.path.forks[marker].weighed = Some(choice);
        }
    }
}

impl<'p> Explorer<'p> {
    /// Derives `e` by the evaluator's own rule. The hook is skipped for `e`, but not for its operands.
    pub fn apply_rule(&mut self, e: &'p Expr) -> Derived<Val> {
        self.chance.skips_next_hook = true;
        self.expression(e)
    }

    /// Saves the current state, with the value of its phrase. `pinned` is how many unknowns there
    /// were where the paths parted.
    pub fn state(&mut self, value: Option<Val>, pinned: usize) -> PathState {
        let burnt = self.settings.fuel.map_or(0, |_| self.e.fuel_spent);
        let store = self.observer.save(&self.e.sto);
        PathState::new(store, self.chance.unknowns.clone(), value, burnt).canonical(pinned)
    }

    /// Makes a saved state the current one.
    pub fn restore(&mut self, state: &PathState) {
        self.e.sto = self.observer.load(&state.sto);
        self.e.fuel_spent = state.burnt;
        self.chance.unknowns.clone_from(&state.unknowns);
    }

    /// Saves the current state together with the position on the path.
    pub fn checkpoint(&mut self) -> Checkpoint {
        let state = self.state(None, self.chance.unknowns.len());
        let path = &self.chance.path;
        Checkpoint {
            state,
            passed: path.passed,
            p: path.p,
            history_parts: path.history_parts.clone(),
        }
    }

    /// Jumps ahead to a checkpoint that an earlier path has saved.
    pub fn resume(&mut self, checkpoint: &Checkpoint) {
        self.restore(&checkpoint.state);
        let path = &mut self.chance.path;
        path.passed = checkpoint.passed;
        path.p = checkpoint.p;
        path.history_parts.clone_from(&checkpoint.history_parts);
    }

    /// Runs `phrase` on every path from `start`, and adds each end to one of `tables`. `phrase`
    /// gives the position of that table, and its final state. A path that halts goes into the first
    /// table.
    pub fn explore(
        &mut self,
        start: Start,
        tables: &mut [Distribution],
        place: Span,
        phrase: &mut dyn FnMut(&mut Self) -> Derived<(usize, PathState)>,
    ) -> Derived {
        let Start { e, state, mass: before } = start;
        let outer_path = std::mem::take(&mut self.chance.path);
        let held = self.chance.held_weight;
        loop {
            self.e.clone_from(e);
            self.restore(state);
            let path = &mut self.chance.path;
            path.passed = 0;
            path.p = before.p;
            path.history_parts.clear();
            path.weighing.clear();
            let (table, end) = match phrase(self).map_err(|halt| *halt) {
                Ok((table, state)) => (table, End::Done(state)),
                Err(Halt::Stuck(stuck)) => (0, End::Stuck(StuckSite(Rc::new(stuck)))),
                Err(Halt::Stopped) => (0, End::Unexplored),
                Err(Halt::TooDeep(_)) => (0, End::TooDeep),
                Err(halt) => {
                    return Err(self.blame_enclosing(Box::new(halt), e, largest(tables), place));
                }
            };
            let path = &self.chance.path;
            tables[table]
                .add(end, path.p, || before.history.followed_by(&path.history_parts, None));
            self.chance.paths_followed += 1;
            self.chance.held_weight = held + tables.iter().map(Distribution::weight).sum::<u64>();
            if let Some(excess) = self.excess() {
                return Err(self.blame(excess, largest(tables), place));
            }

            // Backtrack to the latest fork that has a branch left.
            let forks = &mut self.chance.path.forks;
            while forks.pop_if(|fork| fork.taken + 1 == fork.count).is_some() {}
            let Some(last) = forks.last_mut() else { break };
            last.taken += 1;
        }
        self.chance.path = outer_path;
        self.chance.held_weight = held;
        Ok(())
    }

    /// The limit that has been passed, if any.
    fn excess(&self) -> Option<Excess> {
        if self.chance.held_weight > self.chance.limits.states {
            Some(Excess::States)
        } else if self.chance.paths_followed > self.chance.last_path {
            Some(Excess::Paths)
        } else {
            None
        }
    }

    /// Forks among the ends that `solve` finds, goes on from one of them, and gives its value.
    /// `solve` is called only on the first path that gets here.
    pub fn merged(
        &mut self,
        solve: impl FnOnce(&mut Self) -> Derived<Rc<Distribution>>,
    ) -> Derived<Option<Val>> {
        if self.chance.path.passed == self.chance.path.forks.len() {
            let e = self.e.clone();
            let table = solve(self)?;
            self.e = e;
            let fork = Fork { taken: 0, count: table.len(), solved: Some(table), weighed: None };
            self.chance.path.forks.push(fork);
        }
        // The fork exists by now, so the count that is passed here is not used.
        let taken = self.chance.fork(0) as usize;
        let path = &mut self.chance.path;
        let table = path.forks[path.passed - 1].solved.clone();
        let found = table.as_ref().and_then(|table| table.0.get_index(taken));
        let (end, mass) = found.ok_or(Halt::Impossible("a path has not repeated itself"))?;
        path.p *= mass.p;
        if !mass.history.is_empty() {
            path.history_parts.push(HistoryPart::History(mass.history.clone()));
        }
        match end {
            End::Done(state) => {
                self.restore(state);
                Ok(state.value)
            }
            End::Stuck(StuckSite(stuck)) => Err(Box::new(Halt::Stuck((**stuck).clone()))),
            End::Unexplored => Err(Box::new(Halt::Stopped)),
            End::TooDeep => Err(Box::new(Halt::TooDeep("a call".to_owned()))),
        }
    }

    /// All the ends of a phrase that may give a value, from the current state.
    pub fn ends(
        &mut self,
        place: Span,
        mut phrase: impl FnMut(&mut Self) -> Derived<Option<Val>>,
    ) -> Derived<Distribution> {
        let pinned = self.chance.unknowns.len();
        let mut table = [Distribution::default()];
        let start =
            Start { e: &self.e.clone(), state: &self.state(None, pinned), mass: &Mass::certain() };
        self.explore(start, &mut table, place, &mut |m| {
            phrase(m).map(|value| (0, m.state(value, pinned)))
        })?;
        let [table] = table;
        Ok(table)
    }
}

/// The distribution with the most ends. There must be at least one.
fn largest(tables: &[Distribution]) -> &Distribution {
    tables.iter().max_by_key(|table| table.len()).unwrap_or(&tables[0])
}
