//! Converts the reference's state into a value of the rules, so that it can be shown or compared.

use std::rc::Rc;

use super::{Runtime, Terms, ToRuleValue};
use crate::derivation::persistent::{Cells, Loc};
use crate::derivation::{Map, ReifiedStore, Symbol, Value};
use crate::rules::Role;

/// A state with more locations or more new output than this may be abridged.
const ABRIDGE_ABOVE: usize = 100_000;
/// How many locations of the store a derivation shows.
pub const SHOWN_LOCATIONS: u32 = 1000;

/// A copy of the reference's state as a value of the rules, which is updated incrementally.
pub struct Reifier {
    pub terms: Rc<Terms>,
    /// The tag of the record that the rules use for the state.
    tag: Symbol,
    /// The role of each part of that record.
    roles: Vec<Option<Role>>,
    sto: ReifiedStore,
    /// The output that has been converted so far.
    output: Map,
    /// The output that is still to be converted.
    pending: Vec<u8>,
    /// Counts the changes, so that different states still differ when they are abridged.
    version: u64,
    /// Each open node's judgement and phrase.
    pub open: Vec<(usize, Value)>,
}

impl Reifier {
    pub fn new(terms: Rc<Terms>) -> Self {
        Self {
            tag: terms.rule_set.state_tag(),
            roles: terms.rule_set.state_roles(),
            terms,
            sto: ReifiedStore::default(),
            output: Map::default(),
            pending: Vec::new(),
            version: 0,
            open: Vec::new(),
        }
    }

    /// Notes that a location has changed.
    pub fn touch(&mut self, l: Loc) {
        self.version += 1;
        if !self.terms.abridges(l.0 as usize, ABRIDGE_ABOVE) {
            self.sto.mark_written(l);
        }
    }

    /// Notes that the program has written output.
    pub fn write(&mut self, bytes: &[u8]) {
        self.version += 1;
        self.pending.extend(bytes);
        if self.terms.abridges(self.pending.len(), ABRIDGE_ABOVE) {
            self.pending.drain(..self.pending.len() - 64);
        }
    }

    /// Builds the state record, with each field that the rules declare.
    pub fn state<V: Clone + ToRuleValue>(
        &mut self,
        sto: &Cells<V>,
        globals: &dyn ToRuleValue,
        runtime: &Runtime,
    ) -> Value {
        let terms = &*self.terms;
        let start = self.output.last_key().map_or(0, |last| last + 1);
        for (position, byte) in (start..).zip(self.pending.drain(..)) {
            self.output = self.output.with(position, Value::Char(byte));
        }
        let part = |role: &Option<Role>| match role {
            Some(Role::Store) => self
                .sto
                .reify(sto.next(), |l| sto.get(l).map(|v| v.term(terms)).unwrap_or_default()),
            Some(Role::Globals) => globals.term(terms),
            Some(Role::Arguments) => terms.sequence(runtime.arguments, |z| z.term(terms)),
            Some(Role::Input) => Value::int(runtime.bytes_read),
            Some(Role::Output) => Value::Seq(self.output.clone()),
            Some(Role::Fuel) => runtime.fuel_left(),
            Some(Role::Depth) => Value::int(runtime.calls.len() as u64),
            Some(Role::Locals) | None => Value::default(),
        };
        let mut parts: Vec<_> = self.roles.iter().map(part).collect();
        if terms.is_abridged.get() {
            parts.push(Value::int(self.version));
        }
        Value::tagged(self.tag, parts)
    }
}
