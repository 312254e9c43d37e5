//! Follows every derivation of a phrase. The evaluator cannot be copied in mid-rule, so it is run
//! again from a saved state, with other choices at its forks. A part that has been solved is one
//! fork, whose choices are its ends.

use std::rc::Rc;

use super::facts::Facts;
use super::refusal::{Refusal, refuse, widest};
use super::state::{End, Map, Mass, State, Table, Unknown, Way};
use super::story::{Drawn, Told};
use crate::siml::check::{Stmt, Val, Word};
use crate::siml::run::Halt;
use crate::siml::semantics::{Derived, Env, Evaluator, Loc};
use crate::source::{Problem, Span, excerpt};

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
}

/// One derivation of the phrase that is being explored.
#[derive(Default)]
struct Path {
    forks: Vec<Fork>,
    /// How many it has passed.
    passed: usize,
    p: f64,
    told: Vec<Told>,
}

/// A function's first statement, its depth, the fuel burnt, and all that it can read.
pub type Call = (*const Stmt, u32, u64, Vec<Option<Word>>);

pub struct Exact<'p> {
    pub facts: &'p Facts<'p>,
    pub limits: Limits,
    path: Path,
    pub unknowns: Vec<Unknown>,
    /// The expression at hand.
    pub place: Span,
    /// Values for the next operands, the last first.
    pub given: Vec<Val>,
    /// The locals of callers, which the function at hand cannot change.
    pub hidden: std::ops::Range<u32>,
    /// How deep calls are followed.
    pub deepest: u32,
    pub calls: Map<Call, Rc<Table>>,
    /// The weight of the tables in `calls`, and of those that enclosing phrases hold.
    pub remembered: u64,
    pub held: u64,
    pub paths: u64,
    /// The count of paths at which the activation at hand must end.
    pub last_path: u64,
}

pub type Explorer<'p> = Evaluator<'p, (), Exact<'p>>;

impl<'p> Exact<'p> {
    pub fn new(facts: &'p Facts<'p>, limits: Limits, deepest: u32) -> Self {
        let (path, unknowns, place, given, hidden, calls) = Default::default();
        let (remembered, held, paths, last_path) = (0, 0, 0, 0);
        Self {
            facts,
            limits,
            path,
            unknowns,
            place,
            given,
            hidden,
            deepest,
            calls,
            remembered,
            held,
            paths,
            last_path,
        }
    }

    /// One of so many ways on. The caller then says what it has `taken`.
    pub fn fork(&mut self, count: u64) -> u64 {
        let Path { forks, passed, .. } = &mut self.path;
        if *passed == forks.len() {
            forks.push(Fork { taken: 0, count, solved: None });
        }
        *passed += 1;
        forks[*passed - 1].taken
    }

    pub fn taken(&mut self, p: f64, draw: Option<(Span, Drawn)>) {
        self.path.p *= p;
        self.path.told.extend(draw.map(|(place, drawn)| Told::Draw(place, drawn)));
    }

    pub fn too_many(&self, name: Option<&str>, excess: &'static str, place: Span) -> Box<Halt> {
        let subject = name.map_or("this".to_owned(), |name| format!("`{}`", excerpt(name)));
        refuse(Refusal::TooManyStates { subject, excess, limit: self.limits.states }.at(place))
    }
}

impl<'p> Explorer<'p> {
    /// `pinned` is how many unknowns there were where the paths parted.
    pub fn state(&self, value: Option<Val>, pinned: usize) -> State {
        let burnt = self.settings.fuel.map_or(0, |_| self.e.burnt);
        let state = State::new(self.e.sto.clone(), self.chance.unknowns.clone(), value, burnt);
        state.settled(pinned, self.chance.hidden.clone())
    }

    fn restore(&mut self, state: &State) {
        (self.e.sto, self.e.burnt) = (state.sto.clone(), state.burnt);
        self.chance.unknowns.clone_from(&state.unknowns);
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
            let (at, end) = match phrase(self).map_err(|halt| *halt) {
                Ok((at, state)) => (at, End::Done(state)),
                Err(Halt::Stuck(stuck)) => (0, End::Stuck(Way(Rc::new(stuck)))),
                Err(Halt::Stopped) => (0, End::Unexplored),
                Err(Halt::Endless(_)) => (0, End::TooDeep),
                Err(halt) => return Err(Box::new(halt)),
            };
            let Exact { path, paths, .. } = &mut self.chance;
            tables[at].add(end, path.p, || before.story.then(&path.told, None));
            *paths += 1;
            self.chance.held = held + tables.iter().map(Table::weight).sum::<u64>();
            self.keep_limits(&tables[at], place)?;

            let forks = &mut self.chance.path.forks;
            while forks.pop_if(|fork| fork.taken + 1 == fork.count).is_some() {}
            let Some(last) = forks.last_mut() else { break };
            last.taken += 1;
        }
        (self.chance.path, self.chance.held) = (outer, held);
        Ok(())
    }

    fn keep_limits(&self, table: &Table, place: Span) -> Derived {
        let Exact { held, paths, last_path, limits, facts, .. } = self.chance;
        let excess = match (held > limits.states, paths > last_path) {
            (true, _) => "there are more states than the limit",
            (_, true) => "one activation has more paths than the limit on states allows",
            _ => return Ok(()),
        };
        let at = |l| facts.variables.iter().find(|var| self.e.l_v(var.name) == Some(Loc(l)));
        let name = widest(table).and_then(at).map(|var| &self.program[var.name]);
        Err(self.chance.too_many(name.or(self.target(place)), excess, place))
    }

    /// The variable that is given an expression, or one around it.
    pub fn target(&self, place: Span) -> Option<&'p str> {
        let holds = |(span, _): &&(Span, _)| span.start <= place.start && place.end <= span.end;
        self.chance.facts.targets.iter().find(holds).map(|(_, var)| &self.program[var.name])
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
            self.chance.path.forks.push(Fork { taken: 0, count: table.len(), solved: Some(table) });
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
            End::TooDeep => Err(Box::new(Halt::Endless("a call"))),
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
