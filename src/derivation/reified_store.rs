//! Keeps a reference evaluator's store as a value of the rules, at a cost that follows the number
//! of writes and not the size of the store.

use super::persistent::Loc;
use super::{Map, Value};

/// A copy of a store as a map of the rules, which is brought up to date on demand.
#[derive(Default)]
pub struct ReifiedStore {
    /// The store as it was last reified.
    pub map: Map,
    /// The locations that have been written since then, each listed once.
    stale: Vec<Loc>,
    /// Whether each location is in `stale`.
    is_stale: Vec<bool>,
}

impl ReifiedStore {
    /// Records that a location has been allocated or written.
    #[inline]
    pub fn mark_written(&mut self, l: Loc) {
        let position = l.0 as usize;
        if position >= self.is_stale.len() {
            self.is_stale.resize(position + 1, false);
        }
        if !self.is_stale[position] {
            self.is_stale[position] = true;
            self.stale.push(l);
        }
    }

    /// Brings the copy up to date, and gives it. `next` is the first free location, and `content`
    /// reifies what a location holds.
    pub fn reify(&mut self, next: Loc, content: impl Fn(Loc) -> Value) -> Value {
        for l in self.stale.drain(..) {
            self.is_stale[l.0 as usize] = false;
            if l.0 < next.0 {
                self.map = self.map.with(Value::location_key(l), content(l));
            }
        }
        self.map = self.map.split_at_key(Value::location_key(next), true);
        Value::Map(self.map.clone())
    }
}
