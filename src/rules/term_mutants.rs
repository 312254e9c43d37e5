//! Makes the mutants of machine rules. Those have few lines, and say most in their terms and equations, so
//! a mutant of them has one term wrong.

use std::sync::Arc;

use super::built_in::BuiltInRules;
use super::il::rule_set::RuleSet;
use super::mutants::{Mutant, mutants};
use super::syntax::tree::{Item, LineKind, MetavariableIndex, Term, TermKind, TokenKind};

/// Each operator, with the one that a mutant has in its place.
#[rustfmt::skip]
const OTHER_OPERATORS: [(&str, &str); 13] = [
    ("+", "−"), ("−", "+"), ("·", "+"), ("÷", "·"), ("/", "·"), ("and", "or"), ("or", "and"),
    ("<", "≤"), ("≤", "<"), (">", "≥"), ("≥", ">"), ("=", "≠"), ("≠", "="),
];

/// The description of a mistake, and the term or the item with that mistake.
type Change<T> = (String, T);

/// Every mutant of the built-in machine rules: those that lack a line, and those with a wrong term. The
/// mutant of an equation has its function's name in the place of a rule's.
pub fn machine_mutants(built_in: &'static BuiltInRules) -> impl Iterator<Item = Mutant> {
    let rule_set = built_in.rule_set();
    let items = built_in.parse(&rule_set.sources).unwrap_or_default();
    let mut pending = Vec::new();
    for (index, item) in items.iter().enumerate() {
        pending.extend(changes_of_item(item, rule_set).into_iter().map(|change| (index, change)));
    }
    let with_wrong_term = pending.into_iter().map(move |(index, (change, item))| {
        let rule = match &item {
            Item::Rule(rule) => rule.name.clone(),
            Item::Define(clause) => clause.name.clone(),
            _ => unreachable!(),
        };
        let mut items = items.clone();
        items[index] = item;
        let rule_set = built_in.variant(&items, rule_set.sources.clone()).ok().map(Arc::new);
        Mutant { rule, change, rule_set }
    });
    mutants(built_in).chain(with_wrong_term)
}

/// The terms that an item computes, as opposed to its patterns.
fn computed_terms(item: &mut Item) -> Vec<&mut Term> {
    let mut terms = Vec::new();
    match item {
        Item::Define(clause) => {
            terms.push(&mut clause.body);
            terms.extend(clause.conditions.iter_mut().map(computed_side));
        }
        Item::Rule(rule) => {
            for line in rule.cases.iter_mut().flatten() {
                match &mut line.content {
                    LineKind::Where(condition) => terms.push(computed_side(condition)),
                    LineKind::Transition(readings) => {
                        terms.extend(readings.iter_mut().flat_map(|reading| &mut reading.outputs))
                    }
                    LineKind::For(_) => {}
                }
            }
        }
        _ => {}
    }
    terms
}

/// The right side of a condition that may be a match, or else the whole condition.
fn computed_side(condition: &mut Term) -> &mut Term {
    if condition.node("=").is_none() {
        return condition;
    }
    let TermKind::Node(_, sides) = &mut condition.shape else { unreachable!() };
    &mut sides[1]
}

fn changes_of_item(item: &Item, rule_set: &RuleSet) -> Vec<Change<Item>> {
    let mut changes = Vec::new();
    for (index, term) in computed_terms(&mut item.clone()).into_iter().enumerate() {
        let whole = rule_set.quote(term.span);
        for (mistake, wrong) in changes_within(term, rule_set) {
            let mut item = item.clone();
            *computed_terms(&mut item).swap_remove(index) = wrong;
            changes.push((format!("{mistake} in `{whole}`"), item));
        }
    }
    changes
}

/// The changes to a term or to any one of its parts.
fn changes_within(term: &Term, rule_set: &RuleSet) -> Vec<Change<Term>> {
    let mut changes = changes_at_root(term, rule_set);
    if let TermKind::Node(_, parts) | TermKind::Unparsed(parts) = &term.shape {
        for (index, part) in parts.iter().enumerate() {
            for (mistake, wrong) in changes_within(part, rule_set) {
                changes.push((mistake, with_parts(term, |parts| parts[index] = wrong)));
            }
        }
    }
    changes
}

/// A copy of a compound term, with its parts changed.
fn with_parts(term: &Term, change: impl FnOnce(&mut Vec<Term>)) -> Term {
    let mut term = term.clone();
    if let TermKind::Node(_, parts) | TermKind::Unparsed(parts) = &mut term.shape {
        change(parts);
    }
    term
}

fn changes_at_root(term: &Term, rule_set: &RuleSet) -> Vec<Change<Term>> {
    let text = |term: &Term| format!("`{}`", rule_set.quote(term.span));
    let replaced = |new: String, shape| {
        vec![(format!("with `{new}` for {}", text(term)), Term { shape, span: term.span })]
    };
    let swapped = |parts: &[Term], index: usize| {
        let mistake =
            format!("with {} and {} swapped", text(&parts[index]), text(&parts[index + 1]));
        (mistake, with_parts(term, |parts| parts.swap(index, index + 1)))
    };
    match &term.shape {
        TermKind::Leaf(TokenKind::Int(n)) => {
            replaced((n + 1).to_string(), TermKind::Leaf(TokenKind::Int(n + 1)))
        }
        TermKind::Leaf(TokenKind::Word(var)) => match var.index {
            Some(MetavariableIndex(_, number @ (1 | 2))) => {
                let other = var.with_index(Some(MetavariableIndex(String::new(), 3 - number)));
                replaced(
                    format!("{}_{}", var.base, 3 - number),
                    TermKind::Leaf(TokenKind::Word(other)),
                )
            }
            _ => Vec::new(),
        },
        TermKind::Node("[", items) if items.iter().all(|item| item.node("…").is_none()) => {
            let without = |index: usize| {
                (
                    format!("without {}", text(&items[index])),
                    with_parts(term, |items| _ = items.remove(index)),
                )
            };
            let swaps = (1..items.len()).map(|index| swapped(items, index - 1));
            (0..items.len()).map(without).chain(swaps).collect()
        }
        // The last two arguments are instructions, of which the function chooses one.
        TermKind::Node(TermKind::APPLY, parts)
            if let [.., first, second] = &parts[..]
                && [first, second]
                    .iter()
                    .all(|part| matches!(part.shape, TermKind::Unparsed(_))) =>
        {
            vec![swapped(parts, parts.len() - 2)]
        }
        TermKind::Node(op, operands) if operands.len() == 2 => {
            let Some((_, other)) = OTHER_OPERATORS.iter().find(|(known, _)| known == op) else {
                return Vec::new();
            };
            let new = format!(
                "{} {other} {}",
                rule_set.quote(operands[0].span),
                rule_set.quote(operands[1].span)
            );
            replaced(new, TermKind::Node(other, operands.clone()))
        }
        _ => Vec::new(),
    }
}
