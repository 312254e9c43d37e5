//! The chart of a sweep. The first name that varies runs along the x axis, and each choice of the
//! others has its own lines.

use indexmap::{IndexMap, IndexSet};

use super::chart::{Chart, ChartPoint, ChartSeries, MAX_LINES, MAX_PANELS, Panel, PanelStyle};
use super::estimate::Estimate;
use crate::language::Failure;

/// The key that identifies a line in a sweep's chart.
#[derive(PartialEq, Eq, Hash)]
pub struct LineName {
    pub variable: String,
    pub is_share: bool,
    /// What the legend calls it.
    pub label: String,
}

/// The lines of a sweep's chart, which gain a point as each point of the grid finishes.
pub struct SweepChart {
    x_label: String,
    /// The values along the x axis, unless they are all numbers.
    categories: IndexSet<String>,
    lines: IndexMap<LineName, Vec<ChartPoint>>,
    has_interval: bool,
    has_unvaried_mean: bool,
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|x: &f64| x.is_finite())
}

impl SweepChart {
    /// `values` are those of the first name, at every point of the grid.
    pub fn new<'a>(x_label: &str, values: impl Iterator<Item = &'a str> + Clone) -> Self {
        let are_numbers = values.clone().all(|value| number(value).is_some());
        Self {
            x_label: x_label.to_owned(),
            categories: values.filter(|_| !are_numbers).map(str::to_owned).collect(),
            lines: IndexMap::new(),
            has_interval: false,
            has_unvaried_mean: false,
        }
    }

    /// Adds a mean to a line, where the first name has this `value`.
    pub fn add(&mut self, line: LineName, value: &str, estimate: Estimate) {
        // There are too many lines to draw already, so more would only take memory.
        if self.lines.len() > MAX_PANELS * MAX_LINES {
            return;
        }
        let category = self.categories.get_index_of(value).map(|index| index as f64);
        let x = category.or(number(value)).unwrap_or(0.0);
        // The wide bound for a share that never varied would dwarf the means of a rare event.
        let spread = estimate.possible_ends().filter(|_| !estimate.never_varied());
        self.has_interval |= spread.is_some();
        self.has_unvaried_mean |= estimate.never_varied();
        self.lines.entry(line).or_default().push(ChartPoint { x, y: estimate.mean, spread });
    }

    /// `caption` says what the means are taken over.
    pub fn svg(self, title: String, flags: String, caption: &str) -> Result<String, Failure> {
        let intervals = if self.has_interval { ", with 95% intervals" } else { "" };
        let unvaried = if self.has_unvaried_mean {
            " Where all replicates gave the same number, its uncertainty is not drawn."
        } else {
            ""
        };
        let notes = [flags, format!("{caption}{intervals}.{unvaried}")];
        let mut chart = Chart { title, notes, panels: Vec::new() };
        for (LineName { variable, is_share, label }, mut points) in self.lines {
            points.sort_by(|a, b| a.x.total_cmp(&b.x));
            // Nothing lies between two bools, or two enumerands.
            let is_continuous = self.categories.is_empty() && points.len() > 1;
            let shape = if is_continuous { PanelStyle::Lines } else { PanelStyle::Points };
            let panel =
                Panel::of(&self.x_label, &variable, is_share, shape, ChartSeries { label, points });
            chart.add(Panel { categories: self.categories.iter().cloned().collect(), ..panel });
        }
        chart.svg()
    }
}
