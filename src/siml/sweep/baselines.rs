//! Finds the point from which each point's differences are taken, and the order in which to run them.

use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::Range;

use super::points::{Grid, Points};
use crate::language::{Failure, NamedValueText};
use crate::siml::check::{Key, Val, encode};
use crate::siml::output::sweep_chart::number;
use crate::source::{closest, excerpt};

/// The baseline of every point of a sweep.
pub struct Baselines {
    grid: Grid,
    /// For each list, the position of the baseline's value, or `None` if it keeps the point's.
    fixed_positions: Vec<Option<usize>>,
    rows: BaselineRows,
}

/// Which row of the table the baseline of each row has.
enum BaselineRows {
    Same,
    /// The first row is the baseline of all, up to the last, which has this number.
    First {
        last: u64,
    },
    /// The baseline of each row, and the last row that each baseline serves.
    Paired {
        baseline: Vec<u64>,
        last_served: HashMap<u64, u64>,
    },
}

/// One step of a sweep.
#[derive(Clone, Copy)]
pub enum Task {
    /// Run all the replicates at this point, and keep the results.
    Run(u64),
    /// Print this point, which has been run, as its baseline has.
    Report(u64),
    /// Drop the results at this point.
    Forget(u64),
}

/// Whether two texts are the same value, as `50` and `50.0` are.
fn is_same_value(a: &str, b: &str) -> bool {
    match (a.parse::<i64>(), b.parse::<i64>()) {
        (Ok(a), Ok(b)) => a == b,
        _ => a == b || number(a).is_some_and(|a| number(b) == Some(a)),
    }
}

impl Baselines {
    /// The baseline of a point differs from it only in having these values. If there are none, the
    /// first point is the baseline of all.
    pub fn new(points: &Points, values: &[NamedValueText]) -> Result<Self, Failure> {
        let grid = points.grid.clone();
        if values.is_empty() {
            let rows = BaselineRows::First { last: points.rows() - 1 };
            return Ok(Self { fixed_positions: vec![Some(0); grid.0.len()], grid, rows });
        }
        let mut fixed_positions = vec![None; grid.0.len()];
        let mut fixed_columns = Vec::new();
        for (index, NamedValueText { name, value }) in values.iter().enumerate() {
            if values[..index].iter().any(|earlier| earlier.name == *name) {
                let cause = format!("`--baseline` gives `{}` twice", excerpt(name));
                return Err(Failure::cannot_proceed(cause, "give it only one value"));
            }
            if let Some(list) = grid.0.iter().position(|list| list.name == *name) {
                let tried = &grid.0[list].values;
                let position = tried.iter().position(|tried| is_same_value(tried, value));
                fixed_positions[list] = Some(position.ok_or_else(|| {
                    let cause = format!("no point has `{}={}`", excerpt(name), excerpt(value));
                    Failure::cannot_proceed(
                        cause,
                        format!("take one of {}", excerpt(&tried.join(", "))),
                    )
                })?);
            } else if let Some(column) = points.table_names().position(|known| known == name) {
                fixed_columns.push((column, value.as_str()));
            } else {
                return Err(not_varied(points, name));
            }
        }
        let rows = match fixed_columns[..] {
            [] => BaselineRows::Same,
            _ => pair_rows(points, &fixed_columns)?,
        };
        Ok(Self { grid, fixed_positions, rows })
    }

    /// The baseline of a point, which may be that point itself.
    pub fn of(&self, point: u64) -> u64 {
        let row = point / self.grid.combinations();
        let row = match &self.rows {
            BaselineRows::Same => row,
            BaselineRows::First { .. } => 0,
            BaselineRows::Paired { baseline, .. } => baseline[row as usize],
        };
        self.moved(point, row, |_, fixed| fixed)
    }

