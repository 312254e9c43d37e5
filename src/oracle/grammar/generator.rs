//! Generates random values from a grammar, and random instances of a relation from its rules.
//!
//! Variables are mostly taken from those that are in scope, so that runs get somewhere. A name is in
//! scope within the operands that its form binds it in. If the form binds nothing, as with an
//! assignment, the name is in scope from the end of the form on.

use std::ops::ControlFlow;

use crate::derivation::{Map, Value};
use crate::oracle::fuzz::rng::SeededRng;
use crate::rules::RuleSet;
use crate::rules::grammar::ambiguity::SmallestValues;
use crate::rules::grammar::forms::{Form, Grammar, Operand};
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::run::machine::RuleMachine;
use crate::rules::search::resolution::{Guide, Search, SearchSettings};
use crate::rules::search::unifier::Unifier;
use crate::source::{Names, Span};

/// The spellings from which the variables are taken. The first three that are not keywords are used.
const SPELLINGS: [&str; 8] = ["x", "y", "z", "u", "w", "xx", "yy", "zz"];
/// The limit on the size of a part that has another sort than its phrase, such as a condition.
const MAX_FOREIGN_SIZE: usize = 6;
/// How many rules a search for a random instance may try.
const SEARCH_STEPS: u64 = 400;

/// What the generators of one rule set need, on one thread.
pub struct Vocabulary<'a> {
    pub rules: &'a RuleSet,
    pub grammar: &'a Grammar,
    pub names: Names,
    variables: Vec<Value>,
    pub smallest: SmallestValues,
}

impl<'a> Vocabulary<'a> {
    /// It is `None` unless the rule set has its own grammar.
    pub fn new(rules: &'a RuleSet) -> Option<Self> {
        let parser = rules.parser()?;
        let mut names = Names::default();
        rules.add_names(&mut names);
        let free = SPELLINGS.into_iter().filter(|word| !parser.table.spellings.contains_key(*word));
        let variables = Vec::from_iter(
            free.take(3).map(|word| Value::Name(names.intern(word), Span::default())),
        );
        let smallest = SmallestValues::new(&rules.sorts, variables.first()?.clone());
        Some(Self { rules, grammar: parser.grammar, names, variables, smallest })
    }
}

/// Generates the values of one test case.
pub struct ValueGenerator<'g> {
    vocabulary: &'g Vocabulary<'g>,
    pub rng: &'g mut SeededRng,
    /// The names that the enclosing forms bind.
    bound: Vec<Value>,
    /// The names that earlier maps and assignments have given values.
    assigned: Vec<Value>,
}

