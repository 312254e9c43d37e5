//! Reads and writes derivations in the form that students type. `spec/derivations.md` defines it.

pub mod errors;
pub mod phrases;
pub mod question;
pub mod sheet;
pub mod tokens;
pub mod views;
pub mod writer;
pub mod written;
