//! The means of a run over its iterations, in memory that does not grow with their number.

use super::Summary;
use super::chart::{Chart, ChartError, Line, Point};

/// A chart has no room for more points. Beyond this, each is the mean of several iterations.
const MOST_POINTS: u64 = 1000;

pub struct History<'p> {
    /// How many iterations make a point.
    stride: u64,
    /// Every iteration has the same summaries, in the same order.
    series: Vec<(Summary<'p>, Vec<Point>)>,
}

impl<'p> History<'p> {
    pub fn new(iterations: u64) -> Self {
        Self { stride: iterations.div_ceil(MOST_POINTS).max(1), series: Vec::new() }
    }

    pub fn add(&mut self, summaries: &[Summary<'p>]) {
        if self.series.is_empty() {
            self.series = summaries.iter().map(|summary| (*summary, Vec::new())).collect();
        }
        for ((_, points), summary) in self.series.iter_mut().zip(summaries) {
            let (x, y, earlier) =
                (summary.iteration as f64, summary.mean, (summary.iteration - 1) % self.stride);
            let weight = 1.0 / (earlier + 1) as f64;
            match points.last_mut().filter(|_| earlier > 0) {
                Some(last) => {
                    (last.x, last.y) = (last.x + 0.5, last.y * (1.0 - weight) + y * weight)
                }
                None => points.push(Point { x, y, margin: None }),
            }
        }
    }

    pub fn svg(self, title: String) -> Result<String, ChartError> {
        let mut chart = Chart::default();
        chart.title = title;
        chart.x_label = if self.stride == 1 {
            "iteration".to_owned()
        } else {
            format!("iteration (a point is the mean of {})", self.stride)
        };
        for (summary, points) in self.series {
            chart.add(summary.variable, summary.is_share, Line { label: summary.series(), points });
        }
        chart.svg()
    }
}
