//! Groups of arguments that several commands share.

pub mod applicability;
pub mod comparison;
pub mod engines;
pub mod first_line;
pub mod focus;
pub mod grid;
pub mod language;
pub mod program;
