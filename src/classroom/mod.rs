//! What a course needs, in any language: a phrase in a given state, answers, marks and exercises.

mod exercise;
mod handout;
mod mark;
#[cfg(test)]
mod properties;
mod question;
mod snippet;
mod variation;

pub use exercise::Setter;
pub use handout::{sheet, solutions};
pub use mark::{Examiner, Paper, Report};
pub use question::answer;
pub use snippet::load;
