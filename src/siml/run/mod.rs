//! What all of SimL's engines have in common.
//!
//! An engine takes `settings`, makes its random numbers as `draws` defines, hands `rows` to a sink,
//! and ends with an `outcome`. A run to which none of the `rules` applies is `stuck`, `explanation`
//! puts that into words, and `error` is what the public API shows of it. `vectors` chooses the
//! processor's vector instructions. Every engine must give the same rows and the same outcome, to
//! the bit.

mod draws;
mod error;
mod explanation;
mod focus;
mod outcome;
mod rows;
mod rules;
mod settings;
mod stuck;
mod vectors;

pub use draws::{ActivationKeys, Draws, GAMMA, chacha_key, mix};
pub use error::RunError;
pub use explanation::{derivation_title, describe_activation};
pub use focus::{resolve_focus, with_failure};
pub use outcome::{Halt, Outcome};
pub use rows::{Activation, Object, RowBuffer, RowSink, Rows};
pub use rules::{MACHINE_RULES, RULES, Rule};
pub use settings::{Engine, Settings};
pub use stuck::{Culprit, Stuck, StuckKind};

pub use crate::source::MAX_CALL_DEPTH;
pub use vectors::Vectors;
