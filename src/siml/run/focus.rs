//! Finds the activation that `--object` and `--iteration` name, and reports a run that never reaches it.

use super::error::RunError;
use super::outcome::Outcome;
use super::rows::{Activation, Object};
use super::settings::Settings;
use crate::language::{Failure, Focus, RunResult};
use crate::siml::check::{Program, TypeId};
use crate::source::{closest, excerpt, plural};

/// Finds the activation that `focus` names, and the settings under which a run reaches it.
pub fn resolve_focus(
    program: &Program,
    settings: &Settings,
    focus: Focus,
) -> Result<(Option<Activation>, Settings), Failure> {
    let settings = settings.clone();
    let Some((name, index, t)) = focus else { return Ok((None, settings)) };
    let names: Vec<_> = program.types.iter().map(|ty| &program[ty.name]).collect();
    let Some(ty) = names.iter().position(|known| *known == name).map(|index| TypeId(index as u32))
    else {
        let fix = match closest(name, names.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if names.is_empty() => "leave `--object` out".to_owned(),
            None => format!("its types are {}", excerpt(&names.join(", "))),
        };
        let cause = format!("the program has no type `{}`", excerpt(name));
        return Err(Failure::cannot_proceed(cause, fix));
    };
    let count: u64 = program.creates().filter(|c| c.ty == ty).map(|c| c.count).sum();
    if index >= count {
        let objects = plural(count, "object");
        return Err(Failure::cannot_proceed(
            format!("there is no {name}:{index}, since the program creates {objects} of that type"),
            "indexes count from 0; `--create` makes more objects",
        ));
    }
    Ok((Some(Activation::of(Object { ty, index }, t)), settings.iterations(t)))
}

/// Pairs a recording with the failure that ended its run, if any. Without a recording it fails.
pub fn with_failure<T>(program: &Program, (shown, outcome): (Option<T>, Outcome)) -> RunResult<T> {
    let failure = RunError::from_outcome(&outcome, program).map(Failure::from);
    let unreached = "the run ends before it reaches that activation";
    match shown {
        Some(shown) => Ok((shown, failure)),
        None => Err(failure.unwrap_or(Failure::AlreadyReported(2)).note(unreached)),
    }
}
