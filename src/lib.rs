//! simref makes a formal semantics run. Start at [`siml`], which loads and runs a model.

#[doc(hidden)]
pub mod cli;
mod derivation;
mod oracle;
pub mod siml;
mod source;

pub use source::{Diagnostics, Message, Place, ReadError, Severity};
