//! The store of a saved state. States are hashed after every statement, so the time that this takes
//! must follow the cells that have changed, and not the size of the store.

use std::hash::{Hash, Hasher};

use super::cells::SavedCells;
use super::index::Index;
use crate::derivation::persistent::{Cells, Loc};
use crate::siml::check::{Val, Word, encode};
use crate::siml::semantics::{Effect, Observer};

/// How many cells are hashed and compared directly. Most programs need no others, and an [`Index`]
/// covers the rest.
const DIRECT: u32 = 64;

/// A snapshot of the evaluator's cells, with an index that is kept in step with them.
#[derive(Clone, Default)]
pub struct Store {
    cells: SavedCells,
    index: Index,
}

impl Store {
    /// The number of cells in use.
    pub fn size(&self) -> u32 {
        self.cells.len()
    }

    /// The value of a cell, or `None` if it is unset, forgotten or not in use.
    pub fn get(&self, l: u32) -> Option<Val> {
        self.cells.get(l)
    }

    /// The value of a cell as bits, which can be hashed and compared.
    pub fn word(&self, l: u32) -> Option<Word> {
        self.get(l).map(encode)
    }

    /// Overwrites a cell. It does nothing to a cell that is not in use.
    pub fn set(&mut self, l: u32, value: Option<Val>) {
        // A write would end the sharing of cells between states.
        if l < self.size() && self.word(l) != value.map(encode) {
            self.cells.set(l, value);
            if l >= DIRECT {
                self.index.set(l, value);
            }
        }
    }

    /// Adds a cell at the end.
    pub fn push(&mut self, value: Option<Val>) {
        let l = self.size();
        self.cells.push(value);
        if l >= DIRECT {
            self.index.set(l, value);
        }
    }

    /// A store with only the first `size` cells of this one.
    pub fn prefix(&self, size: u32) -> Self {
        let mut prefix = self.clone();
        prefix.cells.truncate(size);
        prefix.index.truncate(size);
        prefix
    }

    /// This store, with its first `count` cells taken from another. The shorter part is copied.
    pub fn with_prefix_of(&self, other: &Self, count: u32) -> Self {
        if count <= self.size() - count {
            let mut joined = self.clone();
            for l in 0..count {
                joined.set(l, other.get(l));
            }
            joined
        } else {
            let mut joined = other.prefix(count);
            for l in count..self.size() {
                joined.push(self.get(l));
            }
            joined
        }
    }

    /// Locations in ascending order, which include all those that name an unknown float.
    pub fn possible_unknowns(&self) -> impl Iterator<Item = u32> + use<> {
        (0..self.size().min(DIRECT)).chain(self.index.unknowns())
    }

    fn direct_words(&self) -> impl Iterator<Item = Option<Word>> {
        (0..self.size().min(DIRECT)).map(|l| self.word(l))
    }
}

impl PartialEq for Store {
    fn eq(&self, other: &Self) -> bool {
        self.size() == other.size()
            && self.direct_words().eq(other.direct_words())
            && self.index == other.index
    }
}

impl Eq for Store {}

impl Hash for Store {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        for word in self.direct_words() {
            word.hash(hasher);
        }
        self.index.hash(hasher);
    }
}

/// Observes the evaluator's writes, so that its cells can be saved as a [`Store`] without indexing
/// them all again. It must be told of any write that the rules do not make.
#[derive(Default)]
pub struct WriteLog {
    /// The index of the cells as they were last saved or loaded.
    index: Index,
    written: Vec<Loc>,
}

impl WriteLog {
    /// Records that a location has been allocated or written.
    pub fn wrote(&mut self, l: Loc) {
        if l.0 >= DIRECT {
            self.written.push(l);
        }
    }

    /// Saves the evaluator's cells as a store.
    pub fn save(&mut self, cells: &Cells<Option<Val>>) -> Store {
        self.index.truncate(cells.next().0);
        for l in self.written.drain(..) {
            if let Some(value) = cells.get(l) {
                self.index.set(l.0, *value);
            }
        }
        Store { cells: SavedCells::of(cells), index: self.index.clone() }
    }

    /// Gives the cells with which the evaluator is to go on from a saved store.
    pub fn load(&mut self, store: &Store) -> Cells<Option<Val>> {
        self.written.clear();
        self.index = store.index.clone();
        store.cells.to_cells()
    }
}

impl Observer<'_> for WriteLog {
    fn note(&mut self, fact: Effect) {
        if let Effect::Wrote(l) = fact {
            self.wrote(l);
        }
    }
}
