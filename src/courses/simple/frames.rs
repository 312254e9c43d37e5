//! The programs that run a command or an expression in a given state.

use crate::language::{PhraseTemplate, PhraseVariable};

pub fn frames(variables: &[PhraseVariable]) -> Vec<PhraseTemplate> {
    let declaration =
        |PhraseVariable { name, is_array, values, .. }: &PhraseVariable| match is_array {
            true => format!("var {name}[{}]", values.len()),
            false => format!("var {name}"),
        };
    let declarations = Vec::from_iter(variables.iter().map(declaration)).join("; ");
    let mut start = if variables.is_empty() {
        "begin ".to_owned()
    } else {
        format!("decl {declarations} begin ")
    };
    start.extend(
        variables
            .iter()
            .flat_map(|variable| variable.parts(1))
            .map(|(place, v)| format!("{place} := {v}; ")),
    );
    PhraseTemplate::all(
        [&start, " end."],
        0,
        &["begin¶end", "if¶= 0 then begin skip end", "if¶then begin skip end"],
    )
}
