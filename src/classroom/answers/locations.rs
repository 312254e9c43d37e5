//! Keeps track of which of the run's locations a student means by each name, such as `l1`.
//!
//! The choice of a fresh location is free, so any names will do if they are used consistently: while a
//! location is in the store, it has one name, and that name stands for no other.

use std::rc::Rc;

use super::view::cell;
use crate::derivation::{Map, Value, mix};

/// The names that a student has given to locations so far. Cloning this is cheap.
#[derive(Clone, Default)]
pub struct LocationNames {
    by_name: im::HashMap<Rc<str>, u32>,
    /// The names of each location that is in use. It has more than one only after a mistake.
    by_location: im::OrdMap<u32, im::Vector<Rc<str>>>,
    /// The names whose locations have been freed.
    freed: im::HashSet<Rc<str>>,
    /// A hash of all the changes so far, which tells two of these apart.
    pub version: u64,
}

/// What a key of a typed store stands for.
pub enum StoreKey {
    Location(u32),
    /// A location that has been freed. The plain view of the rules does not show that, so a student may
    /// leave it in the store.
    Freed,
}

/// Whether a word can be the name of a location in an environment.
pub fn is_location_name(word: &str) -> bool {
    word.starts_with(['l', 'L', 'ℓ', 'α'])
}

/// The number in a name such as `l3`.
pub fn location_number(word: &str) -> Option<u32> {
    word.strip_prefix(['l', 'ℓ'])?.parse().ok()
}

impl LocationNames {
    /// Forgets the locations that a store has freed, which are those beyond its last.
    pub fn keep_those_of(&mut self, store: &Map) {
        let end = match store.last_key().map(Value::from_key) {
            Some(Value::Loc(last)) => last.saturating_add(1),
            _ => 0,
        };
        while let Some(&(location, _)) =
            self.by_location.get_max().filter(|(location, _)| *location >= end)
        {
            for name in self.by_location.remove(&location).unwrap_or_default() {
                self.by_name.remove(&name);
                self.freed.insert(name);
            }
            self.version = mix(self.version, location.into());
        }
    }

    /// Reads a name that stands where `expected` should. It gives the location that the name stands for,
    /// and whether it is a right name for the expected one.
    pub fn read(&mut self, name: &str, expected: u32) -> (u32, bool) {
        if let Some(&location) = self.by_name.get(name) {
            return (location, location == expected);
        }
        let has_other_name = self.by_location.contains_key(&expected);
        self.bind(name, expected);
        (expected, !has_other_name)
    }

    fn bind(&mut self, name: &str, location: u32) {
        self.by_name.insert(name.into(), location);
        self.by_location.entry(location).or_default().push_back(name.into());
        self.freed.remove(name);
        let hash = name.bytes().fold(location.into(), |hash, byte| mix(hash, byte.into()));
        self.version = mix(self.version, hash);
    }

    /// Reads a key of a typed store, or gives `None` if it names no location. `unnamed` goes through the
    /// store's locations in order, and is shared by all the keys of that store.
    pub fn read_key(
        &mut self,
        key: &str,
        store: &Map,
        unnamed: &mut impl Iterator<Item = u32>,
    ) -> Option<StoreKey> {
        if let Some(&location) = self.by_name.get(key) {
            return Some(StoreKey::Location(location));
        }
        // No environment has shown this location: it is an element of an array, or is out of scope.
        let is_free = |location: &u32| {
            cell(store, *location).is_some() && !self.by_location.contains_key(location)
        };
        let number = location_number(key);
        let previous =
            number.and_then(|number| self.by_name.get(&*format!("l{}", number.checked_sub(1)?)));
        let likely =
            [previous.map(|previous| previous + 1), number].into_iter().flatten().find(is_free);
        let location = match likely {
            Some(location) => location,
            None if self.freed.contains(key) => return Some(StoreKey::Freed),
            None => number.and_then(|_| unnamed.find(is_free))?,
        };
        self.bind(key, location);
        Some(StoreKey::Location(location))
    }
}
