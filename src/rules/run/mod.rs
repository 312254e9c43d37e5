//! Runs a rule set, by itself or in lockstep with another engine.

pub mod evaluation;
pub mod lockstep;
pub mod machine;
pub mod primitives;
