//! Checks the declarations that make a file a whole language: its grammar, the ways in which a run
//! can be stuck, the roles of its sorts, and the judgements that run its programs.

use std::collections::HashSet;
use std::sync::Mutex;

use strum::IntoEnumIterator;

use super::scope::TermChecker;
use crate::rules::errors::{Checked, RuleError, expected};
use crate::rules::grammar::ambiguity::check_sorts_have_values;
use crate::rules::grammar::forms::Grammar;
use crate::rules::il::roles::Role;
use crate::rules::il::rule_set::{DeclaredStuckKind, RuleSet, Run};
use crate::rules::il::sorts::{Sort, Sorts, ValueClass};
use crate::rules::il::steps::Expr;
use crate::rules::run::primitives::PRIMITIVES;
use crate::rules::syntax::declarations::plain_word;
use crate::rules::syntax::tree::{Alternative, Item, JudgementKind, StuckDeclaration, Term, Var};
use crate::source::{Problem, Span, closest, plural};

/// The two roles that are not those of a sort.
const START_ROLE: &str = "start";
const FAILURE_ROLE: &str = "failure";

/// Completes a grammar whose sorts have all been defined, and checks those sorts.
pub fn finish_grammar(grammar: &mut Grammar, sorts: &mut Sorts, items: &[Item]) -> Checked {
    check_sorts_have_values(sorts)?;
    sorts.relate();
    grammar.sorts.resize(sorts.declared.len(), Default::default());
    let mut alternatives = Vec::<&[Alternative]>::new();
    for item in items {
        match item {
            Item::Sort { alternatives: own, .. } => alternatives.push(own),
            Item::Comment(delimiters) => grammar.comments.push(delimiters.clone()),
            Item::Brackets { delimiters, sorts: named } => {
                let index = |term: &Term| sorts.of(&Var::plain(&plain_word(term)?), term.span);
                let named: Vec<_> = named.iter().map(index).collect::<Checked<_>>()?;
                let is_form = |class: &ValueClass| matches!(class, ValueClass::Form(_));
                for (sort, syntax) in grammar.sorts.iter_mut().enumerate() {
                    let has_forms = || {
                        sorts.classes(&Sort::Named(sort)).unwrap_or_default().iter().any(is_form)
                    };
                    if named.contains(&sort) || named.is_empty() && has_forms() {
                        syntax.brackets.push(delimiters.clone());
                    }
                }
            }
            _ => {}
        }
    }
    grammar.flatten(&alternatives, sorts);
    grammar.check_bindings(sorts)?;
    sorts.declared.iter().try_for_each(|declared| check_keys(&declared.sort, sorts, declared.span))
}

/// Checks that the keys of every map within a sort are of a class that a map can have.
fn check_keys(sort: &Sort, sorts: &Sorts, span: Span) -> Checked {
    let is_key = |class: &ValueClass| {
        matches!(class, ValueClass::Name | ValueClass::Loc | ValueClass::Constant(_))
    };
    if let Sort::Of(ValueClass::Map, items) = sort
        && !sorts.classes(&items[0]).is_some_and(|classes| classes.iter().all(is_key))
    {
        let cause = "the keys of a map must be names, locations or constants".to_owned();
        return RuleError::Unsupported(cause, "for addresses, declare `sort l ::= location`")
            .refuse(span);
    }
    match sort {
        Sort::Of(_, inner) | Sort::Either(inner) => {
            inner.iter().try_for_each(|item| check_keys(item, sorts, span))
        }
        Sort::Any | Sort::Named(_) => Ok(()),
    }
}

/// Gives a text that lasts as long as the process. Each different text is stored once.
pub fn static_text(text: &str) -> &'static str {
    static TEXTS: Mutex<Option<HashSet<&'static str>>> = Mutex::new(None);
    let mut texts = TEXTS.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    let texts = texts.get_or_insert_default();
    texts.get(text).copied().unwrap_or_else(|| {
        let stored = &*text.to_owned().leak();
        texts.insert(stored);
        stored
    })
}

/// Declares a way to be stuck. A built-in language can be stuck only in the ways that `kinds` has
/// already, and any other language's are added there.
pub fn declare_stuck_kind(
    rule_set: &mut RuleSet,
    declared: &StuckDeclaration,
    kinds: &mut Vec<&'static str>,
) -> Checked {
    let StuckDeclaration { name, span, parameters, message } = declared;
    if rule_set.stuck_kinds.iter().any(|kind| kind.name == name) {
        return RuleError::DeclaredTwice(name.clone()).refuse(*span);
    }
    let name = static_text(name);
    if !kinds.contains(&name) {
        if rule_set.syntax.is_none() {
            let what = format!("the language has no way to be stuck called `{name}`");
            return RuleError::UnlikeLanguage(what).refuse(*span);
        }
        kinds.push(name);
    }
    rule_set.stuck_kinds.push(DeclaredStuckKind {
        name,
        parameters: parameters.clone(),
        message: message.clone(),
    });
    Ok(())
}

