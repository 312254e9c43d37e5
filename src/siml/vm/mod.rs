//! The virtual machine, at two levels: the report's stack machine, and optimised register code.
//!
//! It shares the checked tree, the draws and `libm` with the reference. It must share no
//! arithmetic, scoping or control code, since the oracle cannot see a fault that both have.

mod analysis;
mod arithmetic;
mod driver;
#[cfg(test)]
mod faults;
mod layout;
mod levels;
mod listing;
mod optimiser;
pub mod recording;
pub mod stack;
mod thresholds;

pub use levels::{Level, run};
pub use listing::listing;
pub use thresholds::Thresholds;
