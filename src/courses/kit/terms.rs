//! Represents a program's phrases and the reference's values as terms, the values that the rules
//! work on.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::front::Ident;
use crate::derivation::persistent::Loc;
use crate::derivation::{Symbol, Value};
use crate::rules::RuleSet;
use crate::source::{Names, Span};

/// The term for `()`, the result of a command, which yields nothing but a state.
pub const DONE: Symbol = Symbol::of("done");

/// The terms of a program's phrases, indexed by judgement and span.
pub struct Terms {
    /// The language's built-in rule set, which the reference follows.
    pub rule_set: &'static RuleSet,
    names: RefCell<Names>,
    phrases: RefCell<FxHashMap<(usize, Span), Value>>,
    /// The phrase that was added last, with its judgement. Finally this is the whole program.
    pub root: RefCell<(&'static str, Value)>,
    /// The judgement and span of the node whose environment holds the result variables.
    pub result_node: Cell<Option<(&'static str, Span)>>,
    /// Whether a large state may be cut short, which is allowed if it is only to be displayed.
    pub may_abridge: bool,
    /// Whether any value has been cut short.
    pub is_abridged: Cell<bool>,
}

impl Terms {
    /// Makes an empty table for a program with these names, which will be run under `rules_to_run`.
    pub fn new(rule_set: &'static RuleSet, rules_to_run: &RuleSet, names: &Names) -> Self {
        let mut names = names.clone();
        rule_set.add_names(&mut names);
        rules_to_run.add_names(&mut names);
        // An abridged value ends with this name. Intern it before the table of names is copied.
        names.intern("…");
        Self {
            rule_set,
            names: names.into(),
            phrases: RefCell::default(),
            root: RefCell::default(),
            result_node: Cell::new(None),
            may_abridge: false,
            is_abridged: Cell::new(false),
        }
    }

    /// Builds and registers the term of a phrase that `judgement` is about. `form` is its pattern
    /// in the rules without spaces or indexes, as in `I(A…)`.
    pub fn add<const N: usize>(
        &self,
        judgement: &'static str,
        form: &str,
        span: Span,
        parts: [Value; N],
    ) -> Value {
        let term = Value::phrase(Symbol::of(form), span, true, parts.into());
        self.phrases
            .borrow_mut()
            .insert((self.rule_set.judgement_index(judgement), span), term.clone());
        self.root.replace((judgement, term.clone()));
        term
    }

    /// Returns the registered term of a phrase, or the default value if there is none.
    pub fn phrase_at(&self, judgement: usize, span: Span) -> Value {
        self.phrases.borrow().get(&(judgement, span)).cloned().unwrap_or_default()
    }

    /// Returns a name with the given text as a term.
    pub fn name(&self, text: &str) -> Value {
        Value::Name(self.names.borrow_mut().intern(text), Span::default())
    }

    /// Converts each item with `term`, and returns the results as a sequence.
    pub fn sequence<'t, T: 't>(
        &self,
        items: impl IntoIterator<Item = &'t T>,
        term: impl FnMut(&'t T) -> Value,
    ) -> Value {
        Value::seq(items.into_iter().map(term))
    }

    pub fn names(&self) -> Names {
        self.names.borrow().clone()
    }

    /// Returns whether a value of this size is to be cut short, and if so records that one has
    /// been.
    pub fn abridges(&self, size: usize, limit: usize) -> bool {
        let abridges = self.may_abridge && size > limit;
        self.is_abridged.set(self.is_abridged.get() || abridges);
        abridges
    }
}

/// A value of the reference that has a counterpart in the rules.
pub trait ToRuleValue {
    /// Converts the value into its counterpart.
    fn term(&self, terms: &Terms) -> Value;
}

/// Builds the term `tag(items…)`.
pub fn tagged<const N: usize>(tag: &str, items: [Value; N]) -> Value {
    Value::tagged(Symbol::of(tag), items)
}

impl ToRuleValue for () {
    fn term(&self, _: &Terms) -> Value {
        Value::Constant(DONE)
    }
}

impl ToRuleValue for i64 {
    fn term(&self, _: &Terms) -> Value {
        Value::int(*self)
    }
}

impl ToRuleValue for bool {
    fn term(&self, _: &Terms) -> Value {
        Value::Bool(*self)
    }
}

impl ToRuleValue for Loc {
    fn term(&self, _: &Terms) -> Value {
        Value::Loc(self.0)
    }
}

impl ToRuleValue for Ident {
    fn term(&self, _: &Terms) -> Value {
        Value::Name(self.name, self.span)
    }
}

impl<T: ToRuleValue> ToRuleValue for Option<T> {
    fn term(&self, terms: &Terms) -> Value {
        self.as_ref().map(|v| v.term(terms)).unwrap_or_default()
    }
}
