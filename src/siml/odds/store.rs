//! The store of a saved state. States are hashed after every statement, so the time that this takes
//! must follow the cells that have changed, and not the size of the store.

use std::hash::{Hash, Hasher};

use super::cells::SavedCells;
use super::index::Index;
use crate::derivation::persistent::{Cells, Loc};
use crate::siml::check::{Val, Word, encode};
use crate::siml::semantics::{Fact, Observer};

/// The first cells are read directly, and most programs need no others. An [`Index`] has the rest.
const DIRECT: u32 = 64;

/// The evaluator's cells, with an index that is kept in step with them.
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

    /// It is `None` for a cell that is unset, forgotten or not in use.
    pub fn get(&self, l: u32) -> Option<Val> {
        self.cells.get(l)
    }

    pub fn word(&self, l: u32) -> Option<Word> {
        self.get(l).map(encode)
    }

    /// Does nothing to a cell that is not in use.
    pub fn set(&mut self, l: u32, value: Option<Val>) {
        // A write would end the sharing of cells between states.
        if l < self.size() && self.word(l) != value.map(encode) {
            self.cells.set(l, value);
            if l >= DIRECT {
                self.index.set(l, value);
            }
        }
    }

    pub fn push(&mut self, value: Option<Val>) {
        let l = self.size();
        self.cells.push(value);
        if l >= DIRECT {
            self.index.set(l, value);
        }
    }

    /// Only its first `size` cells.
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
            (0..count).for_each(|l| joined.set(l, other.get(l)));
            joined
        } else {
            let mut joined = other.prefix(count);
            (count..self.size()).for_each(|l| joined.push(self.get(l)));
            joined
        }
    }

    /// In order, some cells that include all those that name an unknown float.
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
        self.direct_words().for_each(|word| word.hash(hasher));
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
    pub fn wrote(&mut self, l: Loc) {
        if l.0 >= DIRECT {
            self.written.push(l);
        }
    }

    /// The store that the evaluator's cells make.
    pub fn save(&mut self, cells: &Cells<Option<Val>>) -> Store {
        self.index.truncate(cells.next().0);
        for l in self.written.drain(..) {
            if let Some(value) = cells.get(l) {
                self.index.set(l.0, *value);
            }
        }
        Store { cells: SavedCells::of(cells), index: self.index.clone() }
    }

    /// The cells with which the evaluator is to go on from a store.
    pub fn load(&mut self, store: &Store) -> Cells<Option<Val>> {
        self.written.clear();
        self.index = store.index.clone();
        store.cells.to_cells()
    }
}

impl Observer<'_> for WriteLog {
    fn note(&mut self, fact: Fact) {
        if let Fact::Wrote(l) = fact {
            self.wrote(l);
        }
    }
}
