//! Logic variables, and the unification of values that contain them.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashSet;

use crate::derivation::{Map, Symbol, Value};
use crate::rules::grammar::substitution::Variables;
use crate::rules::il::clauses::Register;
use crate::rules::il::rule_set::RuleSet;
use crate::rules::il::sorts::{Sort, SortSet, ValueClass};
use crate::rules::il::steps::Expr;
use crate::rules::run::evaluator::Evaluator;
use crate::source::with_stack;

/// Phrases with more nodes than this are equal only if their bound variables have the same names.
const MAX_COMPARED_NODES: u64 = 1_000_000;

/// One logic variable.
#[derive(Clone, Default)]
struct Variable {
    value: Option<Value>,
    /// The sort of the metavariable that it was made for, as an index into `Sorts::declared`.
    sort: Option<usize>,
    /// The sorts that any value which it is given must be tested for.
    tests: SortSet,
}

/// A state of a [`Unifier`] that it can go back to.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    variables: usize,
    trail: usize,
    parameters: usize,
}

/// The logic variables of one search, with their values.
pub struct Unifier<'a> {
    rules: &'a RuleSet,
    variables: Vec<Variable>,
    /// The variables that have values, in the order in which they got them.
    trail: Vec<usize>,
    /// The number of the next new parameter.
    parameters: usize,
    /// The fingerprints of maps and sequences that are known to hold no logic variable.
    ground: RefCell<FxHashSet<u64>>,
    /// Whether phrases that differ only in the names of bound variables are equal.
    pub ignores_bound_names: bool,
}

