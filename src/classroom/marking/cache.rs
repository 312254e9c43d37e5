//! Remembers the latest states that have been read. Most steps repeat the state of a neighbour by its
//! name, and then reading it costs nothing, however large it is.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use crate::classroom::answers::overlay::Comparison;
use crate::classroom::answers::value_syntax::{Entries, ValueSyntax};
use crate::classroom::answers::view::ValueView;
use crate::derivation::Value;

const CAPACITY: usize = 8;

/// The latest readings, the newest first.
#[derive(Default)]
pub struct ReadingCache(RefCell<VecDeque<Reading>>);

/// A typed map that has been laid over an expected value.
struct Reading {
    typed: Rc<Entries>,
    /// Hashes of all else that the result depends on: the expected value, the environment, and the names
    /// of locations.
    circumstances: [u64; 3],
    value: Value,
    comparison: Comparison,
}

impl ReadingCache {
    /// Does what [`ValueView::read`] does.
    pub fn read(
        &self,
        view: &ValueView,
        typed: &ValueSyntax,
        expected: &Value,
        comparison: &mut Comparison,
    ) -> Value {
        let ValueSyntax::Map(entries) = typed else {
            return view.read(typed, expected, comparison);
        };
        let circumstances =
            [expected.fingerprint(), view.fingerprint(), comparison.locations.version];
        let mut readings = self.0.borrow_mut();
        let is_same = |reading: &Reading| {
            Rc::ptr_eq(&reading.typed, entries) && reading.circumstances == circumstances
        };
        let known = readings.iter().position(is_same).and_then(|index| readings.remove(index));
        let reading = known.unwrap_or_else(|| {
            let mut comparison = comparison.next();
            let value = view.read(typed, expected, &mut comparison);
            Reading { typed: entries.clone(), circumstances, value, comparison }
        });
        comparison.differs |= reading.comparison.differs;
        comparison.has_blank |= reading.comparison.has_blank;
        comparison.locations = reading.comparison.locations.clone();
        let value = reading.value.clone();
        readings.truncate(CAPACITY - 1);
        readings.push_front(reading);
        value
    }
}
