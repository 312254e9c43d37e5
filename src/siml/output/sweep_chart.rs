//! The chart of a sweep. The first name that varies runs along the x axis, and each choice of the
//! values in the other lists has its own lines.

use indexmap::{IndexMap, IndexSet};

use super::chart::{Chart, ChartPoint, ChartSeries, MAX_LINES, MAX_PANELS, Panel, PanelStyle};
use super::estimate::Estimate;
use super::ratio::{RatioEstimate, RatioInterval};
use super::replicates::Measure;
use super::samples::outermost;
use crate::language::Failure;

/// A line keeps at most so many points. Beyond that, every other one is dropped.
const MAX_POINTS: usize = 10_000;

/// What the y axis of a panel shows.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Statistic {
    Mean,
    Share,
    Ratio,
}

/// The key that identifies a line in a sweep's chart.
#[derive(PartialEq, Eq, Hash)]
struct LineName {
    variable: String,
    statistic: Statistic,
    /// What the legend calls it.
    label: String,
}

/// The points of one line, of which only every `stride`th is kept.
struct Line {
    points: Vec<ChartPoint>,
    seen: usize,
    stride: usize,
}

/// The axes of a sweep's chart.
pub struct SweepAxes {
    /// The names of the globals that vary.
    pub names: Vec<String>,
    /// How many of the first names come from the rows of a table. If several do, neighbours on the
    /// x axis differ in the others too, so they are not joined.
    pub from_table: usize,
    /// The values along the x axis, unless they are all numbers.
    pub categories: IndexSet<String>,
    /// The names of the variables of `--by`.
    pub groups: Vec<String>,
    /// The probabilities of the quantiles that each mean comes with.
    pub quantiles: Vec<f64>,
}

/// The lines of a sweep's chart, which gain a point as each point of the grid finishes.
pub struct SweepChart {
    axes: SweepAxes,
    lines: IndexMap<LineName, Line>,
    has_interval: bool,
    has_unvaried_mean: bool,
    has_unbounded_ratio: bool,
}

/// The number that a setting's text is, if it is one.
pub fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|x: &f64| x.is_finite())
}

impl SweepChart {
    pub fn new(axes: SweepAxes) -> Self {
        Self {
            axes,
            lines: IndexMap::new(),
            has_interval: false,
            has_unvaried_mean: false,
            has_unbounded_ratio: false,
        }
    }

    /// Adds a mean and its quantiles, at the point that has these `settings`.
    pub fn add_mean(
        &mut self,
        settings: &[String],
        measure: &Measure,
        mean: Estimate,
        quantiles: &[f64],
    ) {
        let spread = if outermost(&self.axes.quantiles).is_some() {
            let [low, high] = [f64::min, f64::max].map(|end| quantiles.iter().copied().reduce(end));
            low.zip(high).map(<[f64; 2]>::from)
        } else {
            // The wide bound for a share that never varied would dwarf the means of a rare event.
            self.has_unvaried_mean |= mean.never_varied();
            mean.possible_ends().filter(|_| !mean.never_varied())
        };
        self.has_interval |= spread.is_some();
        let statistic = if measure.is_share { Statistic::Share } else { Statistic::Mean };
        let enumerand = measure.label.split_once('=').map(|(_, enumerand)| enumerand);
        let label = self.label(settings, measure, enumerand);
        let name = LineName { variable: measure.variable.clone(), statistic, label };
        self.add(name, settings, mean.mean, spread);
    }

    /// Adds a ratio for the same objects as `measure`. One that may be of any size is left out.
    pub fn add_ratio(
        &mut self,
        settings: &[String],
        measure: &Measure,
        name: &str,
        ratio: &RatioEstimate,
    ) {
        let spread = match ratio.interval {
            RatioInterval::Between(low, high) => Some([low, high]),
            RatioInterval::Unbounded => {
                self.has_unbounded_ratio = true;
                return;
            }
            RatioInterval::OneReplicate | RatioInterval::Unvaried => None,
        };
        let Some(value) = ratio.value.filter(|value| value.is_finite()) else { return };
        let label = self.label(settings, measure, None);
        let name = LineName { variable: name.to_owned(), statistic: Statistic::Ratio, label };
        self.add(name, settings, value, spread);
    }

