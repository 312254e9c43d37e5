//! Marks a typed derivation, step by step.

pub mod attempt;
pub mod draws;
pub mod examiner;
pub mod marker;
#[cfg(test)]
mod properties;
pub mod submission;
