//! Typesets a sheet of exercises, and a sheet of their solutions, in LaTeX.

use crate::classroom::Blanks;
use crate::classroom::answers::file::Preamble;
use crate::derivation::Derivation;
use crate::derivation::render::blanks::Hidden;
use crate::derivation::render::figures::Figures;
use crate::derivation::render::latex::{code, document, figures_fragment};

const PAGE: &str = "a4paper,landscape";
/// The width of a tree, in characters.
const WIDTH: usize = 170;
/// The height that is left for each level of a tree that the student must draw, in millimetres.
const SPACE_PER_LEVEL: usize = 12;
const MAX_SPACE: usize = 130;

/// One generated exercise, with its solution.
pub struct GeneratedExercise {
    /// The derivation file that has blanks.
    pub with_blanks: String,
    /// The same file with the blanks filled in.
    pub solution: String,
    /// The program and the input that it is about, if it has any.
    preamble: Preamble,
    /// The solution as a tree, for typesetting.
    derivation: Derivation,
}

impl GeneratedExercise {
    pub fn new(
        with_blanks: String,
        solution: String,
        preamble: Preamble,
        mut derivation: Derivation,
    ) -> Self {
        derivation.term_table.inlines_small_states = true;
        derivation.term_table.hides_inside_of_states = true;
        Self { with_blanks, solution, preamble, derivation }
    }

    /// The heading of the exercise, and any program and input that it is about.
    fn heading(&self, number: usize) -> String {
        let mut latex = format!("\\subsection*{{Exercise {number}}}\n");
        let line = |text: &str| {
            Vec::from_iter(text.split(' ').map(code)).join(r"\texttt{ }") + "\\par\\nopagebreak\n"
        };
        for (name, text) in &self.preamble.files {
            let title = if name.is_empty() {
                "The program".to_owned()
            } else {
                format!("The file {}", code(name))
            };
            let listing: String = text.lines().map(line).collect();
            latex += &format!(
                "{title} is\\par\\nopagebreak\n{{\\small\\setlength{{\\parskip}}{{0pt}}\\leftskip=2em\n{listing}}}\\medskip\n"
            );
        }
        for (name, value) in self.preamble.givens.iter().filter(|(name, _)| name != "seed") {
            latex += &format!("It is run with the {name} {}.\\par\\nopagebreak\n", code(value));
        }
        latex
    }
}

/// The LaTeX document that holds the exercises. `rule` is the one that they are about, if there is one.
pub fn exercise_sheet(
    rule: Option<&str>,
    blanks: Blanks,
    exercises: &[GeneratedExercise],
) -> String {
    let (hidden, task) = match blanks {
        Blanks::Rules => (Hidden::Rules, "Name the rule of each step."),
        Blanks::Values => (Hidden::Values, "Fill in each result and each state."),
        Blanks::All => (Hidden::AllButGoal, "Derive each judgement, and find its result."),
    };
    let mut body = format!("{task}\n\n");
    for (number, exercise) in (1..).zip(exercises) {
        let derivation = &exercise.derivation;
        let tree = figures_fragment(&Figures::with_blanks(derivation, WIDTH, hidden));
        let height = (SPACE_PER_LEVEL * derivation.height()).min(MAX_SPACE);
        let space = if blanks == Blanks::All {
            format!("\\rule{{0pt}}{{{height}mm}}\\par\\nopagebreak\n")
        } else {
            String::new()
        };
        // A tree grows upwards from its conclusion, and a sequence downwards from its start.
        let parts = if derivation.sequence.is_some() { [tree, space] } else { [space, tree] };
        body += &format!("\\filbreak{}{}\n", exercise.heading(number), parts.concat());
    }
    document(&title("Exercises", "on", rule), PAGE, &body)
}

/// The LaTeX document that holds the solutions, as trees.
pub fn solution_sheet(rule: Option<&str>, exercises: &[GeneratedExercise]) -> String {
    let mut body = String::new();
    for (number, exercise) in (1..).zip(exercises) {
        let tree = figures_fragment(&Figures::of(&exercise.derivation, WIDTH));
        body += &format!("\\filbreak{}{tree}\n", exercise.heading(number));
    }
    document(&title("Solutions", "for", rule), PAGE, &body)
}

fn title(noun: &str, preposition: &str, rule: Option<&str>) -> String {
    rule.map_or(noun.to_owned(), |rule| {
        format!("{noun} {preposition} {}", code(&format!("[{rule}]")))
    })
}
