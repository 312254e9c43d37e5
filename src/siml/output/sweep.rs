//! What a sweep finds: at each point of a grid, each variable's mean over the replicates.

use std::collections::HashMap;

use super::Summary;
use super::estimate::{Confidence, Estimate, Quantity};
use super::moments::exact;
use super::rows::distinct;
use super::sweep_chart::{LineName, SweepChart};
use crate::derivation::render::columns::Columns;
use crate::language::SweepRequest;

/// Stands for all the types that watch a variable of one name. No type can be called this.
const ALL: &str = "(all)";

/// What is measured: a variable of a type, or an enumerand of it.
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

/// The means of a run's types, and then those of variables that several types watch.
pub fn replicate(summaries: &[Summary]) -> Replicate {
    let mut groups: Vec<Vec<&Summary>> = Vec::new();
    let mut positions = HashMap::new();
    for summary in summaries {
        let at = *positions.entry((summary.label(), summary.is_share)).or_insert(groups.len());
        groups.resize(groups.len().max(at + 1), Vec::new());
        groups[at].push(summary);
    }
    let pooled = groups.iter().filter(|group| group.len() > 1).map(|group| {
        let total = group.iter().map(|summary| summary.count as f64).sum::<f64>();
        Summary {
            ty: ALL,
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

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    Table,
    Csv,
    /// With the first seed.
    Runs(u64),
}

impl Layout {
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
    layout: Layout,
    /// The names that vary, and each point's values for them.
    names: Vec<String>,
    points: Vec<Vec<String>>,
    confidence: Confidence,
    /// Each measure's replicates at the first point, and whether its runs can draw.
    first: HashMap<Measure, Vec<f64>>,
    first_is_random: bool,
    /// If one is wanted.
    pub chart: Option<SweepChart>,
    table: Columns,
    has_started: bool,
}

impl Results {
    pub fn new(sweep: &SweepRequest, layout: Layout, has_chart: bool) -> Self {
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
        // Lines leave as their points finish, so the columns start as wide as they are likely to get.
        let widest =
            |at: usize| points.iter().map(|point| point[at].chars().count()).max().unwrap_or(0);
        let widths = (0..names.len()).map(widest).chain([0, 0, 12, 13, 12, 13]);
        let table = Columns::new(widths.collect(), names.len()..names.len() + 2);
        let x_values = points.iter().map(|point| first_of(point));
        let chart = has_chart.then(|| SweepChart::new(first_of(&names), x_values));
        Self {
            layout,
            names,
            points,
            confidence: Confidence::new(sweep.replicates),
            first: HashMap::new(),
            first_is_random: false,
            chart,
            table,
            has_started: false,
        }
    }

    /// Gives the point's lines. Every point must have the same seeds, in the same order.
    /// `is_random` tells whether the runs at this point can make a draw.
    pub fn add(&mut self, point: usize, is_random: bool, replicates: &[Replicate]) -> String {
        if point == 0 {
            self.first_is_random = is_random;
        }
        let mut lines = Vec::new();
        for (at, (measure, _)) in replicates[0].iter().enumerate() {
            let means = Vec::from_iter(replicates.iter().map(|replicate| replicate[at].1));
            let bounds = |least| measure.is_share.then_some([least, 1.0]);
            let quantity = Quantity { is_random, bounds: bounds(0.0) };
            let estimate = Estimate::of(&means, quantity, self.confidence);
            // From the first point, replicate by replicate. That may have had no such objects.
            let difference = self.first.get(measure).map(|first| {
                let is_random = is_random || self.first_is_random;
                let quantity = Quantity { is_random, bounds: bounds(-1.0) };
                Estimate::of_differences(&means, first, quantity, self.confidence)
            });
            let numbers = match self.layout {
                Layout::Table => Some(
                    [estimate.rounded(), difference.map(Estimate::rounded).unwrap_or_default()]
                        .concat(),
                ),
                Layout::Csv => Some(
                    [
                        &[means.len().to_string()][..],
                        &estimate.exact(),
                        &difference.map(Estimate::exact).unwrap_or_default(),
                    ]
                    .concat(),
                ),
                Layout::Runs(_) => None,
            };
            lines.extend(
                numbers
                    .map(|numbers| [&self.points[point][..], &measure.names(), &numbers].concat()),
            );
            if let Some(chart) = &mut self.chart {
                let values = &self.points[point];
                chart.add(measure.line(&self.names, values), first_of(values), estimate);
            }
            self.first.extend((point == 0).then(|| (measure.clone(), means)));
        }
        if let Layout::Runs(first) = self.layout {
            for (k, replicate) in (0..).zip(replicates) {
                let seed = [first.wrapping_add(k).to_string()];
                lines.extend(replicate.iter().map(|(measure, mean)| {
                    [&self.points[point][..], &seed, &measure.names(), &[exact(*mean)]].concat()
                }));
            }
        }
        self.lay_out(lines)
    }

    /// The heading comes before the first lines, even if there are none.
    pub fn lay_out(&mut self, mut lines: Vec<Vec<String>>) -> String {
        if !std::mem::replace(&mut self.has_started, true) {
            let (names, columns) = (self.names.iter().map(String::as_str), self.layout.columns());
            lines.insert(
                0,
                distinct(names, columns)
                    .into_iter()
                    .chain(columns.iter().map(|name| (*name).to_owned()))
                    .collect(),
            );
        }
        if self.layout == Layout::Table {
            return self.table.lay_out(&lines);
        }
        // A spreadsheet would work out a cell that starts with a sign. In parentheses it is the same SimL.
        let inert = |cell: String| match cell.starts_with(['-', '+', '=', '@'])
            && cell.parse::<f64>().is_err()
        {
            true => format!("({cell})"),
            false => cell,
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        // Writing lines of one length to memory cannot fail.
        lines.into_iter().for_each(|line| _ = writer.write_record(line.into_iter().map(inert)));
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}

/// The first of the names that vary, or of a point's values. It is empty if nothing varies.
fn first_of(texts: &[String]) -> &str {
    texts.first().map_or("", String::as_str)
}

impl Measure {
    /// Its line in a chart, at a point where these names have these values.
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
