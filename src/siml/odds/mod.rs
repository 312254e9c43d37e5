//! Exact odds: the reference evaluator, with a source of draws that follows every derivation.

mod chance;
mod effects;
mod facts;
mod floats;
mod paths;
mod refusal;
mod results;
mod state;
mod story;
mod system;
#[cfg(test)]
mod tests;

pub use facts::{Class, Facts};
pub use paths::Limits;
pub use results::{Day, Odds, rank, unrank};
pub use system::solve;
