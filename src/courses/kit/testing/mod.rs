//! What the runs of a course language's engines show, and programs to try them on.

mod engines;
mod observation;
mod simplify;
mod subject;
mod survey;

pub use engines::InProcess;
#[cfg(test)]
pub use engines::show;
pub use subject::Subject;
