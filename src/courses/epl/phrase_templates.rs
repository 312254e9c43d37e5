//! Templates that wrap a single command or expression in a program, so that it can run in a given
//! state.

use crate::language::{PhraseTemplate, PhraseVariable};

/// Returns the templates for a command, a number and a condition, which first set `variables`.
pub fn templates(variables: &[PhraseVariable]) -> Vec<PhraseTemplate> {
    let names = Vec::from_iter(variables.iter().map(|variable| &*variable.name)).join(", ");
    // A program must have a variable.
    let names = if names.is_empty() { "unused" } else { &names };
    let mut start = format!("in/out {names}; ");
    for variable in variables {
        for (place, value) in variable.assignments(0) {
            start += &format!("{place} := {value}; ");
        }
    }
    let assignment = format!("{} :=", names.split(',').next().unwrap_or(names));
    let mut templates = PhraseTemplate::from_shapes([&start, "."], 0, &["[¶]"]);
    templates.extend(PhraseTemplate::from_shapes(
        [&format!("{start}{assignment}"), "."],
        0,
        &["¶"],
    ));
    templates.extend(PhraseTemplate::from_shapes(
        [&start, &format!("{assignment} 0.")],
        0,
        &["if¶then "],
    ));
    templates
}
