//! What tells derivations apart where they can meet again, and tables of such ends with their odds.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHasher};

use super::store::Store;
use super::story::Story;
use crate::siml::check::{Val, encode};
use crate::siml::run::Stuck;
use crate::source::Span;

/// A float of which only bounds are known.
#[derive(Clone, Copy)]
pub struct Unknown {
    pub low: f64,
    pub high: f64,
    /// If not, it has come of arithmetic on one that is, and must reach no result.
    pub is_uniform: bool,
    /// The draw, or the first arithmetic.
    pub place: Span,
}

/// SimL's floats are finite, so a NaN is free to name an unknown, by its position in a state's list.
const NAN: u64 = 0x7ff8 << 48;

impl Unknown {
    pub fn named(at: usize) -> f64 {
        f64::from_bits(NAN | at as u64)
    }

    pub fn position(v: Val) -> Option<usize> {
        matches!(v, Val::Float(x) if x.is_nan()).then(|| (encode(v) & !NAN) as usize)
    }

    fn key(&self) -> (u64, u64, bool) {
        (self.low.to_bits(), self.high.to_bits(), self.is_uniform)
    }
}

/// The environments are not here, since they are the same wherever states are compared.
#[derive(Clone, Default)]
pub struct State {
    pub sto: Store,
    pub unknowns: Vec<Unknown>,
    /// That of an expression, or of a `return`.
    pub value: Option<Val>,
    pub burnt: u64,
    hash: u64,
}

impl State {
    pub fn new(sto: Store, unknowns: Vec<Unknown>, value: Option<Val>, burnt: u64) -> Self {
        Self { sto, unknowns, value, burnt, hash: 0 }
    }

    /// Drops the unknowns that nothing names, and numbers the others in order, so that equal states
    /// look equal. The first `pinned` stay, since a value that waits for its operator may name one.
    pub fn settled(mut self, pinned: usize) -> Self {
        if self.unknowns.len() > pinned {
            let loose = self.unknowns.split_off(pinned);
            let mut new_positions = vec![None; loose.len()];
            let mut renamed = |v: Option<Val>| {
                let old = Unknown::position(v?)?.checked_sub(pinned)?;
                let new = *new_positions[old].get_or_insert_with(|| {
                    self.unknowns.push(loose[old]);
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
        self.unknowns.iter().for_each(|unknown| unknown.key().hash(&mut hasher));
        (self.value.map(encode), self.burnt).hash(&mut hasher);
        Self { hash: hasher.finish(), ..self }
    }
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        let head = |state: &Self| (state.hash, state.value.map(encode), state.burnt);
        head(self) == head(other)
            && self.sto == other.sto
            && self.unknowns.iter().map(Unknown::key).eq(other.unknowns.iter().map(Unknown::key))
    }
}

impl Eq for State {}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.hash.hash(hasher);
    }
}

/// A way to be stuck: a kind, at a place.
#[derive(Clone)]
pub struct Way(pub Rc<Stuck>);

impl PartialEq for Way {
    fn eq(&self, other: &Self) -> bool {
        (self.0.kind, self.0.span) == (other.0.kind, other.0.span)
    }
}

impl Eq for Way {}

impl Hash for Way {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.0.kind, self.0.span).hash(hasher);
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum End {
    Done(State),
    Stuck(Way),
    /// In a loop, of which too little remains.
    Unexplored,
    /// In a recursion, past the depth that is followed.
    TooDeep,
}

#[derive(Clone)]
pub struct Mass {
    pub p: f64,
    pub story: Story,
}

impl Mass {
    pub fn whole() -> Self {
        Self { p: 1.0, story: Story::default() }
    }
}

/// In order of discovery, so that sums are made in one order on every machine.
pub type Map<K, V> = IndexMap<K, V, FxBuildHasher>;

#[derive(Clone, Default)]
pub struct Table(pub Map<End, Mass>);

impl Table {
    pub fn only(state: State) -> Self {
        Self(Map::from_iter([(End::Done(state), Mass::whole())]))
    }

    /// The story is told only of an end that is new.
    pub fn add(&mut self, end: End, p: f64, story: impl FnOnce() -> Story) {
        self.0.entry(end).or_insert_with(|| Mass { p: 0.0, story: story() }).p += p;
    }

    pub fn states(&self) -> impl Iterator<Item = (&State, &Mass)> + Clone {
        self.0.iter().filter_map(|(end, mass)| {
            if let End::Done(state) = end { Some((state, mass)) } else { None }
        })
    }

    pub fn len(&self) -> u64 {
        self.0.len() as u64
    }

    /// How many states of ordinary size it is worth.
    pub fn weight(&self) -> u64 {
        self.len() * self.states().next().map_or(1, |(state, _)| weight_of(&state.sto))
    }
}

/// The number of cells in a state of ordinary size.
pub const ORDINARY_SIZE: u32 = 32;

/// How many states of ordinary size take as much memory as one with this store.
pub fn weight_of(store: &Store) -> u64 {
    // Cells beyond these are shared between states.
    const OWN: u32 = 256;
    u64::from(store.size().min(OWN).div_ceil(ORDINARY_SIZE).max(1))
}
