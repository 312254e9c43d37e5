//! Engines compared, for any language.

mod dice;

pub use dice::Dice;
