//! The cells of a saved state, kept in as little memory as their number allows.

use std::rc::Rc;

use crate::derivation::persistent::{Cells, Loc};
use crate::siml::check::Val;

/// A store of at most this many cells is saved by copying it.
const MOST_COPIED: u32 = 64;

/// A snapshot of the evaluator's store.
///
/// A million states may be held at once. Each version of the evaluator's persistent store owns a
/// node of a kilobyte, which is far more than a copy of a typical store takes.
#[derive(Clone)]
pub enum SavedCells {
    /// A copy of a small store.
    Copied(Rc<Vec<Option<Val>>>),
    /// A version of a large store, which shares most of its cells with other versions.
    Shared(Rc<Cells<Option<Val>>>),
}

impl Default for SavedCells {
    fn default() -> Self {
        Self::Copied(Rc::default())
    }
}

impl SavedCells {
    /// Takes a snapshot of the evaluator's store.
    pub fn of(cells: &Cells<Option<Val>>) -> Self {
        let size = cells.next().0;
        if size > MOST_COPIED {
            return Self::Shared(Rc::new(cells.clone()));
        }
        Self::Copied(Rc::new((0..size).map(|l| *cells.get(Loc(l))?).collect()))
    }

    /// The snapshot as a store that the evaluator can go on with.
    pub fn to_cells(&self) -> Cells<Option<Val>> {
        match self {
            Self::Copied(values) => {
                let mut cells = Cells::default();
                for value in values.iter() {
                    cells.allocate(*value);
                }
                cells
            }
            Self::Shared(cells) => Cells::clone(cells),
        }
    }

    /// The number of cells in use.
    pub fn len(&self) -> u32 {
        match self {
            Self::Copied(values) => values.len() as u32,
            Self::Shared(cells) => cells.next().0,
        }
    }

    /// The value of a cell, or `None` if it has none or is not in use.
    pub fn get(&self, l: u32) -> Option<Val> {
        match self {
            Self::Copied(values) => *values.get(l as usize)?,
            Self::Shared(cells) => *cells.get(Loc(l))?,
        }
    }

    /// Overwrites a cell, which must be in use.
    pub fn set(&mut self, l: u32, value: Option<Val>) {
        match self {
            Self::Copied(values) => Rc::make_mut(values)[l as usize] = value,
            Self::Shared(cells) => Rc::make_mut(cells).set(Loc(l), value),
        }
    }

    /// Adds a cell at the end.
    pub fn push(&mut self, value: Option<Val>) {
        match self {
            Self::Copied(values) if values.len() < MOST_COPIED as usize => {
                Rc::make_mut(values).push(value);
            }
            Self::Copied(_) => {
                let mut cells = self.to_cells();
                cells.allocate(value);
                *self = Self::Shared(Rc::new(cells));
            }
            Self::Shared(cells) => {
                Rc::make_mut(cells).allocate(value);
            }
        }
    }

    /// Keeps only the first `size` cells.
    pub fn truncate(&mut self, size: u32) {
        match self {
            Self::Copied(values) => Rc::make_mut(values).truncate(size as usize),
            Self::Shared(cells) => Rc::make_mut(cells).free_from(Loc(size)),
        }
    }
}