/// One way to make a value of a sort.
#[derive(Clone, Copy)]
enum Choice<'g> {
    Form(&'g Form),
    Other(&'g Sort),
}

impl<'g> ValueGenerator<'g> {
    pub fn new(vocabulary: &'g Vocabulary<'g>, rng: &'g mut SeededRng) -> Self {
        Self { vocabulary, rng, bound: Vec::new(), assigned: Vec::new() }
    }

    /// Generates a value of each sort, with about `size` nodes in each phrase. The maps are generated
    /// first, so that the phrases can use their names.
    pub fn values(&mut self, sorts: &[Sort], size: usize) -> Vec<Value> {
        let is_map =
            |sort: &Sort| self.vocabulary.rules.sorts.classes(sort) == Some(vec![ValueClass::Map]);
        let mut order = Vec::from_iter(0..sorts.len());
        order.sort_by_key(|index| !is_map(&sorts[*index]));
        let mut values = vec![Value::default(); sorts.len()];
        for index in order {
            values[index] = self.value(&sorts[index], size);
        }
        values
    }

    /// Generates a value with about `size` nodes.
    pub fn value(&mut self, sort: &Sort, size: usize) -> Value {
        if size == 0 {
            return self.vocabulary.smallest.of(sort).unwrap_or_default();
        }
        let (class, items) = match sort {
            Sort::Named(index) => return self.of_declared_sort(*index, size),
            Sort::Either(choices) => {
                let index = self.rng.below(choices.len());
                return self.value(&choices[index], size);
            }
            Sort::Any => (ValueClass::Int, &[][..]),
            Sort::Of(class, items) => (*class, &items[..]),
        };
        match class {
            ValueClass::Int if self.rng.percent(85) => Value::int(self.rng.below(4) as u64),
            ValueClass::Int => Value::int(self.rng.below(13) as i64 - 3),
            ValueClass::Float => Value::Float(self.rng.below(9) as f64 / 2.0),
            ValueClass::Char => Value::Char(b'a' + self.rng.below(3) as u8),
            ValueClass::Name => self.any_name(),
            ValueClass::Loc => Value::Loc(self.rng.below(3) as u32),
            ValueClass::Seq => Value::seq(Vec::from_iter(
                (0..self.rng.below(4)).map(|_| self.value(&items[0], size / 3)),
            )),
            ValueClass::Map => self.map(items, size),
            ValueClass::Tagged(tag, count) => Value::tagged(
                tag,
                self.values(items, (size - 1).div_ceil(count.max(1)).min(size - 1)),
            ),
            ValueClass::Bool(_) | ValueClass::Constant(_) | ValueClass::Form(_) => {
                self.value(sort, 0)
            }
        }
    }

    fn any_name(&mut self) -> Value {
        self.rng.choose(self.vocabulary.variables.iter()).cloned().unwrap_or_default()
    }

    fn map(&mut self, items: &[Sort], size: usize) -> Value {
        let has_names =
            self.vocabulary.rules.sorts.classes(&items[0]) == Some(vec![ValueClass::Name]);
        let mut map = Map::default();
        for variable in &self.vocabulary.variables {
            let key = if has_names { variable.clone() } else { self.value(&items[0], 1) };
            if let Some(raw) = key.key().filter(|_| self.rng.percent(90)) {
                map = map
                    .with(raw, self.value(&items[1], (size - 1).clamp(usize::from(size > 1), 3)));
                self.assigned.extend(has_names.then_some(key));
            }
        }
        Value::Map(map)
    }

    fn smallest_size(&self, sort: &Sort) -> usize {
        self.vocabulary.smallest.with_size(sort).map_or(usize::MAX, |(_, size)| size)
    }

    fn of_declared_sort(&mut self, sort: usize, size: usize) -> Value {
        let syntax = &self.vocabulary.grammar.sorts[sort];
        let size = size.max(self.smallest_size(&Sort::Named(sort)));
        let is_variable =
            |other: &Sort| !syntax.forms.is_empty() && *other == Sort::simple(ValueClass::Name);
        let has_scope = !self.bound.is_empty() || !self.assigned.is_empty();
        let leaf_weight = if size <= 2 { 40 } else { 80 / size.min(20) };
        let weight = |choice: &Choice| match *choice {
            Choice::Other(other) if is_variable(other) => {
                if has_scope {
                    3 * leaf_weight
                } else {
                    1
                }
            }
            // The two truth values together are as likely as any other leaf.
            Choice::Other(Sort::Of(ValueClass::Bool(_), _)) => leaf_weight / 2,
            Choice::Other(other) => {
                if self.smallest_size(other) <= size {
                    leaf_weight
                } else {
                    0
                }
            }
            Choice::Form(form) if form.operands.is_empty() => leaf_weight / 2,
            Choice::Form(form) => {
                let own_parts = form.operands.iter().filter(|operand| operand.sort == sort).count();
                // A form without a part of its own sort ends the recursion, and so may exceed the size.
                let allowed = if own_parts == 0 { size + 2 } else { size };
                match own_parts {
                    _ if self.smallest_size(&form.sort()) > allowed => 0,
                    0 => 4 * leaf_weight,
                    _ => 30 * own_parts.min(2),
                }
            }
        };
        let choices =
            syntax.forms.iter().map(Choice::Form).chain(syntax.others.iter().map(Choice::Other));
        let weighted = Vec::from_iter(choices.map(|choice| (choice, weight(&choice))));
        let mut draw = self.rng.below(weighted.iter().map(|(_, weight)| weight).sum());
        let chosen = weighted.into_iter().find(|(_, weight)| {
            let is_chosen = draw < *weight;
            draw = draw.saturating_sub(*weight);
            is_chosen
        });
        match chosen.map(|(choice, _)| choice) {
            Some(Choice::Form(form)) => self.phrase(form, sort, size),
            Some(Choice::Other(other))
                if is_variable(other) && has_scope && self.rng.percent(98) =>
            {
                self.rng
                    .choose(self.bound.iter().chain(&self.assigned))
                    .cloned()
                    .unwrap_or_default()
            }
            Some(Choice::Other(other)) => self.value(other, size),
            None => self.value(&Sort::Named(sort), 0),
        }
    }

    fn phrase(&mut self, form: &Form, sort: usize, size: usize) -> Value {
        let sorts = &self.vocabulary.rules.sorts;
        let is_name = |index: usize| {
            sorts.classes(&Sort::Named(form.operands[index].sort)) == Some(vec![ValueClass::Name])
        };
        let shares = Vec::from_iter(form.operands.iter().map(|_| self.rng.between(1, 4)));
        let own_shares =
            form.operands.iter().zip(&shares).filter(|(operand, _)| operand.sort == sort);
        let total: usize = own_shares.map(|(_, share)| share).sum();
        let repetitions = self.rng.below(4);
        // The names come first, since they may be bound in a part that precedes them.
        let mut order = Vec::from_iter(0..form.operands.len());
        order.sort_by_key(|index| !is_name(*index));
        let mut parts = vec![Vec::new(); order.len()];
        for &index in &order {
            let operand = form.operands[index];
            let count = if operand.is_repeated { repetitions } else { 1 };
            let part_size = if operand.sort == sort {
                ((size - 1) * shares[index] / total / count.max(1)).max(usize::from(size > 1))
            } else if self.can_contain(operand.sort, sort) {
                self.rng.between(1, MAX_FOREIGN_SIZE).min(size - 1)
            } else {
                self.rng.between(1, MAX_FOREIGN_SIZE)
            };
            let outer_count = self.bound.len();
            for binding in form.bindings.iter().filter(|binding| binding.scope == index) {
                self.bound.extend_from_slice(&parts[binding.name]);
            }
            parts[index] =
                (0..count).map(|_| self.value(&Sort::Named(operand.sort), part_size)).collect();
            self.bound.truncate(outer_count);
        }
        if form.bindings.is_empty() {
            self.assigned.extend(
                order
                    .into_iter()
                    .filter(|index| is_name(*index))
                    .flat_map(|index| parts[index].clone()),
            );
        }
        let part = |(operand, mut values): (&_, Vec<Value>)| match operand {
            Operand { is_repeated: true, .. } => Value::seq(values),
            _ => values.remove(0),
        };
        Value::term(
            form.symbol,
            Span::default(),
            form.operands.iter().zip(parts).map(part).collect(),
        )
    }

    /// Whether a value of the sort `inner` can contain one of the sort `outer`. Its size must then be
    /// less than the whole's, or generating might not end.
    fn can_contain(&self, inner: usize, outer: usize) -> bool {
        let sorts = &self.vocabulary.rules.sorts;
        let mut seen = Vec::new();
        let first = Sort::Named(inner);
        let mut pending = vec![&first];
        while let Some(sort) = pending.pop() {
            match sort {
                Sort::Named(index) if *index == outer => return true,
                Sort::Named(index) if !seen.contains(index) => {
                    seen.push(*index);
                    pending.push(&sorts.declared[*index].sort);
                }
                Sort::Of(_, items) | Sort::Either(items) => pending.extend(items),
                _ => {}
            }
        }
        false
    }

    /// Gives random values to the logic variables of a goal, such that it has a derivation of at most
    /// `depth` levels of premises. Says whether it has found any.
    pub fn satisfy<'a>(
        &mut self,
        machine: &mut RuleMachine<'a>,
        unifier: &mut Unifier<'a>,
        judgement: usize,
        arguments: &[Value],
        depth: usize,
    ) -> bool {
        let settings = SearchSettings {
            max_depth: depth,
            steps_left: SEARCH_STEPS,
            machine_fuel: SEARCH_STEPS,
            searches_everything: false,
            halt_at: None,
        };
        let checkpoint = unifier.checkpoint();
        let mut search = Search::new(machine, unifier, settings);
        search.guide = Some(self);
        let is_found = search
            .run(judgement, arguments, &mut |_| ControlFlow::Break(()))
            .is_ok_and(|flow| flow.is_break());
        if !is_found {
            unifier.restore(checkpoint);
        }
        is_found
    }

    /// Gives each logic variable that is left in a value a small random value of its sort.
    pub fn complete(&mut self, unifier: &mut Unifier, value: &Value) -> Option<Value> {
        for variable in unifier.unknowns(value) {
            let filler = Guide::value(self, unifier.sort_of(variable)?)?;
            if !unifier.unify(&Value::unknown(variable), &filler) {
                return None;
            }
        }
        Some(unifier.resolve(value))
    }
}

impl Guide for ValueGenerator<'_> {
    /// An alternative with more premises is more likely to come early, or derivations would be tiny.
    fn shuffle(&mut self, alternatives: &mut [(usize, usize)]) {
        alternatives
            .sort_by_cached_key(|(_, premises)| self.rng.below(1 << 16) / (2 + premises.min(&2)));
    }

    fn value(&mut self, sort: usize) -> Option<Value> {
        let size = self.rng.between(1, 3);
        Some(self.of_declared_sort(sort, size))
    }
}
