//! Capture-avoiding substitution, for forms that declare what they bind.
//!
//! A variable is a name that stands as a whole phrase, as `x` does given `e ::= x | …`. A name that is
//! an operand of its own sort, as in ``x `:=` a``, is not one, and is never replaced.

use std::cell::Cell;

use rustc_hash::FxHashSet;

use super::forms::{Form, Grammar};
use crate::derivation::Value;
use crate::rules::il::sorts::{Sort, Sorts, ValueClass};
use crate::source::{Name, with_stack};

/// The variables of one sort of name, within the phrases of a grammar.
#[derive(Clone, Copy)]
pub struct Variables<'a> {
    pub grammar: &'a Grammar,
    pub sorts: &'a Sorts,
    /// The sort of the names, as an index into `Sorts::declared`.
    pub name_sort: usize,
    /// How many more nodes may be visited. A phrase whose parts are shared can be vast.
    pub nodes_left: &'a Cell<u64>,
}

/// The names that a part of a phrase holds: itself, or its elements if it is repeated.
fn names_in(part: &Value) -> Vec<Name> {
    match part {
        Value::Name(name, _) => vec![*name],
        Value::Seq(elements) => {
            elements.iter().flat_map(|(_, element)| names_in(element)).collect()
        }
        _ => Vec::new(),
    }
}

/// Applies a function to a part of a phrase, or to each of its elements if it is repeated.
fn map_part(part: &Value, mut change: impl FnMut(&Value) -> Option<Value>) -> Option<Value> {
    let Value::Seq(elements) = part else { return change(part) };
    let changed: Option<Vec<_>> = elements.iter().map(|(_, element)| change(element)).collect();
    changed.map(Value::seq)
}

impl Variables<'_> {
    /// Counts a node that is visited, or gives `None` if there have been too many.
    fn count_node(&self) -> Option<()> {
        self.nodes_left.set(self.nodes_left.get().checked_sub(1)?);
        Some(())
    }

    /// Whether a name that stands as a phrase of this sort is one of the variables.
    fn stand_in(&self, sort: usize) -> bool {
        let syntax = &self.grammar.sorts[sort];
        sort != self.name_sort
            && syntax.has_class(ValueClass::Name)
            && self.sorts.members(&Sort::Named(sort)).contains(&self.name_sort)
    }

    /// The operands of a form that bind one of the variables within the operand `scope`.
    fn binders(&self, form: &Form, scope: usize) -> Vec<usize> {
        let within = form.bindings.iter().filter(|binding| binding.scope == scope);
        within
            .map(|binding| binding.name)
            .filter(|name| form.operands[*name].sort == self.name_sort)
            .collect()
    }

    /// The variables that occur free in a value, which is a phrase of `sort` if that is given.
    pub fn free(&self, value: &Value, sort: Option<usize>) -> FxHashSet<Name> {
        let mut free = FxHashSet::default();
        self.collect_free(value, sort, &mut Vec::new(), &mut free);
        free
    }

    fn collect_free(
        &self,
        value: &Value,
        sort: Option<usize>,
        bound: &mut Vec<Name>,
        free: &mut FxHashSet<Name>,
    ) {
        if self.count_node().is_none() {
            return;
        }
        match value {
            Value::Name(name, _)
                if !bound.contains(name) && sort.is_none_or(|sort| self.stand_in(sort)) =>
            {
                free.insert(*name);
            }
            Value::Seq(elements) => {
                elements
                    .iter()
                    .for_each(|(_, element)| self.collect_free(element, sort, bound, free));
            }
            _ => {}
        }
        let Some((_, form)) = self.grammar.form_of(value, sort) else { return };
        for (index, (operand, part)) in form.operands.iter().zip(value.items()).enumerate() {
            let outer_count = bound.len();
            for binder in self.binders(form, index) {
                bound.extend(names_in(&value.items()[binder]));
            }
            with_stack(|| self.collect_free(part, Some(operand.sort), bound, free));
            bound.truncate(outer_count);
        }
    }

    /// Replaces the free occurrences of `name` in a phrase. A bound variable that would capture one of
    /// the replacement's is given primes. It is `None` if such a name cannot be made, or the phrase is
    /// too large.
    pub fn substitute(
        &self,
        phrase: &Value,
        sort: Option<usize>,
        name: Name,
        replacement: &Value,
    ) -> Option<Value> {
        let free = self.free(replacement, None);
        Substitution { variables: *self, name, replacement, free }
            .apply(phrase, sort)
            .filter(|_| self.nodes_left.get() > 0)
    }

    /// Whether two values differ at most in the names of their bound variables. `pairs` has the
    /// names that are bound around them, the innermost last.
    fn are_alike(
        &self,
        values: [&Value; 2],
        sort: Option<usize>,
        pairs: &mut Vec<[Name; 2]>,
    ) -> bool {
        let [a, b] = values;
        if pairs.is_empty() && a.same_fingerprint(b) {
            return true;
        }
        if self.count_node().is_none() {
            return false;
        }
        if let [Value::Name(x, _), Value::Name(y, _)] = values
            && sort.is_some_and(|sort| self.stand_in(sort))
        {
            return pairs
                .iter()
                .rfind(|pair| pair[0] == *x || pair[1] == *y)
                .map_or(x == y, |pair| *pair == [*x, *y]);
        }
        if ValueClass::of(a) != ValueClass::of(b) || a.items().is_empty() {
            return a.same_fingerprint(b);
        }
        let form = self.grammar.form_of(a, sort).map(|(_, form)| form);
        (0..a.items().len()).all(|index| {
            let parts = [&a.items()[index], &b.items()[index]];
            let Some(form) = form else { return with_stack(|| self.are_alike(parts, None, pairs)) };
            let is_binder =
                (0..form.operands.len()).any(|scope| self.binders(form, scope).contains(&index));
            if is_binder {
                return names_in(parts[0]).len() == names_in(parts[1]).len();
            }
            let outer_count = pairs.len();
            for binder in self.binders(form, index) {
                let [left, right] = values.map(|value| names_in(&value.items()[binder]));
                pairs.extend(left.into_iter().zip(right).map(|(x, y)| [x, y]));
            }
            let are_alike =
                with_stack(|| self.are_alike(parts, Some(form.operands[index].sort), pairs));
            pairs.truncate(outer_count);
            are_alike
        })
    }

    /// Whether two values are the same, up to the names of their bound variables.
    pub fn are_equivalent(&self, a: &Value, b: &Value) -> bool {
        self.are_alike([a, b], None, &mut Vec::new())
    }
}

