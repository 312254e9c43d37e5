//! Runs a rule set, by itself or in lockstep with another engine.
//!
//! `machine` walks the decision trees with an explicit stack of open nodes. It calls `evaluator`
//! for the value of each expression, which calls `primitives`. `lockstep` compares the machine's
//! events with another engine's. Nothing here backtracks: a step that fails ends the run.

pub mod evaluator;
pub mod lockstep;
pub mod machine;
pub mod primitives;
