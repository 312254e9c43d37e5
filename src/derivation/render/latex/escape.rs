//! Text and formulas as LaTeX that plain `pdflatex` accepts. Whatever a user wrote stays text.

use std::mem::take;

use crate::derivation::notation::{Piece, pieces, subscript};
use crate::derivation::render::shown::wrap;

/// TeX cannot measure a box that is metres wide, so a longer word may break.
const LONGEST_WORD: usize = 60;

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
        '𝒟' => r"\mathcal{D}",
        '⋯' => r"\cdots ",
        '′' => "'",
        '″' => "''",
        '‴' => "'''",
        'ᴿ' => "{}^R",
        _ => return None,
    })
}

/// For typewriter type, whose font has every ASCII character at its own code.
pub fn code(text: &str) -> String {
    let (mut latex, mut run) = (String::new(), 0);
    for character in text.chars() {
        run = if character == ' ' { 0 } else { run + 1 };
        if run > LONGEST_WORD {
            latex += "\\allowbreak%\n";
            run = 1;
        }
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
    pieces(text).map(typeset).collect()
}

fn typeset(piece: Piece) -> String {
    match piece {
        Piece::Code("") => String::new(),
        Piece::Mathematics(text) => mathematics(text),
        Piece::Code(text) => code(text),
        Piece::Subscript(text) => format!("_{{{}}}", mathematics(text)),
        // A prime is a superscript already.
        Piece::Superscript(text) => format!("{{}}^{{{}}}", mathematics(text)),
    }
}

/// A formula in a paragraph, which may break within program text too.
pub fn flowing(text: &str) -> String {
    // TeX reads only so long a line.
    const LINE: usize = 400;
    let mut latex = String::new();
    for line in wrap(text, LINE) {
        let mut open = String::new();
        for piece in pieces(&line).map(Some).chain([None]) {
            match piece {
                Some(Piece::Code(text)) if text.contains(' ') || text.len() > LONGEST_WORD => {
                    latex.extend((!open.is_empty()).then(|| format!("${}{{}}$", take(&mut open))));
                    latex += &code(text);
                }
                Some(piece) => open += &typeset(piece),
                None => latex.extend((!open.is_empty()).then(|| format!("${open}{{}}$"))),
            }
        }
        latex += "\\allowbreak%\n";
    }
    latex.strip_suffix("\\allowbreak%\n").unwrap_or_default().to_owned()
}

/// A single letter is a variable, and a longer word is English or the name of a function.
fn mathematics(text: &str) -> String {
    let mut latex = String::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let letters = rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len());
        let (token, after) = rest.split_at(letters.max(first.len_utf8()));
        let beside_an_operator =
            |neighbour: Option<char>| neighbour.is_some_and(|c| "=+−·<>≤≥≠→⇒↦/,".contains(c));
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
            ';' => r";\allowbreak ".to_owned(),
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