/// The replacement of one variable.
struct Substitution<'a> {
    variables: Variables<'a>,
    name: Name,
    replacement: &'a Value,
    /// The free variables of the replacement.
    free: FxHashSet<Name>,
}

impl Substitution<'_> {
    fn apply(&self, value: &Value, sort: Option<usize>) -> Option<Value> {
        let variables = &self.variables;
        variables.count_node()?;
        if matches!(value, Value::Name(name, _) if *name == self.name)
            && sort.is_none_or(|sort| variables.stand_in(sort))
        {
            return Some(self.replacement.clone());
        }
        let Some((_, form)) = variables.grammar.form_of(value, sort) else {
            return Some(value.clone());
        };
        let mut parts = value.items().to_vec();
        for (index, operand) in form.operands.iter().enumerate() {
            let binders = variables.binders(form, index);
            if binders.iter().any(|binder| names_in(&parts[*binder]).contains(&self.name)) {
                continue;
            }
            for binder in binders {
                for bound in names_in(&parts[binder]) {
                    if self.free.contains(&bound)
                        && variables.free(&parts[index], Some(operand.sort)).contains(&self.name)
                    {
                        self.rename(form, &mut parts, binder, bound)?;
                    }
                }
            }
            parts[index] = map_part(&parts[index], |part| {
                with_stack(|| self.apply(part, Some(operand.sort)))
            })?;
        }
        Some(Value::term(form.symbol, value.span().unwrap_or_default(), parts))
    }

    /// Gives a fresh name to the variable `old`, which the operand `binder` binds.
    fn rename(&self, form: &Form, parts: &mut [Value], binder: usize, old: Name) -> Option<()> {
        let variables = &self.variables;
        let mut taken = self.free.clone();
        taken.insert(self.name);
        for (operand, part) in form.operands.iter().zip(&*parts) {
            taken
                .extend(variables.free(part, Some(operand.sort)).into_iter().chain(names_in(part)));
        }
        let mut fresh = old;
        while taken.contains(&fresh) {
            fresh = fresh.primed()?;
        }
        let fresh = Value::Name(fresh, parts[binder].span().unwrap_or_default());
        let is_old = |part: &Value| names_in(part) == [old];
        parts[binder] = map_part(&parts[binder], |part| {
            Some(if is_old(part) { &fresh } else { part }.clone())
        })?;
        for binding in form.bindings.iter().filter(|binding| binding.name == binder) {
            let sort = Some(form.operands[binding.scope].sort);
            let renamed = map_part(&parts[binding.scope], |part| {
                variables.substitute(part, sort, old, &fresh)
            });
            parts[binding.scope] = renamed?;
        }
        Some(())
    }
}
