//! Recognises the characters that a PDF or a word processor puts in the place of plain ones.

use super::{Diagnostic, Span};

/// The plain text that a pasted character stands for, which is empty if the character is invisible.
/// Returns `None` for any other character.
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

/// The Unicode names of the characters that are most often pasted, and of invisible ones. Each
/// entry is a character and its name, and commas separate the entries.
const NAMES: &str = "− MINUS SIGN, – EN DASH, — EM DASH, ‐ HYPHEN, ‑ NON-BREAKING HYPHEN,
    “ LEFT DOUBLE QUOTATION MARK, ” RIGHT DOUBLE QUOTATION MARK, ‘ LEFT SINGLE QUOTATION MARK,
    ’ RIGHT SINGLE QUOTATION MARK, … HORIZONTAL ELLIPSIS, ∗ ASTERISK OPERATOR, € EURO SIGN,
    × MULTIPLICATION SIGN, ； FULLWIDTH SEMICOLON, ﬁ LATIN SMALL LIGATURE FI, 
    ﬂ LATIN SMALL LIGATURE FL, \u{37e} GREEK QUESTION MARK,
    \u{ad} SOFT HYPHEN, \u{200b} ZERO WIDTH SPACE";

/// Describes a character for a message, as in "`−` (U+2212 MINUS SIGN)". The character itself is
/// left out if it would not show.
pub fn describe(character: char) -> String {
    let mut description = format!("U+{:04X}", character as u32);
    if let Some(name) = NAMES.split(',').find_map(|entry| entry.trim().strip_prefix(character)) {
        description = format!("{description}{name}");
    }
    let invisible = character.is_control() || replacement(character).is_some_and(|r| r.is_empty());
    if invisible { description } else { format!("`{character}` ({description})") }
}

/// Whether a character is white space in any script, or the byte-order mark that joining two files
/// leaves behind.
pub fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// Whether a character can be part of a name, or may have been meant as part of one.
pub fn is_word(c: char) -> bool {
    let invisible = || replacement(c).is_some_and(|plain| plain.is_empty());
    let letter = || c.is_alphanumeric() && c != 'ˆ';
    c.is_ascii_alphanumeric() || c == '_' || (!c.is_ascii() && (letter() || invisible()))
}

/// The text with every pasted character replaced by its plain form.
pub fn plain(text: &str) -> String {
    if text.is_ascii() {
        return text.to_owned();
    }
    text.chars().map(|c| replacement(c).unwrap_or_else(|| c.into())).collect()
}

/// A pasted character that has been found in a text.
pub struct Pasted {
    pub span: Span,
    /// The character as an error names it.
    pub character: String,
    /// The text that it stands for, which is empty if it is invisible.
    pub plain: String,
}

impl Pasted {
    /// Finds the first pasted character in a text whose own position is `start`.
    pub fn first(text: &str, start: u32) -> Option<Self> {
        let (offset, c, plain) =
            text.char_indices().find_map(|(offset, c)| Some((offset, c, replacement(c)?)))?;
        let start = start + offset as u32;
        let span = Span { start, end: start + c.len_utf8() as u32 };
        Some(Self { span, character: describe(c), plain })
    }

    /// Gives an error about the character its help, and the edit that replaces the character.
    pub fn advise(&self, error: Diagnostic) -> Diagnostic {
        match self.plain.as_str() {
            "" => error.help("delete it; it is invisible").fix(self.span, ""),
            // Quotes come in pairs, so to replace one would mend nothing.
            "\"" => error.help("replace each curly quote with `\"`"),
            plain => error.help(format!("replace it with `{plain}`")).fix(self.span, plain),
        }
    }
}
