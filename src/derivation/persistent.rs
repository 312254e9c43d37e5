//! The environments and stores of the reference evaluators, built on `im`'s persistent maps and
//! vectors. A clone of either is cheap, and an update never shows in a clone.
//!
//! No other module names `im`.

use std::cell::OnceCell;
use std::mem::take;
use std::rc::Rc;

use im::{HashMap, Vector};
use rustc_hash::FxBuildHasher;

pub use super::value::Loc;
use super::{Map, Value};
use crate::source::{Name, with_stack};

/// How many bindings an environment holds in its vector before it moves them to its map.
const MOST_RECENT: usize = 8;

/// An environment: a finite map from names to `V`.
///
/// Every call and block extends an environment that it shares with its caller. To extend a shared
/// `im` map copies a node of about a kilobyte, whereas a short `im` vector is stored inline. So
/// new bindings are appended to a vector, and are moved to the map a batch at a time.
#[derive(Clone)]
pub struct Bindings<V: Clone> {
    /// The newest bindings, oldest first. Each hides any earlier binding of its name.
    recent: Vector<(Name, V)>,
    /// All the other bindings, if there are any.
    earlier: Option<Rc<Earlier<V>>>,
}

/// The bindings that have been moved to an environment's map.
#[derive(Clone)]
struct Earlier<V: Clone> {
    map: HashMap<Name, V, FxBuildHasher>,
    /// How `map` was built. Only reification reads it.
    history: Option<Rc<Batch<V>>>,
}

impl<V: Clone> Default for Bindings<V> {
    #[inline]
    fn default() -> Self {
        Self { recent: Vector::new(), earlier: None }
    }
}

impl<V: Clone> Bindings<V> {
    /// e(x), or `None` if x is not bound.
    #[inline]
    pub fn get(&self, x: Name) -> Option<&V> {
        // Indexing is quicker than setting up one of `im`'s iterators.
        for position in (0..self.recent.len()).rev() {
            let (name, v) = &self.recent[position];
            if *name == x {
                return Some(v);
            }
        }
        self.earlier.as_ref()?.map.get(&x)
    }

    /// e[x ↦ v]
    #[inline]
    pub fn insert(&mut self, x: Name, v: V) {
        if self.recent.len() == MOST_RECENT {
            self.compact();
        }
        self.recent.push_back((x, v));
    }

    /// e[x₁ ↦ v₁, …, xₙ ↦ vₙ], as a new environment.
    pub fn with(&self, bindings: impl IntoIterator<Item = (Name, V)>) -> Self {
        let mut e = self.clone();
        for (x, v) in bindings {
            e.insert(x, v);
        }
        e
    }

    /// Moves the recent bindings to the map. The environment means the same afterwards, but is
    /// cheaper to extend and to reify many times over.
    pub fn compact(&mut self) {
        if self.recent.is_empty() {
            return;
        }
        let empty = || Rc::new(Earlier { map: HashMap::default(), history: None });
        let earlier = Rc::make_mut(self.earlier.get_or_insert_with(empty));
        let bindings = take(&mut self.recent);
        for (x, v) in &bindings {
            earlier.map.insert(*x, v.clone());
        }
        let previous = earlier.history.take();
        earlier.history = Some(Rc::new(Batch { bindings, previous, reified: OnceCell::new() }));
    }

