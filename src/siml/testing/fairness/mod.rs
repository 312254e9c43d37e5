//! The verdict on a command that has its own generator, from many runs.

mod evidence;
mod judge;
mod power;
mod probes;
mod sample;
#[cfg(test)]
mod tests;
mod weighing;

pub use judge::{enlarged, judge};
