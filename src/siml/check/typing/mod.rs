//! Presents a program to SimL's type rules, which are in `typing.rules`.
//!
//! `parsed` turns the syntax tree into their phrases, and owes nothing to the checker. `checked` turns
//! the expressions of the checked tree into the same phrases, so that the oracle can compare the
//! conversions that the two accounts put in.

mod checked;
pub mod forms;
mod parsed;

use super::checker::{Checker, EditorFacts};
use super::load::{parse, parse_phrase};
use super::table::TableFile;
use super::top_level::check;
use crate::language::Failure;
use crate::language::typing::{Analysis, TypeSystem};
use crate::rules::BuiltInRules;
use crate::source::{Case, Diagnostic, Source};

/// SimL's built-in type rules, which are read from the specification's own file.
pub static TYPE_RULES: BuiltInRules =
    BuiltInRules::typing("siml", include_str!("../../../../spec/siml/typing.rules"));

pub static TYPE_SYSTEM: TypeSystem = TypeSystem { key: "siml-typing", rules: &TYPE_RULES, analyse };

fn analyse(case: &Case) -> Result<Analysis, Failure> {
    let phrase = if let Source::Expression(_) = case.source { parse_phrase(case)? } else { None };
    let (program, sources, mut syntax) = match phrase {
        Some(parsed) => parsed,
        None => parse(case, &TableFile::all_of(case))?,
    };
    let is_parsed = !syntax.diagnostics.iter().any(Diagnostic::is_error);
    let mut translator = parsed::Translator::new(&program, &mut syntax.names);
    let goal = if is_parsed { translator.goal(syntax.strict) } else { None };
    let call_statements = translator.call_statements;

    let Checker { program, diagnostics, editor_facts, library, .. } =
        check(&program, sources, syntax, Some(EditorFacts::default()));
    let types = editor_facts.unwrap_or_default().types.into_iter();
    let types = types.map(|(span, ty)| (span, ty.name(&program).to_owned())).collect();
    let mut names = program.names.clone();
    let library_functions = Vec::from_iter(library.checked.values().map(|id| program[*id].span));
    let expressions =
        checked::outermost_expressions(&program, &mut names, &library_functions, &call_statements);
    let sources = program.sources.clone();
    Ok(Analysis {
        sources,
        names,
        goal,
        diagnostics,
        types,
        checked_expressions: Some(expressions),
    })
}
