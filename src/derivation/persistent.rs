//! The persistent maps that the rules are stated over. No other module names `im`.

use std::collections::BTreeSet;
use std::rc::Rc;

use arrayvec::ArrayVec;
use im::{OrdMap, Vector};

use crate::source::Name;

/// An environment: a finite map from names. A clone is cheap, and no update shows in another.
///
/// An update of a shared `OrdMap` copies a node of a kilobyte, which most calls and blocks would
/// pay for. So the latest `N` bindings wait in front of it.
#[derive(Clone)]
pub struct Bindings<V, const N: usize = 8> {
    latest: ArrayVec<(Name, V), N>,
    earlier: Option<Rc<OrdMap<Name, V>>>,
}

impl<V, const N: usize> Default for Bindings<V, N> {
    fn default() -> Self {
        Self { latest: ArrayVec::new(), earlier: None }
    }
}

impl<V: Clone, const N: usize> Bindings<V, N> {
    /// e(x)
    #[inline(always)]
    pub fn get(&self, x: Name) -> Option<&V> {
        match self.latest.iter().rfind(|(name, _)| *name == x) {
            Some((_, v)) => Some(v),
            None => self.earlier.as_ref()?.get(&x),
        }
    }

    /// e[x ↦ v]
    #[inline(always)]
    pub fn insert(&mut self, x: Name, v: V) {
        if self.latest.is_full() {
            self.settle();
        }
        self.latest.push((x, v));
    }

    /// e[x₁ ↦ v₁, …, xₙ ↦ vₙ], as a new map.
    pub fn with(&self, bindings: impl IntoIterator<Item = (Name, V)>) -> Self {
        let mut e = self.clone();
        bindings.into_iter().for_each(|(x, v)| e.insert(x, v));
        e
    }

    /// The same map, in the form that is cheapest to extend many times over.
    pub fn settled(&mut self) -> Self {
        if !self.latest.is_empty() {
            self.settle();
        }
        self.clone()
    }

    #[inline(never)]
    fn settle(&mut self) {
        Rc::make_mut(self.earlier.get_or_insert_default()).extend(self.latest.drain(..));
    }

    /// Every name that the two map differently, and perhaps some more.
    pub fn suspects(&self, other: &Self) -> BTreeSet<Name> {
        let shared =
            self.earlier.as_ref().map(Rc::as_ptr) == other.earlier.as_ref().map(Rc::as_ptr);
        let latest = self.latest.iter().chain(&other.latest).map(|(name, _)| name);
        let earlier = self.earlier.iter().chain(&other.earlier).filter(|_| !shared);
        latest.chain(earlier.flat_map(|map| map.keys())).copied().collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loc(pub u32);

impl std::fmt::Display for Loc {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "l{}", self.0)
    }
}

/// A store whose locations are taken and freed like a stack. Those in use are below `next`.
#[derive(Clone)]
pub struct Cells<V: Clone> {
    /// Freed cells stay, to be used again.
    cells: Vector<V>,
    next: u32,
}

impl<V: Clone> Default for Cells<V> {
    fn default() -> Self {
        Self { cells: Vector::new(), next: 0 }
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
        match self.cells.get_mut(self.next as usize) {
            Some(cell) => *cell = v,
            None => self.cells.push_back(v),
        }
        self.next += 1;
        Loc(self.next - 1)
    }

    /// sto(l)
    #[inline]
    pub fn get(&self, l: Loc) -> Option<&V> {
        self.cells.get(l.0 as usize).filter(|_| l.0 < self.next)
    }

    #[inline]
    pub fn get_mut(&mut self, l: Loc) -> Option<&mut V> {
        self.cells.get_mut(l.0 as usize).filter(|_| l.0 < self.next)
    }

    /// sto[l ↦ v]
    #[inline]
    pub fn set(&mut self, l: Loc, v: V) {
        self.cells[l.0 as usize] = v;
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
    use crate::oracle::Dice;
    use crate::source::Names;

    #[test]
    fn every_version_of_an_environment_stays_the_map_that_it_was() {
        let (mut names, mut dice) = (Names::default(), Dice::new(1, 0));
        let names: Vec<_> = (0..12).map(|n| names.intern(&n.to_string())).collect();
        let mut versions = vec![(Bindings::<usize, 3>::default(), BTreeMap::new())];
        for v in 0..500 {
            let (mut e, mut model) = versions[dice.below(versions.len())].clone();
            let x = names[dice.below(names.len())];
            e.insert(x, v);
            model.insert(x, v);
            versions.push((if v % 7 == 0 { e.settled() } else { e }, model));
        }
        for [(e1, model1), (e2, model2)] in versions.array_windows() {
            for x in &names {
                assert_eq!(e1.get(*x), model1.get(x));
                assert!(model1.get(x) == model2.get(x) || e1.suspects(e2).contains(x));
            }
        }
    }
}
