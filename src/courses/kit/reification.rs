//! The reference's state as a value of the rules.

use std::rc::Rc;

use super::{Term, Terms, World};
use crate::derivation::persistent::{Cells, Loc};
use crate::derivation::{Map, ReifiedStore, Symbol, Value};

/// A state with more locations, or more output, may be abridged to so many.
const MOST: usize = 100_000;
pub const SHOWN_LOCATIONS: u32 = 1000;

pub struct Reifier {
    pub terms: Rc<Terms>,
    record: (Symbol, Vec<&'static str>),
    sto: ReifiedStore,
    /// The output, and what is still to be added to it.
    output: Map,
    pending: Vec<u8>,
    /// Tells abridged states apart.
    version: u64,
    /// Each open node's judgement and phrase.
    pub open: Vec<(usize, Value)>,
}

impl Reifier {
    pub fn new(terms: Rc<Terms>) -> Self {
        let (sto, output, pending, version, open) = Default::default();
        Self { record: terms.book.record("sto"), terms, sto, output, pending, version, open }
    }

    pub fn touch(&mut self, l: Loc) {
        self.version += 1;
        if !self.terms.abridges(l.0 as usize, MOST) {
            self.sto.touch(l);
        }
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.version += 1;
        self.pending.extend(bytes);
        if self.terms.abridges(self.pending.len(), MOST) {
            self.pending.drain(..self.pending.len() - 64);
        }
    }

    pub fn state<V: Clone + Term>(
        &mut self,
        sto: &Cells<V>,
        globals: &dyn Term,
        world: &World,
    ) -> Value {
        let (terms, start) = (&*self.terms, self.output.last_key().map_or(0, |last| last + 1));
        for (at, byte) in (start..).zip(self.pending.drain(..)) {
            self.output = self.output.with(at, Value::Char(byte));
        }
        let part = |name: &&str| match *name {
            "sto" => {
                self.sto.now(sto.next(), |l| sto.get(l).map(|v| v.term(terms)).unwrap_or_default())
            }
            "globals" => globals.term(terms),
            "arguments" => terms.each(world.arguments, |z| z.term(terms)),
            "input" => Value::int(world.taken),
            "output" => Value::Seq(self.output.clone()),
            "fuel" => world.fuel_left(),
            _ => Value::int(world.calls.len() as u64),
        };
        let mut parts: Vec<_> = self.record.1.iter().map(part).collect();
        parts.extend(terms.is_abridged.get().then(|| Value::int(self.version)));
        Value::tagged(self.record.0, parts)
    }
}
