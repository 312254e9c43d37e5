//! Decides which sorts are parts of others, and which values a sort has.
//!
//! In a file with its own grammar, two sorts may share a form. Given ``e ::= `succ` e | …`` and
//! ``v ::= `succ` v | …``, the outermost constructor of a value no longer tells its sort.

use super::sorts::{Sort, SortSet, Sorts, ValueClass};
use crate::derivation::{Symbol, Value};
use crate::source::with_stack;

/// The pairs of sorts that are being compared. A sort such as `b ::= [z | b]` leads back to its own
/// comparison, which is then taken to hold.
type Assumed<'s> = Vec<(&'s Sort, &'s Sort)>;

impl Sorts {
    /// Computes `self.subsorts`. Sorts are recursive, so it starts by taking each to be a part of
    /// every other, and removes pairs until the rest are consistent.
    pub fn relate(&mut self) {
        let count = self.declared.len();
        self.subsorts.supersorts = vec![SortSet::MAX; count];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (part, whole) in
                (0..count).flat_map(|part| (0..count).map(move |whole| (part, whole)))
            {
                let [narrow, wide] = [part, whole].map(Sort::Named);
                if self.is_subsort(&narrow, &wide)
                    && !self.has_alternatives_within(&narrow, &wide, &mut Vec::new())
                {
                    self.subsorts.supersorts[part] &= !(1 << whole);
                    has_changed = true;
                }
            }
        }
        let tests_of = |index| {
            let sort = Sort::Named(index);
            let alternatives = self.alternatives(&sort).unwrap_or_default();
            let test = |(class, items): (ValueClass, &[Sort])| {
                let item = |(position, item): (usize, &Sort)| {
                    let is_certain = matches!(class, ValueClass::Form(_))
                        && self.is_subsort(&self.operand_sort(&Sort::Any, class, position), item);
                    if is_certain { Sort::Any } else { item.clone() }
                };
                (class, items.iter().enumerate().map(item).collect())
            };
            alternatives.into_iter().map(test).collect()
        };
        self.subsorts.tests = (0..count).map(tests_of).collect();
    }

    /// Whether every value of `narrow` is a value of `wide`.
    pub fn is_subsort(&self, narrow: &Sort, wide: &Sort) -> bool {
        self.is_subsort_assuming(narrow, wide, &mut Vec::new())
    }

    fn is_subsort_assuming<'s>(
        &'s self,
        narrow: &'s Sort,
        wide: &'s Sort,
        assumed: &mut Assumed<'s>,
    ) -> bool {
        match (narrow, wide) {
            (Sort::Named(part), Sort::Named(whole)) if !self.subsorts.supersorts.is_empty() => {
                self.subsorts.supersorts[*part] & 1 << whole != 0
            }
            (Sort::Named(part), Sort::Named(whole)) => part == whole,
            _ if assumed.contains(&(narrow, wide)) => true,
            _ => self.has_alternatives_within(narrow, wide, assumed),
        }
    }

    fn has_alternatives_within<'s>(
        &'s self,
        narrow: &'s Sort,
        wide: &'s Sort,
        assumed: &mut Assumed<'s>,
    ) -> bool {
        let Some(wide_alternatives) = self.alternatives(wide) else { return true };
        let Some(alternatives) = self.alternatives(narrow) else { return false };
        assumed.push((narrow, wide));
        let is_within = with_stack(|| {
            alternatives
                .iter()
                .all(|alternative| self.is_among(*alternative, &wide_alternatives, assumed))
        });
        assumed.pop();
        is_within
    }

    fn is_among<'s>(
        &'s self,
        (class, items): (ValueClass, &'s [Sort]),
        wide: &[(ValueClass, &'s [Sort])],
        assumed: &mut Assumed<'s>,
    ) -> bool {
        wide.iter().any(|(other, wide_items)| {
            *other == class
                && items
                    .iter()
                    .zip(*wide_items)
                    .all(|(a, b)| self.is_subsort_assuming(a, b, assumed))
        })
    }

    /// The union of all declared sorts.
    pub fn universe(&self) -> Sort {
        Sort::Either((0..self.declared.len()).map(Sort::Named).collect())
    }

    /// The sort of the item at `index`, over all the alternatives of `sort` that are of `class`.
    pub fn operand_sort(&self, sort: &Sort, class: ValueClass, index: usize) -> Sort {
        let universe = self.universe();
        let alternatives = self.alternatives(sort).or_else(|| self.alternatives(&universe));
        let mut items = Vec::new();
        for (_, sorts) in alternatives.into_iter().flatten().filter(|case| case.0 == class) {
            match sorts.get(index) {
                Some(item) if items.contains(item) => {}
                Some(item) => items.push(item.clone()),
                None => return Sort::Any,
            }
        }
        match &items[..] {
            [] => Sort::Any,
            [only] => only.clone(),
            _ => Sort::Either(items),
        }
    }

    /// Whether a value of the sort `found` must be of the sort `wanted`, once its class is one of
    /// that sort's.
    pub fn is_decided_by_class(&self, found: &Sort, wanted: &Sort) -> bool {
        let universe = self.universe();
        let found = self.alternatives(found).or_else(|| self.alternatives(&universe));
        let Some(wanted) = self.alternatives(wanted) else { return true };
        found.into_iter().flatten().all(|(class, items)| {
            matches!(class, ValueClass::Map | ValueClass::Seq)
                || wanted.iter().all(|(other, _)| *other != class)
                || self.is_among((class, items), &wanted, &mut Vec::new())
        })
    }

    /// Whether a value is of a sort. The entries of a map or a sequence are not looked at. A logic
    /// variable fits any sort, and is added to `unknowns` with the declared sort that it must have.
    pub fn contains(&self, sort: &Sort, value: &Value, unknowns: &mut Vec<(usize, usize)>) -> bool {
        if let Value::Tagged(Symbol::UNKNOWN | Symbol::PARAMETER, _) = value {
            if let (Some(unknown), Sort::Named(index)) = (value.as_unknown(), sort) {
                unknowns.push((unknown, *index));
            }
            return true;
        }
        let mut fits = |class: &ValueClass, items: &[Sort]| {
            let count = unknowns.len();
            let mut pairs = items.iter().zip(value.items());
            let fits = *class == ValueClass::of(value)
                && with_stack(|| pairs.all(|(sort, item)| self.contains(sort, item, unknowns)));
            if !fits {
                unknowns.truncate(count);
            }
            fits
        };
        match sort {
            Sort::Any => true,
            Sort::Of(class, items) => fits(class, items),
            Sort::Named(index) => {
                self.subsorts.tests[*index].iter().any(|(class, items)| fits(class, items))
            }
            Sort::Either(choices) => {
                choices.iter().any(|sort| self.contains(sort, value, unknowns))
            }
        }
    }
}
