//! Merges the rules of a judgement into one decision tree, and finds where they overlap or leave a
//! gap.

use crate::derivation::RuleText;
use crate::rules::errors::{Checked, RuleError};
use crate::rules::il::judgement::Judgement;
use crate::rules::il::rule_set::{Function, RuleSet};
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::il::steps::{DecisionNode, Expr, RuleStep, StepOperation};
use crate::rules::run::primitives::{OPPOSITES, PRIMITIVES};
use crate::source::{Diagnostic, Problem};

/// Adds the steps of the latest case to the decision tree that starts at `root`.
///
/// The case shares the tree's points for as long as it has the same steps. It must then branch off,
/// outside any `for`, on a test that excludes all others there. If not, two rules overlap.
pub fn add_case(
    rule_set: &mut RuleSet,
    rules: &[RuleText],
    steps: Vec<RuleStep>,
    root: usize,
) -> Checked {
    let case = rule_set.cases.len() - 1;
    let rule = rule_set.cases[case].rule;
    let points = &mut rule_set.points;
    let mut current = root;
    let mut loop_depth = 0;
    for step in steps {
        let new_point = points.len();
        let point = &mut points[current];
        let is_only_rule = point.steps.is_empty() || point.rule == Some(rule);
        point.rule = is_only_rule.then_some(rule);

        // A last step is never shared: two cases that are the same to the end overlap.
        let is_last = matches!(step.op, StepOperation::Conclude(_) | StepOperation::Lap(_));
        let shared = point.steps.iter().position(|(other, _)| {
            !is_last && other.op == step.op && other.otherwise == step.otherwise
        });
        let conflict =
            point.steps.iter().find(|(other, _)| loop_depth > 0 || !are_exclusive(other, &step));
        if let (None, Some((other, next))) = (shared, conflict) {
            let (other_span, next) = (other.span, *next);
            let other_name = &rules[rule_set.cases[points[next].case].rule].name;
            let error = RuleError::OverlappingRules(other_name.clone(), rules[rule].name.clone())
                .at(step.span)
                .label("they part here")
                .related(other_span, format!("[{other_name}] has this instead"));
            return Err(Box::new(error));
        }

        match step.op {
            StepOperation::For { .. } => loop_depth += 1,
            StepOperation::EndFor { .. } => loop_depth -= 1,
            _ => {}
        }
        if let Some(shared) = shared {
            let (existing, next) = &mut point.steps[shared];
            existing.templates.extend(step.templates);
            current = *next;
        } else {
            if let StepOperation::Is { accepted, .. } = &step.op {
                for class in accepted {
                    point.step_by_class.insert(class.code(), point.steps.len());
                }
            }
            point.steps.push((step, new_point));
            points.push(DecisionNode { case, rule: Some(rule), ..DecisionNode::default() });
            current = new_point;
        }
    }
    Ok(())
}

/// Whether two steps are tests that cannot both pass. A test with an `else` excludes nothing, since
/// its failure ends the run.
fn are_exclusive(a: &RuleStep, b: &RuleStep) -> bool {
    if a.otherwise.is_some() || b.otherwise.is_some() {
        return false;
    }
    match (&a.op, &b.op) {
        (
            StepOperation::Is { subject: x, accepted: first, .. },
            StepOperation::Is { subject: y, accepted: second, .. },
        ) => x == y && first.iter().all(|class| !second.contains(class)),
        (StepOperation::Holds(x), StepOperation::Holds(y)) => {
            contradicts(x, y) || contradicts(y, x)
        }
        _ => false,
    }
}

