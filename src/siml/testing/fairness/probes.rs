//! Defines what is counted in a sample: the values of each variable, and of the pairs of variables
//! that a faulty random generator would correlate.

use std::collections::BTreeMap;

use super::sample::{Run, SampleLayout};
use crate::siml::check::Type;
use crate::siml::odds::{CreateGroup, RunOdds, unrank};

/// Up to this many values are counted one by one. More are cut into bands of about equal odds.
const MOST_VALUES: usize = 512;
const BANDS: usize = 32;
const BANDS_OF_A_PAIR: usize = 6;
/// Each variable is paired with up to this many of the variables after it.
const NEARBY: usize = 8;

/// Evenly spaced positions in a run's list of values.
#[derive(Clone, Copy)]
struct Stride {
    count: usize,
    step: usize,
}

/// A set of positions in a run that are tested together: the same variable, or pair of variables,
/// of some objects of a group, in some iterations.
#[derive(Clone, Copy)]
pub struct PositionGroup {
    /// The position of its first value.
    pub first: usize,
    objects: Stride,
    iterations: Stride,
    /// The distance to the other value of a pair, or 0 for a single variable.
    pub gap: usize,
    /// Whether each place is independent of the others. If not, only whole runs are.
    is_free: bool,
}

impl PositionGroup {
    /// Lists each variable alone, and paired with nearby variables, with the next object's, with
    /// its own next iteration and with the next group's.
    pub fn all(layout: &SampleLayout) -> Vec<Self> {
        let mut probes = Vec::new();
        let width = layout.width();
        let last = layout.iterations;
        for (group, &CreateGroup { create, is_independent: is_free, is_memoryless, .. }) in
            layout.groups.iter().enumerate()
        {
            let count = create.count as usize;
            let row = layout.program[create.ty].watched.len();
            // The iterations of a group without memory are all alike, so they are pooled.
            let (periods, pooled) = if is_memoryless { (1, last) } else { (last, 1) };
            for t in 0..periods {
                for position in 0..row {
                    let first = t * width + layout.starts[group] + position;
                    let single = Self {
                        first,
                        objects: Stride { count, step: row },
                        iterations: Stride { count: pooled, step: width },
                        gap: 0,
                        is_free,
                    };
                    probes.push(single);
                    for gap in 1..(row - position).min(NEARBY + 1) {
                        probes.push(Self { gap, ..single });
                    }
                    // No value is in two pairs, so that the pairs are independent too.
                    if count > 1 {
                        let objects = Stride { count: count / 2, step: 2 * row };
                        probes.push(Self { gap: row, objects, ..single });
                    }
                    if t + 1 < last {
                        let iterations = Stride { count: (pooled / 2).max(1), step: 2 * width };
                        probes.push(Self { gap: width, iterations, ..single });
                    }
                    if layout.starts[group + 1] < width {
                        let next = layout.slot(layout.starts[group + 1]);
                        let next_row = layout.program[next.object.ty].watched.len();
                        probes.push(Self {
                            first: first + (count - 1) * row,
                            objects: Stride { count: 1, step: 0 },
                            gap: row - position + position.min(next_row - 1),
                            is_free: is_memoryless && layout.groups[next.group].is_memoryless,
                            ..single
                        });
                    }
                }
            }
        }
        probes
    }

    /// The probe's pairs of values in a run, as far as the run gets. A single variable is paired
    /// with itself.
    fn values(self, run: &Run) -> impl Iterator<Item = [i64; 2]> + Clone {
        let Self { first, objects, iterations, .. } = self;
        let places = (0..iterations.count).flat_map(move |t| {
            (0..objects.count).map(move |at| first + t * iterations.step + at * objects.step)
        });
        places.map_while(move |at| Some([*run.values.get(at)?, *run.values.get(at + self.gap)?]))
    }

    /// Whether a run gets far enough to show any of its values.
    pub fn is_shown_in(self, run: &Run) -> bool {
        self.values(run).next().is_some()
    }

    /// How many independent units a run has.
    pub fn units(self) -> u64 {
        if self.is_free { (self.objects.count * self.iterations.count) as u64 } else { 1 }
    }

