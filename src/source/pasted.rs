//! Characters that a PDF or a word processor puts in the place of plain ones.

/// The plain text that a character stands for; empty for one that is invisible.
pub fn replacement(character: char) -> Option<String> {
    let plain = match character {
        '“' | '”' | '„' | '‟' | '″' | '«' | '»' | '‘' | '’' | '‚' | '′' => "\"",
        '−' | '–' | '—' | '‐' | '‑' | '‒' => "-",
        '…' | '⋯' => "...",
        '∗' | '×' | '·' | '⋅' | '⁎' => "*",
        '÷' | '∕' | '⁄' => "/",
        'ˆ' | '˄' => "^",
        '≤' | '⩽' => "<=",
        '≥' | '⩾' => ">=",
        '≠' => "!=",
        '¬' => "!",
        '∧' => "&&",
        '∨' | '‖' | '∥' => "||",
        '∣' | '¦' => "|",
        '∶' => ":",
        '\u{37e}' => ";",
        'ﬀ' => "ff",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        'ﬃ' => "ffi",
        'ﬄ' => "ffl",
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' => "",
        // The full-width forms of East Asian keyboards lie at a fixed distance from ASCII.
        '！'..='～' => return char::from_u32(character as u32 - 0xFEE0).map(String::from),
        _ => return None,
    };
    Some(plain.to_owned())
}

/// "`−` (U+2212 MINUS SIGN)", without the character itself if it would not show.
pub fn describe(character: char) -> String {
    let mut description = format!("U+{:04X}", character as u32);
    if let Some(name) = unicode_names2::name(character) {
        description = format!("{description} {name}");
    }
    let invisible = character.is_control() || replacement(character).is_some_and(|r| r.is_empty());
    if invisible { description } else { format!("`{character}` ({description})") }
}

/// White space of any script, and the byte-order mark that joining two files leaves behind.
pub fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}
