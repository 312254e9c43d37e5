//! A reference's store as a value of the rules. Bringing it up to date costs only what has changed.

use super::persistent::Loc;
use super::{Map, Value};

#[derive(Default)]
pub struct ReifiedStore {
    pub map: Map,
    /// The locations that `map` is behind on, as a list and by number.
    behind: Vec<Loc>,
    is_behind: Vec<bool>,
}

impl ReifiedStore {
    #[inline]
    pub fn touch(&mut self, l: Loc) {
        self.is_behind.resize(self.is_behind.len().max(l.0 as usize + 1), false);
        if !std::mem::replace(&mut self.is_behind[l.0 as usize], true) {
            self.behind.push(l);
        }
    }

    /// The store, in which `next` is the first free location.
    pub fn now(&mut self, next: Loc, content: impl Fn(Loc) -> Value) -> Value {
        for l in self.behind.drain(..) {
            self.is_behind[l.0 as usize] = false;
            if l.0 < next.0 {
                self.map = self.map.with(Value::key_at(l), content(l));
            }
        }
        self.map = self.map.cut(Value::key_at(next), true);
        Value::Map(self.map.clone())
    }
}
