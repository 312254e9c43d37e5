//! Typesets a sheet of exercises, and a sheet of their solutions, in LaTeX.

use crate::derivation::Derivation;
use crate::derivation::render::latex::{code, document, fragment};

const PAGE: &str = "a4paper";
/// The width of a solution, in characters.
const WIDTH: usize = 110;
/// The height that is left for each step that the student must add, in millimetres.
const SPACE_PER_STEP: usize = 6;

/// One generated exercise, with its solution.
pub struct GeneratedExercise {
    /// The derivation file that has blanks.
    pub with_blanks: String,
    /// The same file with the blanks filled in.
    pub solution: String,
    /// The solution as a tree, for typesetting.
    pub derivation: Derivation,
}

/// The LaTeX document that holds the exercises on a rule.
pub fn exercise_sheet(rule: &str, exercises: &[GeneratedExercise]) -> String {
    let mut body = String::from(
        "Complete each derivation. A conclusion comes first, and its premises follow it in braces.\n\n",
    );
    for (number, exercise) in (1..).zip(exercises) {
        // An exercise that shows only its goal needs space for the whole derivation.
        let shows_premises = exercise.with_blanks.contains("{\n");
        let steps = exercise.solution.matches(" by ").count();
        let space = if shows_premises { 0 } else { SPACE_PER_STEP * steps };
        let text = typeset(&exercise.with_blanks);
        body += &format!(
            "\\subsection*{{Exercise {number}}}\n{{\\small\n{text}}}\\vspace{{{space}mm}}\n\n"
        );
    }
    document(&format!("Exercises on {}", code(&format!("[{rule}]"))), PAGE, &body)
}

/// The LaTeX document that holds the solutions, as trees.
pub fn solution_sheet(rule: &str, exercises: &[GeneratedExercise]) -> String {
    let mut body = String::new();
    for (number, exercise) in (1..).zip(exercises) {
        let tree = fragment(&exercise.derivation, WIDTH);
        body += &format!("\\subsection*{{Exercise {number}}}\n{tree}\n\n");
    }
    document(&format!("Solutions for {}", code(&format!("[{rule}]"))), PAGE, &body)
}

/// Typesets a derivation file without its first line, with a line to write on for each `?`.
fn typeset(text: &str) -> String {
    let as_code = |piece: &str| Vec::from_iter(piece.split(' ').map(code)).join(r"\texttt{ }");
    let mut latex = String::new();
    for line in text.lines().skip(1).filter(|line| !line.is_empty()) {
        let is_program = line.starts_with('|');
        let content = if is_program {
            as_code(line)
        } else {
            let pieces = Vec::from_iter(line.trim_start().split('?').map(as_code));
            pieces.join(r"\rule[-1pt]{16mm}{0.4pt}")
        };
        let indent = (line.len() - line.trim_start().len()) / 2;
        latex += &format!("\\hangindent={}em\\hspace*{{{indent}em}}{content}\\par\n", indent + 4);
    }
    latex
}
