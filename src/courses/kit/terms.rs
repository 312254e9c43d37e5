//! A program as the phrases of its language's rules, and the reference's values as theirs.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::front::Ident;
use crate::derivation::persistent::Loc;
use crate::derivation::{Symbol, Value};
use crate::rules::RuleSet;
use crate::source::{Names, Span};

/// What a command gives besides a state.
pub const DONE: Symbol = Symbol::of("done");

pub struct Terms {
    /// The language's own, which the reference follows.
    pub book: &'static RuleSet,
    names: RefCell<Names>,
    phrases: RefCell<FxHashMap<(usize, Span), Value>>,
    /// The latest phrase, with its judgement. In the end that is the whole program.
    pub root: RefCell<(&'static str, Value)>,
    /// The node whose environment holds the variables that are the run's result.
    pub results: Cell<Option<(&'static str, Span)>>,
    /// A derivation that is only to be shown need not hold the whole of a large state.
    pub may_abridge: bool,
    pub is_abridged: Cell<bool>,
}

impl Terms {
    pub fn new(book: &'static RuleSet, mut names: Names, may_abridge: bool) -> Self {
        // It ends what is abridged, by when the names have been handed out.
        names.intern("…");
        let (phrases, root, results, is_abridged) = Default::default();
        Self { book, names: names.into(), phrases, root, results, may_abridge, is_abridged }
    }

    /// A phrase that a judgement is about. `form` has no spaces or indexes, as in `I(A…)`.
    pub fn add<const N: usize>(
        &self,
        judgement: &'static str,
        form: &str,
        span: Span,
        parts: [Value; N],
    ) -> Value {
        let term = Value::phrase(Symbol::of(form), span, true, parts.into());
        self.phrases.borrow_mut().insert((self.book.judgement(judgement), span), term.clone());
        self.root.replace((judgement, term.clone()));
        term
    }

    pub fn of(&self, judgement: usize, span: Span) -> Value {
        self.phrases.borrow().get(&(judgement, span)).cloned().unwrap_or_default()
    }

    pub fn word(&self, text: &str) -> Value {
        Value::Name(self.names.borrow_mut().intern(text), Span::default())
    }

    pub fn each<'t, T: 't>(
        &self,
        all: impl IntoIterator<Item = &'t T>,
        term: impl FnMut(&'t T) -> Value,
    ) -> Value {
        Value::seq(all.into_iter().map(term))
    }

    pub fn names(&self) -> Names {
        self.names.borrow().clone()
    }

    /// Whether something of this size is to be cut short.
    pub fn abridges(&self, size: usize, most: usize) -> bool {
        let abridges = self.may_abridge && size > most;
        self.is_abridged.set(self.is_abridged.get() || abridges);
        abridges
    }
}

/// As the rules have it.
pub trait Term {
    fn term(&self, terms: &Terms) -> Value;
}

pub fn tagged<const N: usize>(tag: &str, items: [Value; N]) -> Value {
    Value::tagged(Symbol::of(tag), items)
}

impl Term for () {
    fn term(&self, _: &Terms) -> Value {
        Value::Constant(DONE)
    }
}

impl Term for i64 {
    fn term(&self, _: &Terms) -> Value {
        Value::int(*self)
    }
}

impl Term for bool {
    fn term(&self, _: &Terms) -> Value {
        Value::Bool(*self)
    }
}

impl Term for Loc {
    fn term(&self, _: &Terms) -> Value {
        Value::Loc(self.0)
    }
}

impl Term for Ident {
    fn term(&self, _: &Terms) -> Value {
        Value::Name(self.name, self.span)
    }
}

impl<T: Term> Term for Option<T> {
    fn term(&self, terms: &Terms) -> Value {
        self.as_ref().map(|v| v.term(terms)).unwrap_or_default()
    }
}