/// Gives a role to the sort, the function or the tag that `holder` names.
pub fn assign_role(rule_set: &mut RuleSet, role: &str, holder: &Term, span: Span) -> Checked {
    let name = plain_word(holder)?;
    let undeclared = |what| Box::new(RuleError::Undeclared(what, name.clone()).at(holder.span));
    if role == START_ROLE {
        let function = rule_set.functions.iter().position(|function| function.name == name);
        rule_set.roles.start = Some(function.ok_or_else(|| undeclared("function"))?);
    } else if role == FAILURE_ROLE {
        rule_set.roles.failure_tag =
            Some(rule_set.sorts.symbol(&name).ok_or_else(|| undeclared("tag"))?);
    } else if let Ok(role) = role.parse::<Role>() {
        if rule_set.roles.sort(role).is_some() {
            return RuleError::DeclaredTwice(role.to_string()).refuse(span);
        }
        rule_set.roles.assign(role, rule_set.sorts.of(&Var::plain(&name), holder.span)?);
    } else {
        let known = Vec::from_iter(Role::iter().map(|role| role.to_string()));
        let error = RuleError::Undeclared("role", role.to_owned()).at(span);
        let help = format!("write one of {}, {START_ROLE} and {FAILURE_ROLE}", known.join(", "));
        return Err(error
            .help(help)
            .did_you_mean(closest(role, known.iter().map(String::as_str)))
            .into());
    }
    Ok(())
}

/// Compiles `run NAME from …`. An input that is a map may be left out, and is then empty.
pub fn declare_run(rule_set: &mut RuleSet, name: &str, inputs: &[Term], span: Span) -> Checked {
    let judgements = &rule_set.judgements;
    let can_run = |index: &usize| judgements[*index].kind != JudgementKind::Steps;
    let Some(judgement) =
        (0..judgements.len()).filter(can_run).find(|index| judgements[*index].name == name)
    else {
        let near = closest(name, judgements.iter().map(|judgement| &*judgement.name));
        return Err(RuleError::Undeclared("judgement", name.to_owned())
            .at(span)
            .did_you_mean(near)
            .into());
    };
    if rule_set.runs.iter().any(|run| run.judgement == judgement) {
        return RuleError::DeclaredTwice(name.to_owned()).refuse(span);
    }
    let sorts = judgements[judgement].inputs[1..].to_vec();
    let is_map = |sort| rule_set.sorts.classes(sort) == Some(vec![ValueClass::Map]);
    let inputs = if inputs.is_empty() && rule_set.syntax.is_none() {
        Vec::new()
    } else if inputs.is_empty() && sorts.iter().all(is_map) {
        vec![Expr::EmptyMap; sorts.len()]
    } else if inputs.len() == sorts.len() && rule_set.syntax.is_some() {
        let mut scope = TermChecker::new(rule_set, 0);
        inputs
            .iter()
            .zip(&sorts)
            .map(|(term, sort)| scope.expression(term, sort))
            .collect::<Checked<_>>()?
    } else {
        let fix = "after `from`, give a value for each input of the judgement but the program, in their order";
        return expected(
            &format!("a run with {}", plural(sorts.len(), "starting value")),
            fix,
            span,
        );
    };
    rule_set.roles.program.get_or_insert(judgement);
    rule_set.runs.push(Run { judgement, inputs });
    Ok(())
}

/// Checks that a name after `bookkeeping` is that of a sort, a function or a primitive.
pub fn check_bookkeeping(rule_set: &RuleSet, term: &Term) -> Checked {
    let name = plain_word(term)?;
    let sorts = rule_set.sorts.declared.iter().flat_map(|sort| &sort.names);
    let functions = rule_set.functions.iter().map(|function| &function.name);
    let primitives = PRIMITIVES.iter().map(|primitive| primitive.name);
    let known = Vec::from_iter(sorts.chain(functions).map(String::as_str).chain(primitives));
    if known.contains(&name.as_str()) {
        return Ok(());
    }
    let near = closest(&name, known);
    Err(RuleError::Undeclared("sort or function", name.clone())
        .at(term.span)
        .did_you_mean(near)
        .into())
}
