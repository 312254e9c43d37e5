//! Runs someone else's implementation as an engine, in a child process.
//!
//! `command` is the engine. It starts a `child` on files in a `scratch` folder, in the way that the
//! operating `system` needs. `leniency` says how its values may differ from ours, and `diagnosis`
//! suggests why they do. No child process or temporary folder outlives simref, even if that is
//! interrupted.

pub mod child;
pub mod command;
pub mod diagnosis;
pub mod leniency;
pub mod lines;
pub mod scratch;
pub mod system;
