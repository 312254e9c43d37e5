//! Which rules or instructions have run.

use std::collections::BTreeSet;

const RECENT: usize = 251;

pub struct Coverage {
    seen: BTreeSet<&'static str>,
    /// The addresses of names met lately, since this is told of every step of a run.
    recent: [usize; RECENT],
}

impl Default for Coverage {
    fn default() -> Self {
        Self { seen: BTreeSet::new(), recent: [0; _] }
    }
}

impl Coverage {
    #[inline]
    pub fn hit(&mut self, name: &'static str) {
        // One name may be stored as the start of another.
        let key = name.as_ptr().addr() ^ name.len().rotate_right(8);
        if std::mem::replace(&mut self.recent[key % RECENT], key) != key {
            self.seen.insert(name);
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.seen.extend(&other.seen);
    }

    pub fn has(&self, name: &str) -> bool {
        self.seen.contains(name)
    }
}
