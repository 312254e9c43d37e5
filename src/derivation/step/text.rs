//! Makes any text safe for a terminal, and fits it to a width.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::source::{Sources, Span};

/// Replaces the characters that would move the cursor or change the direction of the text.
pub fn sanitise(text: &str) -> String {
    let is_unsafe =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace('\t', "    ").replace(is_unsafe, "�")
}

/// Returns the length in bytes of as many of these characters as fit the width.
fn fitting_bytes(characters: impl Iterator<Item = char>, width: usize) -> usize {
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used <= width
    };
    characters.take_while(fits).map(char::len_utf8).sum()
}

/// Sanitises text and truncates it to a width, with `…` in place of the rest.
pub fn truncate(text: &str, width: usize) -> String {
    let text = sanitise(text);
    if text.width() <= width {
        text
    } else if width == 0 {
        String::new()
    } else {
        format!("{}…", &text[..fitting_bytes(text.chars(), width - 1)])
    }
}

/// Sanitises text and wraps it to a width. It breaks at spaces where it can, and indents every line
/// but the first.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let text = sanitise(text);
    let mut lines = Vec::new();
    let mut rest = text.as_str();
    let mut indent = "";
    loop {
        let max_end = fitting_bytes(rest.chars(), width.saturating_sub(indent.len()));
        if max_end == rest.len() || max_end == 0 {
            lines.push(format!("{indent}{rest}"));
            return lines;
        }
        let end =
            rest[..max_end].rfind(' ').filter(|&index| index > max_end / 2).unwrap_or(max_end);
        lines.push(format!("{indent}{}", &rest[..end]));
        rest = rest[end..].trim_start();
        indent = "  ";
    }
}

/// Splits line `number` of a span's file into the text before, within and after the span. Together
/// they fit `width`, and the start of the line is dropped if that is needed to show the span.
pub fn marked_line(sources: &Sources, span: Span, number: usize, width: usize) -> [String; 3] {
    let file = sources.file_of(span);
    let line = file.line_span(number);
    let [start, end] = [span.start, span.end].map(|index| index.clamp(line.start, line.end));
    let piece = |start, end| sanitise(file.slice(Span { start, end }));
    let mut before = piece(line.start, start);
    let within = piece(start, end);
    // Indentation is no part of a phrase.
    let (indent, within) = within.split_at(within.len() - within.trim_start().len());
    before += indent;
    let space_before = width - within.width().saturating_add(1).min(width * 2 / 3);
    if !within.is_empty() && before.width() > space_before {
        let kept = fitting_bytes(before.chars().rev(), space_before.saturating_sub(1));
        before = format!("…{}", &before[before.len() - kept..]);
    }
    let mut remaining = width;
    [before, within.to_owned(), piece(end, line.end)].map(|piece| {
        let shown = truncate(&piece, remaining);
        remaining = if shown == piece { remaining.saturating_sub(shown.width()) } else { 0 };
        shown
    })
}
