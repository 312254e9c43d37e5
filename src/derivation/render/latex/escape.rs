//! Converts text and formulas to LaTeX that plain `pdflatex` accepts. Nothing that a user wrote is
//! ever interpreted as a command.

use crate::derivation::notation::{Piece, pieces, subscript};
use crate::derivation::render::blanks::BLANK;
use crate::derivation::render::expander::wrap;

/// The length beyond which a word may be broken, since TeX cannot measure a box that is metres
/// wide.
const LONGEST_WORD: usize = 60;

/// Returns the mathematics-mode LaTeX for a symbol of the notation, or `None` for any other
/// character.
fn symbol(character: char) -> Option<&'static str> {
    Some(match character {
        BLANK => r"\makebox[0.55em]{\rule{0pt}{14pt}\rmfamily.}",
        '§' => r"\mbox{\S}",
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
        'γ' => r"\gamma ",
        'δ' => r"\delta ",
        'ε' => r"\varepsilon ",
        'ζ' => r"\zeta ",
        'η' => r"\eta ",
        'θ' => r"\theta ",
        'ι' => r"\iota ",
        'κ' => r"\kappa ",
        'ν' => r"\nu ",
        'ξ' => r"\xi ",
        'π' => r"\pi ",
        'φ' => r"\varphi ",
        'χ' => r"\chi ",
        'ψ' => r"\psi ",
        'ω' => r"\omega ",
        'Θ' => r"\Theta ",
        'Λ' => r"\Lambda ",
        'Π' => r"\Pi ",
        'Φ' => r"\Phi ",
        'Ψ' => r"\Psi ",
        'Ω' => r"\Omega ",
        '⊢' => r"\vdash ",
        '⊣' => r"\dashv ",
        '⊨' => r"\models ",
        '⇓' => r"\Downarrow ",
        '⇑' => r"\Uparrow ",
        '↓' => r"\downarrow ",
        '⟶' => r"\longrightarrow ",
        '↪' => r"\hookrightarrow ",
        '≡' => r"\equiv ",
        '≺' => r"\prec ",
        '⊑' => r"\sqsubseteq ",
        '⊆' => r"\subseteq ",
        '▷' => r"\triangleright ",
        '⊤' => r"\top ",
        '×' => r"\times ",
        '∧' => r"\wedge ",
        '∨' => r"\vee ",
        '∀' => r"\forall ",
        '∃' => r"\exists ",
        '∥' => r"\parallel ",
        '𝒜' => r"\mathcal{A}",
        'ℬ' => r"\mathcal{B}",
        '𝒞' => r"\mathcal{C}",
        '𝒟' => r"\mathcal{D}",
        'ℰ' => r"\mathcal{E}",
        'ℱ' => r"\mathcal{F}",
        'ℒ' => r"\mathcal{L}",
        'ℳ' => r"\mathcal{M}",
        '𝒩' => r"\mathcal{N}",
        '𝒫' => r"\mathcal{P}",
        'ℛ' => r"\mathcal{R}",
        '𝒮' => r"\mathcal{S}",
        '𝒯' => r"\mathcal{T}",
        '𝒱' => r"\mathcal{V}",
        '⋯' => r"\cdots ",
        '′' => "'",
        '″' => "''",
        '‴' => "'''",
        'ᴿ' => "{}^R",
        _ => return None,
    })
}

/// Sets text in the typewriter font, which has every ASCII character at its own code.
pub fn code(text: &str) -> String {
    let mut latex = String::new();
    let mut word_length = 0;
    for character in text.chars() {
        word_length = if character == ' ' { 0 } else { word_length + 1 };
        if word_length > LONGEST_WORD {
            latex += "\\allowbreak%\n";
            word_length = 1;
        }
        match character {
            ' ' | ',' | '.' | ';' | ':' | '=' | '(' | ')' | '+' | '*' | '/' => {
                latex.push(character)
            }
            _ if character.is_ascii_alphanumeric() => latex.push(character),
            // The upright quotation mark and the grave accent have other codes in this font.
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

/// Sets running text. Only the special characters are set in the typewriter font.
pub fn prose(text: &str) -> String {
    let ordinary = |c: char| c.is_ascii_alphanumeric() || " ,.;:()[]'-/".contains(c);
    text.chars()
        .map(|c| if ordinary(c) { c.to_string() } else { code(c.encode_utf8(&mut [0; 4])) })
        .collect()
}

/// Converts a formula to LaTeX for mathematics mode.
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

/// Sets a formula in a paragraph, where a line may break within program text too.
pub fn flowing(text: &str) -> String {
    // TeX limits the length of a line of input.
    const LINE: usize = 400;
    let mut latex = String::new();
    for line in wrap(text, LINE) {
        let mut pending = String::new();
        for piece in pieces(&line) {
            match piece {
                Piece::Code(text) if text.contains(' ') || text.len() > LONGEST_WORD => {
                    flush_mathematics(&mut pending, &mut latex);
                    latex += &code(text);
                }
                _ => pending += &typeset(piece),
            }
        }
        flush_mathematics(&mut pending, &mut latex);
        latex += "\\allowbreak%\n";
    }
    latex.strip_suffix("\\allowbreak%\n").unwrap_or_default().to_owned()
}

/// Moves any pending mathematics to the output, between dollar signs.
fn flush_mathematics(pending: &mut String, latex: &mut String) {
    if !pending.is_empty() {
        *latex += &format!("${pending}{{}}$");
        pending.clear();
    }
}

/// Converts mathematical text. A single letter is a variable, and a longer word is English or the
/// name of a function.
fn mathematics(text: &str) -> String {
    let mut latex = String::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let letters = rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len());
        let (token, after) = rest.split_at(letters.max(first.len_utf8()));
        let is_operator = |c: char| "=+−·<>≤≥≠→⇒↦/⊢⇓".contains(c);
        let before = &text[..text.len() - rest.len()];
        latex += &match first {
            _ if letters > 1 || token == "a" => format!(r"\text{{{token}}}"),
            // TeX puts its own space around an operator.
            ' ' if after.starts_with(is_operator) || after.starts_with(',') => String::new(),
            ' ' if before.ends_with(is_operator) => String::new(),
            ' ' => r"\ ".to_owned(),
            ';' => r";\allowbreak ".to_owned(),
            '-' => r"\text{-}".to_owned(),
            '|' => r"\mid\allowbreak ".to_owned(),
            ',' => r",\allowbreak ".to_owned(),
            '{' | '}' => format!(r"\{first}"),
            '%' | '$' | '&' | '#' | '~' | '^' | '_' | '\\' => code(token),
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
