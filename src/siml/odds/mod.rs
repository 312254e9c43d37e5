//! Exact odds: the reference evaluator, with a source of draws that follows every derivation.

mod blame;
mod cells;
mod chance;
mod choices;
mod dependencies;
mod effects;
mod evidence;
mod facts;
mod floats;
mod index;
mod paths;
mod ranges;
mod refusal;
mod results;
mod state;
mod store;
mod story;
mod system;
#[cfg(test)]
mod tests;

pub use effects::can_draw;
pub use facts::{Class, Facts};
pub use paths::Limits;
pub use ranges::{Interval, Ranges};
pub use results::{Day, Odds, rank, unrank};
pub use system::solve;
