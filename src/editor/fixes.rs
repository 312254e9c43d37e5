//! A help as an edit, where it says just what to type.

use crate::source::{Diagnostic, Diagnostics, SourceFile, Span};

/// For one request, since each is tried on the whole program.
pub const MOST_FIXES: usize = 5;

/// The place and its new text. The edit is tried with `check`, and must leave nothing wrong there.
pub fn fix(
    mistake: &Diagnostic,
    file: &SourceFile,
    check: impl Fn(String) -> Option<Diagnostics>,
) -> Option<(Span, String)> {
    let (span, at) = (mistake.span, |start| Span { start, end: start });
    let (place, new) = match Vec::from_iter(mistake.help.split('`'))[..] {
        ["remove it" | "delete it; it is invisible"] => (span, String::new()),
        ["write ", new, ", as a statement of its own"] => (statement(file, span)?, new.to_owned()),
        // A help quotes several lines as one, in which a comment would swallow the rest.
        ["write ", new, " to say so"] if !new.contains("//") => (span, new.to_owned()),
        ["did you mean ", new, "?"]
        | ["replace it with " | "write ", new, ""]
        | ["write ", new, ", without the leading zero"] => (span, new.to_owned()),
        ["add ", new @ (";" | "," | ")" | "]"), "" | " here" | " before this"] => (
            at(file.text[..span.start as usize].trim_end_matches(' ').len() as u32),
            new.to_owned(),
        ),
        ["add ", new, "" | " here" | " before this"] => (at(span.start), new.to_owned()),
        ["add ", import, " above it"] => (at(0), format!("{import}\n")),
        _ => return None,
    };
    let mut text = file.text.clone();
    text.replace_range(place.start as usize..place.end as usize, &new);
    let moved = |offset: u32| offset + text.len() as u32 - file.text.len() as u32;
    let first =
        if place.end < span.start { moved(span.start) } else { place.start.min(span.start) };
    let there = first..=moved(span.end);
    let is_there = |left: &Diagnostic| left.is_error() && there.contains(&left.span.start);
    (!check(text)?.list.iter().any(is_there)).then_some((place, new))
}

/// From the name before an operator to the `;` right after it.
fn statement(file: &SourceFile, operator: Span) -> Option<Span> {
    let before = file.text[..operator.start as usize].trim_end();
    let start = before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len();
    let rest = file.text[operator.end as usize..].trim_start().strip_prefix(';')?;
    Some(Span { start: start as u32, end: (file.text.len() - rest.len()) as u32 })
}
