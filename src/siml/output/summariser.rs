//! Sorts the rows of a run into groups, and summarises each watched variable of each group.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::samples::Sample;
use super::selection::{Selection, TypeSelection};
use super::summary::{GroupValue, GroupValues, Summary};
use super::tally::{Tally, WeightedTally, number};
use super::weighted::{CompensatedSum, GroupWeight};
use crate::language::Failure;
use crate::siml::check::{Program, Type, TypeId, Value, Word, decode};
use crate::siml::odds::{rank, unrank};
use crate::siml::run::{Object, Rows};

/// The rank of a group's value in each variable of `--by`, or 0 for one that its type lacks.
type GroupKey = SmallVec<[i64; 2]>;

/// Weights up to this size can be summed over any run without overflow.
const GREATEST_WEIGHT: f64 = 1e280;

/// The accumulators for one group of one type's objects.
struct Group {
    count: u64,
    /// The sum of the weights and the least of them, if the objects have weights.
    weights: Option<(CompensatedSum, f64)>,
    /// A tally for each measured variable, in one of the two lists.
    tallies: Vec<Tally>,
    weighted_tallies: Vec<WeightedTally>,
    /// The numbers of each measured variable and the objects' weights, if they are kept.
    kept_numbers: Vec<Vec<f64>>,
    kept_weights: Vec<f64>,
    /// The positions of the group's rows in the batch at hand.
    offsets: Vec<usize>,
}

/// An accumulator that turns rows into summaries.
pub struct Summariser<'p> {
    program: &'p Program,
    selection: &'p Selection,
    /// Whether the numbers are kept, for quantiles or a histogram. It must not change between the
    /// rows of one summary.
    pub keeps_samples: bool,
    /// The groups of each type that have had a row.
    groups: Vec<IndexMap<GroupKey, Group, FxBuildHasher>>,
    /// The types, in the order of their first rows.
    order: Vec<TypeId>,
    iteration: u64,
    rows: u64,
    population: u64,
}

impl<'p> Summariser<'p> {
    pub fn new(program: &'p Program, selection: &'p Selection) -> Self {
        Self {
            program,
            selection,
            keeps_samples: false,
            groups: program.types.iter().map(|_| IndexMap::default()).collect(),
            order: Vec::new(),
            iteration: 0,
            rows: 0,
            population: program.population(),
        }
    }

    /// Adds rows, and returns whether they complete an iteration. It fails if a weight is negative.
    #[inline]
    pub fn add(&mut self, rows: &Rows) -> Result<bool, Failure> {
        let selection = &self.selection[rows.first.ty];
        if selection.weight.is_none() && selection.by.is_empty() && !self.keeps_samples {
            self.add_plain(rows, selection);
        } else {
            self.add_by_group(rows, selection)?;
        }
        let count = self.rows + rows.count as u64;
        self.iteration = rows.iteration;
        self.rows = if count == self.population { 0 } else { count };
        Ok(self.rows == 0)
    }

    /// Adds rows that are all in one group and have no weights, which needs no copy of them.
    #[inline]
    fn add_plain(&mut self, rows: &Rows, selection: &TypeSelection) {
        let ty = rows.first.ty;
        if self.groups[ty.index()].is_empty() {
            self.add_group(ty, GroupKey::new());
        }
        let group = &mut self.groups[ty.index()][0];
        group.count += rows.count as u64;
        for (tally, &position) in group.tallies.iter_mut().zip(&selection.measured) {
            tally.add(rows.column(position));
        }
    }

    #[inline(never)]
    fn add_by_group(&mut self, rows: &Rows, selection: &TypeSelection) -> Result<(), Failure> {
        let ty = rows.first.ty;
        let program = self.program;
        let type_at = |position: usize| program[program[ty].watched[position].id].ty;
        let weight_of = |offset: usize| {
            selection.weight.map_or(1.0, |at| number(rows.column(at)[offset], type_at(at)))
        };

        let mut touched = SmallVec::<[usize; 8]>::new();
        let mut key = GroupKey::new();
        for offset in 0..rows.count {
            let weight = weight_of(offset);
            if !(0.0..=GREATEST_WEIGHT).contains(&weight) {
                return Err(self.bad_weight(weight, rows, offset));
            }
            // An object without weight stands for nobody.
            if weight == 0.0 {
                continue;
            }
            key.clear();
            for position in &selection.by {
                key.push(
                    position.map_or(0, |at| rank(decode(rows.column(at)[offset], type_at(at)))),
                );
            }
            let known = self.groups[ty.index()].get_index_of(&key);
            let index = known.unwrap_or_else(|| self.add_group(ty, key.clone()));
            let offsets = &mut self.groups[ty.index()][index].offsets;
            if offsets.is_empty() {
                touched.push(index);
            }
            offsets.push(offset);
        }

        let mut weights = SmallVec::<[f64; 8]>::new();
        let mut column = SmallVec::<[Word; 8]>::new();
        for index in touched {
            let group = &mut self.groups[ty.index()][index];
            weights.clear();
            weights.extend(group.offsets.iter().map(|&offset| weight_of(offset)));
            group.add_weights(&weights, self.keeps_samples);
            for (variable, &position) in selection.measured.iter().enumerate() {
                let words = rows.column(position);
                column.clear();
                column.extend(group.offsets.iter().map(|&offset| words[offset]));
                group.add_values(
                    variable,
                    type_at(position),
                    &column,
                    &weights,
                    self.keeps_samples,
                );
            }
            group.offsets.clear();
        }
        Ok(())
    }

