//! The persistent maps that the rules are stated over. No other module names `im`.

use std::rc::Rc;

use im::Vector;

use super::Value;
use super::trie::Trie;
pub use super::value::Loc;
use crate::source::Name;

/// An environment: a finite map from names. A clone is cheap, and no update shows in another.
///
/// An update of the shared map allocates, which most calls and blocks would pay for. So the latest
/// `N` bindings wait in front of it.
#[derive(Clone)]
pub struct Bindings<V, const N: usize = 8> {
    latest: [Option<(Name, V)>; N],
    count: usize,
    earlier: Trie<V>,
}

impl<V, const N: usize> Default for Bindings<V, N> {
    fn default() -> Self {
        Self { latest: [const { None }; N], count: 0, earlier: Trie::default() }
    }
}

impl<V: Clone, const N: usize> Bindings<V, N> {
    #[inline(always)]
    fn latest(&self) -> impl DoubleEndedIterator<Item = &(Name, V)> {
        self.latest[..self.count].iter().filter_map(Option::as_ref)
    }

    /// e(x)
    #[inline(always)]
    pub fn get(&self, x: Name) -> Option<&V> {
        match self.latest().rfind(|(name, _)| *name == x) {
            Some((_, v)) => Some(v),
            None => self.earlier.get(Value::key_of(x)),
        }
    }

    /// e[x ↦ v]
    #[inline(always)]
    pub fn insert(&mut self, x: Name, v: V) {
        if self.count >= N {
            self.settle();
        }
        self.latest[self.count] = Some((x, v));
        self.count += 1;
    }

    /// e[x₁ ↦ v₁, …, xₙ ↦ vₙ], as a new map.
    pub fn with(&self, bindings: impl IntoIterator<Item = (Name, V)>) -> Self {
        let mut e = self.clone();
        bindings.into_iter().for_each(|(x, v)| e.insert(x, v));
        e
    }

    /// The same map, in the form that is cheapest to extend many times over.
    pub fn settled(&mut self) -> Self {
        if self.count > 0 {
            self.settle();
        }
        self.clone()
    }

    #[inline(never)]
    fn settle(&mut self) {
        self.count = 0;
        for (x, v) in self.latest.iter_mut().filter_map(Option::take) {
            self.earlier = self.earlier.with(Value::key_of(x), v);
        }
    }

    /// Whether one is a clone of the other.
    pub fn is(&self, other: &Self, same: fn(&V, &V) -> bool) -> bool {
        let alike = |((x, a), (y, b)): (&(Name, V), &(Name, V))| x == y && same(a, b);
        self.earlier.is(&other.earlier)
            && self.count == other.count
            && self.latest().zip(other.latest()).all(alike)
    }

    /// As the rules have it. `f` must be the same function in every call.
    pub fn image(&self, f: &dyn Fn(&V) -> Value) -> Value {
        Value::Map(
            self.latest()
                .fold(self.earlier.image(f), |map, (x, v)| map.with(Value::key_of(*x), f(v))),
        )
    }
}

/// A store whose locations are taken and freed like a stack. Those in use are below `next`.
#[derive(Clone)]
pub struct Cells<V: Clone> {
    /// Most programs need only these, which are quicker to reach. Freed cells stay, to be used again.
    near: Rc<Vec<V>>,
    far: Vector<V>,
    next: u32,
}

const NEAR: usize = 64;

impl<V: Clone> Default for Cells<V> {
    fn default() -> Self {
        Self { near: Rc::default(), far: Vector::new(), next: 0 }
    }
}

impl<V: Clone> Cells<V> {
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
            None if (l.0 as usize) < NEAR => Rc::make_mut(&mut self.near).push(v),
            None => self.far.push_back(v),
        }
        l
    }

    /// sto(l)
    #[inline(always)]
    pub fn get(&self, l: Loc) -> Option<&V> {
        let at = (l.0 < self.next).then_some(l.0 as usize)?;
        self.near.get(at).or_else(|| self.far.get(at.checked_sub(NEAR)?))
    }

    #[inline(always)]
    pub fn get_mut(&mut self, l: Loc) -> Option<&mut V> {
        match (l.0 < self.next).then_some(l.0 as usize)? {
            at @ ..NEAR => Rc::make_mut(&mut self.near).get_mut(at),
            at => self.far.get_mut(at - NEAR),
        }
    }

    /// sto[l ↦ v]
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
    use std::collections::BTreeMap;

    use super::*;
    use crate::oracle::SeededRng;
    use crate::source::Names;

    #[test]
    fn every_version_of_an_environment_stays_the_map_that_it_was() {
        let (mut names, mut rng) = (Names::default(), SeededRng::new(1, 0));
        let names: Vec<_> = (0..12).map(|n| names.intern(&n.to_string())).collect();
        let mut versions = vec![(Bindings::<usize, 3>::default(), BTreeMap::new())];
        for v in 0..500 {
            let (mut e, mut model) = versions[rng.below(versions.len())].clone();
            let x = names[rng.below(names.len())];
            e.insert(x, v);
            model.insert(x, v);
            versions.push((if v % 7 == 0 { e.settled() } else { e }, model));
        }
        for (e1, model1) in &versions {
            for x in &names {
                assert_eq!(e1.get(*x), model1.get(x));
            }
        }
    }
}
