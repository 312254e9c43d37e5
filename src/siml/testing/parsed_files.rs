//! Parses and pretty-prints the files of a program that is being shrunk.

use crate::siml::syntax::tree::TopLevel;
use crate::siml::syntax::{ParseContext, parse_file, printer};
use crate::source::{Diagnostic, NamedText, Sources, Span};

/// The syntax trees of all a program's files.
pub struct ParsedFiles {
    pub sources: Sources,
    pub syntax: ParseContext,
    /// Each file's span and constructs.
    pub files: Vec<(Span, Vec<TopLevel>)>,
}

/// Parses every file but the tables. `None` if there is a syntax error.
pub fn parse(files: &[NamedText]) -> Option<ParsedFiles> {
    let mut sources = Sources::default();
    let mut syntax = ParseContext::default();
    let mut trees = Vec::new();
    for file in files {
        let text = if is_table(file) { "" } else { &file.text };
        let id = sources.add(&file.name, None, text, None).ok()?;
        trees.push((sources.file(id).span(), parse_file(&sources, id, &mut syntax)));
    }
    if syntax.diagnostics.iter().any(Diagnostic::is_error) {
        return None;
    }
    Some(ParsedFiles { sources, syntax, files: trees })
}

/// Whether a file is a CSV table, and not SimL source.
pub fn is_table(file: &NamedText) -> bool {
    file.name.ends_with(".csv")
}

/// Pretty-prints each file, and drops empty tables and the files that the main one does not import.
/// `None` if there is a syntax error.
pub fn tidy(files: &[NamedText]) -> Option<Vec<NamedText>> {
    let parsed = parse(files)?;
    let printed = files.iter().zip(&parsed.files).map(|(file, (_, items))| NamedText {
        name: file.name.clone(),
        text: if is_table(file) {
            file.text.clone()
        } else {
            printer::print(items, &parsed.syntax.names)
        },
    });
    let (mut kept, mut rest): (Vec<_>, Vec<_>) =
        printed.partition(|file| file.name == files[0].name);
    let is_needed = |file: &NamedText, kept: &[NamedText]| {
        if is_table(file) {
            !file.text.is_empty()
        } else {
            kept.iter().any(|importer| importer.text.contains(&file.name))
        }
    };
    while let Some(index) = rest.iter().position(|file| is_needed(file, &kept)) {
        kept.push(rest.remove(index));
    }
    Some(kept)
}
