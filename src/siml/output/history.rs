//! The means of a run over its iterations, in memory that does not grow with their number.

use indexmap::IndexMap;
use smallvec::SmallVec;

use super::chart::{Chart, ChartPoint, ChartSeries, MAX_LINES, MAX_PANELS, Panel, PanelStyle};
use super::summary::Summary;
use crate::language::Failure;
use crate::siml::check::TypeId;

/// A chart has no room for more points. Beyond this, each is the mean of several iterations.
const MAX_POINTS: u64 = 1000;

/// The data for a chart of each watched variable's mean against the iteration.
pub struct History {
    /// How many iterations are averaged into one point.
    stride: u64,
    /// How many iterations have been added.
    added: u64,
    series: IndexMap<SeriesKey, Series>,
}

/// What tells the summaries of one iteration apart.
#[derive(PartialEq, Eq, Hash)]
struct SeriesKey {
    column: (TypeId, usize),
    group: SmallVec<[i64; 2]>,
    /// The position of the summary among those of its variable and group.
    enumerand: usize,
}

/// The means of one variable of one group. The group may have no objects in some iterations.
struct Series {
    variable: String,
    label: String,
    is_share: bool,
    /// Whether it has never had more than one object.
    is_one_object: bool,
    points: Vec<ChartPoint>,
    /// The number of the stride that the last point is for, and how many iterations it averages.
    last_stride: u64,
    averaged: u64,
}

impl History {
    pub fn new(iterations: u64) -> Self {
        Self { stride: iterations.div_ceil(MAX_POINTS).max(1), added: 0, series: IndexMap::new() }
    }

    /// Adds one iteration. `spread` gives the ends of the band around a mean, if it has one.
    pub fn add(
        &mut self,
        summaries: &mut [Summary],
        spread: impl Fn(&mut Summary) -> Option<[f64; 2]>,
    ) {
        let stride = self.added / self.stride;
        for of_one_variable in summaries.chunk_by_mut(Summary::is_of_same_variable) {
            for (enumerand, summary) in of_one_variable.iter_mut().enumerate() {
                let key =
                    SeriesKey { column: summary.column, group: summary.group_ranks(), enumerand };
                // There are too many lines to draw already, so more would only take memory.
                if self.series.len() > MAX_PANELS * MAX_LINES && !self.series.contains_key(&key) {
                    continue;
                }
                let series = self.series.entry(key).or_insert_with(|| Series::new(summary));
                series.is_one_object &= summary.count == 1;
                let (x, y) = (summary.iteration as f64, summary.mean);
                series.add(stride, ChartPoint { x, y, spread: spread(summary) });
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
        for Series { variable, label, is_share, is_one_object, points, .. } in
            self.series.into_values()
        {
            if points.iter().any(|point| point.spread.is_some()) {
                chart.notes[1] = band.to_owned();
            }
            // One object's bool or enum has no values in between, so its points are not joined.
            let is_state = is_share && is_one_object && self.stride == 1;
            let shape =
                if is_state || points.len() == 1 { PanelStyle::Points } else { PanelStyle::Lines };
            chart.add(Panel::of(
                &x_label,
                &variable,
                is_share,
                shape,
                ChartSeries { label, points },
            ));
        }
        chart.svg()
    }
}

impl Series {
    fn new(summary: &Summary) -> Self {
        Self {
            variable: summary.variable.to_owned(),
            label: summary.series(),
            is_share: summary.is_share,
            is_one_object: true,
            points: Vec::new(),
            last_stride: 0,
            averaged: 0,
        }
    }

    /// Adds a point, or averages it into the last one if that is for the same stride.
    fn add(&mut self, stride: u64, new: ChartPoint) {
        let Some(old) = self.points.last_mut().filter(|_| self.last_stride == stride) else {
            self.points.push(new);
            self.last_stride = stride;
            self.averaged = 1;
            return;
        };
        self.averaged += 1;
        let weight = 1.0 / self.averaged as f64;
        let blend = |old: f64, new: f64| old * (1.0 - weight) + new * weight;
        let spreads = old.spread.zip(new.spread);
        let spread = spreads.map(|(old, new)| [0, 1].map(|end| blend(old[end], new[end])));
        *old = ChartPoint { x: blend(old.x, new.x), y: blend(old.y, new.y), spread };
    }
}
