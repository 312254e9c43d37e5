//! Prints rules, and the values and phrases of a run.

pub mod conditions;
pub mod formulas;
pub mod inline;
pub mod listing;
pub mod pretty_printer;
