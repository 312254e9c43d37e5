//! Every way to get one line of a language's rules wrong, for the test that each is noticed.

use std::sync::Arc;

use super::built_in::BuiltInRules;
use super::il::rule_set::RuleSet;
use super::il::sorts::Sort;
use super::print::listing::formula;
use super::syntax::tree::{Content, Item, Kind, Line, Shape, Term, Var};
use crate::derivation::plain;

pub struct Mutant {
    pub rule: String,
    pub change: String,
    /// `None` if it is refused at loading.
    pub book: Option<Arc<RuleSet>>,
}

type Change = (String, Vec<Line>);

pub fn mutants(standard: &'static BuiltInRules) -> impl Iterator<Item = Mutant> {
    let (book, mut all) = (standard.book(), Vec::new());
    let items = standard.parse(&book.sources).unwrap();
    for (at, item) in items.iter().enumerate() {
        let Item::Rule(rule) = item else { continue };
        for (case, lines) in rule.cases.iter().enumerate() {
            let changes = [rearranged(lines, 1), earlier_states(book, lines)].concat();
            all.extend(changes.into_iter().map(|change| (at, case, change)));
        }
    }
    all.into_iter().map(move |(at, case, (change, lines))| {
        let mut items = items.clone();
        let Item::Rule(rule) = &mut items[at] else { unreachable!() };
        rule.cases[case] = lines;
        Mutant {
            rule: rule.name.clone(),
            change,
            book: standard.variant(&items, book.sources.clone()).ok(),
        }
    })
}

fn text(line: &Line) -> String {
    format!("`{}`", plain(&formula(&line.tokens)))
}

/// Without one line, or with two premises' phrases and values exchanged. The last `kept` stay.
fn rearranged(lines: &[Line], kept: usize) -> Vec<Change> {
    let (mut changes, above) = (Vec::new(), &lines[..lines.len() - kept]);
    for (at, line) in above.iter().enumerate() {
        changes
            .push((format!("without {}", text(line)), [&lines[..at], &lines[at + 1..]].concat()));
        if let Content::For(index, last, body) = &line.content {
            for (change, body) in rearranged(body, 0) {
                let mut lines = lines.to_vec();
                lines[at].content = Content::For(index.clone(), last.clone(), body);
                changes.push((change, lines));
            }
        }
        let is_premise = |line: &&Line| matches!(line.content, Content::Transition(_));
        let next = (at + 1..above.len()).find(|next| is_premise(&&lines[*next]));
        let mut swapped = lines.to_vec();
        if let Some(Ok([a, b])) = next.map(|next| swapped.get_disjoint_mut([at, next]))
            && let (Content::Transition(first), Content::Transition(second)) =
                (&mut a.content, &mut b.content)
        {
            std::mem::swap(&mut first.inputs[0], &mut second.inputs[0]);
            if first.outputs.len() == second.outputs.len() && first.outputs.len() > 1 {
                std::mem::swap(&mut first.outputs[0], &mut second.outputs[0]);
            }
            changes.push((format!("with {} and {} swapped", text(a), text(b)), swapped));
        }
    }
    changes
}

/// Each metavariable of a case in the order of evaluation: its line, and whether it is read there.
fn visit(lines: &mut [Line], is_case: bool, see: &mut dyn FnMut(&str, &mut Var, bool)) {
    fn within(term: &mut Term, see: &mut dyn FnMut(&mut Var)) {
        match &mut term.shape {
            Shape::Leaf(Kind::Word(var)) => see(var),
            Shape::Node(_, terms) => terms.iter_mut().for_each(|term| within(term, see)),
            _ => {}
        }
    }
    let count = lines.len();
    for at in is_case.then(|| count - 1).into_iter().chain(0..count).enumerate() {
        let (is_opening, is_closing, at) = (is_case && at.0 == 0, is_case && at.0 == count, at.1);
        let line = text(&lines[at]);
        let sides: [(&mut [Term], bool); 2] = match &mut lines[at].content {
            Content::Transition(own) if is_opening => [(&mut own.inputs, false), (&mut [], false)],
            Content::Transition(own) if is_closing => [(&mut own.outputs, true), (&mut [], false)],
            Content::Transition(premise) => {
                [(&mut premise.inputs, true), (&mut premise.outputs, false)]
            }
            Content::Where(Term { shape: Shape::Node("=", both), .. }) => {
                let (left, right) = both.split_at_mut(1);
                [(right, true), (left, false)]
            }
            Content::Where(test) => [(std::slice::from_mut(test), true), (&mut [], false)],
            Content::For(.., body) => {
                visit(body, false, see);
                continue;
            }
        };
        for (terms, is_read) in sides {
            terms.iter_mut().for_each(|term| within(term, &mut |var| see(&line, var, is_read)));
        }
    }
}

/// With one use of a state, or of a part of one, replaced by the one that came before it.
fn earlier_states(book: &RuleSet, case: &[Line]) -> Vec<Change> {
    let sorts = &book.sorts;
    let state = |var: &Var| {
        sorts
            .members(&Sort::Named(sorts.find(&var.base)?))
            .into_iter()
            .find(|at| sorts.declared[*at].is_state)
    };
    let is_alias = |new: &Var, old: &Var| {
        let sides = case.iter().filter_map(|line| {
            if let Content::Where(term) = &line.content { term.node("=") } else { None }
        });
        sides.clone().any(|both| (both[0].var(), both[1].var()) == (Some(new), Some(old)))
    };
    let (mut seen, mut uses, mut number) = (Vec::<Var>::new(), Vec::new(), 0);
    visit(&mut case.to_vec(), true, &mut |line, var, is_read| {
        let known = seen.iter().position(|own| own == var).unwrap_or(seen.len());
        let earlier = match state(var) {
            Some(sort) => seen[..known]
                .iter()
                .rfind(|own| state(own) == Some(sort) && !is_alias(var, own))
                .cloned(),
            None => sorts
                .owner(&var.base)
                .and(var.primes.checked_sub(1))
                .map(|primes| Var { primes, ..var.clone() }),
        };
        if let Some(earlier) = earlier.filter(|_| is_read) {
            let [new, old] = [&earlier, &*var].map(|var| plain(&var.formula()));
            uses.push((number, format!("with {new} for {old} in {line}"), earlier));
        }
        seen.extend((known == seen.len()).then(|| var.clone()));
        number += 1;
    });
    let replaced = |(wanted, change, earlier): (usize, String, Var)| {
        let (mut lines, mut numbers) = (case.to_vec(), 0..);
        visit(&mut lines, true, &mut |_, var, _| {
            if numbers.next() == Some(wanted) {
                *var = earlier.clone();
            }
        });
        (change, lines)
    };
    uses.into_iter().map(replaced).collect()
}
