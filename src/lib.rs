//! simref makes a formal semantics run. Start at [`siml`], which loads and runs a model.
//!
//! The default feature `cli` adds the command line. The rest also builds for WebAssembly.

// Without the feature `cli` every other module still compiles, but some of their code is unreachable.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod classroom;
#[cfg(feature = "cli")]
mod cli;
mod courses;
mod derivation;
mod editor;
mod language;
mod languages;
mod maths;
mod oracle;
#[cfg(any(test, feature = "playground"))]
#[doc(hidden)]
pub mod playground;
mod rules;
pub mod siml;
mod source;

#[cfg(feature = "cli")]
pub use cli::main;
pub use source::{Diagnostics, Message, Place, ReadError, Severity};
