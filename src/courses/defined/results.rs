//! Prints the results of a run: a state as a line for each variable, and any other value as a phrase.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use crate::derivation::{Symbol, Value};
use crate::language::{Failure, PosedQuery, RunResult};
use crate::rules::Role;
use crate::rules::grammar::printer::declared;
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::search::query::derive;
use crate::rules::search::sequence::Stepper;
use crate::rules::syntax::tree::JudgementKind;
use crate::source::plural;

/// One of the things that a run gives: an output, or an item of an output that is a configuration.
struct ResultPart {
    value: Value,
    sort: Sort,
}

/// Splits the outputs among a query's arguments into their parts.
fn parts(posed: &PosedQuery, arguments: &[Value]) -> Vec<ResultPart> {
    let sorts = &posed.rules.sorts;
    let judgement = &posed.rules.judgements[posed.query.judgement];
    let mut parts = Vec::new();
    for (value, sort) in arguments[judgement.inputs.len()..].iter().zip(&judgement.outputs) {
        let is_split = matches!(value, Value::Tagged(tag, _) if [Symbol::TUPLE, Symbol::ANGLE_TUPLE].contains(tag) || !sorts.part_names(*tag).is_empty());
        if is_split {
            let part = |(index, item): (usize, &Value)| ResultPart {
                value: item.clone(),
                sort: sorts.operand_sort(sort, ValueClass::of(value), index),
            };
            parts.extend(value.items().iter().enumerate().map(part));
        } else {
            parts.push(ResultPart { value: value.clone(), sort: sort.clone() });
        }
    }
    parts
}

/// The text for a query that has been derived with these arguments. If any part of the result has the
/// role of the output or the store, only those are printed. A goal that has no outputs, or that asks for
/// anything else, is printed as a whole.
pub fn result_text(posed: &PosedQuery, arguments: &[Value]) -> Result<String, Failure> {
    let (sorts, printer) = (&posed.rules.sorts, posed.printer());
    let judgement = &posed.rules.judgements[posed.query.judgement];
    let parts = parts(posed, arguments);
    let with_role = |role| {
        let wanted = posed.rules.roles.sort(role)?;
        let has_it = |part: &&ResultPart| {
            sorts.members(&part.sort).contains(&wanted)
                && sorts.contains(&Sort::Named(wanted), &part.value, &mut Vec::new())
        };
        parts.iter().find(has_it)
    };
    let [output, store] = [Role::Output, Role::Store].map(with_role);
    let mut text = String::new();
    let mut add_line = |before: &str, value: &Value, sort: &Sort| {
        text += before;
        printer.write(value, declared(sort), &mut text);
        text.push('\n');
    };
    if let Some(ResultPart { value: Value::Seq(written), sort }) = output {
        let element_sort = sorts.operand_sort(sort, ValueClass::Seq, 0);
        written.iter().for_each(|(_, element)| add_line("", element, &element_sort));
    }
    let shown =
        if output.or(store).is_some() { Vec::from_iter(store) } else { parts.iter().collect() };
    for ResultPart { value, sort } in shown {
        match value {
            Value::Map(map) => {
                let entry_sort = sorts.operand_sort(sort, ValueClass::Map, 1);
                for (key, entry) in printer.sorted_entries(map) {
                    add_line(&format!("{key} = "), entry, &entry_sort);
                }
            }
            _ => add_line("", value, sort),
        }
    }
    let shows_judgement =
        judgement.outputs.is_empty() || !posed.query.asks_for_outputs(posed.rules);
    if let Some(shape) = judgement.shape.as_ref().filter(|_| shows_judgement) {
        text = printer.judgement(judgement, &shape.pieces, arguments) + "\n";
    }
    if text.len() > printer.max_bytes {
        return Err(Failure::cannot_proceed(
            "the result is too large to print",
            "`simref trace` names its parts, and writes each once",
        ));
    }
    Ok(text)
}

/// The text of every different result, and the failure if some run is stuck or there may be more.
pub fn all_results(posed: &PosedQuery) -> RunResult<String> {
    let query = &posed.query;
    let judgement = &posed.rules.judgements[query.judgement];
    let inputs = &query.arguments[..judgement.inputs.len()];
    let solver = &mut posed.solver();
    let mut results = Vec::new();
    let mut stuck = Vec::new();
    let searched = if judgement.kind == JudgementKind::Steps {
        let explored = Stepper::new(solver, query.judgement, inputs).explore(|reached| {
            if reached.is_final {
                results.push([inputs, std::slice::from_ref(&reached.configuration)].concat());
            }
            stuck.extend(reached.is_stuck.then(|| reached.configuration.clone()));
            ControlFlow::Continue(())
        });
        explored.map(drop)
    } else {
        let whole = Value::tuple(query.arguments.iter().cloned());
        let unifier = &mut query.variables.unifier(posed.rules);
        let visited =
            solver.instances(unifier, query.judgement, &query.arguments, &mut |unifier| {
                results.push(unifier.generalise(&whole).items().to_vec());
                ControlFlow::Continue(())
            });
        visited.map(drop)
    };
    let texts: BTreeSet<_> =
        results.iter().map(|arguments| result_text(posed, arguments)).collect::<Result<_, _>>()?;
    let has_blocks = texts.iter().any(|text| text.lines().count() != 1);
    let found = plural(texts.len(), "result");
    let text = Vec::from_iter(texts).join(if has_blocks { "\n" } else { "" });
    let failure = match (searched, stuck.first()) {
        (Err(halt), _) => {
            Some(posed.failure(&halt).note(format!("{found} so far, and there may be more")))
        }
        (Ok(()), Some(first)) => {
            let note = format!(
                "the runs reach {found}, and {}",
                plural(stuck.len(), "stuck configuration")
            );
            why_stuck(posed, first).map(|failure| failure.note(note))
        }
        (Ok(()), None) if results.is_empty() => {
            let unifier = &mut query.variables.unifier(posed.rules);
            derive(solver, unifier, query.judgement, &query.arguments, &mut ())
                .err()
                .map(|halt| posed.failure(&halt))
        }
        (Ok(()), None) => None,
    };
    Ok((text, failure))
}

/// The failure for a configuration that has no step.
fn why_stuck(posed: &PosedQuery, configuration: &Value) -> Option<Failure> {
    let inputs = &posed.query.arguments[..posed.query.arguments.len() - 1];
    let solver = &mut posed.solver();
    let halt = Stepper::new(solver, posed.query.judgement, inputs)
        .step(configuration, None, &mut ())
        .err()?;
    Some(posed.failure(&halt))
}
