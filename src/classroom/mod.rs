//! What a course needs, in any language: a phrase in a given state, answers, marks and exercises.

mod answers;
mod exercises;
mod marking;
mod snippet;

pub use answers::question::answer;
pub use answers::writer::Blanks;
pub use exercises::handout::{sheet, solutions};
pub use exercises::problems::Setter;
pub use marking::examiner::{Examiner, Paper, Report};
pub use snippet::load;
