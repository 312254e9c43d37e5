//! Makes the mutants of a language's rules, each with one line wrong. A test checks that every mutant is
//! noticed, and an exercise is better if a mutant of its rule gives another answer.

use std::sync::Arc;

use super::built_in::BuiltInRules;
use super::il::rule_set::RuleSet;
use super::il::sorts::Sort;
use super::print::listing::formula;
use super::syntax::tree::{ForLoop, Item, Line, LineKind, Term, TermKind, TokenKind, Var};
use crate::derivation::plain;

/// A rule set with one mistake in one rule.
#[cfg_attr(not(test), expect(dead_code, reason = "only the test reports a mutant"))]
pub struct Mutant {
    /// The name of the rule that is changed.
    pub rule: String,
    /// The mistake, in words.
    pub change: String,
    /// The changed rules, or `None` if loading refuses them.
    pub rule_set: Option<Arc<RuleSet>>,
}

/// No more mutants of one rule than this are made, since each costs a check of the whole rule set.
const MAX_MUTANTS_OF_RULE: usize = 40;

/// The description of a mistake, and the lines with that mistake.
type Change = (String, Vec<Line>);

/// Every mutant of the built-in rules. Each is checked only when the iterator reaches it.
#[cfg(test)]
pub fn mutants(built_in: &'static BuiltInRules) -> impl Iterator<Item = Mutant> {
    mutants_where(built_in, built_in.rule_set(), |_| true)
}

/// The valid rule sets that differ from `rule_set`, which is a variant of `built_in`, by one mistake in the
/// rule with this name.
pub fn mutants_of_rule(
    built_in: &BuiltInRules,
    rule_set: &RuleSet,
    name: &str,
) -> Vec<Arc<RuleSet>> {
    let mutants = mutants_where(built_in, rule_set, |rule| rule == name);
    mutants.take(MAX_MUTANTS_OF_RULE).filter_map(|mutant| mutant.rule_set).collect()
}

fn mutants_where(
    built_in: &BuiltInRules,
    rule_set: &RuleSet,
    is_wanted: impl Fn(&str) -> bool,
) -> impl Iterator<Item = Mutant> {
    let mut pending = Vec::new();
    let items = built_in.parse(&rule_set.sources).unwrap_or_default();
    for (index, item) in items.iter().enumerate() {
        let Item::Rule(rule) = item else { continue };
        if !is_wanted(&rule.name) {
            continue;
        }
        for (case, lines) in rule.cases.iter().enumerate() {
            let changes = [rearranged(lines, 1), earlier_states(rule_set, lines)].concat();
            pending.extend(changes.into_iter().map(|change| (index, case, change)));
        }
    }
    pending.into_iter().map(move |(index, case, (change, lines))| {
        let mut items = items.clone();
        let Item::Rule(rule) = &mut items[index] else { unreachable!() };
        rule.cases[case] = lines;
        Mutant {
            rule: rule.name.clone(),
            change,
            rule_set: built_in.variant(&items, rule_set.sources.clone()).ok().map(Arc::new),
        }
    })
}

fn text(line: &Line) -> String {
    format!("`{}`", plain(&formula(&line.tokens)))
}

/// The changes that drop one line, or exchange the phrases and values of two successive premises.
/// The last `kept` lines are left alone.
fn rearranged(lines: &[Line], kept: usize) -> Vec<Change> {
    let mut changes = Vec::new();
    let above = &lines[..lines.len() - kept];
    for (index, line) in above.iter().enumerate() {
        changes.push((
            format!("without {}", text(line)),
            [&lines[..index], &lines[index + 1..]].concat(),
        ));
        if let LineKind::For(for_loop) = &line.content {
            for (change, body) in rearranged(&for_loop.body, 0) {
                let mut lines = lines.to_vec();
                lines[index].content = LineKind::For(ForLoop { body, ..for_loop.clone() });
                changes.push((change, lines));
            }
        }
        let is_premise = |line: &&Line| matches!(line.content, LineKind::Transition(_));
        let next = (index + 1..above.len()).find(|next| is_premise(&&lines[*next]));
        let mut swapped = lines.to_vec();
        if let Some(Ok([a, b])) = next.map(|next| swapped.get_disjoint_mut([index, next]))
            && let (LineKind::Transition(first), LineKind::Transition(second)) =
                (&mut a.content, &mut b.content)
        {
            let (first, second) = (&mut first[0], &mut second[0]);
            std::mem::swap(&mut first.inputs[0], &mut second.inputs[0]);
            if first.outputs.len() == second.outputs.len() && first.outputs.len() > 1 {
                std::mem::swap(&mut first.outputs[0], &mut second.outputs[0]);
            }
            changes.push((format!("with {} and {} swapped", text(a), text(b)), swapped));
        }
    }
    changes
}

