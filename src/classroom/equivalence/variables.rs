//! Finds the free variables of two phrases, by asking their language.

use super::start::VariableType;
use crate::classroom::load;
use crate::language::{Failure, Language};
use crate::oracle::{RoughTokenKind, rough_tokens};
use crate::source::{Case, Diagnostics, Setting};

/// No more variables than this are looked for, since each costs a check of the phrases.
const MAX_VARIABLES: usize = 200;

/// The variables that some of the cases need and do not set, in the order of the `texts`. Each has the type
/// that it seems to have.
pub fn free_variables(
    language: &'static dyn Language,
    cases: &[Case],
    texts: &[String],
) -> Vec<(String, VariableType)> {
    let mut words = Vec::<(String, VariableType)>::new();
    for text in texts {
        for (_, range) in rough_tokens(text).filter(|(kind, _)| *kind == RoughTokenKind::Word) {
            let is_indexed =
                text[range.end..].starts_with('[') || text[range.end..].starts_with(".length");
            let word = &text[range];
            match words.iter().position(|(other, _)| other == word) {
                Some(index) if is_indexed => words[index].1 = VariableType::IntArray,
                None if words.len() < MAX_VARIABLES => {
                    words.push((
                        word.to_owned(),
                        if is_indexed { VariableType::IntArray } else { VariableType::Int },
                    ));
                }
                _ => {}
            }
        }
    }
    let is_set = |word: &str| {
        cases[0].options.set.iter().any(|setting| {
            setting.text.split('=').next().and_then(|left| left.split_whitespace().last())
                == Some(word)
        })
    };
    words.retain(|(word, _)| !is_set(word));
    if language.capabilities().queries.is_present() {
        // Such a language has no checker, so every word that can be given a value counts.
        words.retain(|(word, _)| load(language, with_variable(&cases[0], word)).is_ok());
    } else {
        let unknown =
            Vec::from_iter(cases.iter().flat_map(|case| unknown_names(language, case.clone())));
        words.retain(|(word, _)| unknown.contains(word));
    }
    words
}

fn with_variable(case: &Case, name: &str) -> Case {
    let mut case = case.clone();
    case.options.set.push(Setting::new(format!("{name}=0")));
    case
}

/// The names that the checker does not know. It may report only some at a time, so it is asked again with
/// those declared.
fn unknown_names(language: &'static dyn Language, mut case: Case) -> Vec<String> {
    let names_in = |diagnostics: &Diagnostics| {
        let unknown =
            diagnostics.list.iter().filter(|diagnostic| diagnostic.is_about_an_unknown_name());
        Vec::from_iter(
            unknown.map(|diagnostic| diagnostics.sources.text(diagnostic.span).to_owned()),
        )
    };
    let mut names = Vec::new();
    while names.len() < MAX_VARIABLES {
        let reported = match load(language, case.clone()) {
            Ok(program) => names_in(program.diagnostics()),
            Err(Failure::Rejected(diagnostics)) => names_in(&diagnostics),
            Err(_) => Vec::new(),
        };
        let Some(name) = reported.into_iter().find(|name| !names.contains(name)) else { break };
        case = with_variable(&case, &name);
        names.push(name);
    }
    names
}
