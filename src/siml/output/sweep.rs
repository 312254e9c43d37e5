//! What a sweep finds: at each point of a grid, each variable's mean over the replicates.

use std::collections::HashMap;

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::Summary;
use super::chart::{Chart, ChartError, Line, Point};
use super::moments::{Measures, Moments};
use super::table::{Table, rounded};
use crate::siml::Value;

/// Stands for all the types that watch a variable of one name. No type can be called this.
const ALL: &str = "(all)";

/// What is measured: a variable of a type, or an enumerand of it.
#[derive(Clone, Debug, PartialEq)]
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

/// A mean, and half the width of its 95% interval. One replicate gives no interval.
#[derive(Clone, Copy)]
struct Estimate {
    mean: f64,
    margin: Option<f64>,
}

impl Estimate {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let Measures { count, mean, sd, .. } = values.collect::<Moments>().measures();
        let t = StudentsT::new(0.0, 1.0, count as f64 - 1.0)
            .ok()
            .map(|student| student.inverse_cdf(0.975));
        Self { mean, margin: sd.zip(t).map(|(sd, t)| t * (sd / (count as f64).sqrt())) }
    }

    fn exact(self) -> [String; 3] {
        let ends = [-1.0, 1.0].map(|sign| self.margin.map(|margin| self.mean + sign * margin));
        [Some(self.mean), ends[0], ends[1]]
            .map(|x| x.map(|x| Value::Float(x).to_string()).unwrap_or_default())
    }

    /// The margin has the decimals of the mean.
    fn rounded(self) -> [String; 2] {
        let mean = rounded(self.mean);
        let decimals = mean
            .split_once('.')
            .filter(|_| !mean.contains('e'))
            .map(|(_, decimals)| decimals.len());
        let margin = |margin| {
            format!(
                "± {}",
                decimals.map_or_else(|| rounded(margin), |decimals| format!("{margin:.decimals$}"))
            )
        };
        [mean.clone(), self.margin.map(margin).unwrap_or_default()]
    }
}

struct Finding {
    point: usize,
    measure: Measure,
    estimate: Estimate,
    /// From the first point, replicate by replicate.
    difference: Option<Estimate>,
}

pub struct Results {
    /// The names that vary, and each point's values for them.
    names: Vec<String>,
    points: Vec<Vec<String>>,
    first: Vec<Replicate>,
    findings: Vec<Finding>,
}

impl Results {
    pub fn new(names: Vec<String>) -> Self {
        Self { names, points: Vec::new(), first: Vec::new(), findings: Vec::new() }
    }

    /// Every point must have the same seeds, in the same order.
    pub fn add(&mut self, values: Vec<String>, replicates: Vec<Replicate>) {
        let point = self.points.len();
        for (at, (measure, _)) in replicates[0].iter().enumerate() {
            let means = || replicates.iter().map(|replicate| replicate[at].1);
            let difference = (point > 0).then(|| {
                Estimate::of(means().zip(&self.first).map(|(mean, first)| mean - first[at].1))
            });
            self.findings.push(Finding {
                point,
                measure: measure.clone(),
                estimate: Estimate::of(means()),
                difference,
            });
        }
        self.points.push(values);
        if point == 0 {
            self.first = replicates;
        }
    }

    fn lines(
        &self,
        columns: &[&str],
        numbers: impl Fn(&Finding) -> Vec<String>,
    ) -> Vec<Vec<String>> {
        let header = self
            .names
            .iter()
            .map(String::as_str)
            .chain(["type", "variable"])
            .chain(columns.iter().copied());
        let line = |f: &Finding| {
            [
                self.points[f.point].clone(),
                vec![f.measure.ty.clone(), f.measure.label.clone()],
                numbers(f),
            ]
            .concat()
        };
        [header.map(str::to_owned).collect()]
            .into_iter()
            .chain(self.findings.iter().map(line))
            .collect()
    }

    pub fn csv(&self) -> String {
        let columns = [
            "replicates",
            "mean",
            "low",
            "high",
            "difference",
            "difference_low",
            "difference_high",
        ];
        let numbers = |f: &Finding| {
            [
                &[self.first.len().to_string()][..],
                &f.estimate.exact(),
                &f.difference.map(Estimate::exact).unwrap_or_default(),
            ]
            .concat()
        };
        // A spreadsheet would work out a cell that starts with a sign. In parentheses it is the same SimL.
        let inert = |cell: String| {
            if cell.starts_with(['-', '+', '=', '@']) && cell.parse::<f64>().is_err() {
                format!("({cell})")
            } else {
                cell
            }
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        // Writing lines of one length to memory cannot fail.
        self.lines(&columns, numbers)
            .into_iter()
            .for_each(|line| _ = writer.write_record(line.into_iter().map(inert)));
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }

    pub fn table(&self) -> String {
        let numbers = |f: &Finding| {
            [f.estimate.rounded(), f.difference.map(Estimate::rounded).unwrap_or_default()].concat()
        };
        let (lines, names) =
            (self.lines(&["mean", "95%", "difference", "95%"], numbers), self.names.len());
        Table::new(vec![0; names + 6], names..names + 2).lay_out(&lines)
    }

    /// The first name runs along the x axis. Each choice of the others has its own lines.
    pub fn svg(&self, title: String) -> Result<String, ChartError> {
        let along = |point: &[String]| point.first().cloned().unwrap_or_default();
        let mut chart = Chart::default();
        (chart.title, chart.x_label) = (title, along(&self.names));
        let number = |point: &[String]| along(point).parse::<f64>().ok().filter(|x| x.is_finite());
        if !self.points.iter().all(|point| number(point).is_some()) {
            chart.categories = self.points.iter().map(|point| along(point)).collect();
            chart.categories.dedup();
        }
        let (mut lines, mut positions) = (Vec::<(&Measure, Line)>::new(), HashMap::new());
        for Finding { point, measure, estimate, .. } in &self.findings {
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
            let category = chart.categories.iter().position(|category| *category == along(point));
            let x = category.map(|at| at as f64).or(number(point)).unwrap_or(0.0);
            lines[at].1.points.push(Point { x, y: estimate.mean, margin: estimate.margin });
        }
        for (measure, mut line) in lines {
            line.points.sort_by(|a, b| a.x.total_cmp(&b.x));
            chart.add(&measure.variable, measure.is_share, line);
        }
        chart.svg()
    }
}