/// Is given a metavariable, the text of its line, and whether it is read there rather than bound.
type Visitor<'a> = dyn FnMut(&str, &mut Var, bool) + 'a;

/// Visits each metavariable of a case, in the order of evaluation.
fn visit_case(lines: &mut [Line], visitor: &mut Visitor) {
    let [above @ .., last] = lines else { return };
    let line = text(last);
    let LineKind::Transition(conclusion) = &mut last.content else { return };
    let conclusion = &mut conclusion[0];
    visit_terms(&mut conclusion.inputs, &line, false, visitor);
    visit_lines(above, visitor);
    visit_terms(&mut conclusion.outputs, &line, true, visitor);
}

fn visit_lines(lines: &mut [Line], visitor: &mut Visitor) {
    for line in lines {
        let text = text(line);
        match &mut line.content {
            LineKind::Transition(readings) => {
                let premise = &mut readings[0];
                visit_terms(&mut premise.inputs, &text, true, visitor);
                visit_terms(&mut premise.outputs, &text, false, visitor);
            }
            LineKind::Where(Term { shape: TermKind::Node("=", sides), .. }) => {
                let (left, right) = sides.split_at_mut(1);
                visit_terms(right, &text, true, visitor);
                visit_terms(left, &text, false, visitor);
            }
            LineKind::Where(test) => visit_terms(std::slice::from_mut(test), &text, true, visitor),
            LineKind::For(for_loop) => visit_lines(&mut for_loop.body, visitor),
        }
    }
}

fn visit_terms(terms: &mut [Term], line: &str, is_read: bool, visitor: &mut Visitor) {
    for term in terms {
        match &mut term.shape {
            TermKind::Leaf(TokenKind::Word(var)) => visitor(line, var, is_read),
            TermKind::Node(_, operands) => visit_terms(operands, line, is_read, visitor),
            _ => {}
        }
    }
}

/// The changes that replace one use of a state, or of a part of one, by the state that came before
/// it.
fn earlier_states(rule_set: &RuleSet, case: &[Line]) -> Vec<Change> {
    let sorts = &rule_set.sorts;
    let state = |var: &Var| {
        sorts
            .members(&Sort::Named(sorts.find(&var.base)?))
            .into_iter()
            .find(|index| sorts.declared[*index].is_state)
    };
    let is_alias = |new: &Var, old: &Var| {
        let sides = case.iter().filter_map(|line| {
            if let LineKind::Where(term) = &line.content { term.node("=") } else { None }
        });
        sides.clone().any(|both| (both[0].var(), both[1].var()) == (Some(new), Some(old)))
    };
    let mut seen = Vec::<Var>::new();
    let mut uses = Vec::new();
    let mut number = 0;
    visit_case(&mut case.to_vec(), &mut |line, var, is_read| {
        let known = seen.iter().position(|other| other == var).unwrap_or(seen.len());
        let earlier = match state(var) {
            Some(sort) => seen[..known]
                .iter()
                .rfind(|other| state(other) == Some(sort) && !is_alias(var, other))
                .cloned(),
            None => sorts
                .record_with_part(&var.base)
                .and(var.primes.checked_sub(1))
                .map(|primes| Var { primes, ..var.clone() }),
        };
        if let Some(earlier) = earlier.filter(|_| is_read) {
            let [new, old] = [&earlier, &*var].map(|var| plain(&var.formula()));
            uses.push((number, format!("with {new} for {old} in {line}"), earlier));
        }
        if known == seen.len() {
            seen.push(var.clone());
        }
        number += 1;
    });
    let replaced = |(wanted, change, earlier): (usize, String, Var)| {
        let mut lines = case.to_vec();
        let mut numbers = 0..;
        visit_case(&mut lines, &mut |_, var, _| {
            if numbers.next() == Some(wanted) {
                *var = earlier.clone();
            }
        });
        (change, lines)
    };
    uses.into_iter().map(replaced).collect()
}
