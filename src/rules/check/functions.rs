//! Checks and compiles the clauses of defined functions.

use super::phrases::evident_sort;
use super::scope::TermChecker;
use crate::rules::errors::{Checked, RuleError};
use crate::rules::il::rule_set::{Equation, Function, RuleSet};
use crate::rules::il::sorts::Sort;
use crate::rules::il::steps::Expr;
use crate::rules::syntax::tree::{FunctionClause, Version};

/// The index of the function that a clause of version 2 belongs to, once that is declared.
pub fn function_of(rule_set: &RuleSet, clause: &FunctionClause) -> Option<usize> {
    let is_own = |function: &Function| {
        function.name == clause.name && function.parameters.len() == clause.parameters.len()
    };
    rule_set.functions.iter().position(is_own)
}

/// Declares the function of a clause, or adds the clause's sorts to those of its parameters. Returns
/// the function's index.
pub fn declare(rule_set: &mut RuleSet, clause: &FunctionClause) -> Checked<usize> {
    let sorts = &rule_set.sorts;
    let sort_of = |term: &_| match evident_sort(term, sorts) {
        named @ Sort::Named(_) => named,
        _ => Sort::Any,
    };
    let parameters = Vec::from_iter(clause.parameters.iter().map(sort_of));
    if clause.version == Version::Two {
        if sorts.find(&clause.name).is_some() || sorts.symbol(&clause.name).is_some() {
            let cause = format!(
                "`{}` is a sort or a tag already, and so cannot be a function",
                clause.name
            );
            return RuleError::Unsupported(cause, "give the function another name")
                .refuse(clause.text.span);
        }
        if let Some(index) = function_of(rule_set, clause) {
            for (known, added) in rule_set.functions[index].parameters.iter_mut().zip(parameters) {
                if *known != added {
                    *known = Sort::Either(vec![known.clone(), added]);
                }
            }
            return Ok(index);
        }
    }
    let name = clause.name.clone();
    rule_set.functions.push(Function {
        name,
        parameters,
        result: Sort::Any,
        equations: Vec::new(),
    });
    Ok(rule_set.functions.len() - 1)
}

/// Compiles a clause of the function with this index. Returns the sort of its body.
pub fn compile(
    rule_set: &mut RuleSet,
    index: usize,
    clause: &FunctionClause,
    kinds: &[&'static str],
) -> Checked<Sort> {
    let mut sorts = rule_set.functions[index].parameters.clone();
    // A caller's sort need only overlap the parameter's, so the patterns must test what they are given.
    if rule_set.syntax.is_some() && !clause.name.is_empty() {
        sorts.fill(Sort::Any);
    }
    let mut scope = TermChecker::new(rule_set, sorts.len());
    for (register, (term, sort)) in clause.parameters.iter().zip(sorts).enumerate() {
        scope.pattern(term, (Expr::Register(register), sort))?;
    }
    let mut patterns = std::mem::take(&mut scope.ops);
    if clause.version == Version::One {
        patterns.clear();
    }
    for condition in &clause.conditions {
        scope.condition(condition)?;
    }
    let (body, result) = scope.infer(&clause.body)?;
    let otherwise = scope.else_clause(clause.otherwise.as_ref(), kinds)?;
    let equation =
        Equation { patterns, conditions: scope.ops, body, otherwise, span: clause.text.span };
    rule_set.functions[index].equations.push(equation);
    Ok(result)
}
