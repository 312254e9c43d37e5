//! SimL, a language for stochastic simulation of populations.
//!
//! A [`Loader`] gives a [`Model`], which can be run or [traced](Model::trace). [`diff`] tests
//! another implementation against the reference.
//!
//! ```
//! use std::ops::ControlFlow;
//! use simref::siml::{Loader, Settings, Value};
//!
//! let source = "
//!     float rate = 0.02;
//!     type Saver {
//!         watched float balance = 100.0;
//!         void iterate(int year) { balance = balance * (1.0 + rate); }
//!     }";
//! let model = Loader::default().set("rate", "0.5").create("1 of Saver()").text("savers", source)?;
//!
//! let mut balances = Vec::new();
//! let state = model.run(&Settings::default().iterations(2), |row| {
//!     balances.extend(row.get("balance").map(|balance| balance.to_string()));
//!     ControlFlow::Continue(())
//! })?;
//!
//! assert_eq!(balances, ["150.0", "225.0"]);
//! assert_eq!(state.globals().next(), Some(("rate", Some(Value::Float(0.5)))));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod check;
mod draws;
pub(crate) mod engine;
pub(crate) mod jvm;
mod load;
mod model;
pub(crate) mod output;
pub(crate) mod program;
#[cfg(test)]
mod properties;
pub(crate) mod rules;
pub(crate) mod semantics;
#[cfg(test)]
mod spec;
mod stuck;
mod syntax;
pub(crate) mod testing;
pub(crate) mod trace;
mod values;
pub(crate) mod vm;

pub use engine::{Engine, Settings};
pub use load::Loader;
pub use model::{Model, Row, RunError, State};
pub use stuck::StuckKind;
pub use testing::{Implementation, Verdict, diff};
pub use trace::Trace;
pub use values::Value;

pub use crate::source::LoadError;
