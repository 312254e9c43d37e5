//! Which rules or instructions have run, and which conditions have both held and failed.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

const RECENT: usize = 251;

/// A rule or an instruction; or a condition, and whether it held.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Reached(String, Option<bool>);

impl Reached {
    pub fn covers(all: &BTreeSet<Self>, name: &str) -> bool {
        let has = |holds| all.contains(&Self(name.to_owned(), holds));
        has(None) || has(Some(true)) && has(Some(false))
    }
}

pub struct Coverage {
    /// For each name, whether it has held, has failed, or has simply been reached (`None`).
    seen: FxHashMap<String, Vec<Option<bool>>>,
    news: Vec<Reached>,
    /// The addresses of names met lately, since this is told of every step of a run.
    recent: [usize; RECENT],
}

impl Default for Coverage {
    fn default() -> Self {
        Self { seen: FxHashMap::default(), news: Vec::new(), recent: [0; _] }
    }
}

impl Coverage {
    /// Notes that a built-in rule or an instruction has run. It is quicker than [`Self::reach`].
    #[inline]
    pub fn hit(&mut self, name: &'static str) {
        // One name may be stored as the start of another.
        let key = name.as_ptr().addr() ^ name.len().rotate_right(8);
        if std::mem::replace(&mut self.recent[key % RECENT], key) != key {
            self.note(name, None);
        }
    }

    /// Notes that the rule with this name has run.
    pub fn reach(&mut self, name: &str) {
        self.note(name, None);
    }

    /// Notes that a condition has held or has failed.
    pub fn test(&mut self, condition: &str, holds: bool) {
        self.note(condition, Some(holds));
    }

    fn note(&mut self, name: &str, holds: Option<bool>) {
        if !self.seen.get(name).is_some_and(|seen| seen.contains(&holds)) {
            self.seen.entry(name.to_owned()).or_default().push(holds);
            self.news.push(Reached(name.to_owned(), holds));
        }
    }

    /// What has been reached since the last time.
    pub fn news(&mut self) -> Vec<Reached> {
        std::mem::take(&mut self.news)
    }

    #[cfg(test)]
    pub fn has(&self, name: &str) -> bool {
        self.seen.get(name).is_some_and(|seen| seen.contains(&None))
    }
}
