//! The programs that run a command or an expression in a given state.

use crate::language::{PhraseTemplate, PhraseVariable, Scalar};

pub fn frames(variables: &[PhraseVariable]) -> Vec<PhraseTemplate> {
    let declaration = |PhraseVariable { name, ty, is_array, values }: &PhraseVariable| {
        let ty = match ty {
            Scalar::Char => "Char",
            Scalar::Bool => "Boolean",
            Scalar::Int | Scalar::Float => "Integer",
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
    // There is no minus sign.
    let assignment = |(place, v): (String, &str)| {
        format!("{place} := {}{v}; ", if v.starts_with('-') { "0 " } else { "" })
    };
    start.extend(variables.iter().flat_map(|variable| variable.parts(0)).map(assignment));
    PhraseTemplate::all([&start, " end"], 0, &["begin¶end", "let const unused ~¶in puteol()"])
}