impl<'a> Unifier<'a> {
    /// Starts with so many variables that have no value, and so many parameters in use.
    pub fn new(rules: &'a RuleSet, unknowns: usize, parameters: usize) -> Self {
        let variables = vec![Variable::default(); unknowns];
        let ground = RefCell::default();
        Self { rules, variables, trail: Vec::new(), parameters, ground, ignores_bound_names: false }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            variables: self.variables.len(),
            trail: self.trail.len(),
            parameters: self.parameters,
        }
    }

    /// Forgets the variables and the values that are newer than a checkpoint.
    pub fn restore(&mut self, checkpoint: Checkpoint) {
        for variable in self.trail.drain(checkpoint.trail..) {
            self.variables[variable].value = None;
        }
        self.variables.truncate(checkpoint.variables);
        self.parameters = checkpoint.parameters;
    }

    fn add(&mut self, variable: Variable) -> Value {
        self.variables.push(variable);
        Value::unknown(self.variables.len() - 1)
    }

    /// A new variable that may get any value.
    pub fn fresh(&mut self) -> Value {
        self.fresh_of_sort(None)
    }

    /// A new variable that stands where only values of a declared sort can.
    pub fn fresh_of_sort(&mut self, sort: Option<usize>) -> Value {
        self.add(Variable { sort, ..Variable::default() })
    }

    /// A new variable for each register of a clause.
    pub fn fresh_registers(&mut self, registers: &[Register]) -> Vec<Value> {
        let variable = |&Register { sort, needs_test, .. }: &Register| {
            let tests = sort.filter(|_| needs_test).map_or(0, |sort| 1 << sort);
            self.add(Variable { value: None, sort, tests })
        };
        registers.iter().map(variable).collect()
    }

    /// The narrowest sort that a variable is known to have.
    pub fn sort_of(&self, variable: usize) -> Option<usize> {
        let Variable { sort, tests, .. } = self.variables[variable];
        sorts_in(tests).chain(sort).reduce(|a, b| self.narrower(a, b))
    }

    fn narrower(&self, a: usize, b: usize) -> usize {
        if self.rules.sorts.is_subsort(&Sort::Named(b), &Sort::Named(a)) { b } else { a }
    }

    /// Builds the value of an expression that has only registers, literals and constructors.
    pub fn build(&self, expr: &Expr, registers: &[Value], evaluator: &Evaluator) -> Value {
        let items = |items: &[Expr]| {
            Vec::from_iter(items.iter().map(|item| self.build(item, registers, evaluator)))
        };
        match expr {
            Expr::Register(register) => self.follow(&registers[*register]).clone(),
            Expr::Tagged(tag, parts) => Value::tagged(*tag, items(parts)),
            Expr::Phrase(form, parts) => evaluator.phrase(*form, items(parts), &[]),
            _ => evaluator.value(expr, &[]).unwrap_or_default(),
        }
    }

    /// Follows a variable to its value, or to the last variable of its chain.
    pub fn follow<'v>(&'v self, mut value: &'v Value) -> &'v Value {
        while let Some(bound) =
            value.as_unknown().and_then(|variable| self.variables[variable].value.as_ref())
        {
            value = bound;
        }
        value
    }

    /// Whether a value, as it stands, holds no logic variable.
    pub fn is_ground(&self, value: &Value) -> bool {
        match value {
            Value::Tagged(Symbol::UNKNOWN, _) => false,
            Value::Tagged(_, items) => with_stack(|| items.iter().all(|item| self.is_ground(item))),
            Value::Map(map) | Value::Seq(map) => {
                let fingerprint = value.fingerprint();
                if self.ground.borrow().contains(&fingerprint) {
                    return true;
                }
                let is_ground = with_stack(|| map.iter().all(|(_, entry)| self.is_ground(entry)));
                let mut ground = self.ground.borrow_mut();
                if ground.len() > 1 << 16 {
                    ground.clear();
                }
                ground.extend(is_ground.then_some(fingerprint));
                is_ground
            }
            _ => !value.has_unknown(),
        }
    }

    /// The value with every variable that has a value replaced by it.
    pub fn resolve(&self, value: &Value) -> Value {
        let value = self.follow(value);
        if value.as_unknown().is_some() || self.is_ground(value) {
            return value.clone();
        }
        let resolve_all =
            |items: &[Value]| Vec::from_iter(items.iter().map(|item| self.resolve(item)));
        let resolve_entries = |map: &Map| {
            let open = map.iter().filter(|(_, entry)| !self.is_ground(entry));
            open.fold(map.clone(), |map, (key, entry)| map.with(key, self.resolve(entry)))
        };
        with_stack(|| match value {
            Value::Tagged(tag, items) => Value::tagged(*tag, resolve_all(items)),
            Value::Phrase(phrase) => {
                let parts = resolve_all(&phrase.parts);
                let span = value.span().or_else(|| parts.iter().find_map(Value::span));
                Value::term(phrase.form, span.unwrap_or_default(), parts)
            }
            Value::Map(map) => Value::Map(resolve_entries(map)),
            Value::Seq(map) => Value::Seq(resolve_entries(map)),
            _ => value.clone(),
        })
    }

    /// The variables without values that occur in a value, in the order of their first occurrences.
    pub fn unknowns(&self, value: &Value) -> Vec<usize> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            let start = pending.len();
            match (value.as_unknown(), value) {
                (Some(variable), _) if !seen.insert(variable) => {}
                (Some(variable), _) => match &self.variables[variable].value {
                    Some(bound) => pending.push(bound),
                    None => found.push(variable),
                },
                _ if self.is_ground(value) => {}
                (_, Value::Map(map) | Value::Seq(map)) => {
                    pending.extend(map.iter().map(|(_, entry)| entry))
                }
                _ => pending.extend(value.items()),
            }
            pending[start..].reverse();
        }
        found
    }

    /// Gives each variable in a value that has no value a new parameter, and resolves the value.
    pub fn generalise(&mut self, value: &Value) -> Value {
        for variable in self.unknowns(value) {
            self.assign(variable, Value::parameter(self.parameters));
            self.parameters += 1;
        }
        self.resolve(value)
    }

    fn assign(&mut self, variable: usize, value: Value) {
        self.variables[variable].value = Some(value);
        self.trail.push(variable);
    }

    pub fn unify_all(&mut self, left: &[Value], right: &[Value]) -> bool {
        left.len() == right.len() && left.iter().zip(right).all(|(a, b)| self.unify(a, b))
    }

    /// Makes two values equal if that can be done. If not, some variables may have got values all the
    /// same, and the caller must restore a checkpoint.
    pub fn unify(&mut self, a: &Value, b: &Value) -> bool {
        let [a, b] = [a, b].map(|value| self.follow(value).clone());
        match (a.as_unknown(), b.as_unknown()) {
            (Some(x), Some(y)) => return x == y || self.merge(x, y),
            (Some(variable), None) => return self.bind(variable, b),
            (None, Some(variable)) => return self.bind(variable, a),
            (None, None) if a.same_fingerprint(&b) => return true,
            (None, None) if ValueClass::of(&a) != ValueClass::of(&b) => return false,
            (None, None) => {}
        }
        if self.ignores_bound_names && self.differ_in_bound_names(&a, &b) {
            return true;
        }
        with_stack(|| match (&a, &b) {
            (Value::Map(left), Value::Map(right)) | (Value::Seq(left), Value::Seq(right)) => {
                let mut keys = Vec::new();
                left.possibly_changed_keys(right, &mut keys);
                keys.into_iter().all(|key| {
                    left.get(key).zip(right.get(key)).is_some_and(|(a, b)| self.unify(a, b))
                })
            }
            _ => !a.items().is_empty() && self.unify_all(a.items(), b.items()),
        })
    }

    fn differ_in_bound_names(&self, a: &Value, b: &Value) -> bool {
        let (Some(grammar), sorts) = (self.rules.grammar(), &self.rules.sorts) else {
            return false;
        };
        let Some((_, form)) = grammar.form_of(a, None) else { return false };
        form.bindings.first().is_some_and(|binding| {
            let name_sort = form.operands[binding.name].sort;
            let variables =
                Variables { grammar, sorts, name_sort, nodes_left: &Cell::new(MAX_COMPARED_NODES) };
            variables.are_equivalent(&self.resolve(a), &self.resolve(b))
        })
    }

    /// Makes two variables one, which has the sorts of both.
    fn merge(&mut self, x: usize, y: usize) -> bool {
        let [first, second] = [x, y].map(|variable| self.variables[variable].clone());
        let sort = first.sort.into_iter().chain(second.sort).reduce(|a, b| self.narrower(a, b));
        let tests = first.tests | second.tests;
        let sorts = &self.rules.sorts;
        let overlap = |a, b| sorts.overlap(&Sort::Named(a), &Sort::Named(b), 1);
        if !sorts_in(first.tests).all(|a| sorts_in(second.tests).all(|b| overlap(a, b))) {
            return false;
        }
        // The newer variable points to the older, which keeps chains short.
        let (older, newer) = (x.min(y), x.max(y));
        let kept = &self.variables[older];
        let both = if kept.sort == sort && kept.tests == tests {
            Value::unknown(older)
        } else {
            let both = self.add(Variable { value: None, sort, tests });
            self.assign(older, both.clone());
            both
        };
        self.assign(newer, both);
        true
    }

    /// Gives a variable a value that is not a variable.
    fn bind(&mut self, variable: usize, value: Value) -> bool {
        if !self.is_ground(&value) && self.unknowns(&value).contains(&variable) {
            return false;
        }
        let mut inner = Vec::new();
        for sort in sorts_in(self.variables[variable].tests) {
            if !self.rules.sorts.contains(&Sort::Named(sort), &self.resolve(&value), &mut inner) {
                return false;
            }
        }
        self.assign(variable, value);
        inner.into_iter().all(|(unknown, sort)| {
            let narrowed = self.add(Variable { value: None, sort: Some(sort), tests: 1 << sort });
            self.unify(&Value::unknown(unknown), &narrowed)
        })
    }
}

fn sorts_in(mut set: SortSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(lowest)
    })
}