    /// Describes the probe for a report.
    pub fn subject(self, layout: &SampleLayout) -> String {
        let program = layout.program;
        let [a, b] = [0, self.gap].map(|gap| layout.slot(self.first + gap));
        let [x, y] = [a, b].map(|slot| &program[slot.var.name]);
        let when = if self.iterations.count > 1 {
            "every iteration".to_owned()
        } else {
            format!("iteration {}", a.t)
        };
        let what = match self.gap {
            0 => format!("variable {x}"),
            _ if a.t != b.t => format!("variable {x}, and the same in the next iteration"),
            _ if a.object == b.object => format!("variables {x} and {y}"),
            _ => format!("variable {x}, and the next object's {y}"),
        };
        format!("{when}, type {}, {what}", program.type_name(a.object.ty))
    }
}

/// The bins of a variable's histogram. Each band holds the values up to its bound, and a last one
/// holds the rest.
struct Bands {
    bounds: Vec<i64>,
    /// Whether each bound is the only value of its band.
    is_fine: bool,
    ty: Type,
}

impl Bands {
    /// Makes a band for each value if there are at most `most`, and otherwise `bands` of about
    /// equal odds.
    fn of(odds: &BTreeMap<i64, f64>, most: usize, bands: usize, ty: Type) -> Self {
        let total = odds.values().sum::<f64>();
        let is_fine = odds.len() <= most;
        let band = |sum: f64| (sum / total * bands as f64) as usize;
        let mut bounds = Vec::new();
        let mut sum = 0.0;
        for (&rank, &p) in odds {
            sum += p;
            if is_fine || band(sum) > band(sum - p) {
                bounds.push(rank);
            }
        }
        Self { bounds, is_fine, ty }
    }

    fn len(&self) -> usize {
        self.bounds.len() + 1
    }

    /// The band that holds the value of this rank.
    fn band_of(&self, rank: i64) -> usize {
        let band = self.bounds.partition_point(|bound| *bound < rank);
        let is_unlisted = self.are_single_values() && self.bounds.get(band) != Some(&rank);
        if is_unlisted { self.bounds.len() } else { band }
    }

    /// Whether each band but the last holds only its bound. A float may have been rounded, so it
    /// counts with its neighbour.
    fn are_single_values(&self) -> bool {
        self.is_fine && self.ty != Type::Float
    }

    fn label(&self, layout: &SampleLayout, band: usize, is_cumulative: bool) -> String {
        let spelt =
            |at: usize| unrank(self.bounds[at], self.ty).to_value(layout.program).to_string();
        match band {
            _ if self.bounds.is_empty() => "any".to_owned(),
            _ if band == self.bounds.len() && self.are_single_values() => "any other".to_owned(),
            _ if band == self.bounds.len() => format!("above {}", spelt(band - 1)),
            _ if self.is_fine && !is_cumulative => spelt(band),
            _ if band == 0 || is_cumulative => format!("up to {}", spelt(band)),
            _ => format!("{} to {}", spelt(band - 1), spelt(band)),
        }
    }
}

/// The events that are counted for a probe. For one variable, they are that it is in each band, and
/// then that it is in or below each band. For a pair, they are each pair of bands, then that the
/// values are equal, and then that their bands are.
pub struct Events {
    pub probe: PositionGroup,
    bands: [Bands; 2],
    /// If there are exact odds: the least probability of each event, and how much more any may be.
    pub exact: Option<(Vec<f64>, f64)>,
}

/// How often each event of a probe occurred in a sample.
pub struct Shares {
    pub shares: Vec<f64>,
    /// The number of independent units in the sample.
    pub units: f64,
}

