//! Source text as a judgement shows it.

const WIDTH: usize = 44;

/// On one line, cut short, and without comments. `comments` is how each kind starts and ends.
pub fn one_line(text: &str, comments: &[(&str, &str)]) -> String {
    let code = start_of_line(text, comments, 4 * WIDTH);
    match code.char_indices().nth(WIDTH) {
        Some((at, _)) => format!("{}…{}", &code[..at], if text.ends_with('}') { " }" } else { "" }),
        None => code,
    }
}

/// The same, with nothing cut.
pub fn whole_line(text: &str, comments: &[(&str, &str)]) -> String {
    start_of_line(text, comments, usize::MAX)
}

fn start_of_line(text: &str, comments: &[(&str, &str)], bytes: usize) -> String {
    let (mut rest, mut code) = (text, String::new());
    while !rest.is_empty() && code.len() < bytes {
        match comments.iter().find(|(open, _)| rest.starts_with(open)) {
            Some((open, close)) => {
                rest = rest[open.len()..].split_once(close).map_or("", |(_, after)| after)
            }
            None if rest.starts_with(char::is_whitespace) => rest = rest.trim_start(),
            None => {
                // Nothing in quotation marks is a comment.
                let length = match rest.as_bytes() {
                    [b'\'', _, b'\'', ..] => 3,
                    [b'"', inner @ ..] => {
                        inner.iter().position(|&byte| byte == b'"').map_or(1, |end| end + 2)
                    }
                    _ => rest.ceil_char_boundary(1),
                };
                code += &rest[..length];
                rest = &rest[length..];
                continue;
            }
        }
        code += if code.ends_with(' ') { "" } else { " " };
    }
    code.replace(char::is_control, "?")
}
