//! What is counted in a sample: each variable, and pairs that a faulty generator would tie together.

use std::collections::BTreeMap;

use super::sample::{Layout, Run};
use crate::siml::check::Type;
use crate::siml::odds::{Class, Odds, unrank};

/// So many values are counted one by one. More are cut into bands of about equal odds.
const MOST_VALUES: usize = 512;
const BANDS: usize = 32;
const BANDS_OF_A_PAIR: usize = 6;
/// How many of the variables after it each is paired with.
const NEARBY: usize = 8;

/// Places in a run that are alike: the same variable, of some objects of a class, in some iterations.
#[derive(Clone, Copy)]
pub struct Probe {
    pub first: usize,
    /// How many, and how far apart.
    objects: (usize, usize),
    iterations: (usize, usize),
    /// How far on the other value of a pair is, or 0.
    pub gap: usize,
    /// Whether each place is independent of the others. If not, only whole runs are.
    is_free: bool,
}

impl Probe {
    pub fn all(layout: &Layout) -> Vec<Self> {
        let (mut all, width, last) = (Vec::new(), layout.width(), layout.iterations);
        for (at, &Class { create, is_free, is_memoryless, .. }) in layout.classes.iter().enumerate()
        {
            let (count, row) = (create.count as usize, layout.program[create.ty].watched.len());
            let (groups, pooled) = if is_memoryless { (1, last) } else { (last, 1) };
            for (t, position) in
                (0..groups).flat_map(|t| (0..row).map(move |position| (t, position)))
            {
                let first = t * width + layout.starts[at] + position;
                let own = Self {
                    first,
                    objects: (count, row),
                    iterations: (pooled, width),
                    gap: 0,
                    is_free,
                };
                all.push(own);
                all.extend((1..(row - position).min(NEARBY + 1)).map(|gap| Self { gap, ..own }));
                // No value is in two pairs, so that the pairs are independent too.
                all.extend((count > 1).then_some(Self {
                    gap: row,
                    objects: (count / 2, 2 * row),
                    ..own
                }));
                all.extend((t + 1 < last).then_some(Self {
                    gap: width,
                    iterations: ((pooled / 2).max(1), 2 * width),
                    ..own
                }));
                if layout.starts[at + 1] < width {
                    let next = layout.slot(layout.starts[at + 1]);
                    let gap = row - position
                        + position.min(layout.program[next.object.ty].watched.len() - 1);
                    let is_free = is_memoryless && layout.classes[next.class].is_memoryless;
                    all.push(Self {
                        first: first + (count - 1) * row,
                        objects: (1, 0),
                        gap,
                        is_free,
                        ..own
                    });
                }
            }
        }
        all
    }

    fn values(self, run: &Run) -> impl Iterator<Item = [i64; 2]> + Clone {
        let ((objects, row), (iterations, width)) = (self.objects, self.iterations);
        let places = (0..iterations)
            .flat_map(move |t| (0..objects).map(move |at| self.first + t * width + at * row));
        places.map_while(move |at| Some([*run.values.get(at)?, *run.values.get(at + self.gap)?]))
    }

    /// Whether a run gets far enough to show any of its values.
    pub fn is_shown_in(self, run: &Run) -> bool {
        self.values(run).next().is_some()
    }

    /// How many independent units a run has.
    pub fn units(self) -> u64 {
        if self.is_free { (self.objects.0 * self.iterations.0) as u64 } else { 1 }
    }

