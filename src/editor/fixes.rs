//! Chooses which of a diagnostic's edits to offer as quick fixes.

use crate::source::{Diagnostic, Diagnostics, Fix, SourceFile, excerpt};

/// How many diagnostics get quick fixes in one request. Each fix costs a check of the whole program.
pub const MAX_FIXES: usize = 5;

/// An edit that has been tried, and the words to offer it with.
pub struct QuickFix<'a> {
    pub title: String,
    pub edit: &'a Fix,
}

/// The edits of a diagnostic that leave no error in its place, the likeliest first.
///
/// `file` is the program's first file, and `check` checks the program with another text for it.
pub fn quick_fixes<'a>(
    diagnostic: &'a Diagnostic,
    file: &SourceFile,
    check: impl Fn(String) -> Option<Diagnostics>,
) -> impl Iterator<Item = QuickFix<'a>> {
    let works = move |edit: &&Fix| {
        edit.span.end <= file.span().end && removes_error(edit, diagnostic, file, &check)
    };
    diagnostic.fixes.iter().filter(works).map(|edit| {
        let title = match diagnostic.fixes.len() {
            1 => diagnostic.help.clone(),
            _ => format!("write `{}`", excerpt(&edit.text)),
        };
        QuickFix { title, edit }
    })
}

/// Whether the program has no error where the diagnostic was, once the edit has been made.
fn removes_error(
    edit: &Fix,
    diagnostic: &Diagnostic,
    file: &SourceFile,
    check: impl Fn(String) -> Option<Diagnostics>,
) -> bool {
    let mut text = file.text.clone();
    text.replace_range(edit.span.start as usize..edit.span.end as usize, &edit.text);
    let shifted = |offset: u32| (offset + text.len() as u32).saturating_sub(file.text.len() as u32);
    let marked = diagnostic.span;
    // An edit such as a new import lies wholly before the marked text, and only moves it.
    let place = if edit.span.end < marked.start {
        shifted(marked.start)..=shifted(marked.end)
    } else {
        edit.span.start.min(marked.start)..=shifted(marked.end.max(edit.span.end))
    };
    let is_in_place =
        |remaining: &Diagnostic| remaining.is_error() && place.contains(&remaining.span.start);
    check(text).is_some_and(|remaining| !remaining.list.iter().any(is_in_place))
}
