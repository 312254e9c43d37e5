//! What a run prints.

mod rows;

pub use rows::{Format, RowWriter};
