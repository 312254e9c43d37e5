//! The statistics of one watched variable over a group of objects.

use smallvec::SmallVec;

use super::samples::Sample;
use crate::siml::check::{TypeId, Value};

/// The statistics of one watched variable of one type in one iteration, for one group of the
/// objects. An enum has a summary for each enumerand.
#[derive(Clone)]
pub struct Summary<'p> {
    pub iteration: u64,
    pub ty: &'p str,
    pub group: GroupValues<'p>,
    pub variable: &'p str,
    /// The type, and the variable's position among those that it watches.
    pub column: (TypeId, usize),
    pub enumerand: Option<&'p str>,
    /// Whether the mean is a share of the objects: those that are true, or hold the enumerand.
    pub is_share: bool,
    pub count: u64,
    /// The sum of the objects' weights, which is their count unless they are weighted.
    pub weight: f64,
    pub mean: f64,
    /// The sum of each value times its object's weight.
    pub total: f64,
    pub sd: Option<f64>,
    /// The minimum and the maximum.
    pub extremes: [Value<'p>; 2],
    pub sample: Sample,
}

/// What the objects of a group have in each variable of `--by`. It is `None` for a variable that
/// their type does not watch.
pub type GroupValues<'p> = SmallVec<[Option<GroupValue<'p>>; 2]>;

/// The value that a group has in one variable.
#[derive(Clone, Copy)]
pub struct GroupValue<'p> {
    pub variable: &'p str,
    pub value: Value<'p>,
    /// A number by which groups are put in order.
    pub rank: i64,
}

impl Summary<'_> {
    /// What a chart's legend calls it: `Commuter`, `Commuter: Bus`, or `Commuter, sex=Male`.
    pub fn series(&self) -> String {
        match self.enumerand {
            Some(enumerand) => format!("{}: {enumerand}", self.objects()),
            None => self.objects(),
        }
    }

    /// Which objects it describes: `Commuter`, or `Commuter, sex=Male`.
    pub fn objects(&self) -> String {
        let mut objects = self.ty.to_owned();
        for GroupValue { variable, value, .. } in self.group.iter().flatten() {
            objects += &format!(", {variable}={value}");
        }
        objects
    }

    /// `train`, or `mode=Bus`.
    pub fn label(&self) -> String {
        self.enumerand
            .map_or(self.variable.to_owned(), |enumerand| format!("{}={enumerand}", self.variable))
    }

    /// Whether two summaries are of one variable and one group, as those of an enum's enumerands are.
    pub fn is_of_same_variable(&self, other: &Self) -> bool {
        self.column == other.column && self.group_ranks() == other.group_ranks()
    }

    /// The cells that say which group this is.
    pub fn group_cells(&self) -> impl Iterator<Item = String> {
        self.group.iter().map(|part| part.map(|part| part.value.to_string()).unwrap_or_default())
    }

    /// A key that puts groups in order, and tells them apart within one type.
    pub fn group_ranks(&self) -> SmallVec<[i64; 2]> {
        self.group.iter().map(|part| part.map_or(0, |part| part.rank)).collect()
    }
}
