//! The saved states of the evaluator, and probability distributions over the ways that a phrase can
//! end.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHasher};

use super::history::DrawHistory;
use super::store::Store;
use crate::siml::check::{Val, encode};
use crate::siml::run::Stuck;
use crate::source::Span;

/// A float of which only bounds are known.
#[derive(Clone, Copy)]
pub struct Unknown {
    pub low: f64,
    pub high: f64,
    /// Whether it is uniformly distributed between its bounds. If not, it has been computed from a
    /// uniform float, and must reach no result.
    pub is_uniform: bool,
    /// The place of its draw, or of the first arithmetic on that.
    pub place: Span,
}

/// SimL's floats are finite, so a NaN is free to name an unknown, by its position in a state's list.
const NAN: u64 = 0x7ff8 << 48;

impl Unknown {
    /// The NaN that names the unknown at this position.
    pub fn named(position: usize) -> f64 {
        f64::from_bits(NAN | position as u64)
    }

    /// The position of the unknown that `v` names, or `None` if `v` is an ordinary value.
    pub fn position(v: Val) -> Option<usize> {
        match v {
            Val::Float(x) if x.is_nan() => Some((encode(v) & !NAN) as usize),
            _ => None,
        }
    }

    /// What tells two unknowns apart when states are compared.
    fn key(&self) -> (u64, u64, bool) {
        (self.low.to_bits(), self.high.to_bits(), self.is_uniform)
    }
}

/// What can differ between two paths at the same point of a program. The environments are left out,
/// since they are the same wherever states are compared.
#[derive(Clone, Default)]
pub struct PathState {
    pub sto: Store,
    pub unknowns: Vec<Unknown>,
    /// The value of the expression that has just been derived, or of a `return`.
    pub value: Option<Val>,
    /// The fuel that has been spent, or 0 if fuel is unlimited.
    pub burnt: u64,
    hash: u64,
}

impl PathState {
    /// A state that has no hash yet. `canonical` must be called before it is compared.
    pub fn new(sto: Store, unknowns: Vec<Unknown>, value: Option<Val>, burnt: u64) -> Self {
        Self { sto, unknowns, value, burnt, hash: 0 }
    }

    /// The hash of a state that is canonical.
    pub fn stored_hash(&self) -> u64 {
        self.hash
    }

    /// Brings the state into a canonical form, and hashes it. Unknowns that nothing names are
    /// dropped, and the others are numbered in order. The first `pinned` stay as they are, since a
    /// value that waits for its operator may name one.
    pub fn canonical(mut self, pinned: usize) -> Self {
        if self.unknowns.len() > pinned {
            let unpinned = self.unknowns.split_off(pinned);
            let mut new_positions = vec![None; unpinned.len()];
            let mut renamed = |v: Option<Val>| {
                let old = Unknown::position(v?)?.checked_sub(pinned)?;
                let new = *new_positions[old].get_or_insert_with(|| {
                    self.unknowns.push(unpinned[old]);
                    self.unknowns.len() - 1
                });
                Some(Val::Float(Unknown::named(new)))
            };
            for l in self.sto.possible_unknowns() {
                if let Some(v) = renamed(self.sto.get(l)) {
                    self.sto.set(l, Some(v));
                }
            }
            self.value = renamed(self.value).or(self.value);
        }
        let mut hasher = FxHasher::default();
        self.sto.hash(&mut hasher);
        for unknown in &self.unknowns {
            unknown.key().hash(&mut hasher);
        }
        (self.value.map(encode), self.burnt).hash(&mut hasher);
        Self { hash: hasher.finish(), ..self }
    }
}

impl PartialEq for PathState {
    fn eq(&self, other: &Self) -> bool {
        let head = |state: &Self| (state.hash, state.value.map(encode), state.burnt);
        head(self) == head(other)
            && self.sto == other.sto
            && self.unknowns.iter().map(Unknown::key).eq(other.unknowns.iter().map(Unknown::key))
    }
}

impl Eq for PathState {}

impl Hash for PathState {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.hash.hash(hasher);
    }
}

/// A stuck run, which equals any other that is stuck in the same way at the same place.
#[derive(Clone)]
pub struct StuckSite(pub Rc<Stuck>);

impl PartialEq for StuckSite {
    fn eq(&self, other: &Self) -> bool {
        (self.0.kind, self.0.span) == (other.0.kind, other.0.span)
    }
}

impl Eq for StuckSite {}

impl Hash for StuckSite {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.0.kind, self.0.span).hash(hasher);
    }
}

/// One way in which a phrase can end.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum End {
    /// The phrase has a derivation, which ends in this state.
    Done(PathState),
    Stuck(StuckSite),
    /// The path was cut off in a loop, because it was too unlikely to go on.
    Unexplored,
    /// The path was cut off in a recursion, past the depth that is followed.
    TooDeep,
}

/// The probability of an end, with one sequence of draws that leads there.
#[derive(Clone)]
pub struct Mass {
    pub p: f64,
    pub history: DrawHistory,
}

impl Mass {
    /// Probability 1, with no draws.
    pub fn certain() -> Self {
        Self { p: 1.0, history: DrawHistory::default() }
    }
}

/// A map that iterates in order of insertion, so that sums are made in one order on every machine.
pub type InsertionOrderMap<K, V> = IndexMap<K, V, FxBuildHasher>;

/// A probability distribution over the ends of a phrase, or a part of one.
#[derive(Clone, Default)]
pub struct Distribution(pub InsertionOrderMap<End, Mass>);

impl Distribution {
    /// The distribution in which this state is certain.
    pub fn only(state: PathState) -> Self {
        Self(InsertionOrderMap::from_iter([(End::Done(state), Mass::certain())]))
    }

    /// Adds `p` to the probability of an end. `history` is called only if the end is new. It returns
    /// the position of the end.
    pub fn add(&mut self, end: End, p: f64, history: impl FnOnce() -> DrawHistory) -> usize {
        let entry = self.0.entry(end);
        let position = entry.index();
        entry.or_insert_with(|| Mass { p: 0.0, history: history() }).p += p;
        position
    }

    /// The ends that are states.
    pub fn states(&self) -> impl Iterator<Item = (&PathState, &Mass)> + Clone {
        self.0.iter().filter_map(|(end, mass)| {
            if let End::Done(state) = end { Some((state, mass)) } else { None }
        })
    }

    /// The number of ends.
    pub fn len(&self) -> u64 {
        self.0.len() as u64
    }

    /// An estimate of its memory, counted in states of ordinary size.
    pub fn weight(&self) -> u64 {
        self.len() * self.states().next().map_or(1, |(state, _)| weight_of(&state.sto))
    }
}

/// The number of cells in a state of ordinary size.
pub const ORDINARY_SIZE: u32 = 32;

/// How many states of ordinary size take as much memory as one with this store.
pub fn weight_of(store: &Store) -> u64 {
    // Cells beyond these are shared between states.
    const UNSHARED_CELLS: u32 = 256;
    u64::from(store.size().min(UNSHARED_CELLS).div_ceil(ORDINARY_SIZE).max(1))
}
