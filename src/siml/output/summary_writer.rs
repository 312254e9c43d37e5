//! Prints summaries, as CSV with every digit or as an aligned table with six.

use std::io::{self, Write};

use super::headings::distinct;
use super::moments::{exact, rounded};
use super::selection::Selection;
use super::summary::Summary;
use crate::derivation::render::columns::Columns;
use crate::siml::check::Value;

/// The columns that a summary has besides the usual ones.
#[derive(Clone, Copy, Default)]
pub struct ExtraColumns {
    /// How many come after `type`.
    pub groups: usize,
    /// How many come after `max`.
    pub at_end: usize,
}

/// A writer of summaries.
pub struct SummaryWriter {
    aligned: bool,
    /// The heading, until it has been written.
    heading: Option<Vec<String>>,
    table: Columns,
    has_total: bool,
    quantiles: Vec<f64>,
    pub extra_columns: ExtraColumns,
}

impl SummaryWriter {
    pub fn new(aligned: bool, quantiles: &[f64], selection: &Selection) -> Self {
        let has_total = selection.weight.is_some();
        let mut after_groups =
            Vec::from(["variable", "count", "mean", "sd", "min", "max"].map(str::to_owned));
        if has_total {
            after_groups.push("total".to_owned());
        }
        after_groups.extend(quantiles.iter().map(|p| format!("q{p}")));
        let fixed = Vec::from_iter(after_groups.iter().map(String::as_str).chain(["iteration"]));
        let mut heading = vec!["iteration".to_owned(), "type".to_owned()];
        heading.extend(distinct(selection.by.iter().map(String::as_str), &fixed));
        heading.extend(after_groups);

        let extra_columns = ExtraColumns {
            groups: selection.by.len(),
            at_end: usize::from(has_total) + quantiles.len(),
        };
        let mut widths = vec![9, 0, 0];
        widths.extend(std::iter::repeat_n(0, extra_columns.groups));
        widths.extend([5, 11, 11, 9, 9]);
        widths.extend(std::iter::repeat_n(9, extra_columns.at_end));
        let table = Columns::new(widths, 1..3 + extra_columns.groups);
        let quantiles = quantiles.to_vec();
        Self { aligned, heading: Some(heading), table, has_total, quantiles, extra_columns }
    }

    /// Writes a line for each summary, after the heading on the first call.
    pub fn write(&mut self, summaries: &mut [Summary], out: &mut impl Write) -> io::Result<()> {
        let mut lines = Vec::from_iter(self.heading.take());
        lines.extend(summaries.iter_mut().map(|summary| self.line(summary)));
        if self.aligned {
            return out.write_all(self.table.lay_out(&lines).as_bytes());
        }
        for line in &lines {
            writeln!(out, "{}", line.join(","))?;
        }
        Ok(())
    }

    fn line(&self, summary: &mut Summary) -> Vec<String> {
        let float = |x: f64| if self.aligned { rounded(x) } else { exact(x) };
        let mut cells = vec![summary.iteration.to_string(), summary.ty.to_owned()];
        cells.extend(summary.group_cells());
        cells.extend([summary.label(), summary.count.to_string(), float(summary.mean)]);
        cells.push(summary.sd.map(float).unwrap_or_default());
        for extreme in summary.extremes {
            cells.push(if let Value::Float(x) = extreme { float(x) } else { extreme.to_string() });
        }
        if self.has_total {
            cells.push(float(summary.total));
        }
        for &p in &self.quantiles {
            cells.push(summary.sample.quantile(p).map(float).unwrap_or_default());
        }
        cells
    }
}
