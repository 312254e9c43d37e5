//! Text and formulas as LaTeX that plain `pdflatex` accepts. Whatever a user wrote stays text.

use crate::derivation::notation::{Piece, pieces, subscript};

/// The symbols of our own notation, in mathematics mode.
fn symbol(character: char) -> Option<&'static str> {
    Some(match character {
        '⟨' => r"\langle ",
        '⟩' => r"\rangle ",
        '⟦' => r"{[\![}",
        '⟧' => r"{]\!]}",
        '⊥' => r"\bot ",
        '→' => r"\rightarrow ",
        '⇒' => r"\Rightarrow ",
        '∈' => r"\in ",
        '∉' => r"\notin ",
        '∪' => r"\cup ",
        '∅' => r"\emptyset ",
        '∞' => r"\infty ",
        '÷' => r"\div ",
        '↦' => r"\mapsto ",
        '…' => r"\ldots ",
        '≤' => r"\leq ",
        '≥' => r"\geq ",
        '≠' => r"\neq ",
        '¬' => r"\neg ",
        '·' => r"\cdot ",
        '−' => "-",
        '✗' => r"\times ",
        'τ' => r"\tau ",
        'σ' => r"\sigma ",
        'ρ' => r"\rho ",
        'α' => r"\alpha ",
        'β' => r"\beta ",
        'λ' => r"\lambda ",
        'μ' => r"\mu ",
        'Γ' => r"\Gamma ",
        'Δ' => r"\Delta ",
        'Σ' => r"\Sigma ",
        '′' => "'",
        '″' => "''",
        '‴' => "'''",
        'ᴿ' => "{}^R",
        _ => return None,
    })
}

/// For typewriter type, whose font has every ASCII character at its own code.
pub fn code(text: &str) -> String {
    // TeX cannot measure a box that is metres wide.
    const MOST: usize = 200;
    let mut latex = String::new();
    for character in text.chars().take(MOST).chain(text.chars().nth(MOST).map(|_| '…')) {
        match character {
            ' ' | ',' | '.' | ';' | ':' | '=' | '(' | ')' | '+' | '*' | '/' => {
                latex.push(character)
            }
            _ if character.is_ascii_alphanumeric() => latex.push(character),
            // The upright quotation mark and the grave accent lie apart.
            '\'' => latex += r"{\char13}",
            '`' => latex += r"{\char18}",
            _ if character.is_ascii_graphic() => {
                latex += &format!(r"{{\char{}}}", character as u32)
            }
            _ if let Some(index) = subscript(character) => {
                latex += &format!("${{}}_{{{}}}$", mathematics(&index.to_string()))
            }
            _ => match symbol(character) {
                Some(symbol) => latex += &format!("${symbol}$"),
                None => latex += &format!("[U+{:04X}]", character as u32),
            },
        }
    }
    format!(r"\texttt{{{latex}}}")
}

/// Running text, in which only the odd characters need the typewriter's font.
pub fn prose(text: &str) -> String {
    let ordinary = |c: char| c.is_ascii_alphanumeric() || " ,.;:()[]'-/".contains(c);
    text.chars()
        .map(|c| if ordinary(c) { c.to_string() } else { code(c.encode_utf8(&mut [0; 4])) })
        .collect()
}

/// A formula of our notation, in mathematics mode.
pub fn formula(text: &str) -> String {
    let latex = pieces(text).map(|piece| match piece {
        Piece::Mathematics(text) => mathematics(text),
        Piece::Code(text) => code(text),
        Piece::Subscript(text) => format!("_{{{}}}", mathematics(text)),
        // A prime is a superscript already.
        Piece::Superscript(text) => format!("{{}}^{{{}}}", mathematics(text)),
    });
    latex.collect()
}

/// A single letter is a variable, and a longer word is English or the name of a function.
fn mathematics(text: &str) -> String {
    let mut latex = String::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let letters = rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len());
        let (token, after) = rest.split_at(letters.max(first.len_utf8()));
        let beside_an_operator =
            |neighbour: Option<char>| neighbour.is_some_and(|c| "=+−·<>≤≥≠→↦/,".contains(c));
        latex += &match first {
            _ if letters > 1 || token == "a" => format!(r"\text{{{token}}}"),
            ' ' if beside_an_operator(after.chars().next()) => String::new(),
            ' ' if beside_an_operator(
                text[..text.len() - rest.len()].chars().next_back().filter(|&c| c != ','),
            ) =>
            {
                String::new()
            }
            ' ' => r"\ ".to_owned(),
            '-' => r"\text{-}".to_owned(),
            '|' => r"\mid\allowbreak ".to_owned(),
            ',' => r",\allowbreak ".to_owned(),
            '{' | '}' => format!(r"\{first}"),
            _ if first.is_ascii() => token.to_owned(),
            _ => symbol(first).map_or_else(|| code(token), str::to_owned),
        };
        rest = after;
    }
    latex
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_small_letter_has_its_latex() {
        assert_eq!(super::code("σᵢ₊₁"), r"\texttt{$\sigma $${}_{i}$${}_{+}$${}_{1}$}");
    }

    #[test]
    fn no_special_character_survives() {
        assert_eq!(
            super::code(r"\input{a_b}%é"),
            r"\texttt{{\char92}input{\char123}a{\char95}b{\char125}{\char37}[U+00E9]}"
        );
    }
}
