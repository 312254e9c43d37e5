//! Wraps a lone command or expression in a whole program, so that it runs in a given state.

use crate::language::{PhraseTemplate, PhraseVariable, ScalarType};

/// Returns the programs that declare and initialise `variables`, each with a hole for the phrase.
pub fn templates(variables: &[PhraseVariable]) -> Vec<PhraseTemplate> {
    let declaration = |PhraseVariable { name, ty, is_array, values }: &PhraseVariable| {
        let ty = match ty {
            ScalarType::Char => "Char",
            ScalarType::Bool => "Boolean",
            ScalarType::Int | ScalarType::Float => "Integer",
        };
        if *is_array {
            format!("var {name}: array {} of {ty}", values.len())
        } else {
            format!("var {name}: {ty}")
        }
    };
    let declarations = Vec::from_iter(variables.iter().map(declaration)).join("; ");
    let mut start = if variables.is_empty() {
        "begin ".to_owned()
    } else {
        format!("let {declarations} in begin ")
    };
    for (place, value) in variables.iter().flat_map(|variable| variable.assignments(0)) {
        // Triangle has no unary minus, so a negative number is subtracted from zero.
        let zero = if value.starts_with('-') { "0 " } else { "" };
        start += &format!("{place} := {zero}{value}; ");
    }
    PhraseTemplate::from_shapes(
        [&start, " end"],
        0,
        &["begin¶end", "let const unused ~¶in puteol()"],
    )
}
