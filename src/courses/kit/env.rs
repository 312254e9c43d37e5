//! The environment that the course languages' reference evaluators share.

use std::cell::OnceCell;
use std::rc::Rc;

use super::{Terms, ToRuleValue};
use crate::derivation::Value;
use crate::derivation::persistent::Bindings;
use crate::source::{Name, with_stack};

/// An environment: a persistent map from names to what they denote. A clone is one pointer.
#[derive(Clone)]
pub struct Env<D>(Rc<Version<D>>);

/// What an environment shares with its clones.
struct Version<D> {
    bindings: Bindings<Rc<D>>,
    /// The environment as a value of the rules. A routine's denotation holds an environment in
    /// turn, so reification would take exponential time if this were not remembered.
    reified: OnceCell<Value>,
}

impl<D> Default for Env<D> {
    fn default() -> Self {
        Self::of(Bindings::default())
    }
}

impl<D> Env<D> {
    fn of(bindings: Bindings<Rc<D>>) -> Self {
        Self(Rc::new(Version { bindings, reified: OnceCell::new() }))
    }

    /// e(x), or `None` if x is not bound.
    #[inline]
    pub fn get(&self, x: Name) -> Option<&D> {
        self.0.bindings.get(x).map(Rc::as_ref)
    }

    /// e[x ↦ d]
    pub fn insert(&mut self, x: Name, d: D) {
        *self = self.with([(x, d)]);
    }

    /// e[x₁ ↦ d₁, …, xₙ ↦ dₙ], as a new environment.
    pub fn with(&self, bindings: impl IntoIterator<Item = (Name, D)>) -> Self {
        Self::of(self.0.bindings.with(bindings.into_iter().map(|(x, d)| (x, Rc::new(d)))))
    }

    /// The names that are bound, in ascending order.
    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.0.bindings.names().into_iter()
    }
}

impl<D: ToRuleValue> ToRuleValue for Env<D> {
    fn term(&self, terms: &Terms) -> Value {
        let reify = || self.0.bindings.reify(&|d| d.term(terms));
        self.0.reified.get_or_init(|| with_stack(reify)).clone()
    }
}
