//! The notation of formulas: Unicode mathematics, with program text in backticks, and with
//! `_x`, `_{xy}`, `^x` and `^{xy}` for subscripts and superscripts.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piece<'a> {
    Mathematics(&'a str),
    Code(&'a str),
    Subscript(&'a str),
    Superscript(&'a str),
}

/// It stands for a backtick around text that may hold one.
const CODE: char = '\u{1}';

/// Any text as a formula.
pub fn code(text: &str) -> String {
    format!("{CODE}{}{CODE}", text.replace(char::is_control, "?"))
}

/// The same formula, with program text that stands together as one piece.
pub fn joined(formula: &str) -> String {
    formula.replace(&String::from_iter([CODE; 2]), "")
}

pub fn pieces(mut formula: &str) -> impl Iterator<Item = Piece<'_>> {
    std::iter::from_fn(move || {
        let first = formula.chars().next()?;
        let after = &formula[first.len_utf8()..];
        let piece;
        (piece, formula) = match first {
            CODE => after.split_once(CODE).map(|(code, rest)| (Piece::Code(code), rest))?,
            '`' => after.split_once('`').map(|(code, rest)| (Piece::Code(code), rest))?,
            '_' | '^' => {
                let (script, rest) = match after.strip_prefix('{') {
                    Some(braced) => braced.split_once('}')?,
                    None => after.split_at(after.ceil_char_boundary(1)),
                };
                (
                    if first == '_' {
                        Piece::Subscript(script)
                    } else {
                        Piece::Superscript(script)
                    },
                    rest,
                )
            }
            _ => {
                let (text, rest) =
                    formula.split_at(formula.find([CODE, '`', '_', '^']).unwrap_or(formula.len()));
                (Piece::Mathematics(text), rest)
            }
        };
        Some(piece)
    })
}

const INDEXES: &str = "0123456789+−ijkmnpt";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₖₘₙₚₜ";

/// What a small character of [`plain`] stands for.
pub fn subscript(small: char) -> Option<char> {
    INDEXES.chars().nth(SUBSCRIPTS.chars().position(|own| own == small)?)
}

/// A formula for a terminal.
pub fn plain(formula: &str) -> String {
    let script = |text: &str, mark: char, from: &str, to: &str| {
        let small = text.chars().map(|c| to.chars().nth(from.chars().position(|from| from == c)?));
        small.collect::<Option<String>>().unwrap_or_else(|| format!("{mark}{text}"))
    };
    let spelt = pieces(formula).map(|piece| match piece {
        Piece::Mathematics(text) | Piece::Code(text) => text.to_owned(),
        Piece::Subscript(text) => script(text, '_', INDEXES, SUBSCRIPTS),
        Piece::Superscript(text) => script(text, '^', "0123456789−R", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᴿ"),
    });
    spelt.collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn scripts_are_small_where_unicode_has_the_letters() {
        assert_eq!(super::plain("⟨E_1 `^` E_{n+1}, e_{VG}⟩ → e^R"), "⟨E₁ ^ Eₙ₊₁, e_VG⟩ → eᴿ");
    }
}
