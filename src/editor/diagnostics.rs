//! Presents diagnostics as an editor shows them, beside one file.

use crate::source::{Diagnostic, Diagnostics, SourceFile, Sources, Span};

const MAX_SHOWN: usize = 100;

/// The diagnostics that are worth showing, with the errors first.
pub fn shown_diagnostics(diagnostics: &Diagnostics) -> impl Iterator<Item = &Diagnostic> {
    let errors = diagnostics.list.iter().filter(|diagnostic| diagnostic.is_error());
    let others = diagnostics.list.iter().filter(|diagnostic| !diagnostic.is_error());
    errors.chain(others).take(MAX_SHOWN)
}

/// Where to show a diagnostic in `file`, and the text to show. A diagnostic in another file is shown
/// at the import that leads there, or else at the start.
pub fn present_diagnostic(
    diagnostic: &Diagnostic,
    sources: &Sources,
    file: &SourceFile,
) -> (Span, String) {
    let span = std::iter::once(diagnostic.span)
        .chain(sources.import_chain(diagnostic.span))
        .find(|span| sources.file_of(*span).base == file.base)
        .unwrap_or(Span { start: file.base, end: file.base });
    let mut text = String::new();
    if span != diagnostic.span {
        text += &format!("{}: ", sources.place(diagnostic.span));
    }
    text += &diagnostic.message;
    if let Some(rule) = &diagnostic.type_rule {
        text += &format!("\nnote: [{rule}] does not apply");
    }
    for note in &diagnostic.notes {
        text += &format!("\nnote: {note}");
    }
    text += &format!("\nhelp: {}", diagnostic.help);
    (span, text)
}
