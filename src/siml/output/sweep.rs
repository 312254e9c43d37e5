//! Formats the results of a sweep: at each point, each variable's mean over the replicates, or
//! the means of each run.

use std::collections::HashMap;

use super::estimate::{Confidence, Estimate, Quantity};
use super::headings::distinct;
use super::moments::{Moments, exact, rounded};
use super::ratio::RatioEstimate;
use super::replicates::{Measure, MeasureValues, PointResults};
use super::samples::Sample;
use super::selection::Selection;
use super::sweep_chart::SweepChart;
use crate::derivation::render::columns::Columns;
use crate::language::RatioOf;

/// The format in which a sweep's results are printed.
#[derive(Clone, Copy, PartialEq)]
pub enum SweepFormat {
    /// An aligned table of means and intervals.
    Table,
    /// CSV of means and intervals, with every digit.
    Csv,
    /// CSV with the means of each run.
    Runs {
        first_seed: u64,
        /// Whether each run has its difference from the baseline too.
        has_differences: bool,
    },
}

/// What the output of a sweep has in it.
pub struct SweepLayout<'a> {
    pub format: SweepFormat,
    /// The names of the globals that have a column, each with the width of its widest value.
    pub settings: Vec<(String, usize)>,
    pub selection: &'a Selection,
    pub quantiles: &'a [f64],
    pub ratios: &'a [RatioOf],
}

/// One point of a sweep, as it is to be printed.
pub struct ReportedPoint<'a> {
    /// The value of each global that has a column.
    pub settings: Vec<String>,
    pub results: &'a PointResults,
    /// The results from which differences are taken, unless this point is its own baseline.
    pub baseline: Option<&'a PointResults>,
}

/// The statistics of one measure at one point.
struct MeasureStatistics {
    replicates: usize,
    mean: Estimate,
    /// The mean of the total over all replicates. It is 0 in one that lacks the group.
    total: f64,
    quantiles: Vec<f64>,
    /// The difference from the baseline, which is taken replicate by replicate, and its quantiles.
    difference: Option<(Estimate, Vec<f64>)>,
}

/// Turns each point's results into lines of output, and perhaps points of a chart.
pub struct SweepWriter<'a> {
    layout: SweepLayout<'a>,
    /// The heading, until it has been written.
    heading: Option<Vec<String>>,
    /// The number of columns.
    width: usize,
    table: Columns,
    /// The factors of an interval, for each number of replicates that has been met.
    confidences: HashMap<usize, Confidence>,
    /// The chart, if one was asked for.
    pub chart: Option<SweepChart>,
}

impl SweepLayout<'_> {
    /// The headings of the columns that follow `variable`.
    fn number_headings(&self) -> Vec<String> {
        let fixed: &[&str] = match self.format {
            SweepFormat::Table => &["mean", "95% CI of mean", "difference", "its 95% CI"],
            SweepFormat::Csv => &[
                "replicates",
                "mean",
                "low",
                "high",
                "difference",
                "difference_low",
                "difference_high",
            ],
            SweepFormat::Runs { has_differences: false, .. } => &["value"],
            SweepFormat::Runs { has_differences: true, .. } => &["value", "difference"],
        };
        let mut headings = Vec::from_iter(fixed.iter().map(|name| (*name).to_owned()));
        if self.selection.weight.is_some() {
            headings.push("total".to_owned());
        }
        headings.extend(self.quantiles.iter().map(|p| format!("q{p}")));
        headings.extend(self.quantiles.iter().map(|p| format!("difference_q{p}")));
        headings
    }

    fn heading(&self) -> Vec<String> {
        let numbers = self.number_headings();
        let is_runs = matches!(self.format, SweepFormat::Runs { .. });
        let before_groups: &[&str] = if is_runs { &["seed", "type"] } else { &["type"] };
        let mut fixed = Vec::from_iter(numbers.iter().map(String::as_str).chain(["variable"]));
        fixed.extend(before_groups);
        let mut heading = distinct(self.settings.iter().map(|(name, _)| name.as_str()), &fixed);
        let settings = heading.clone();
        fixed.extend(settings.iter().map(String::as_str));
        heading.extend(before_groups.iter().map(|name| (*name).to_owned()));
        heading.extend(distinct(self.selection.by.iter().map(String::as_str), &fixed));
        heading.push("variable".to_owned());
        heading.extend(numbers.iter().cloned());
        heading
    }
}

impl<'a> SweepWriter<'a> {
    pub fn new(layout: SweepLayout<'a>, chart: Option<SweepChart>) -> Self {
        let heading = layout.heading();
        // Lines are printed as points finish, so the columns start as wide as they are likely to get.
        let mut widths = Vec::from_iter(layout.settings.iter().map(|(_, width)| *width));
        let words = widths.len()..widths.len() + 2 + layout.selection.by.len();
        widths.resize(words.end, 0);
        widths.extend([12, 13, 12, if layout.ratios.is_empty() { 13 } else { 20 }]);
        widths.resize(widths.len().max(heading.len()), 10);
        Self {
            width: heading.len(),
            heading: Some(heading),
            table: Columns::new(widths, words),
            layout,
            confidences: HashMap::new(),
            chart,
        }
    }

