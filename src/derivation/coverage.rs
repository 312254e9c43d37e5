//! Tracks which rules or instructions have run, and which conditions have both held and failed.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// The number of slots in the cache of recently seen names.
const RECENT: usize = 251;

/// A coverage point that a run has reached. It is the name of a rule or an instruction with `None`,
/// or the name of a condition with whether it held.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CoveragePoint(String, Option<bool>);

impl CoveragePoint {
    /// Whether `name` is fully covered: the rule or instruction has run, or the condition has both
    /// held and failed.
    pub fn covers(points: &BTreeSet<Self>, name: &str) -> bool {
        let has = |holds| points.contains(&Self(name.to_owned(), holds));
        has(None) || has(Some(true)) && has(Some(false))
    }

    /// Whether the condition with this name has failed.
    #[cfg(test)]
    pub fn has_failed(points: &BTreeSet<Self>, name: &str) -> bool {
        points.contains(&Self(name.to_owned(), Some(false)))
    }
}

/// The coverage points that runs have reached so far.
pub struct Coverage {
    /// For each name, whether it has held, has failed, or has simply been reached (`None`).
    seen: FxHashMap<String, Vec<Option<bool>>>,
    /// The points that were first reached since they were last taken.
    new_points: Vec<CoveragePoint>,
    /// A direct-mapped cache of the addresses of recently seen names. It saves hashing a name at
    /// every step of a run.
    recent: [usize; RECENT],
}

impl Default for Coverage {
    fn default() -> Self {
        Self { seen: FxHashMap::default(), new_points: Vec::new(), recent: [0; _] }
    }
}

impl Coverage {
    /// Notes that a built-in rule or an instruction has run. A static name can be cached by its
    /// address, which makes this the quickest way.
    #[inline]
    pub fn hit_static(&mut self, name: &'static str) {
        // The length is part of the key, since one name may be stored as a prefix of another.
        let key = name.as_ptr().addr() ^ name.len().rotate_right(8);
        if std::mem::replace(&mut self.recent[key % RECENT], key) != key {
            self.note(name, None);
        }
    }

    /// Notes that the rule with this name has run.
    pub fn hit_rule(&mut self, name: &str) {
        self.note(name, None);
    }

    /// Notes that a condition has held or has failed.
    pub fn hit_condition(&mut self, condition: &str, holds: bool) {
        self.note(condition, Some(holds));
    }

    fn note(&mut self, name: &str, holds: Option<bool>) {
        if !self.seen.get(name).is_some_and(|seen| seen.contains(&holds)) {
            self.seen.entry(name.to_owned()).or_default().push(holds);
            self.new_points.push(CoveragePoint(name.to_owned(), holds));
        }
    }

    /// Takes the points that were first reached since the previous call.
    pub fn take_new_points(&mut self) -> Vec<CoveragePoint> {
        std::mem::take(&mut self.new_points)
    }

    /// Whether the rule or instruction with this name has run.
    #[cfg(test)]
    pub fn has_run(&self, name: &str) -> bool {
        self.seen.get(name).is_some_and(|seen| seen.contains(&None))
    }
}
