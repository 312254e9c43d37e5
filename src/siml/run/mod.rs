//! What engines have in common: settings, rows, ways to halt, draws, and the choice of vectors.

mod draws;
mod error;
mod outcome;
mod rows;
mod rules;
mod settings;
mod stuck;
mod vectors;

pub use draws::{Draws, GAMMA, Keys, chacha_key, mix};
pub use error::RunError;
pub use outcome::{Halt, Outcome};
pub use rows::{Activation, Object, Rows, Sink, Tray};
pub use rules::{RULES, Rule};
pub use settings::{Engine, Settings};
pub use stuck::{Culprit, Stuck, StuckKind, describe, subject};

pub use crate::source::MAX_CALL_DEPTH;
pub use vectors::Vectors;