impl Events {
    /// Chooses the events of a probe. The bands come from the odds or from a `pilot` sample, and
    /// never from a sample that is tested. Returns `None` for a pair of which one variable does not
    /// vary.
    pub fn of(
        probe: PositionGroup,
        layout: &SampleLayout,
        odds: Option<&RunOdds>,
        pilot: &[Run],
    ) -> Option<Self> {
        let slot = layout.slot(probe.first);
        let day = odds.filter(|_| probe.gap == 0).map(|odds| &odds.iterations[slot.group][slot.t]);
        let exact = day.and_then(|day| Some((day.values.get(slot.position)?, day.unexplored)));
        let bands = [0, 1].map(|side| {
            let mut seen = BTreeMap::new();
            if exact.is_none() && (side == 0 || probe.gap > 0) {
                for pair in pilot.iter().flat_map(|run| probe.values(run)) {
                    *seen.entry(pair[side]).or_default() += 1.0;
                }
            }
            // Values that the pilot has seen only a few times each are best counted together.
            let most = if exact.is_some() {
                MOST_VALUES
            } else {
                MOST_VALUES.min(seen.values().sum::<f64>() as usize / 8)
            };
            let (most, bands) = if probe.gap == 0 {
                (most.max(2), BANDS)
            } else {
                (BANDS_OF_A_PAIR, BANDS_OF_A_PAIR)
            };
            Bands::of(
                exact.map_or(&seen, |(values, _)| values),
                most,
                bands,
                layout.ty(probe.first + side * probe.gap),
            )
        });
        let varies = |bands: &Bands| !bands.is_fine || bands.bounds.len() > 1;
        if probe.gap != 0 && !bands.iter().all(varies) {
            return None;
        }
        let mut events = Self { probe, bands, exact: None };
        events.exact = exact.map(|(values, rest)| {
            let mut sums = vec![0.0; events.len()];
            for (rank, p) in values {
                events.count([*rank; 2], *p, &mut sums);
            }
            (events.cumulated(sums), rest)
        });
        Some(events)
    }

    /// Whether some event of its first variable stands for several values.
    pub fn has_bands(&self) -> bool {
        let bands = &self.bands[0];
        !(bands.are_single_values() || bands.is_fine && self.exact.is_some())
    }

    /// Whether the exact odds give its variable just one value.
    pub fn is_certain(&self) -> bool {
        self.exact.is_some() && self.bands[0].is_fine && self.bands[0].bounds.len() == 1
    }

    /// Whether the pilot sample has shown no value to make bands of, so that all count alike.
    pub fn has_no_bands(&self) -> bool {
        self.bands[0].bounds.is_empty()
    }

    /// The number of events that partition the outcomes. They come first.
    pub fn cells(&self) -> usize {
        self.bands[0].len() * if self.probe.gap == 0 { 1 } else { self.bands[1].len() }
    }

    pub fn len(&self) -> usize {
        self.cells() + if self.probe.gap == 0 { self.cells() } else { 2 }
    }

    /// Adds `weight` to the sum of each event that these values are an instance of, but for the
    /// cumulative ones.
    fn count(&self, [a, b]: [i64; 2], weight: f64, sums: &mut [f64]) {
        let first = self.bands[0].band_of(a);
        if self.probe.gap == 0 {
            sums[first] += weight;
            return;
        }
        let second = self.bands[1].band_of(b);
        sums[first * self.bands[1].len() + second] += weight;
        if a == b {
            sums[self.cells()] += weight;
        }
        if first == second {
            sums[self.cells() + 1] += weight;
        }
    }

    /// Fills in the sums of the cumulative events, which only a single variable has.
    fn cumulated(&self, mut sums: Vec<f64>) -> Vec<f64> {
        if self.probe.gap == 0 {
            let cells = self.cells();
            let mut sum = 0.0;
            for band in 0..cells {
                sum += sums[band];
                sums[cells + band] = sum;
            }
        }
        sums
    }

    /// Counts the events in a sample. Where a run's values depend on each other, the whole run is
    /// one unit.
    pub fn shares(&self, runs: &[Run]) -> Shares {
        let mut sums = vec![0.0; self.len()];
        let mut units = 0.0;
        for values in runs.iter().map(|run| self.probe.values(run)) {
            let count = values.clone().count() as f64;
            let weight = if self.probe.is_free { 1.0 } else { 1.0 / count };
            for pair in values {
                self.count(pair, weight, &mut sums);
            }
            units += if self.probe.is_free { count } else { count.min(1.0) };
        }
        let shares =
            self.cumulated(sums).into_iter().map(|sum| sum / f64::max(units, 1.0)).collect();
        Shares { shares, units }
    }

    /// Describes an event for a report.
    pub fn label(&self, layout: &SampleLayout, event: usize) -> String {
        let [first, second] = &self.bands;
        match (self.probe.gap, event.checked_sub(self.cells())) {
            (0, later) => first.label(layout, later.unwrap_or(event), later.is_some()),
            (_, None) => format!(
                "{}, {}",
                first.label(layout, event / second.len(), false),
                second.label(layout, event % second.len(), false)
            ),
            (_, Some(0)) => "both equal".to_owned(),
            _ => "both as high or as low".to_owned(),
        }
    }
}
