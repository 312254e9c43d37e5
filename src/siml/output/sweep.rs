//! Formats the results of a sweep: at each point of a grid, each variable's mean over the
//! replicates.

use std::collections::HashMap;

use super::Summary;
use super::estimate::{Confidence, Estimate, Quantity};
use super::moments::exact;
use super::rows::distinct;
use super::sweep_chart::{LineName, SweepChart};
use crate::derivation::render::columns::Columns;
use crate::language::SweepRequest;

/// Stands for all the types that watch a variable of one name. No type can be called this.
const ALL_TYPES: &str = "(all)";

/// A quantity that a sweep measures: a watched variable of a type, or one enumerand of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Measure {
    ty: String,
    variable: String,
    label: String,
    series: String,
    is_share: bool,
}

/// One run's mean of each measure, over its objects and iterations.
pub type Replicate = Vec<(Measure, f64)>;

/// Collects a run's means: first for each type, and then pooled for each variable that several
/// types watch.
pub fn replicate(summaries: &[Summary]) -> Replicate {
    let mut groups: Vec<Vec<&Summary>> = Vec::new();
    let mut positions = HashMap::new();
    for summary in summaries {
        let index = *positions.entry((summary.label(), summary.is_share)).or_insert(groups.len());
        groups.resize(groups.len().max(index + 1), Vec::new());
        groups[index].push(summary);
    }
    let pooled = groups.iter().filter(|group| group.len() > 1).map(|group| {
        let total = group.iter().map(|summary| summary.count as f64).sum::<f64>();
        Summary {
            ty: ALL_TYPES,
            mean: group.iter().map(|summary| summary.mean * (summary.count as f64 / total)).sum(),
            ..*group[0]
        }
    });
    let measured = |s: Summary| {
        let (ty, variable) = (s.ty.to_owned(), s.variable.to_owned());
        (
            Measure { ty, variable, label: s.label(), series: s.series(), is_share: s.is_share },
            s.mean,
        )
    };
    summaries.iter().copied().chain(pooled).map(measured).collect()
}

/// The format in which a sweep's results are printed.
#[derive(Clone, Copy, PartialEq)]
pub enum SweepFormat {
    /// An aligned table of means and intervals.
    Table,
    /// CSV of means and intervals, with every digit.
    Csv,
    /// CSV with the means of each run. It holds the seed of the first replicate.
    Runs(u64),
}

impl SweepFormat {
    /// Formats an estimate and its difference from the first point. Returns `None` if this layout
    /// shows single runs instead.
    fn numbers(
        self,
        replicates: usize,
        estimate: Estimate,
        difference: Option<Estimate>,
    ) -> Option<Vec<String>> {
        let mut cells = Vec::new();
        match self {
            Self::Table => {
                cells.extend(estimate.rounded());
                cells.extend(difference.map(Estimate::rounded).unwrap_or_default());
            }
            Self::Csv => {
                cells.push(replicates.to_string());
                cells.extend(estimate.exact());
                cells.extend(difference.map(Estimate::exact).unwrap_or_default());
            }
            Self::Runs(_) => return None,
        }
        Some(cells)
    }

    fn columns(self) -> &'static [&'static str] {
        match self {
            Self::Table => &["type", "variable", "mean", "95%", "difference", "its 95%"],
            Self::Csv => &[
                "type",
                "variable",
                "replicates",
                "mean",
                "low",
                "high",
                "difference",
                "difference_low",
                "difference_high",
            ],
            Self::Runs(_) => &["seed", "type", "variable", "value"],
        }
    }
}

/// Turns each point's replicates into lines of output, and perhaps points of a chart.
pub struct Results {
    layout: SweepFormat,
    /// The names of the globals that vary.
    names: Vec<String>,
    /// Each point's values for those names.
    points: Vec<Vec<String>>,
    confidence: Confidence,
    /// Each measure's replicates at the first point, with which later points are compared.
    baseline: HashMap<Measure, Vec<f64>>,
    /// Whether the runs at the first point can make a random draw.
    baseline_is_random: bool,
    /// The chart, if one was asked for.
    pub chart: Option<SweepChart>,
    table: Columns,
    has_started: bool,
}

