//! The notation that rules are written in: its parser, checks and printers, and the engine that
//! runs it. `spec/notation.md` defines it.

pub mod answer;
mod book;
mod conditions;
mod decisions;
mod definitions;
mod errors;
mod escort;
mod evaluation;
mod formulas;
mod inline;
mod lexer;
mod lines;
mod load;
mod logarithm;
mod machine;
#[cfg(test)]
mod mutants;
mod paragraphs;
mod parser;
mod patience;
mod patterns;
mod primitives;
mod print;
mod scope;
mod sorts;
mod spelling;
mod stage;
mod standard;
mod states;
mod syntax;
mod tables;
mod terms;
mod tracer;
mod wording;

pub use book::Rulebook;
pub use escort::{Escort, Parting};
pub use logarithm::logarithm;
pub use machine::{Failed, Halt, Machine};
#[cfg(test)]
pub use mutants::mutants;
pub use primitives::Input;
pub use stage::{Extent, Instance, Stage, subtree};
pub use standard::Standard;
pub use tracer::{MOST_PREMISES, Tracer};
pub use wording::Wording;
