//! Searches for a starting state or an input that tells two programs or phrases apart, in any language.
//!
//! `variables` finds the free variables and their types, `start` makes and shrinks starting points, and
//! `search` runs both programs from each. Finding no difference proves nothing, and a report must say so.

pub mod search;
mod start;
mod variables;