    /// The last point that has this one as its baseline.
    fn last_served(&self, baseline: u64) -> u64 {
        let row = baseline / self.grid.combinations();
        let row = match &self.rows {
            BaselineRows::Same => row,
            BaselineRows::First { last } => *last,
            BaselineRows::Paired { last_served, .. } => {
                last_served.get(&row).copied().unwrap_or(row)
            }
        };
        self.moved(baseline, row, |length, _| length - 1)
    }

    /// The point in another row whose position in each fixed list is what `choose` gives for the
    /// list's length and the baseline's position.
    fn moved(&self, point: u64, row: u64, choose: fn(usize, usize) -> usize) -> u64 {
        let combinations = self.grid.combinations();
        let mut positions = self.grid.positions(point % combinations);
        for ((position, fixed), list) in
            positions.iter_mut().zip(&self.fixed_positions).zip(&self.grid.0)
        {
            if let Some(fixed) = *fixed {
                *position = choose(list.values.len(), fixed);
            }
        }
        row * combinations + self.grid.combination(&positions)
    }

    /// The tasks that report these points in order. A baseline is run before the first point that
    /// needs it, even if it is outside the range, and is kept only while a later point may need it.
    pub fn tasks(&self, mut points: Range<u64>) -> impl Iterator<Item = Task> {
        let mut kept = HashSet::new();
        let mut ready = VecDeque::new();
        std::iter::from_fn(move || {
            if ready.is_empty() {
                let point = points.next()?;
                let baseline = self.of(point);
                if kept.insert(baseline) {
                    ready.push_back(Task::Run(baseline));
                }
                if point == baseline {
                    ready.push_back(Task::Report(point));
                } else {
                    ready.extend([Task::Run(point), Task::Report(point), Task::Forget(point)]);
                }
                if point >= self.last_served(baseline) {
                    kept.remove(&baseline);
                    ready.push_back(Task::Forget(baseline));
                }
            }
            ready.pop_front()
        })
    }
}

/// The error for a name in `--baseline` that the sweep does not vary.
fn not_varied(points: &Points, name: &str) -> Failure {
    let varied = points.table_names().chain(points.grid.0.iter().map(|list| list.name.as_str()));
    let fix = match closest(name, varied) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => "name a global of `--set`, `--vary` or `--set-from`".to_owned(),
    };
    let cause = format!("`--baseline` names `{}`, which the sweep does not vary", excerpt(name));
    Failure::cannot_proceed(cause, fix)
}

/// Pairs each row of the table with the first that has the given values in the given columns, and
/// the same values as it has in all the others.
fn pair_rows(points: &Points, fixed: &[(usize, &str)]) -> Result<BaselineRows, Failure> {
    let Some(sets) = &points.program.parameter_sets else { return Ok(BaselineRows::Same) };
    let other_values = |row: u64| {
        let is_free = |(column, _): &(usize, Val)| fixed.iter().all(|(at, _)| at != column);
        let values = sets.table.row(row).enumerate().filter(is_free);
        // Adding zero turns −0.0 into 0.0.
        Key::from_iter(
            values
                .map(|(_, v)| if let Val::Float(x) = v { (x + 0.0).to_bits() } else { encode(v) }),
        )
    };
    let mut baselines = HashMap::new();
    for row in 0..points.rows() {
        let values = Vec::from_iter(points.table_values(row));
        if fixed.iter().all(|&(column, value)| is_same_value(&values[column], value)) {
            baselines.entry(other_values(row)).or_insert(row);
        }
    }
    let mut baseline = Vec::new();
    let mut last_served = HashMap::new();
    for row in 0..points.rows() {
        let Some(&partner) = baselines.get(&other_values(row)) else {
            return Err(Failure::cannot_proceed(
                format!("row {} of the table has no baseline", row + 1),
                "add a row that has the values of `--baseline` and is otherwise the same; \
                 or take those columns out, and give their values with `--set`",
            ));
        };
        baseline.push(partner);
        last_served.insert(partner, row);
    }
    Ok(BaselineRows::Paired { baseline, last_served })
}
