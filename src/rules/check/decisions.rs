//! Joins the rules of a judgement into one tree of tests, and finds where they overlap or leave a gap.

use crate::derivation::RuleText;
use crate::rules::errors::{Checked, RuleError};
use crate::rules::il::rule_set::{Expr, Judgement, Op, Point, RuleSet, Step};
use crate::rules::il::sorts::{Class, Sort};
use crate::rules::run::primitives::{OPPOSITES, PRIMITIVES};
use crate::source::{Diagnostic, Problem};

/// Follows the tree for as long as it has the same steps, and parts from it on a test.
pub fn join(book: &mut RuleSet, rules: &[RuleText], steps: Vec<Step>, mut at: usize) -> Checked {
    let (points, case) = (&mut book.points, book.cases.len() - 1);
    let (rule, mut rounds) = (book.cases[case].rule, 0);
    for step in steps {
        let (next, point) = (points.len(), &mut points[at]);
        point.rule = (point.steps.is_empty() || point.rule == Some(rule)).then_some(rule);
        let ends = matches!(step.op, Op::Conclude(_) | Op::Lap(_));
        let same = point
            .steps
            .iter()
            .position(|(own, _)| !ends && own.op == step.op && own.otherwise == step.otherwise);
        let rival = point.steps.iter().find(|(own, _)| rounds > 0 || !exclusive(own, &step));
        if let (None, Some((other, after))) = (same, rival) {
            let (span, after) = (other.span, *after);
            let names =
                [points[after].case, case].map(|case| rules[book.cases[case].rule].name.to_owned());
            let error =
                RuleError::OverlappingRules(names[0].clone(), names[1].clone()).at(step.span);
            return Err(Box::new(
                error
                    .label("they part here")
                    .related(span, format!("[{}] has this instead", names[0])),
            ));
        }
        rounds +=
            i32::from(matches!(step.op, Op::For(..))) - i32::from(matches!(step.op, Op::Again(..)));
        if let Some(same) = same {
            point.steps[same].0.shown.extend(step.shown);
            at = point.steps[same].1;
        } else {
            if let Op::Is(_, classes, _) = &step.op {
                point.ways.extend(classes.iter().map(|class| (class.code(), point.steps.len())));
            }
            point.steps.push((step, next));
            points.push(Point { case, rule: Some(rule), ..Point::default() });
            at = next;
        }
    }
    Ok(())
}

fn exclusive(a: &Step, b: &Step) -> bool {
    let name = |at: &usize| PRIMITIVES[*at].name;
    let denies = |a: &Expr, b: &Expr| match (a, b) {
        (Expr::Primitive(not, inner), _) if name(not) == "¬" => inner[0] == *b,
        (Expr::Primitive(p, x), Expr::Primitive(q, y)) if [name(p), name(q)] == ["="; 2] => {
            x[0] == y[0] && matches!((&x[1], &y[1]), (Expr::Text(a), Expr::Text(b)) if a != b)
        }
        (Expr::Primitive(p, x), Expr::Primitive(q, y)) => {
            x == y && OPPOSITES.contains(&[name(p), name(q)])
        }
        _ => false,
    };
    match (&a.op, &b.op) {
        _ if a.otherwise.is_some() || b.otherwise.is_some() => false,
        (Op::Is(x, some, _), Op::Is(y, others, _)) => {
            x == y && some.iter().all(|class| !others.contains(class))
        }
        (Op::Holds(x), Op::Holds(y)) => denies(x, y) || denies(y, x),
        _ => false,
    }
}

/// The inputs and truth values that no rule is for. A value of the wrong type is stuck as it is met.
pub fn gaps(book: &RuleSet, judgement: &Judgement) -> Vec<Diagnostic> {
    let without_rule =
        |sort| RuleError::PhraseWithoutRule(book.sorts.describe(&sort)).at(judgement.span);
    if book.points[judgement.start].steps.is_empty() {
        return vec![without_rule(Sort::Any)];
    }
    let (mut errors, mut open) = (Vec::new(), vec![judgement.start]);
    while let Some(point) = open.pop().map(|at| &book.points[at]) {
        open.extend(point.steps.iter().map(|(_, next)| *next));
        let Some((step, _)) = point.steps.first().filter(|(step, _)| step.otherwise.is_none())
        else {
            continue;
        };
        let is_met = |class: &Class| {
            point
                .steps
                .iter()
                .any(|(own, _)| matches!(&own.op, Op::Is(_, some, _) if some.contains(class)))
        };
        match &step.op {
            Op::Holds(_) if point.steps.len() == 1 => {
                errors.push(RuleError::UnhandledCase.at(step.span))
            }
            Op::Is(Expr::Register(at), _, Some(possible)) if *at < judgement.inputs.len() => {
                errors.extend(
                    possible
                        .iter()
                        .filter(|class| !is_met(class))
                        .map(|class| without_rule(Sort::simple(*class))),
                );
            }
            Op::Is(..) if is_met(&Class::Bool(true)) != is_met(&Class::Bool(false)) => {
                errors.push(RuleError::UnhandledCase.at(step.span))
            }
            _ => {}
        }
    }
    errors
}
