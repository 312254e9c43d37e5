//! Follows every derivation of a phrase. The evaluator cannot be copied in mid-rule, so it is run
//! again from a saved state, with other choices at its forks. A part that has been solved is one
//! fork, whose choices are its ends.

use std::rc::Rc;

use super::evidence::Evidence;
use super::facts::Facts;
use super::refusal::Excess;
use super::state::{End, Map, Mass, State, Table, Unknown, Way};
use super::store::{Store, WriteLog};
use super::story::{Drawn, Told};
use crate::siml::check::{Expr, Stmt, Val, Word};
use crate::siml::run::Halt;
use crate::siml::semantics::{Derived, Env, Evaluator};
use crate::source::Span;

/// How far derivations are followed, and when a model is refused as too large.
#[derive(Clone, Copy)]
pub struct Limits {
    /// A loop or a recursion is followed until less than this share of it remains.
    pub epsilon: f64,
    /// How many may be held at once.
    pub states: u64,
    /// How many paths the whole run may follow.
    pub paths: u64,
}

impl Limits {
    /// For each state that may be held, how many paths one activation may follow.
    pub const PATHS_A_STATE: u64 = 20;

    pub fn paths_of_an_activation(self) -> u64 {
        self.states.saturating_mul(Self::PATHS_A_STATE)
    }
}

struct Fork {
    taken: u64,
    count: u64,
    solved: Option<Rc<Table>>,
    /// For the fork of one way that marks the start of a long choice.
    weighed: Option<Rc<WeighedChoice>>,
}

/// A point on a path, from which a later path with the same beginning can go on.
pub struct Checkpoint {
    state: State,
    passed: usize,
    p: f64,
    told: Vec<Told>,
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
    /// How many it has passed.
    passed: usize,
    p: f64,
    told: Vec<Told>,
    /// The forks that mark the long choices whose weights are being evaluated.
    weighing: Vec<usize>,
}

/// All that decides how a call ends.
#[derive(PartialEq, Eq, Hash)]
pub struct Call {
    /// The function's first statement.
    pub body: *const Stmt,
    pub depth: u32,
    pub burnt: u64,
    /// The globals and the fields.
    pub shared: Store,
    pub arguments: Vec<Option<Word>>,
}

pub struct Exact<'p> {
    pub facts: &'p Facts<'p>,
    pub limits: Limits,
    path: Path,
    pub unknowns: Vec<Unknown>,
    /// The expression at hand.
    pub place: Span,
    /// Values for the next operands, the last first.
    pub given: Vec<Val>,
    /// Whether the next expression goes straight to its rule. See `apply_rule`.
    pub skips_next_hook: bool,
    /// How many cells hold globals and fields, which all the open calls share.
    pub shared_cells: u32,
    /// How deep calls are followed.
    pub deepest: u32,
    pub calls: Map<Call, Rc<Table>>,
    /// The weight of the tables in `calls`, and of those that enclosing phrases hold.
    pub remembered: u64,
    pub held: u64,
    pub paths: u64,
    /// The count of paths at which the activation at hand must end.
    pub last_path: u64,
    pub evidence: Evidence,
}

pub type Explorer<'p> = Evaluator<'p, WriteLog, Exact<'p>>;

impl<'p> Exact<'p> {
    pub fn new(facts: &'p Facts<'p>, limits: Limits, deepest: u32) -> Self {
        let (path, unknowns, place, given, shared_cells, calls, evidence) = Default::default();
        let (remembered, held, paths, last_path) = (0, 0, 0, 0);
        Self {
            facts,
            limits,
            path,
            unknowns,
            place,
            given,
            skips_next_hook: false,
            shared_cells,
            deepest,
            calls,
            remembered,
            held,
            paths,
            last_path,
            evidence,
        }
    }

    /// One of so many ways on. The caller then says what it has `taken`.
    pub fn fork(&mut self, count: u64) -> u64 {
        let Path { forks, passed, .. } = &mut self.path;
        if *passed == forks.len() {
            forks.push(Fork { taken: 0, count, solved: None, weighed: None });
        }
        *passed += 1;
        forks[*passed - 1].taken
    }

