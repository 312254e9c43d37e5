//! simref makes a formal semantics run. Start at [`siml`], which loads and runs a model.

mod cli;
mod course;
mod derivation;
mod epl;
mod kal;
mod oracle;
pub mod siml;
mod simple;
mod source;
mod triangle;

pub use cli::main;
pub use source::{Diagnostics, Message, Place, ReadError, Severity};
