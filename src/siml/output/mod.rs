//! Turns the results of runs into output: rows, summary statistics and charts.
//!
//! - For one run, [`printer`] passes rows to [`rows`], or to [`summary`], which uses [`moments`]
//!   and [`samples`]. [`history`] and [`histogram`] make the run's charts.
//! - For a sweep, [`sweep`] gives each mean a confidence interval with [`estimate`] and
//!   [`student`], and [`sweep_chart`] makes the chart.
//! - For exact odds, [`odds`] makes the table and the chart, with [`odds_bars`] and [`odds_mean`].
//!
//! [`chart`] describes a chart as data, and `plot` draws it as SVG. No statistic depends on how an
//! engine divides its rows into batches.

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
