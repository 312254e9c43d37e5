//! The means of a run over its iterations, in memory that does not grow with their number.

use super::Summary;
use super::chart::{Chart, ChartPoint, ChartSeries, Panel, PanelStyle};
use crate::language::Failure;

/// A chart has no room for more points. Beyond this, each is the mean of several iterations.
const MAX_POINTS: u64 = 1000;

/// The data for a chart of each watched variable's mean against the iteration.
pub struct History<'p> {
    /// How many iterations are averaged into one point.
    stride: u64,
    /// How many iterations have been added.
    added: u64,
    /// Every iteration has the same summaries, in the same order.
    series: Vec<(Summary<'p>, Vec<ChartPoint>)>,
}

impl<'p> History<'p> {
    pub fn new(iterations: u64) -> Self {
        Self { stride: iterations.div_ceil(MAX_POINTS).max(1), added: 0, series: Vec::new() }
    }

    /// Adds one iteration. `spread` gives the ends of the band around a mean, if it has one.
    pub fn add(
        &mut self,
        summaries: &[Summary<'p>],
        mut spread: impl FnMut(&Summary) -> Option<[f64; 2]>,
    ) {
        if self.series.is_empty() {
            self.series = summaries.iter().map(|summary| (*summary, Vec::new())).collect();
        }
        let earlier = self.added % self.stride;
        let weight = 1.0 / (earlier + 1) as f64;
        let blend = |old: f64, new: f64| old * (1.0 - weight) + new * weight;
        for ((_, points), summary) in self.series.iter_mut().zip(summaries) {
            let new = ChartPoint {
                x: summary.iteration as f64,
                y: summary.mean,
                spread: spread(summary),
            };
            match points.last_mut().filter(|_| earlier > 0) {
                Some(old) => {
                    let spread = old
                        .spread
                        .zip(new.spread)
                        .map(|(old, new)| [0, 1].map(|end| blend(old[end], new[end])));
                    *old = ChartPoint { x: blend(old.x, new.x), y: blend(old.y, new.y), spread };
                }
                None => points.push(new),
            }
        }
        self.added += 1;
    }

    /// Draws the series into `chart`. `band` is the caption that explains the bands.
    pub fn svg(self, mut chart: Chart, band: &str) -> Result<String, Failure> {
        let x_label = match self.stride {
            1 => "iteration".to_owned(),
            stride => format!("iteration (a point is the mean of {stride})"),
        };
        for (summary, points) in self.series {
            if points.iter().any(|point| point.spread.is_some()) {
                chart.notes[1] = band.to_owned();
            }
            // One object's bool or enum has no values in between, so its points are not joined.
            let is_state = summary.is_share && summary.count == 1 && self.stride == 1;
            let shape =
                if is_state || points.len() == 1 { PanelStyle::Points } else { PanelStyle::Lines };
            let line = ChartSeries { label: summary.series(), points };
            chart.add(Panel::of(&x_label, summary.variable, summary.is_share, shape, line));
        }
        chart.svg()
    }
}
