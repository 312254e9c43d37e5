//! Derivations as students type them: reading, writing and marking. `spec/derivations.md` defines them.

mod attempt;
mod draws;
mod errors;
mod marker;
mod marking;
mod phrases;
mod sheet;
mod tokens;
mod views;
mod writer;
mod written;

pub use marker::Marks;
pub use marking::Marking;
pub use phrases::Phrases;
pub use sheet::{Preamble, Sheet};
pub use views::Views;
pub use writer::{Blanks, write};
