//! What a run prints: its rows, their summary, or a chart.

mod chart;
mod estimate;
mod histogram;
mod history;
mod moments;
pub mod odds;
mod odds_bars;
mod odds_mean;
#[cfg(any(feature = "cli", feature = "playground"))]
mod plot;
mod printer;
mod rows;
mod samples;
mod student;
mod summary;
pub mod sweep;
mod sweep_chart;

pub use printer::Printer;
pub use rows::RowWriter;
pub use summary::{Summariser, Summary};