    /// Returns the lines of a point. Every point must have the same seeds, in the same order.
    pub fn add(&mut self, point: &ReportedPoint) -> String {
        let mut lines = Vec::new();
        if let SweepFormat::Runs { first_seed, has_differences } = self.layout.format {
            lines = self.run_lines(point, first_seed, has_differences);
            if self.chart.is_none() {
                return self.lay_out(lines);
            }
        }
        let selection = self.layout.selection;
        let measures = Vec::from_iter(&point.results.measures);
        for of_one_group in
            measures.chunk_by(|(a, _), (b, _)| (&a.ty, &a.group) == (&b.ty, &b.group))
        {
            for &(measure, values) in of_one_group {
                if selection.shows(&measure.variable) {
                    let statistics = self.statistics(point, measure, values);
                    if let Some(chart) = &mut self.chart {
                        chart.add_mean(
                            &point.settings,
                            measure,
                            statistics.mean,
                            &statistics.quantiles,
                        );
                    }
                    if let Some(numbers) = self.mean_cells(&statistics) {
                        lines.push(self.line(point, measure, &measure.label, numbers));
                    }
                }
            }
            for ratio in self.layout.ratios {
                lines.extend(self.ratio_line(point, of_one_group, ratio));
            }
        }
        self.lay_out(lines)
    }

    fn confidence(&mut self, replicates: usize) -> Confidence {
        *self.confidences.entry(replicates).or_insert_with(|| Confidence::new(replicates as u64))
    }

    fn quantiles(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        if self.layout.quantiles.is_empty() {
            return Vec::new();
        }
        let mut sample = Sample::Plain(values.collect());
        self.layout.quantiles.iter().filter_map(|&p| sample.quantile(p)).collect()
    }

    fn statistics(
        &mut self,
        point: &ReportedPoint,
        measure: &Measure,
        values: &MeasureValues,
    ) -> MeasureStatistics {
        let is_random = point.results.is_random;
        let bounds = |least| measure.is_share.then_some([least, 1.0]);
        let replicates = values.means.len();
        let quantity = Quantity { is_random, bounds: bounds(0.0) };
        let mean = Estimate::of(&values.means, quantity, self.confidence(replicates));

        let mut difference = None;
        if let Some(baseline) = point.baseline
            && let Some(base_values) = baseline.measures.get(measure)
            && let [means, bases] = MeasureValues::paired([values, base_values])
            && !means.is_empty()
        {
            let is_random = is_random || baseline.is_random;
            let quantity = Quantity { is_random, bounds: bounds(-1.0) };
            let confidence = self.confidence(means.len());
            let estimate = Estimate::of_differences(&means, &bases, quantity, confidence);
            let quantiles = self.quantiles(means.iter().zip(&bases).map(|(a, b)| a - b));
            difference = Some((estimate, quantiles));
        }

        let mut total = 0.0;
        if self.layout.selection.weight.is_some() {
            let present = replicates as f64 / f64::from(point.results.replicates);
            total = if values.totals.iter().all(|total| total.is_finite()) {
                Moments::from_iter(values.totals.iter().copied()).measures().mean * present
            } else {
                f64::INFINITY
            };
        }
        let quantiles = self.quantiles(values.means.iter().copied());
        MeasureStatistics { replicates, mean, total, quantiles, difference }
    }

    /// The cells that follow `variable`, or `None` if the format shows single runs instead.
    fn mean_cells(&self, statistics: &MeasureStatistics) -> Option<Vec<String>> {
        let MeasureStatistics { replicates, mean, total, quantiles, difference } = statistics;
        let estimate = difference.as_ref().map(|(estimate, _)| *estimate);
        let mut cells = Vec::new();
        let number: fn(f64) -> String = match self.layout.format {
            SweepFormat::Table => {
                cells.extend(mean.rounded());
                cells.extend(estimate.map(Estimate::rounded).unwrap_or_default());
                rounded
            }
            SweepFormat::Csv => {
                cells.push(replicates.to_string());
                cells.extend(mean.exact());
                cells.extend(estimate.map(Estimate::exact).unwrap_or_default());
                exact
            }
            SweepFormat::Runs { .. } => return None,
        };
        if self.layout.selection.weight.is_some() {
            cells.push(number(*total));
        }
        cells.extend(quantiles.iter().copied().map(number));
        if let Some((_, quantiles)) = difference {
            cells.extend(quantiles.iter().copied().map(number));
        }
        Some(cells)
    }

