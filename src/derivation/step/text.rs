//! Makes any text safe for a terminal, and fits it to a width.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::source::{Sources, Span};

/// Without the characters that would move the cursor, or turn the line around.
pub fn clean(text: &str) -> String {
    let unruly =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace('\t', "    ").replace(unruly, "�")
}

/// How many bytes of these characters fit the width.
fn fitting(characters: impl Iterator<Item = char>, width: usize) -> usize {
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used <= width
    };
    characters.take_while(fits).map(char::len_utf8).sum()
}

/// Its start, with `…` for the rest.
pub fn cut(text: &str, width: usize) -> String {
    let text = clean(text);
    match width {
        _ if text.width() <= width => text,
        0 => String::new(),
        _ => format!("{}…", &text[..fitting(text.chars(), width - 1)]),
    }
}

/// Breaks at spaces where it can, and indents the later lines.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let (text, mut lines) = (clean(text), Vec::new());
    let (mut rest, mut indent) = (text.as_str(), "");
    loop {
        let most = fitting(rest.chars(), width.saturating_sub(indent.len()));
        if most == rest.len() || most == 0 {
            lines.push(format!("{indent}{rest}"));
            return lines;
        }
        let end = rest[..most].rfind(' ').filter(|&at| at > most / 2).unwrap_or(most);
        lines.push(format!("{indent}{}", &rest[..end]));
        (rest, indent) = (rest[end..].trim_start(), "  ");
    }
}

/// What a line of the span's file has before, within and after the span, shifted to show it.
pub fn marked_line(sources: &Sources, span: Span, number: usize, width: usize) -> [String; 3] {
    let file = sources.file_of(span);
    let line = file.line_span(number);
    let [start, end] = [span.start, span.end].map(|at| at.clamp(line.start, line.end));
    let piece = |start, end| clean(file.slice(Span { start, end }));
    let (mut before, within) = (piece(line.start, start), piece(start, end));
    // Indentation is no part of a phrase.
    let (indent, within) = within.split_at(within.len() - within.trim_start().len());
    before += indent;
    let room = width - within.width().saturating_add(1).min(width * 2 / 3);
    if !within.is_empty() && before.width() > room {
        let kept = fitting(before.chars().rev(), room.saturating_sub(1));
        before = format!("…{}", &before[before.len() - kept..]);
    }
    let mut left = width;
    [before, within.to_owned(), piece(end, line.end)].map(|piece| {
        let shown = cut(&piece, left);
        left = if shown == piece { left.saturating_sub(shown.width()) } else { 0 };
        shown
    })
}
