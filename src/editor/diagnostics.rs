//! Diagnostics as an editor shows them, beside one file.

use crate::source::{Diagnostic, Diagnostics, SourceFile, Sources, Span};

const MOST_REMARKS: usize = 100;

/// As many as are worth showing, the errors first.
pub fn remarkable(all: &Diagnostics) -> impl Iterator<Item = &Diagnostic> {
    let those = |are_errors| all.list.iter().filter(move |own| own.is_error() == are_errors);
    those(true).chain(those(false)).take(MOST_REMARKS)
}

/// Its place in `file`, and its words. One that is in another file stands at the import that leads
/// there, or else at the start.
pub fn remark(own: &Diagnostic, sources: &Sources, file: &SourceFile) -> (Span, String) {
    let is_here = |span: &Span| sources.file_of(*span).base == file.base;
    let mut way = std::iter::once(own.span).chain(sources.import_chain(own.span));
    let span = way.find(is_here).unwrap_or(Span { start: file.base, end: file.base });
    let place = (span != own.span).then(|| format!("{}: ", sources.place(own.span)));
    let notes = String::from_iter(own.notes.iter().map(|note| format!("\nnote: {note}")));
    (span, format!("{}{}{notes}\nhelp: {}", place.unwrap_or_default(), own.message, own.help))
}
