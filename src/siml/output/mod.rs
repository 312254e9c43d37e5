//! Turns the results of runs into output: rows, summary statistics and charts.
//!
//! - [`selection`] says which variables are shown, and which weight or group the objects.
//! - [`summariser`] turns rows into a [`summary`] of each variable of each group. It keeps a
//!   [`tally`], which uses [`moments`] or [`weighted`], and perhaps the [`samples`] themselves.
//! - For one run, [`printer`] passes rows to [`rows`], or summaries to [`summary_writer`].
//!   [`history`] and [`histogram`] make the run's charts.
//! - For a sweep, [`replicates`] collects the summaries of each point's runs. [`sweep`] prints them
//!   with intervals from [`estimate`], [`ratio`] and [`student`], and [`sweep_chart`] draws them.
//! - For exact odds, [`odds`] makes the table and [`odds_chart`] the chart, with [`odds_bars`] and
//!   [`odds_mean`].
//!
//! [`chart`] describes a chart as data, and `plot` draws it as SVG. No statistic depends on how an
//! engine divides its rows into batches.

mod chart;
mod estimate;
mod headings;
mod histogram;
mod history;
mod moments;
pub mod odds;
mod odds_bars;
mod odds_chart;
mod odds_mean;
#[cfg(any(feature = "cli", feature = "playground"))]
mod plot;
mod printer;
mod ratio;
pub mod replicates;
mod rows;
mod samples;
pub mod selection;
mod student;
mod summariser;
mod summary;
mod summary_writer;
pub mod sweep;
pub mod sweep_chart;
mod tally;
mod weighted;

pub use printer::Printer;
pub use rows::RowWriter;
pub use selection::Selection;
pub use summariser::Summariser;
