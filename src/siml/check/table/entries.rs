//! The rows of a lookup table, arranged so that the result for a key can be found.

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::siml::check::values::{Type, Word};

/// The encoded arguments of a lookup.
pub type Key = SmallVec<[Word; 3]>;

/// A table gets a grid only if it has a row for at least one in so many of the grid's cells.
const CELLS_PER_ROW: u64 = 8;

/// The result for each key of a lookup table.
#[derive(Debug, Default)]
pub struct LookupEntries {
    key_types: Vec<Type>,
    /// The rows, in the order of the file.
    results: IndexMap<Key, Word, FxBuildHasher>,
    /// The same results, if the keys are whole numbers that lie close together.
    grid: Option<Grid>,
}

/// Two rows of a lookup table that have the same key. Rows are numbered from 0.
pub struct RepeatedKey {
    pub first: usize,
    pub second: usize,
}

/// An array with a dimension for each part of the key.
#[derive(Debug)]
struct Grid {
    axes: Vec<GridAxis>,
    cells: Vec<Option<Word>>,
}

/// The consecutive values that one part of the key can have in a [`Grid`].
#[derive(Debug)]
struct GridAxis {
    first: Word,
    length: u64,
}

impl LookupEntries {
    /// Indexes the rows in `words`, each of which has a value of each key type and then a result.
    pub fn new(key_types: Vec<Type>, words: &[Word]) -> Result<Self, RepeatedKey> {
        let width = key_types.len();
        let mut entries = Self { key_types, ..Self::default() };
        for (number, row) in words.chunks_exact(width + 1).enumerate() {
            match entries.results.entry(entries.normalised(&row[..width])) {
                Entry::Occupied(earlier) => {
                    return Err(RepeatedKey { first: earlier.index(), second: number });
                }
                Entry::Vacant(entry) => _ = entry.insert(row[width]),
            }
        }
        entries.grid = Grid::new(&entries);
        Ok(entries)
    }

    /// The key with 0.0 in the place of −0.0, since SimL's `==` does not tell them apart.
    fn normalised(&self, key: &[Word]) -> Key {
        let part = |(&word, ty): (&Word, &Type)| match ty {
            Type::Float => (f64::from_bits(word) + 0.0).to_bits(),
            _ => word,
        };
        key.iter().zip(&self.key_types).map(part).collect()
    }

    /// The number of values in a key.
    pub fn key_length(&self) -> usize {
        self.key_types.len()
    }

    /// The result for a key, or `None` if the table has no such row.
    pub fn get(&self, key: &[Word]) -> Option<Word> {
        self.results.get(&self.normalised(key)).copied()
    }

    /// Acts as [`Self::get`] for the key whose parts `part` gives by their position. It is quicker
    /// if the table has a grid.
    #[inline(always)]
    pub fn get_by_parts(&self, part: impl Fn(usize) -> Word) -> Option<Word> {
        match &self.grid {
            Some(grid) => grid.cells[grid.position(part)?],
            None => self.get(&Key::from_iter((0..self.key_length()).map(part))),
        }
    }

    /// Every key with its result, in the order of the file.
    pub fn iter(&self) -> impl Iterator<Item = (&[Word], Word)> {
        self.results.iter().map(|(key, result)| (&key[..], *result))
    }
}

impl Grid {
    /// Returns `None` if a key is a float, or if most of the grid would be empty.
    fn new(entries: &LookupEntries) -> Option<Self> {
        if entries.key_types.contains(&Type::Float) {
            return None;
        }
        let mut axes = Vec::new();
        let mut size = 1_u64;
        for position in 0..entries.key_length() {
            let values = || entries.results.keys().map(|key| key[position] as i64);
            let (least, greatest) = (values().min()?, values().max()?);
            let length = greatest.abs_diff(least).checked_add(1)?;
            size = size.checked_mul(length)?;
            axes.push(GridAxis { first: least as Word, length });
        }
        if size > CELLS_PER_ROW * entries.results.len() as u64 {
            return None;
        }
        let mut grid = Self { axes, cells: vec![None; size as usize] };
        for (key, result) in entries.iter() {
            let position = grid.position(|part| key[part])?;
            grid.cells[position] = Some(result);
        }
        Some(grid)
    }

    /// The index in `cells` of a key, or `None` if it lies outside the grid.
    #[inline(always)]
    fn position(&self, part: impl Fn(usize) -> Word) -> Option<usize> {
        let mut position = 0;
        for (index, axis) in self.axes.iter().enumerate() {
            // A value below the first wraps round to a very large offset.
            let offset = part(index).wrapping_sub(axis.first);
            if offset >= axis.length {
                return None;
            }
            position = position * axis.length + offset;
        }
        Some(position as usize)
    }
}