/// Whether `a` is the negation of `b`, is the opposite comparison, or equates the same value with a
/// different literal.
fn contradicts(a: &Expr, b: &Expr) -> bool {
    let name = |primitive: &usize| PRIMITIVES[*primitive].name;
    match (a, b) {
        (Expr::Primitive(not, operands), _) if name(not) == "¬" => operands[0] == *b,
        (Expr::Primitive(p, x), Expr::Primitive(q, y)) if name(p) == "=" && name(q) == "=" => {
            let is_literal = |expr: &Expr| {
                matches!(
                    expr,
                    Expr::QuotedName(_) | Expr::Bool(_) | Expr::Int(_) | Expr::Constant(_)
                )
            };
            x[0] == y[0] && is_literal(&x[1]) && is_literal(&y[1]) && x[1] != y[1]
        }
        (Expr::Primitive(p, x), Expr::Primitive(q, y)) => {
            x == y && OPPOSITES.contains(&[name(p), name(q)])
        }
        _ => false,
    }
}

/// Reports the inputs and the truth values that no rule of a judgement handles. Other values of the
/// wrong class are not reported: a run is stuck when it meets one.
pub fn find_gaps(rule_set: &RuleSet, judgement: &Judgement) -> Vec<Diagnostic> {
    let without_rule =
        |sort| RuleError::PhraseWithoutRule(rule_set.sorts.describe(&sort)).at(judgement.span);
    if rule_set.points[judgement.start].steps.is_empty() {
        return vec![without_rule(Sort::Any)];
    }
    let mut errors = Vec::new();
    let mut pending = vec![judgement.start];
    while let Some(index) = pending.pop() {
        let point = &rule_set.points[index];
        pending.extend(point.steps.iter().map(|(_, next)| *next));
        let Some((step, _)) = point.steps.first() else { continue };
        if step.otherwise.is_some() {
            continue;
        }
        let is_handled = |class: ValueClass| point.step_by_class.contains_key(&class.code());
        match &step.op {
            // A judgement without outputs is a test, which may simply not hold.
            _ if judgement.outputs.is_empty() && rule_set.syntax.is_some() => {}
            StepOperation::Is { subject: Expr::Register(0), possible: Some(possible), .. }
                if let Some(test) = judgement.final_test =>
            {
                let can_be_final = |class| can_match(&rule_set.functions[test], judgement, class);
                let missing =
                    possible.iter().filter(|class| !is_handled(**class) && !can_be_final(**class));
                errors.extend(missing.map(|class| without_rule(Sort::simple(*class))));
            }
            StepOperation::Holds(_) if point.steps.len() == 1 => {
                errors.push(RuleError::UnhandledCase.at(step.span));
            }
            StepOperation::Is {
                subject: Expr::Register(register),
                possible: Some(possible),
                ..
            } if *register < judgement.inputs.len() => {
                for &class in possible {
                    if !is_handled(class) {
                        errors.push(without_rule(Sort::simple(class)));
                    }
                }
            }
            StepOperation::Is { .. }
                if is_handled(ValueClass::Bool(true)) != is_handled(ValueClass::Bool(false)) =>
            {
                errors.push(RuleError::UnhandledCase.at(step.span));
            }
            _ => {}
        }
    }
    errors
}

/// Whether a configuration whose phrase is of this class can pass a judgement's test for final ones.
fn can_match(final_test: &Function, judgement: &Judgement, class: ValueClass) -> bool {
    let configuration = judgement.configuration();
    let whole = Expr::Register(0);
    let (whole_class, phrase) = match configuration.inputs.iter().position(|input| *input == 0) {
        Some(index) if configuration.inputs.len() > 1 => {
            let tuple = ValueClass::Tagged(configuration.tag, configuration.inputs.len());
            (tuple, Expr::Item(Box::new(whole.clone()), index))
        }
        Some(_) => (class, whole.clone()),
        None => return false,
    };
    let can_pass = |test: &StepOperation| match test {
        StepOperation::Is { subject, accepted, .. } if *subject == whole => {
            accepted.contains(&whole_class)
        }
        StepOperation::Is { subject, accepted, .. } if *subject == phrase => {
            accepted.contains(&class)
        }
        _ => true,
    };
    final_test.equations.iter().any(|equation| equation.patterns.iter().all(can_pass))
}
