//! An environment: a persistent map from names. A copy costs nothing, and an update its own size.

use super::{Term, Terms};
use crate::derivation::{Trie, Value};
use crate::source::Name;

#[derive(Clone)]
pub struct Env<D>(Trie<D>);

impl<D> Default for Env<D> {
    fn default() -> Self {
        Self(Trie::default())
    }
}

impl<D> Env<D> {
    /// e(x)
    #[inline]
    pub fn get(&self, x: Name) -> Option<&D> {
        self.0.get(Value::key_of(x))
    }

    /// e[x ↦ d]
    pub fn insert(&mut self, x: Name, d: D) {
        self.0 = self.0.with(Value::key_of(x), d);
    }

    /// e[x₁ ↦ d₁, …, xₙ ↦ dₙ], as a new map.
    pub fn with(&self, bindings: impl IntoIterator<Item = (Name, D)>) -> Self {
        let mut e = Self(self.0.clone());
        bindings.into_iter().for_each(|(x, d)| e.insert(x, d));
        e
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.0.iter().map(|(key, _)| Name::numbered(key as u32))
    }
}

impl<D: Term> Term for Env<D> {
    fn term(&self, terms: &Terms) -> Value {
        Value::Map(self.0.image(&|d| d.term(terms)))
    }
}