    pub fn taken(&mut self, p: f64, draw: Option<(Span, Drawn)>) {
        self.path.p *= p;
        self.path.told.extend(draw.map(|(place, drawn)| Told::Draw(place, drawn)));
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

    /// `pinned` is how many unknowns there were where the paths parted.
    pub fn state(&mut self, value: Option<Val>, pinned: usize) -> State {
        let burnt = self.settings.fuel.map_or(0, |_| self.e.burnt);
        let store = self.observer.save(&self.e.sto);
        State::new(store, self.chance.unknowns.clone(), value, burnt).settled(pinned)
    }

    pub fn restore(&mut self, state: &State) {
        (self.e.sto, self.e.burnt) = (self.observer.load(&state.sto), state.burnt);
        self.chance.unknowns.clone_from(&state.unknowns);
    }

    pub fn checkpoint(&mut self) -> Checkpoint {
        let state = self.state(None, self.chance.unknowns.len());
        let path = &self.chance.path;
        Checkpoint { state, passed: path.passed, p: path.p, told: path.told.clone() }
    }

    pub fn resume(&mut self, checkpoint: &Checkpoint) {
        self.restore(&checkpoint.state);
        let path = &mut self.chance.path;
        (path.passed, path.p) = (checkpoint.passed, checkpoint.p);
        path.told.clone_from(&checkpoint.told);
    }

    /// Runs `phrase` on every path from a state. It gives its end, and which table that goes into.
    pub fn explore(
        &mut self,
        (e, state, before): (&Env, &State, &Mass),
        tables: &mut [Table],
        place: Span,
        phrase: &mut dyn FnMut(&mut Self) -> Derived<(usize, State)>,
    ) -> Derived {
        let (outer, held) = (std::mem::take(&mut self.chance.path), self.chance.held);
        loop {
            self.e.clone_from(e);
            self.restore(state);
            let path = &mut self.chance.path;
            (path.passed, path.p) = (0, before.p);
            path.told.clear();
            path.weighing.clear();
            let (at, end) = match phrase(self).map_err(|halt| *halt) {
                Ok((at, state)) => (at, End::Done(state)),
                Err(Halt::Stuck(stuck)) => (0, End::Stuck(Way(Rc::new(stuck)))),
                Err(Halt::Stopped) => (0, End::Unexplored),
                Err(Halt::Endless(_)) => (0, End::TooDeep),
                Err(halt) => {
                    return Err(self.blame_again(Box::new(halt), e, largest(tables), place));
                }
            };
            let Exact { path, paths, .. } = &mut self.chance;
            tables[at].add(end, path.p, || before.story.then(&path.told, None));
            *paths += 1;
            self.chance.held = held + tables.iter().map(Table::weight).sum::<u64>();
            if let Some(excess) = self.excess() {
                return Err(self.blame(excess, largest(tables), place));
            }

            let forks = &mut self.chance.path.forks;
            while forks.pop_if(|fork| fork.taken + 1 == fork.count).is_some() {}
            let Some(last) = forks.last_mut() else { break };
            last.taken += 1;
        }
        (self.chance.path, self.chance.held) = (outer, held);
        Ok(())
    }

    fn excess(&self) -> Option<Excess> {
        if self.chance.held > self.chance.limits.states {
            Some(Excess::States)
        } else if self.chance.paths > self.chance.last_path {
            Some(Excess::Paths)
        } else {
            None
        }
    }

    /// Goes on from one of the ends that `solve` finds, which it is asked for only on the first path.
    pub fn merged(
        &mut self,
        solve: impl FnOnce(&mut Self) -> Derived<Rc<Table>>,
    ) -> Derived<Option<Val>> {
        if self.chance.path.passed == self.chance.path.forks.len() {
            let e = self.e.clone();
            let table = solve(self)?;
            self.e = e;
            let fork = Fork { taken: 0, count: table.len(), solved: Some(table), weighed: None };
            self.chance.path.forks.push(fork);
        }
        let taken = self.chance.fork(0) as usize;
        let path = &mut self.chance.path;
        let table = path.forks[path.passed - 1].solved.clone();
        let found = table.as_ref().and_then(|table| table.0.get_index(taken));
        let (end, mass) = found.ok_or(Halt::Impossible("a path has not repeated itself"))?;
        path.p *= mass.p;
        path.told.extend((!mass.story.is_empty()).then(|| Told::Story(mass.story.clone())));
        match end {
            End::Done(state) => {
                self.restore(state);
                Ok(state.value)
            }
            End::Stuck(Way(stuck)) => Err(Box::new(Halt::Stuck((**stuck).clone()))),
            End::Unexplored => Err(Box::new(Halt::Stopped)),
            End::TooDeep => Err(Box::new(Halt::Endless("a call".to_owned()))),
        }
    }

    /// All the ends of a phrase that gives a value, from the state at hand.
    pub fn ends(
        &mut self,
        place: Span,
        mut phrase: impl FnMut(&mut Self) -> Derived<Option<Val>>,
    ) -> Derived<Table> {
        let (pinned, mut table) = (self.chance.unknowns.len(), [Table::default()]);
        let start = (&self.e.clone(), &self.state(None, pinned), &Mass::whole());
        self.explore(start, &mut table, place, &mut |m| {
            phrase(m).map(|value| (0, m.state(value, pinned)))
        })?;
        let [table] = table;
        Ok(table)
    }
}

/// There must be at least one table.
fn largest(tables: &[Table]) -> &Table {
    tables.iter().max_by_key(|table| table.len()).unwrap_or(&tables[0])
}
