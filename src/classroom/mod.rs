//! The tools that a course needs, for any language.
//!
//! - `answers` reads and writes derivations in the form that students type.
//! - `marking` checks such a derivation against the rules, step by step.
//! - `exercises` generates derivations with blanks, and their solutions.
//! - `equivalence` searches for a start that tells two programs apart.
//! - `snippet` runs a lone command or expression in a given state.
//! - `defined` does the first three for a language that its rules file defines.
//!
//! Nothing here names a language. A run is seen only as a `Goal` or a `Query` for the language's rules.

mod answers;
mod defined;
mod equivalence;
mod exercises;
mod marking;
mod snippet;

pub use answers::subject::write_answer;
pub use answers::writer::Blanks;
pub use defined::writer::write_answer as write_query_answer;
pub use equivalence::search::{
    AMPLE_FUEL, Counterexample, EquivalenceSearch, RunEnding, RunOutcome, SearchResult, TrialCounts,
};
pub use exercises::handout::{exercise_sheet, solution_sheet};
pub use exercises::settings::ExerciseGenerator;
pub use marking::grader::Grader;
pub use marking::report::{Grade, GradeReport, ParsedDerivation};
pub use snippet::load;
