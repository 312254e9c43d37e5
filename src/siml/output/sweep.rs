//! What a sweep finds: at each point of a grid, each variable's mean over the replicates.

use std::collections::HashMap;

use super::Summary;
use super::chart::{Chart, Line, Panel, Point, Shape};
use super::estimate::Estimate;
use super::moments::exact;
use super::rows::distinct;
use super::student;
use crate::derivation::render::columns::Columns;
use crate::language::{Failure, Sweep};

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

struct Finding {
    point: usize,
    measure: Measure,
    estimate: Estimate,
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

pub struct Results {
    layout: Layout,
    /// The names that vary, and each point's values for them.
    names: Vec<String>,
    points: Vec<Vec<String>>,
    /// Student's, for the number of replicates.
    t: f64,
    /// Each measure's replicates at the first point.
    first: HashMap<Measure, Vec<f64>>,
    findings: Vec<Finding>,
    table: Columns,
    has_started: bool,
}

impl Results {
    pub fn new(sweep: &Sweep, layout: Layout) -> Self {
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
        let t = student::critical(sweep.replicates.max(2) - 1);
        Self {
            layout,
            names,
            points,
            t,
            first: HashMap::new(),
            findings: Vec::new(),
            table,
            has_started: false,
        }
    }

    /// Gives the point's lines. Every point must have the same seeds, in the same order.
    pub fn add(&mut self, point: usize, replicates: &[Replicate]) -> String {
        let mut lines = Vec::new();
        for (at, (measure, _)) in replicates[0].iter().enumerate() {
            let means = Vec::from_iter(replicates.iter().map(|replicate| replicate[at].1));
            let estimate = Estimate::of(means.iter().copied(), self.t);
            // From the first point, replicate by replicate. That may have had no such objects.
            let pairs =
                |first: &Vec<f64>| Vec::from_iter(means.iter().copied().zip(first.iter().copied()));
            let difference = self
                .first
                .get(measure)
                .map(|first| Estimate::of_differences(&pairs(first), self.t));
            let bounds = |least| measure.is_share.then_some([least, 1.0]);
            let numbers = match self.layout {
                Layout::Table => Some(
                    [
                        estimate.rounded(bounds(0.0)),
                        difference.map(|d| d.rounded(bounds(-1.0))).unwrap_or_default(),
                    ]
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
            self.findings.push(Finding { point, measure: measure.clone(), estimate });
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

    /// The first name runs along the x axis. Each choice of the others has its own lines.
    pub fn svg(&self, title: String, notes: [String; 2]) -> Result<String, Failure> {
        let along = |point: &[String]| point.first().cloned().unwrap_or_default();
        let number = |point: &[String]| along(point).parse::<f64>().ok().filter(|x| x.is_finite());
        let mut categories = Vec::new();
        if !self.points.iter().all(|point| number(point).is_some()) {
            categories.extend(self.points.iter().map(|point| along(point)));
            categories.dedup();
        }
        let (mut lines, mut positions) = (Vec::<(&Measure, Line)>::new(), HashMap::new());
        for Finding { point, measure, estimate } in &self.findings {
            let point = &self.points[*point];
            let others = self
                .names
                .iter()
                .zip(point)
                .skip(1)
                .map(|(name, value)| format!(", {name}={value}"));
            let label = measure.series.clone() + &others.collect::<String>();
            let at = *positions.entry((&measure.variable, label.clone())).or_insert(lines.len());
            lines
                .extend((at == lines.len()).then(|| (measure, Line { label, points: Vec::new() })));
            let category = categories.iter().position(|category| *category == along(point));
            let x = category.map(|at| at as f64).or(number(point)).unwrap_or(0.0);
            let spread = estimate.ends(measure.is_share.then_some([0.0, 1.0]));
            lines[at].1.points.push(Point { x, y: estimate.mean, spread });
        }
        let mut chart = Chart { title, notes, panels: Vec::new() };
        for (measure, mut line) in lines {
            line.points.sort_by(|a, b| a.x.total_cmp(&b.x));
            // Nothing lies between two bools, or two enumerands.
            let shape = if categories.is_empty() && line.points.len() > 1 {
                Shape::Lines
            } else {
                Shape::Points
            };
            let panel =
                Panel::of(&along(&self.names), &measure.variable, measure.is_share, shape, line);
            chart.add(Panel { categories: categories.clone(), ..panel });
        }
        chart.svg()
    }
}

impl Measure {
    fn names(&self) -> [String; 2] {
        [self.ty.clone(), self.label.clone()]
    }
}