    /// Starts a group, and returns its index among those of its type.
    #[cold]
    #[inline(never)]
    fn add_group(&mut self, ty: TypeId, key: GroupKey) -> usize {
        let (program, selection) = (self.program, &self.selection[ty]);
        let types = selection.measured.iter().map(|&at| program[program[ty].watched[at].id].ty);
        let mut group = Group {
            count: 0,
            weights: None,
            tallies: Vec::new(),
            weighted_tallies: Vec::new(),
            kept_numbers: Vec::new(),
            kept_weights: Vec::new(),
            offsets: Vec::new(),
        };
        if selection.weight.is_some() {
            group.weights = Some((CompensatedSum::default(), 1.0));
            group.weighted_tallies.extend(types.map(|ty| WeightedTally::new(ty, program)));
        } else {
            group.tallies.extend(types.map(|ty| Tally::new(ty, program)));
        }
        if self.keeps_samples {
            group.kept_numbers.resize(selection.measured.len(), Vec::new());
        }
        let groups = &mut self.groups[ty.index()];
        if groups.is_empty() {
            self.order.push(ty);
        }
        groups.insert_full(key, group).0
    }

    #[cold]
    fn bad_weight(&self, weight: f64, rows: &Rows, offset: usize) -> Failure {
        let object = Object { index: rows.first.index + offset as u64, ..rows.first };
        let name = self.selection.weight.as_deref().unwrap_or_default();
        Failure::cannot_proceed(
            format!(
                "the weight `{name}` of {} is {} in iteration {}",
                object.name(self.program),
                Value::Float(weight),
                rows.iteration
            ),
            format!("keep every weight from 0 to {GREATEST_WEIGHT:e}"),
        )
    }

    /// Returns the summaries of the rows since the last call, and starts afresh.
    pub fn take(&mut self) -> Vec<Summary<'p>> {
        let mut summaries = Vec::new();
        for ty in std::mem::take(&mut self.order) {
            let mut groups = std::mem::take(&mut self.groups[ty.index()]);
            groups.sort_unstable_keys();
            for (key, group) in groups {
                self.summarise(ty, &key, group, &mut summaries);
            }
        }
        summaries
    }

    fn summarise(&self, ty: TypeId, key: &[i64], mut group: Group, into: &mut Vec<Summary<'p>>) {
        let program = self.program;
        let weight = group.weights.map(|(sum, unit)| GroupWeight { total: sum.value(), unit });
        for (variable, &position) in self.selection[ty].measured.iter().enumerate() {
            let var = program[ty].watched[position];
            let sample = match (group.kept_numbers.get_mut(variable).map(std::mem::take), weight) {
                (None, _) => Sample::Absent,
                (Some(numbers), None) => Sample::Plain(numbers),
                (Some(numbers), Some(weight)) => {
                    let weights = group.kept_weights.iter().copied();
                    Sample::Weighted(numbers.into_iter().zip(weights).collect(), weight)
                }
            };
            let blank = Summary {
                iteration: self.iteration,
                ty: program.type_name(ty),
                group: self.group_values(ty, key),
                variable: &program[var.name],
                column: (ty, position),
                enumerand: None,
                is_share: false,
                count: group.count,
                weight: weight.map_or(group.count as f64, |weight| weight.total),
                mean: 0.0,
                total: 0.0,
                sd: None,
                extremes: [Value::Int(0); 2],
                sample,
            };
            let value_type = program[var.id].ty;
            match weight {
                Some(weight) => group.weighted_tallies[variable]
                    .summarise(value_type, weight, blank, program, into),
                None => group.tallies[variable].summarise(value_type, blank, program, into),
            }
        }
    }

    fn group_values(&self, ty: TypeId, key: &[i64]) -> GroupValues<'p> {
        let program = self.program;
        let value = |(position, &rank): (&Option<usize>, &i64)| {
            let var = program[ty].watched[(*position)?];
            let value = unrank(rank, program[var.id].ty).to_value(program);
            Some(GroupValue { variable: &program[var.name], value, rank })
        };
        self.selection[ty].by.iter().zip(key).map(value).collect()
    }
}

impl Group {
    /// Counts objects that have these weights.
    fn add_weights(&mut self, weights: &[f64], is_kept: bool) {
        self.count += weights.len() as u64;
        let Some((sum, least)) = &mut self.weights else { return };
        for &weight in weights {
            sum.add(weight);
            *least = least.min(weight);
        }
        if is_kept {
            self.kept_weights.extend(weights);
        }
    }

    /// Adds those objects' values of the measured variable with this index.
    fn add_values(
        &mut self,
        variable: usize,
        ty: Type,
        column: &[Word],
        weights: &[f64],
        is_kept: bool,
    ) {
        match self.weights {
            Some(_) => self.weighted_tallies[variable].add(ty, column, weights),
            None => self.tallies[variable].add(column),
        }
        // The counts of a bool or an enum determine its quantiles.
        if is_kept && ty.is_number() {
            self.kept_numbers[variable].extend(column.iter().map(|&word| number(word, ty)));
        }
    }
}
