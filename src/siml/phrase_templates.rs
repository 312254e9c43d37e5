//! Builds the templates that wrap a lone statement or expression in a whole program, so that it can
//! run in a given state.

use crate::language::{PhraseTemplate, PhraseVariable, ScalarType};

/// Returns the templates to try for a phrase. Each defines and sets `variables` before it.
pub fn templates(variables: &[PhraseVariable]) -> Vec<PhraseTemplate> {
    let mut start = "int main() { ".to_owned();
    for variable @ PhraseVariable { name, ty, .. } in variables {
        let ty = match ty {
            ScalarType::Float => "float",
            ScalarType::Bool => "bool",
            ScalarType::Int | ScalarType::Char => "int",
        };
        start += &format!("{ty} {name}; ");
        start.extend(variable.assignments(0).map(|(place, v)| format!("{place} = {v}; ")));
    }
    let shapes =
        ["¶", "¶;»", "«{ ¶ }»", "«{ ¶; }»", "int main_ =¶;", "float main_ =¶;", "bool main_ =¶;"];
    PhraseTemplate::from_shapes([&start, "return 0; } int main_result = main();"], 1, &shapes)
}
