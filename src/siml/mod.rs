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

mod check;
mod derivation;
mod embedded;
mod engines;
mod exact_odds;
mod jvm;
mod language;
mod load;
mod loaded_phrase;
mod machine_rules;
mod model;
mod odds;
mod output;
#[cfg(test)]
mod properties;
mod rules;
mod run;
mod semantics;
#[cfg(test)]
mod spec;
mod sweep;
mod syntax;
mod testing;
mod vm;

pub use check::Value;
pub use derivation::Trace;
pub use embedded::{Implementation, Verdict, diff};
pub use load::Loader;
pub use model::{Model, Row, State};
pub use run::{Engine, RunError, Settings, StuckKind};
pub(crate) use testing::Siml;

pub use crate::source::LoadError;
