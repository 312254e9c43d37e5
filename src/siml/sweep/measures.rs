//! Decides what a sweep measures, and warns of what may not be meant.

use crate::language::{Failure, RatioOf, RunRequest, SweepRequest};
use crate::siml::check::{Program, Type, TypeDef, TypeId};
use crate::siml::odds::running_totals;
use crate::siml::output::Selection;
use crate::siml::output::selection::{MeasurementWarning, require_watched, watched_position};
use crate::source::{Diagnostic, Problem, excerpt};

/// Resolves the variables that the flags name, with those that the ratios need.
pub fn select(
    program: &Program,
    sweep: &SweepRequest,
    request: &RunRequest,
) -> Result<Selection, Failure> {
    let mut selection = Selection::new(program, request.variables, request.shows_state)?;
    for RatioOf { numerator, denominator } in sweep.ratios {
        for label in [numerator, denominator] {
            let name = variable_of(label);
            require_watched(program, "--ratio", name)?;
            if request.variables.weights_or_groups(name) {
                let cause =
                    format!("`{name}` weights or groups the objects, so it has no difference");
                return Err(Failure::cannot_proceed(cause, "name another variable in `--ratio`"));
            }
            if !program.types.iter().any(|ty| has_measure(program, ty, label)) {
                return Err(Failure::cannot_proceed(
                    format!("`--ratio` names `{}`, which is not one number", excerpt(label)),
                    "name a number or a bool alone, and an enum with an enumerand, as in state=Dead",
                ));
            }
            selection.also_measure(program, name);
        }
        let has_both =
            |ty| has_measure(program, ty, numerator) && has_measure(program, ty, denominator);
        if !program.types.iter().any(has_both) {
            let cause = format!("no type watches both `{numerator}` and `{denominator}`");
            return Err(Failure::cannot_proceed(cause, "name two variables of one type"));
        }
    }
    Ok(selection)
}

/// The variable in `cost` or in `state=Dead`.
fn variable_of(label: &str) -> &str {
    label.split_once('=').map_or(label, |(name, _)| name)
}

/// Whether the results of a type have a line with this label.
fn has_measure(program: &Program, ty: &TypeDef, label: &str) -> bool {
    let Some(position) = watched_position(program, ty, variable_of(label)) else { return false };
    match (program[ty.watched[position].id].ty, label.split_once('=')) {
        (Type::Enum(id), Some((_, enumerand))) => {
            program[id].enumerands.iter().any(|name| &program[*name] == enumerand)
        }
        (Type::Enum(_), None) | (_, Some(_)) => false,
        (_, None) => true,
    }
}

/// A warning for the first measured variable that is a running total, if there is one.
pub fn running_total_warning(program: &Program, selection: &Selection) -> Option<Diagnostic> {
    let populations = program.population_by_type();
    let mut types = (0..).map(TypeId).zip(populations).filter(|(_, count)| *count > 0);
    let total = types.find_map(|(ty, _)| {
        let totals = running_totals(program, ty);
        let mut measured = selection[ty].measured.iter().map(|&at| program[ty].watched[at]);
        measured.find(|var| totals.contains(&var.id))
    })?;
    let warning = MeasurementWarning::RunningTotal(excerpt(&program[total.name]));
    Some(warning.at(program[total.id].span).warning())
}
