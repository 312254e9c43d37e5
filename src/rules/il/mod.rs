//! The typed intermediate language: a rules file that has passed every check, in the form that runs.

pub mod rule_set;
pub mod sorts;
