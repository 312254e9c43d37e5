//! Condenses source text to a single line, as a judgement shows it.

/// The number of characters after which [`one_line`] truncates.
const WIDTH: usize = 44;

/// Puts source text on one line without its comments, and truncates it if it is long. `comments`
/// has the opening and closing delimiter of each kind of comment.
pub fn one_line(text: &str, comments: &[(&str, &str)]) -> String {
    let code = condense(text, comments, 4 * WIDTH);
    match code.char_indices().nth(WIDTH) {
        Some((end, _)) => {
            let closing_brace = if text.ends_with('}') { " }" } else { "" };
            format!("{}…{closing_brace}", &code[..end])
        }
        None => code,
    }
}

/// Puts source text on one line without its comments, and never truncates it.
pub fn whole_line(text: &str, comments: &[(&str, &str)]) -> String {
    condense(text, comments, usize::MAX)
}

/// Replaces each run of comments and white space by one space, and stops once the result has
/// `max_bytes` bytes.
fn condense(text: &str, comments: &[(&str, &str)], max_bytes: usize) -> String {
    let mut rest = text;
    let mut code = String::new();
    while !rest.is_empty() && code.len() < max_bytes {
        if let Some(after) = skip_comment_or_space(rest, comments) {
            if !code.ends_with(' ') {
                code.push(' ');
            }
            rest = after;
        } else {
            let (kept, after) = rest.split_at(literal_or_char_length(rest));
            code += kept;
            rest = after;
        }
    }
    code.replace(char::is_control, "?")
}

/// Skips a leading comment or white space. Returns `None` if the text starts with neither.
fn skip_comment_or_space<'a>(text: &'a str, comments: &[(&str, &str)]) -> Option<&'a str> {
    if let Some((open, close)) = comments.iter().find(|(open, _)| text.starts_with(open)) {
        return Some(text[open.len()..].split_once(close).map_or("", |(_, after)| after));
    }
    text.starts_with(char::is_whitespace).then(|| text.trim_start())
}

/// Returns the length in bytes of a leading quoted literal, or else of the first character. A
/// literal is taken whole because nothing within it is a comment.
fn literal_or_char_length(text: &str) -> usize {
    match text.as_bytes() {
        [b'\'', _, b'\'', ..] => 3,
        [b'"', inner @ ..] => inner.iter().position(|&byte| byte == b'"').map_or(1, |end| end + 2),
        _ => text.ceil_char_boundary(1),
    }
}