    pub fn subject(self, layout: &Layout) -> String {
        let (program, [a, b]) =
            (layout.program, [0, self.gap].map(|gap| layout.slot(self.first + gap)));
        let [x, y] = [a, b].map(|slot| &program[slot.var.name]);
        let when = if self.iterations.0 > 1 {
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

/// Each band holds the values up to its bound, and a last one holds the rest.
struct Bands {
    bounds: Vec<i64>,
    /// Whether each bound is the only value of its band.
    is_fine: bool,
    ty: Type,
}

impl Bands {
    fn of(odds: &BTreeMap<i64, f64>, (most, bands): (usize, usize), ty: Type) -> Self {
        let (total, mut sum) = (odds.values().sum::<f64>(), 0.0);
        let is_fine = odds.len() <= most;
        let ends_band = |(_, p): &(&i64, &f64)| {
            let band = |sum: f64| (sum / total * bands as f64) as usize;
            sum += **p;
            is_fine || band(sum) > band(sum - **p)
        };
        Self { bounds: odds.iter().filter(ends_band).map(|(rank, _)| *rank).collect(), is_fine, ty }
    }

    fn len(&self) -> usize {
        self.bounds.len() + 1
    }

    fn holding(&self, rank: i64) -> usize {
        let band = self.bounds.partition_point(|bound| *bound < rank);
        let is_unlisted = self.are_single_values() && self.bounds.get(band) != Some(&rank);
        if is_unlisted { self.bounds.len() } else { band }
    }

    /// Whether each band but the last holds only its bound. A float may have been rounded, so it
    /// counts with its neighbour.
    fn are_single_values(&self) -> bool {
        self.is_fine && self.ty != Type::Float
    }

    fn label(&self, layout: &Layout, band: usize, is_cumulative: bool) -> String {
        let spelt = |at: usize| unrank(self.bounds[at], self.ty).named(layout.program).to_string();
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

/// The events of a probe. For one variable: each band, and then all up to each. For a pair: each pair of
/// bands, and then that the values are equal, and that their bands are.
pub struct Events {
    pub probe: Probe,
    bands: [Bands; 2],
    /// The least probability of each, and how much more it may be.
    pub exact: Option<(Vec<f64>, f64)>,
}

/// The share of each event, among so many independent units.
pub struct Shares(pub Vec<f64>, pub f64);

impl Events {
    /// Bands come from the odds or from a `pilot` sample, and never from one that is tested.
    pub fn of(probe: Probe, layout: &Layout, odds: Option<&Odds>, pilot: &[Run]) -> Option<Self> {
        let slot = layout.slot(probe.first);
        let day = odds.filter(|_| probe.gap == 0).map(|odds| &odds.days[slot.class][slot.t]);
        let exact = day.and_then(|day| Some((day.values.get(slot.position)?, day.unexplored)));
        let bands = [0, 1].map(|side| {
            let mut seen = BTreeMap::new();
            if exact.is_none() && (side == 0 || probe.gap > 0) {
                pilot
                    .iter()
                    .flat_map(|run| probe.values(run))
                    .for_each(|pair| *seen.entry(pair[side]).or_default() += 1.0);
            }
            // Values that the pilot has seen only a few times each are best counted together.
            let most = if exact.is_some() {
                MOST_VALUES
            } else {
                MOST_VALUES.min(seen.values().sum::<f64>() as usize / 8)
            };
            let sizes = if probe.gap == 0 {
                (most.max(2), BANDS)
            } else {
                (BANDS_OF_A_PAIR, BANDS_OF_A_PAIR)
            };
            Bands::of(
                exact.map_or(&seen, |(values, _)| values),
                sizes,
                layout.ty(probe.first + side * probe.gap),
            )
        });
        let varies = |bands: &Bands| !bands.is_fine || bands.bounds.len() > 1;
        let mut events = (probe.gap == 0 || bands.iter().all(varies)).then_some(Self {
            probe,
            bands,
            exact: None,
        })?;
        events.exact = exact.map(|(values, rest)| {
            let mut sums = vec![0.0; events.len()];
            values.iter().for_each(|(rank, p)| events.count([*rank; 2], *p, &mut sums));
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
    pub fn is_blind(&self) -> bool {
        self.bands[0].bounds.is_empty()
    }

    /// Those that part the outcomes between them.
    pub fn cells(&self) -> usize {
        self.bands[0].len() * if self.probe.gap == 0 { 1 } else { self.bands[1].len() }
    }

    pub fn len(&self) -> usize {
        self.cells() + if self.probe.gap == 0 { self.cells() } else { 2 }
    }

    fn count(&self, [a, b]: [i64; 2], weight: f64, sums: &mut [f64]) {
        let first = self.bands[0].holding(a);
        if self.probe.gap == 0 {
            return sums[first] += weight;
        }
        let second = self.bands[1].holding(b);
        sums[first * self.bands[1].len() + second] += weight;
        sums[self.cells()] += if a == b { weight } else { 0.0 };
        sums[self.cells() + 1] += if first == second { weight } else { 0.0 };
    }

    fn cumulated(&self, mut sums: Vec<f64>) -> Vec<f64> {
        let (cells, mut sum) = (self.cells(), 0.0);
        for band in (0..cells).filter(|_| self.probe.gap == 0) {
            sum += sums[band];
            sums[cells + band] = sum;
        }
        sums
    }

    pub fn shares(&self, runs: &[Run]) -> Shares {
        let (mut sums, mut units) = (vec![0.0; self.len()], 0.0);
        for values in runs.iter().map(|run| self.probe.values(run)) {
            let count = values.clone().count() as f64;
            let weight = if self.probe.is_free { 1.0 } else { 1.0 / count };
            values.for_each(|pair| self.count(pair, weight, &mut sums));
            units += if self.probe.is_free { count } else { count.min(1.0) };
        }
        Shares(
            self.cumulated(sums).into_iter().map(|sum| sum / f64::max(units, 1.0)).collect(),
            units,
        )
    }

    pub fn label(&self, layout: &Layout, event: usize) -> String {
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
