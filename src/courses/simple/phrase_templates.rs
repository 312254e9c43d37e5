//! Templates that wrap a single command or expression in a program, so that it can run in a given
//! state.

use crate::language::{PhraseTemplate, PhraseVariable};

/// Returns the templates for a command, a number and a condition, which first set `variables`.
pub fn templates(variables: &[PhraseVariable]) -> Vec<PhraseTemplate> {
    let declaration = |PhraseVariable { name, is_array, values, .. }: &PhraseVariable| {
        if *is_array { format!("var {name}[{}]", values.len()) } else { format!("var {name}") }
    };
    let declarations = Vec::from_iter(variables.iter().map(declaration)).join("; ");
    let mut start = if variables.is_empty() {
        "begin ".to_owned()
    } else {
        format!("decl {declarations} begin ")
    };
    for variable in variables {
        for (place, value) in variable.assignments(1) {
            start += &format!("{place} := {value}; ");
        }
    }
    PhraseTemplate::from_shapes(
        [&start, " end."],
        0,
        &["begin¶end", "if¶= 0 then begin skip end", "if¶then begin skip end"],
    )
}
