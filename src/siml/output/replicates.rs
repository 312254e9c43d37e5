//! What the runs at one point of a sweep have measured.

use indexmap::IndexMap;
use smallvec::SmallVec;

use super::summary::Summary;

/// Stands for all the types that watch a variable of one name. No type can be called this.
const ALL_TYPES: &str = "(all)";

/// A quantity that a sweep measures: a watched variable of a group of objects, or one enumerand of it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Measure {
    pub ty: String,
    /// The group's value in each variable of `--by`.
    pub group: Vec<String>,
    pub variable: String,
    /// `train`, or `mode=Bus`.
    pub label: String,
    pub is_share: bool,
}

/// What one run has found for one measure.
struct Measurement {
    measure: Measure,
    group_ranks: SmallVec<[i64; 2]>,
    /// The mean over the objects and the iterations.
    mean: f64,
    /// The weighted sum over the objects, averaged over the iterations.
    total: f64,
}

/// The results of one run of a sweep.
pub struct Replicate {
    measurements: Vec<Measurement>,
    /// The text of each global's value at the end, if the globals are shown.
    globals: Vec<(String, String)>,
}

impl Replicate {
    /// Collects a run's means: first for each type, and then pooled for each variable that several
    /// types watch. The summaries are taken over this many `iterations`.
    pub fn new(summaries: &[Summary], iterations: u64, globals: Vec<(String, String)>) -> Self {
        let measurement = |summary: &Summary, ty: &str, mean: f64, total: f64| Measurement {
            measure: Measure {
                ty: ty.to_owned(),
                group: summary.group_cells().collect(),
                variable: summary.variable.to_owned(),
                label: summary.label(),
                is_share: summary.is_share,
            },
            group_ranks: summary.group_ranks(),
            mean,
            total: total / iterations as f64,
        };
        let mut measurements = Vec::from_iter(
            summaries
                .iter()
                .map(|summary| measurement(summary, summary.ty, summary.mean, summary.total)),
        );

        // A group is pooled even if only one type has objects in it, so long as several types have
        // the variable. Otherwise the pooled line would leave out some of the replicates.
        let has_several_types = summaries.iter().any(|summary| summary.ty != summaries[0].ty);
        let mut types_with = IndexMap::<_, SmallVec<[&str; 2]>>::new();
        let mut pools = IndexMap::<_, Vec<&Summary>>::new();
        for summary in summaries.iter().filter(|_| has_several_types) {
            let label = (summary.label(), summary.is_share);
            let types = types_with.entry(label.clone()).or_default();
            if types.last() != Some(&summary.ty) {
                types.push(summary.ty);
            }
            pools.entry((label, Vec::from_iter(summary.group_cells()))).or_default().push(summary);
        }
        for ((_, _), pool) in pools.iter().filter(|((label, _), _)| types_with[label].len() > 1) {
            let weight = pool.iter().map(|summary| summary.weight).sum::<f64>();
            let mean = pool.iter().map(|summary| summary.mean * (summary.weight / weight)).sum();
            let total = pool.iter().map(|summary| summary.total).sum();
            measurements.push(measurement(pool[0], ALL_TYPES, mean, total));
        }
        Self { measurements, globals }
    }
}

/// One measure in each replicate at a point.
pub struct MeasureValues {
    group_ranks: SmallVec<[i64; 2]>,
    /// The number of each replicate in which the group had objects, in order.
    replicates: Vec<u32>,
    /// The mean and the total in each of those.
    pub means: Vec<f64>,
    pub totals: Vec<f64>,
}

impl MeasureValues {
    /// The position in `means` and `totals` of a replicate, if the group had objects in it.
    pub fn position(&self, replicate: u32) -> Option<usize> {
        self.replicates.binary_search(&replicate).ok()
    }

    /// The means of several measures, in only those replicates that all of them have.
    pub fn paired<const N: usize>(measures: [&Self; N]) -> [Vec<f64>; N] {
        let mut paired = [const { Vec::new() }; N];
        for &replicate in &measures[0].replicates {
            let means = measures.map(|values| Some(values.means[values.position(replicate)?]));
            if means.iter().all(Option::is_some) {
                for (column, mean) in paired.iter_mut().zip(means) {
                    column.extend(mean);
                }
            }
        }
        paired
    }
}

/// The results of all the runs at one point of a sweep.
#[derive(Default)]
pub struct PointResults {
    pub measures: IndexMap<Measure, MeasureValues>,
    /// The globals of each replicate, if they are shown.
    pub globals: Vec<Vec<(String, String)>>,
    pub replicates: u32,
    /// Whether the runs can make a draw.
    pub is_random: bool,
}

impl PointResults {
    /// Adds the next replicate.
    pub fn add(&mut self, replicate: Replicate) {
        for Measurement { measure, group_ranks, mean, total } in replicate.measurements {
            let values = self.measures.entry(measure).or_insert_with(|| MeasureValues {
                group_ranks,
                replicates: Vec::new(),
                means: Vec::new(),
                totals: Vec::new(),
            });
            values.replicates.push(self.replicates);
            values.means.push(mean);
            values.totals.push(total);
        }
        if !replicate.globals.is_empty() {
            self.globals.push(replicate.globals);
        }
        self.replicates += 1;
    }

    /// Puts the groups of each type in order, since a later replicate may have brought a new one.
    pub fn sort_groups(&mut self) {
        if self.measures.keys().all(|measure| measure.group.is_empty()) {
            return;
        }
        let types = indexmap::IndexSet::<String>::from_iter(
            self.measures.keys().map(|measure| measure.ty.clone()),
        );
        self.measures.sort_by_cached_key(|measure, values| {
            (types.get_index_of(&measure.ty), values.group_ranks.clone())
        });
    }
}
