//! The programs that run a command or an expression in a given state.

use crate::language::{PhraseTemplate, PhraseVariable};

pub fn frames(variables: &[PhraseVariable]) -> Vec<PhraseTemplate> {
    let names = Vec::from_iter(variables.iter().map(|variable| &*variable.name)).join(", ");
    // A program must have a variable.
    let names = if names.is_empty() { "unused" } else { &names };
    let mut start = format!("in/out {names}; ");
    start.extend(
        variables
            .iter()
            .flat_map(|variable| variable.parts(0))
            .map(|(place, v)| format!("{place} := {v}; ")),
    );
    let assignment = format!("{} :=", names.split(',').next().unwrap_or(names));
    let mut all = PhraseTemplate::all([&start, "."], 0, &["[¶]"]);
    all.extend(PhraseTemplate::all([&format!("{start}{assignment}"), "."], 0, &["¶"]));
    all.extend(PhraseTemplate::all([&start, &format!("{assignment} 0.")], 0, &["if¶then "]));
    all
}