    /// The names that are bound, in ascending order.
    pub fn names(&self) -> Vec<Name> {
        let mut names = Vec::from_iter(self.recent.iter().map(|(x, _)| *x));
        if let Some(earlier) = &self.earlier {
            names.extend(earlier.map.keys());
        }
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Whether this is a clone of `other`, given a test of whether one value is a clone of another.
    /// It takes constant time, and may be false of equal environments that were built separately.
    pub fn is_clone_of(&self, other: &Self, is_same: fn(&V, &V) -> bool) -> bool {
        let is_same_at = |position: usize| {
            let ((x, v), (y, w)) = (&self.recent[position], &other.recent[position]);
            x == y && is_same(v, w)
        };
        self.earlier.as_ref().map(Rc::as_ptr) == other.earlier.as_ref().map(Rc::as_ptr)
            && self.recent.len() == other.recent.len()
            && (0..self.recent.len()).all(is_same_at)
    }

    /// The environment as a value of the rules. Results are remembered, so `reify_value` must be
    /// the same function in every call.
    pub fn reify(&self, reify_value: &dyn Fn(&V) -> Value) -> Value {
        let history = self.earlier.as_ref().and_then(|earlier| earlier.history.as_deref());
        Value::Map(extended(Batch::reify(history, reify_value), &self.recent, reify_value))
    }
}

/// Bindings that were moved to a map together, linked to the batch before them.
///
/// Environments with a common ancestor share its batches, and each batch is reified only once.
/// So to reify every version of a growing environment takes about linear time in all.
struct Batch<V: Clone> {
    bindings: Vector<(Name, V)>,
    previous: Option<Rc<Batch<V>>>,
    /// This batch and all those before it, as a map of the rules.
    reified: OnceCell<Map>,
}

impl<V: Clone> Batch<V> {
    /// The map of the rules that holds the batch `last` and all those before it.
    fn reify(last: Option<&Self>, reify_value: &dyn Fn(&V) -> Value) -> Map {
        let Some(batch) = last else { return Map::default() };
        let reify_anew = || {
            let before = Self::reify(batch.previous.as_deref(), reify_value);
            extended(before, &batch.bindings, reify_value)
        };
        batch.reified.get_or_init(|| with_stack(reify_anew)).clone()
    }
}

impl<V: Clone> Drop for Batch<V> {
    fn drop(&mut self) {
        // The history may be of any length, and a value may hold an environment in turn.
        with_stack(|| drop((take(&mut self.bindings), self.previous.take())));
    }
}

/// A map of the rules, with these bindings reified and added to it in order.
fn extended<V: Clone>(
    mut map: Map,
    bindings: &Vector<(Name, V)>,
    reify_value: &dyn Fn(&V) -> Value,
) -> Map {
    for (x, v) in bindings {
        map = map.with(Value::name_key(*x), reify_value(v));
    }
    map
}

/// A store: a map from locations to `V`, whose locations are allocated and freed like a stack.
#[derive(Clone)]
pub struct Cells<V: Clone> {
    /// The contents, by location. Freed cells stay in the vector, and are overwritten when they
    /// are allocated again.
    cells: Vector<V>,
    /// The first free location. Exactly the locations below it are in use.
    next: u32,
}

impl<V: Clone> Default for Cells<V> {
    fn default() -> Self {
        Self { cells: Vector::new(), next: 0 }
    }
}

impl<V: Clone> Cells<V> {
    /// The first free location, which the rules call `next`.
    #[inline]
    pub fn next(&self) -> Loc {
        Loc(self.next)
    }

    /// Takes l = next, and maps it to `v`.
    #[inline]
    pub fn allocate(&mut self, v: V) -> Loc {
        let l = self.next();
        self.next += 1;
        match self.get_mut(l) {
            Some(cell) => *cell = v,
            None => self.cells.push_back(v),
        }
        l
    }

    /// sto(l), or `None` if l is not in use.
    #[inline(always)]
    pub fn get(&self, l: Loc) -> Option<&V> {
        if l.0 < self.next { self.cells.get(l.0 as usize) } else { None }
    }

    /// The cell at l, or `None` if l is not in use.
    #[inline(always)]
    pub fn get_mut(&mut self, l: Loc) -> Option<&mut V> {
        if l.0 < self.next { self.cells.get_mut(l.0 as usize) } else { None }
    }

    /// sto[l ↦ v]. It does nothing if l is not in use.
    #[inline]
    pub fn set(&mut self, l: Loc, v: V) {
        if let Some(cell) = self.get_mut(l) {
            *cell = v;
        }
    }

    /// Frees `first` and all later locations, which no environment can reach any more.
    #[inline]
    pub fn free_from(&mut self, first: Loc) {
        self.next = first.0;
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::collections::BTreeMap;

    use super::*;
    use crate::oracle::SeededRng;

    #[test]
    fn every_version_of_an_environment_stays_the_map_that_it_was() {
        let mut rng = SeededRng::new(1, 0);
        let names = Vec::from_iter((0..12).map(Name::numbered));
        let mut versions = vec![(Bindings::<u32>::default(), BTreeMap::new())];
        for v in 0..500 {
            let (mut e, mut model) = versions[rng.below(versions.len())].clone();
            let x = names[rng.below(names.len())];
            e.insert(x, v);
            model.insert(x, v);
            if v % 7 == 0 {
                e.compact();
            }
            versions.push((e, model));
        }
        for (e, model) in &versions {
            for x in &names {
                assert_eq!(e.get(*x), model.get(x));
            }
            assert!(e.names().iter().eq(model.keys()));
            let mut expected = Map::default();
            for (x, v) in model {
                expected = expected.with(Value::name_key(*x), Value::int(*v));
            }
            assert!(e.reify(&|v| Value::int(*v)).same_fingerprint(&Value::Map(expected)));
        }
    }

    #[test]
    fn reifying_every_version_of_a_large_environment_takes_linear_work() {
        const SIZE: u32 = 10_000;
        let mut e = Bindings::default();
        let mut versions = Vec::new();
        for number in 0..SIZE {
            e.insert(Name::numbered(number), number);
            versions.push(e.clone());
        }
        let calls = Cell::new(0);
        for version in versions.iter().rev() {
            version.reify(&|v| {
                calls.set(calls.get() + 1);
                Value::int(*v)
            });
        }
        assert!(calls.get() <= SIZE as usize * (MOST_RECENT + 1));
    }
}