impl Results {
    pub fn new(sweep: &SweepRequest, layout: SweepFormat, has_chart: bool) -> Self {
        let shown = |point: &Vec<String>| {
            let settings = sweep.names.iter().zip(point).filter(|((_, shown), _)| *shown);
            Vec::from_iter(
                settings.map(|((name, _), setting)| setting[name.len() + 1..].to_owned()),
            )
        };
        let points = Vec::from_iter(sweep.points.iter().map(shown));
        let names = Vec::from_iter(
            sweep.names.iter().filter(|(_, shown)| *shown).map(|(name, _)| (*name).to_owned()),
        );
        // Lines are printed as points finish, so the columns start as wide as they are likely to get.
        let widest = |index: usize| {
            points.iter().map(|point| point[index].chars().count()).max().unwrap_or(0)
        };
        let widths = (0..names.len()).map(widest).chain([0, 0, 12, 13, 12, 13]);
        let table = Columns::new(widths.collect(), names.len()..names.len() + 2);
        let x_values = points.iter().map(|point| first_of(point));
        let chart = has_chart.then(|| SweepChart::new(first_of(&names), x_values));
        Self {
            layout,
            names,
            points,
            confidence: Confidence::new(sweep.replicates),
            baseline: HashMap::new(),
            baseline_is_random: false,
            chart,
            table,
            has_started: false,
        }
    }

    /// Returns the point's lines. Every point must have the same seeds, in the same order.
    /// `is_random` tells whether the runs at this point can make a draw.
    pub fn add(&mut self, point: usize, is_random: bool, replicates: &[Replicate]) -> String {
        if point == 0 {
            self.baseline_is_random = is_random;
        }
        let mut lines = Vec::new();
        for (index, (measure, _)) in replicates[0].iter().enumerate() {
            let means = Vec::from_iter(replicates.iter().map(|replicate| replicate[index].1));
            let bounds = |least| measure.is_share.then_some([least, 1.0]);
            let quantity = Quantity { is_random, bounds: bounds(0.0) };
            let estimate = Estimate::of(&means, quantity, self.confidence);
            // The difference from the first point is taken replicate by replicate. There is none if
            // the first point had no such objects.
            let difference = self.baseline.get(measure).map(|first| {
                let is_random = is_random || self.baseline_is_random;
                let quantity = Quantity { is_random, bounds: bounds(-1.0) };
                Estimate::of_differences(&means, first, quantity, self.confidence)
            });
            if let Some(numbers) = self.layout.numbers(means.len(), estimate, difference) {
                lines.push([&self.points[point][..], &measure.names(), &numbers].concat());
            }
            if let Some(chart) = &mut self.chart {
                let values = &self.points[point];
                chart.add(measure.line(&self.names, values), first_of(values), estimate);
            }
            if point == 0 {
                self.baseline.insert(measure.clone(), means);
            }
        }
        if let SweepFormat::Runs(first) = self.layout {
            for (k, replicate) in (0..).zip(replicates) {
                let seed = [first.wrapping_add(k).to_string()];
                lines.extend(replicate.iter().map(|(measure, mean)| {
                    [&self.points[point][..], &seed, &measure.names(), &[exact(*mean)]].concat()
                }));
            }
        }
        self.lay_out(lines)
    }

    /// Formats lines of cells. The first call adds the heading, even if it has no lines.
    pub fn lay_out(&mut self, mut lines: Vec<Vec<String>>) -> String {
        if !self.has_started {
            self.has_started = true;
            let columns = self.layout.columns();
            let mut heading = distinct(self.names.iter().map(String::as_str), columns);
            heading.extend(columns.iter().map(|name| (*name).to_owned()));
            lines.insert(0, heading);
        }
        if self.layout == SweepFormat::Table {
            return self.table.lay_out(&lines);
        }
        let mut writer = csv::Writer::from_writer(Vec::new());
        for line in lines {
            // Writing lines of one length to memory cannot fail.
            _ = writer.write_record(line.into_iter().map(escape_formula));
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}

/// Puts parentheses around a cell that a spreadsheet would evaluate as a formula. The cell means
/// the same in SimL.
fn escape_formula(cell: String) -> String {
    let is_formula = cell.starts_with(['-', '+', '=', '@']) && cell.parse::<f64>().is_err();
    if is_formula { format!("({cell})") } else { cell }
}

/// The first of the names that vary, or of a point's values. It is empty if nothing varies.
fn first_of(texts: &[String]) -> &str {
    texts.first().map_or("", String::as_str)
}

impl Measure {
    /// Names this measure's line in a chart, at a point where `names` have these `values`.
    fn line(&self, names: &[String], values: &[String]) -> LineName {
        let others = names.iter().zip(values).skip(1);
        let others: String = others.map(|(name, value)| format!(", {name}={value}")).collect();
        let label = self.series.clone() + &others;
        LineName { variable: self.variable.clone(), is_share: self.is_share, label }
    }

    fn names(&self) -> [String; 2] {
        [self.ty.clone(), self.label.clone()]
    }
}
