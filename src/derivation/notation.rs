//! Parses and prints the notation of formulas. A formula is Unicode mathematics, with program text
//! in backticks, and with `_x`, `_{xy}`, `^x` and `^{xy}` for subscripts and superscripts.

/// A stretch of a formula that is set in one style.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piece<'a> {
    Mathematics(&'a str),
    Code(&'a str),
    Subscript(&'a str),
    Superscript(&'a str),
}

/// A delimiter that is used in place of a backtick, around text that may itself contain one.
const CODE: char = '\u{1}';

/// Quotes arbitrary text as program text in a formula. Control characters become `?`.
pub fn code(text: &str) -> String {
    format!("{CODE}{}{CODE}", text.replace(char::is_control, "?"))
}

/// Merges adjacent stretches of program text that were quoted by [`code`].
pub fn joined(formula: &str) -> String {
    formula.replace(&String::from_iter([CODE; 2]), "")
}

/// Splits a formula into its pieces. An unclosed delimiter ends the iteration.
pub fn pieces(mut formula: &str) -> impl Iterator<Item = Piece<'_>> {
    std::iter::from_fn(move || {
        let (piece, rest) = first_piece(formula)?;
        formula = rest;
        Some(piece)
    })
}

/// Returns the first piece of a formula and the text that follows it.
fn first_piece(formula: &str) -> Option<(Piece<'_>, &str)> {
    let first = formula.chars().next()?;
    let after = &formula[first.len_utf8()..];
    match first {
        CODE | '`' => after.split_once(first).map(|(code, rest)| (Piece::Code(code), rest)),
        '_' => split_script(after).map(|(script, rest)| (Piece::Subscript(script), rest)),
        '^' => split_script(after).map(|(script, rest)| (Piece::Superscript(script), rest)),
        _ => {
            let end = formula.find([CODE, '`', '_', '^']).unwrap_or(formula.len());
            let (text, rest) = formula.split_at(end);
            Some((Piece::Mathematics(text), rest))
        }
    }
}

/// Splits off the argument of `_` or `^`, which is a group in braces or a single character.
fn split_script(text: &str) -> Option<(&str, &str)> {
    match text.strip_prefix('{') {
        Some(braced) => braced.split_once('}'),
        None => Some(text.split_at(text.ceil_char_boundary(1))),
    }
}

/// The characters that have a subscript form, in the same order as [`SUBSCRIPTS`].
const INDEXES: &str = "0123456789+−ijkmnpt";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₖₘₙₚₜ";

/// Returns the ordinary form of a subscript character that [`plain`] writes, or `None` for any
/// other character.
pub fn subscript(small: char) -> Option<char> {
    INDEXES.chars().nth(SUBSCRIPTS.chars().position(|subscript| subscript == small)?)
}

/// Converts a formula to plain text for a terminal. It uses Unicode's subscripts and superscripts
/// where they exist.
pub fn plain(formula: &str) -> String {
    let script = |text: &str, mark: char, from: &str, to: &str| {
        let small = text.chars().map(|c| to.chars().nth(from.chars().position(|from| from == c)?));
        small.collect::<Option<String>>().unwrap_or_else(|| format!("{mark}{text}"))
    };
    let texts = pieces(formula).map(|piece| match piece {
        Piece::Mathematics(text) | Piece::Code(text) => text.to_owned(),
        Piece::Subscript(text) => script(text, '_', INDEXES, SUBSCRIPTS),
        Piece::Superscript(text) => script(text, '^', "0123456789−R", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᴿ"),
    });
    texts.collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn scripts_are_small_where_unicode_has_the_letters() {
        assert_eq!(super::plain("⟨E_1 `^` E_{n+1}, e_{VG}⟩ → e^R"), "⟨E₁ ^ Eₙ₊₁, e_VG⟩ → eᴿ");
    }
}
