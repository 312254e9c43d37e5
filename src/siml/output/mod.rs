//! What a run prints: its rows, their summary, or a chart.

mod chart;
mod history;
mod moments;
mod rows;
mod summary;
pub mod sweep;
mod table;

pub use chart::ChartError;
pub use history::History;
pub use rows::{Format, RowWriter};
pub use summary::{Summariser, Summary, SummaryWriter};
pub use table::Table;
