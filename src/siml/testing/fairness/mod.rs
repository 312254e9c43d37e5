//! Tests a command that has its own random generator (`--draws own`), by the statistics of many
//! runs.
//!
//! `hypothesis_test` drives the test. `sample` collects the runs, and `probes` says which events
//! are counted in them. `verdict` compares the counts by the bounds of `evidence`, and `power` says
//! how small a bias would have been found.
//!
//! Invariant: a correct command is accused with a probability of at most `FALSE_ALARMS`.

mod evidence;
mod hypothesis_test;
mod power;
mod probes;
mod sample;
#[cfg(test)]
mod tests;
mod verdict;

pub use hypothesis_test::{enlarge_for_sampling, test_distribution};
