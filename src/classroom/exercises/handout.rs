//! A sheet of exercises, and its solutions, in LaTeX.

use super::problems::Problem;
use crate::derivation::render::latex::{code, document, fragment};

const PAGE: &str = "a4paper";
/// In characters.
const WIDTH: usize = 110;

/// As it is typed, with a line to write on for each `?`.
fn typed(text: &str) -> String {
    let line = |line: &str| {
        let indent = line.len() - line.trim_start().len();
        let is_program = line.starts_with('|');
        let pieces = if is_program { vec![line] } else { line.trim_start().split('?').collect() };
        let words = |piece: &str| Vec::from_iter(piece.split(' ').map(code)).join(r"\texttt{ }");
        let pieces =
            Vec::from_iter(pieces.into_iter().map(words)).join(r"\rule[-1pt]{16mm}{0.4pt}");
        format!("\\hangindent={}em\\hspace*{{{}em}}{pieces}\\par\n", indent / 2 + 4, indent / 2)
    };
    text.lines().skip(1).filter(|line| !line.is_empty()).map(line).collect()
}

pub fn sheet(rule: &str, problems: &[Problem]) -> String {
    let entry = |(number, problem): (usize, &Problem)| {
        // With only a goal, the derivation needs room.
        let room = if problem.exercise.contains("{\n") {
            0
        } else {
            6 * problem.solution.matches(" by ").count()
        };
        format!(
            "\\subsection*{{Exercise {number}}}\n{{\\small\n{}}}\\vspace{{{room}mm}}\n\n",
            typed(&problem.exercise)
        )
    };
    let body: String = (1..).zip(problems).map(entry).collect();
    let task = "Complete each derivation. A conclusion comes first, and its premises follow it in braces.\n\n";
    document(
        &format!("Exercises on {}", code(&format!("[{rule}]"))),
        PAGE,
        &format!("{task}{body}"),
    )
}

pub fn solutions(rule: &str, problems: &[Problem]) -> String {
    let entry = |(number, problem): (usize, &Problem)| {
        format!("\\subsection*{{Exercise {number}}}\n{}\n\n", fragment(&problem.derivation, WIDTH))
    };
    document(
        &format!("Solutions for {}", code(&format!("[{rule}]"))),
        PAGE,
        &(1..).zip(problems).map(entry).collect::<String>(),
    )
}