    /// What the legend calls a line.
    fn label(&self, settings: &[String], measure: &Measure, enumerand: Option<&str>) -> String {
        let mut label = measure.ty.clone();
        for (name, value) in self.axes.groups.iter().zip(&measure.group) {
            if !value.is_empty() {
                label += &format!(", {name}={value}");
            }
        }
        if let Some(enumerand) = enumerand {
            label += &format!(": {enumerand}");
        }
        for (name, value) in self.axes.names.iter().zip(settings).skip(self.axes.from_table.max(1))
        {
            label += &format!(", {name}={value}");
        }
        label
    }

    fn add(&mut self, name: LineName, settings: &[String], y: f64, spread: Option<[f64; 2]>) {
        // There are too many lines to draw already, so more would only take memory.
        if self.lines.len() > MAX_PANELS * MAX_LINES {
            return;
        }
        let value = settings.first().map_or("", String::as_str);
        let category = self.axes.categories.get_index_of(value).map(|index| index as f64);
        let x = category.or(number(value)).unwrap_or(0.0);
        let line =
            self.lines.entry(name).or_insert(Line { points: Vec::new(), seen: 0, stride: 1 });
        if line.seen.is_multiple_of(line.stride) {
            line.points.push(ChartPoint { x, y, spread });
        }
        line.seen += 1;
        if line.points.len() > MAX_POINTS {
            line.points = line.points.iter().step_by(2).copied().collect();
            line.stride *= 2;
        }
    }

    /// Says what the marks mean. `caption` says what the means are taken over.
    fn explanation(&self, caption: &str) -> String {
        let mut text = match outermost(&self.axes.quantiles) {
            Some([low, high]) => format!(
                "{caption}. The spread over the replicates is shown from the quantile {low} to {high}."
            ),
            None if self.has_interval => {
                format!("{caption}, with 95% confidence intervals of the means.")
            }
            None => format!("{caption}."),
        };
        if self.has_unvaried_mean {
            text += " Where all replicates gave the same number, its uncertainty is not drawn.";
        }
        if self.lines.iter().any(|(name, _)| name.statistic == Statistic::Ratio) {
            text += " A ratio has its 95% confidence interval.";
        }
        if self.has_unbounded_ratio {
            text += " A ratio whose divisor may be 0 is not drawn.";
        }
        if let Some(stride @ 2..) = self.lines.values().map(|line| line.stride).max() {
            text += &format!(" One point in {stride} is drawn.");
        }
        text
    }

    /// `caption` says what the means are taken over.
    pub fn svg(self, title: String, flags: String, caption: &str) -> Result<String, Failure> {
        let mut chart =
            Chart { title, notes: [flags, self.explanation(caption)], panels: Vec::new() };
        let SweepAxes { names, from_table, categories, .. } = self.axes;
        let x_label = names.first().map_or("", String::as_str);
        for (LineName { variable, statistic, label }, Line { mut points, .. }) in self.lines {
            points.sort_by(|a, b| a.x.total_cmp(&b.x));
            // Nothing lies between two bools, or two enumerands.
            let is_continuous = categories.is_empty() && points.len() > 1 && from_table <= 1;
            let shape = if is_continuous { PanelStyle::Lines } else { PanelStyle::Points };
            let is_share = statistic == Statistic::Share;
            let mut panel =
                Panel::of(x_label, &variable, is_share, shape, ChartSeries { label, points });
            panel.categories = categories.iter().cloned().collect();
            if statistic == Statistic::Ratio {
                panel.y_label = format!("{variable} (ratio of differences)");
            }
            chart.add(panel);
        }
        chart.svg()
    }
}
