//! simref makes a formal semantics run. Start at [`siml`], which loads and runs a model.

#[doc(hidden)]
pub mod cli;
mod course;
mod derivation;
mod epl;
mod oracle;
pub mod siml;
mod simple;
mod source;
mod triangle;

pub use source::{Diagnostics, Message, Place, ReadError, Severity};
