//! Wraps a lone command or expression in a whole program, so that it runs in a given state.

use crate::language::{PhraseTemplate, PhraseVariable, ScalarType};

/// Returns the programs that declare and initialise `variables`, each with a hole for the phrase.
pub fn templates(variables: &[PhraseVariable]) -> Vec<PhraseTemplate> {
    let mut start = "procedure Run() { ".to_owned();
    for variable @ PhraseVariable { name, ty, is_array, values } in variables {
        let ty = match ty {
            ScalarType::Int => "int",
            ScalarType::Float => "float",
            ScalarType::Char => "char",
            ScalarType::Bool => "bool",
        };
        start += &if *is_array {
            format!("array {ty} {name}[{}]; ", values.len())
        } else {
            format!("{ty} {name}; ")
        };
        start.extend(variable.assignments(0).map(|(place, v)| format!("{place} = {v}; ")));
    }
    let commands = ["¶", "¶;»", "if (true)¶", "if (true)«{ ¶ }»", "if (true)«{ ¶; }»"];
    let expressions = ["WriteInt(¶);", "WriteFloat(¶);", "WriteChar(¶);", "WriteBool(¶);"];
    PhraseTemplate::from_shapes([&start, " }"], 1, &[&commands[..], &expressions].concat())
}