    /// The line for a ratio in one group, or `None` if the group or its baseline lacks a part of it.
    fn ratio_line(
        &mut self,
        point: &ReportedPoint,
        of_one_group: &[(&Measure, &MeasureValues)],
        ratio: &RatioOf,
    ) -> Option<Vec<String>> {
        let baseline = point.baseline?;
        let find = |label: &str| {
            let &(measure, values) =
                of_one_group.iter().find(|(measure, _)| measure.label == label)?;
            Some([values, baseline.measures.get(measure)?])
        };
        let ([top, base_top], [bottom, base_bottom]) =
            (find(&ratio.numerator)?, find(&ratio.denominator)?);
        let columns = MeasureValues::paired([top, base_top, bottom, base_bottom]);
        let replicates = Some(columns[0].len()).filter(|count| *count > 0)?;
        let is_random = point.results.is_random || baseline.is_random;
        let estimate = RatioEstimate::of(&columns, is_random, self.confidence(replicates));

        let (measure, _) = of_one_group[0];
        let label = format!("{}/{}", ratio.numerator, ratio.denominator);
        if let Some(chart) = &mut self.chart {
            chart.add_ratio(&point.settings, measure, &label, &estimate);
        }
        // A ratio has no mean of its own, so it stands in the columns of the difference.
        let mut cells = Vec::new();
        if self.layout.format == SweepFormat::Table {
            cells.resize(2, String::new());
            cells.extend(estimate.rounded());
        } else {
            cells.push(replicates.to_string());
            cells.resize(4, String::new());
            cells.extend(estimate.exact());
        }
        Some(self.line(point, measure, &label, cells))
    }

    /// A whole line of means, for a variable of the same objects as `measure`.
    fn line(
        &self,
        point: &ReportedPoint,
        measure: &Measure,
        label: &str,
        numbers: Vec<String>,
    ) -> Vec<String> {
        let mut line = point.settings.clone();
        line.push(measure.ty.clone());
        line.extend_from_slice(&measure.group);
        line.push(label.to_owned());
        line.extend(numbers);
        line
    }

    /// The lines for each run at a point: its means, and then its globals.
    fn run_lines(
        &self,
        point: &ReportedPoint,
        first_seed: u64,
        has_differences: bool,
    ) -> Vec<Vec<String>> {
        let selection = self.layout.selection;
        let mut lines = Vec::new();
        for replicate in 0..point.results.replicates {
            let mut start = point.settings.clone();
            start.push(first_seed.wrapping_add(replicate.into()).to_string());
            for (measure, values) in &point.results.measures {
                let Some(position) = values.position(replicate) else { continue };
                let mean = values.means[position];
                let mut line = start.clone();
                line.push(measure.ty.clone());
                line.extend_from_slice(&measure.group);
                line.extend([measure.label.clone(), exact(mean)]);
                if has_differences {
                    let base = point.baseline.and_then(|baseline| baseline.measures.get(measure));
                    let base = base.and_then(|base| Some(base.means[base.position(replicate)?]));
                    line.push(base.map(|base| exact(mean - base)).unwrap_or_default());
                }
                if selection.weight.is_some() {
                    line.push(exact(values.totals[position]));
                }
                lines.push(line);
            }
            // A global has no type and no group.
            start.resize(start.len() + 1 + selection.by.len(), String::new());
            for (name, value) in point.results.globals.get(replicate as usize).into_iter().flatten()
            {
                lines.push([&start[..], &[name.clone(), value.clone()]].concat());
            }
        }
        lines
    }

    /// Formats lines of cells, and fills up those that are short. The first call adds the heading,
    /// even if it has no lines.
    pub fn lay_out(&mut self, mut lines: Vec<Vec<String>>) -> String {
        lines.splice(..0, self.heading.take());
        for line in &mut lines {
            line.resize(self.width, String::new());
        }
        if self.layout.format == SweepFormat::Table {
            return self.table.lay_out(&lines);
        }
        let mut text = String::new();
        for line in &lines {
            for (index, cell) in line.iter().enumerate() {
                if index > 0 {
                    text.push(',');
                }
                write_cell(cell, &mut text);
            }
            text.push('\n');
        }
        text
    }
}

/// Appends a cell of CSV. One that a spreadsheet would evaluate as a formula gets parentheses, with
/// which it means the same in SimL.
fn write_cell(cell: &str, text: &mut String) {
    let is_formula = cell.starts_with(['-', '+', '=', '@']) && cell.parse::<f64>().is_err();
    let needs_quotes = cell.contains([',', '"', '\n', '\r']);
    let (open, close) = if is_formula { ("(", ")") } else { ("", "") };
    if needs_quotes {
        text.extend(["\"", open, &cell.replace('"', "\"\""), close, "\""]);
    } else {
        text.extend([open, cell, close]);
    }
}
