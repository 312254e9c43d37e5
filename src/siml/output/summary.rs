//! Summarises each watched variable over a whole population, one iteration at a time, and prints
//! the summaries.

use std::io::{self, Write};

use super::moments::{Measures, Moments, exact, rounded};
use crate::derivation::render::columns::Columns;
use crate::siml::check::{Program, Type, TypeId, Value, Var, Word};
use crate::siml::run::Rows;

/// The statistics of one watched variable of one type in one iteration. An enum has a summary for
/// each enumerand.
#[derive(Clone, Copy, Debug)]
pub struct Summary<'p> {
    pub iteration: u64,
    pub ty: &'p str,
    pub variable: &'p str,
    /// The type, and the variable's position among those that it watches.
    pub column: (TypeId, usize),
    pub enumerand: Option<&'p str>,
    /// Whether the mean is a share of the objects: those that are true, or hold the enumerand.
    pub is_share: bool,
    pub count: u64,
    pub mean: f64,
    pub sd: Option<f64>,
    /// The minimum and the maximum.
    pub extremes: [Value<'p>; 2],
}

impl Summary<'_> {
    /// What a chart's legend calls it: `Commuter`, or `Commuter: Bus`.
    pub fn series(&self) -> String {
        self.enumerand.map_or(self.ty.to_owned(), |enumerand| format!("{}: {enumerand}", self.ty))
    }

    /// `train`, or `mode=Bus`.
    pub fn label(&self) -> String {
        self.enumerand
            .map_or(self.variable.to_owned(), |enumerand| format!("{}={enumerand}", self.variable))
    }
}

/// The accumulator for one watched variable.
enum Tally {
    Floats(Moments),
    /// The sum is exact. The moments are those of each value's distance from the first value, which
    /// a float holds more precisely than the value itself.
    Ints {
        first: Option<i64>,
        sum: i128,
        min: i64,
        max: i64,
        distances: Moments,
    },
    /// How many hold each enumerand; for a bool, how many are false and true.
    Choices(Vec<u64>),
}

impl Tally {
    fn new(ty: Type, program: &Program) -> Self {
        match ty {
            Type::Float => Self::Floats(Moments::default()),
            Type::Int => Self::Ints {
                first: None,
                sum: 0,
                min: i64::MAX,
                max: i64::MIN,
                distances: Moments::default(),
            },
            Type::Bool => Self::Choices(vec![0; 2]),
            Type::Enum(id) => Self::Choices(vec![0; program[id].enumerands.len()]),
        }
    }

    /// Adds values. A small population gives one value at a time, so that case avoids the cost of a
    /// loop.
    #[inline(always)]
    fn add(&mut self, column: &[Word]) {
        match (self, column) {
            (Self::Floats(moments), &[word]) => moments.push(f64::from_bits(word)),
            (tally, _) => tally.add_many(column),
        }
    }

    #[inline(never)]
    fn add_many(&mut self, column: &[Word]) {
        match self {
            Self::Floats(moments) => moments.add(column, f64::from_bits),
            Self::Ints { first, sum, min, max, distances } => {
                let ints = || column.iter().map(|&word| word as i64);
                if first.is_none() {
                    *first = ints().next();
                }
                let Some(first) = *first else { return };
                distances.add(column, |word| match (word as i64).checked_sub(first) {
                    Some(distance) => distance as f64,
                    None => word as i64 as f64 - first as f64,
                });
                (*sum, *min, *max) = ints().fold((*sum, *min, *max), |(sum, min, max), n| {
                    (sum + i128::from(n), n.min(min), n.max(max))
                });
            }
            // With few choices, one pass for each is quicker than increments in memory, each of
            // which waits for the one before.
            Self::Choices(counts) if counts.len() <= 6 => {
                let mut rest = column.len() as u64;
                for (count, index) in counts[1..].iter_mut().zip(1..) {
                    let hits =
                        column.iter().map(|&word| u32::from(word as u32 == index)).sum::<u32>();
                    *count += u64::from(hits);
                    rest -= u64::from(hits);
                }
                counts[0] += rest;
            }
            Self::Choices(counts) => {
                for &choice in column {
                    counts[choice as usize] += 1;
                }
            }
        }
    }

    /// Returns the summaries of `var`. `blank` supplies the fields that do not depend on the
    /// values.
    fn summarise<'p>(
        &self,
        var: Var,
        blank: &Summary<'p>,
        program: &'p Program,
    ) -> Vec<Summary<'p>> {
        let blank = Summary { variable: &program[var.name], ..*blank };
        let counts = match self {
            Self::Floats(moments) => {
                let Measures { count, mean, sd, min, max } = moments.measures();
                return vec![Summary {
                    count,
                    mean,
                    sd,
                    extremes: [min, max].map(Value::Float),
                    ..blank
                }];
            }
            Self::Ints { sum, min, max, distances, .. } => {
                let Measures { count, sd, .. } = distances.measures();
                return vec![Summary {
                    count,
                    mean: *sum as f64 / count as f64,
                    sd,
                    extremes: [*min, *max].map(Value::Int),
                    ..blank
                }];
            }
            Self::Choices(counts) => counts,
        };
        let count: u64 = counts.iter().sum();
        let share = |hits: u64, enumerand| {
            let (k, n) = (hits as f64, count as f64);
            let sd = (count > 1).then(|| (k * (n - k) / (n * (n - 1.0))).sqrt());
            let extremes = [hits == count, hits > 0].map(|extreme| Value::Int(extreme.into()));
            Summary { enumerand, is_share: true, count, mean: k / n, sd, extremes, ..blank }
        };
        match program[var.id].ty {
            Type::Enum(id) => counts
                .iter()
                .zip(&program[id].enumerands)
                .map(|(&hits, &name)| share(hits, Some(&program[name])))
                .collect(),
            _ => vec![share(counts[1], None)],
        }
    }
}

/// An accumulator that turns rows into summaries.
pub struct Summariser<'p> {
    pub program: &'p Program,
    /// By type: a tally for each watched variable, once a row has come.
    tallies: Vec<Option<Vec<Tally>>>,
    /// The types, in the order of their first rows.
    order: Vec<TypeId>,
    iteration: u64,
    rows: u64,
    population: u64,
}

impl<'p> Summariser<'p> {
    pub fn new(program: &'p Program) -> Self {
        let tallies = program.types.iter().map(|_| None).collect();
        Self {
            program,
            tallies,
            order: Vec::new(),
            iteration: 0,
            rows: 0,
            population: program.population(),
        }
    }

    /// Adds rows, and returns whether they complete an iteration.
    #[inline]
    pub fn add(&mut self, rows: &Rows) -> bool {
        let (program, ty) = (self.program, rows.first.ty);
        let tallies = self.tallies[ty.index()].get_or_insert_with(
            #[cold]
            #[inline(never)]
            || {
                self.order.push(ty);
                program[ty]
                    .watched
                    .iter()
                    .map(|var| Tally::new(program[var.id].ty, program))
                    .collect()
            },
        );
        for (index, tally) in tallies.iter_mut().enumerate() {
            tally.add(rows.column(index));
        }
        let count = self.rows + rows.count as u64;
        self.iteration = rows.iteration;
        self.rows = if count == self.population { 0 } else { count };
        self.rows == 0
    }

    /// Returns the summaries of the rows since the last call, and starts afresh.
    pub fn take(&mut self) -> Vec<Summary<'p>> {
        let program = self.program;
        let mut summaries = Vec::new();
        for ty in self.order.drain(..) {
            let iteration = self.iteration;
            let extremes = [Value::Int(0); 2];
            let blank = Summary {
                iteration,
                ty: program.type_name(ty),
                variable: "",
                column: (ty, 0),
                enumerand: None,
                is_share: false,
                count: 0,
                mean: 0.0,
                sd: None,
                extremes,
            };
            let tallies = self.tallies[ty.index()].take().unwrap_or_default();
            summaries.extend(tallies.iter().zip(&program[ty].watched).enumerate().flat_map(
                |(index, (tally, &var))| {
                    tally.summarise(var, &Summary { column: (ty, index), ..blank }, program)
                },
            ));
        }
        summaries
    }
}

const COLUMNS: [&str; 8] = ["iteration", "type", "variable", "count", "mean", "sd", "min", "max"];

/// A writer of summaries, as CSV with every digit or as an aligned table with six.
pub struct SummaryWriter {
    aligned: bool,
    started: bool,
    table: Columns,
    quantiles: Vec<f64>,
}

impl SummaryWriter {
    pub fn new(aligned: bool, quantiles: &[f64]) -> Self {
        let widths = [9, 0, 0, 5, 11, 11, 9, 9].into_iter().chain(quantiles.iter().map(|_| 9));
        Self {
            aligned,
            started: false,
            table: Columns::new(widths.collect(), 1..3),
            quantiles: quantiles.to_vec(),
        }
    }

    /// Writes a line for each summary, after the heading on the first call. `quantile` computes a
    /// quantile of a summary's values.
    pub fn write(
        &mut self,
        summaries: &[Summary],
        quantile: &mut dyn FnMut(&Summary, f64) -> f64,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let number = |v: Value| match v {
            Value::Float(x) if self.aligned => rounded(x),
            Value::Float(x) => exact(x),
            _ => v.to_string(),
        };
        let line = |s: &Summary| {
            let numbers = [
                Some(Value::Float(s.mean)),
                s.sd.map(Value::Float),
                Some(s.extremes[0]),
                Some(s.extremes[1]),
            ];
            let names = [s.iteration.to_string(), s.ty.to_owned(), s.label(), s.count.to_string()];
            let quantiles = self.quantiles.iter().map(|&p| Some(Value::Float(quantile(s, p))));
            let numbers = numbers.into_iter().chain(quantiles);
            names.into_iter().chain(numbers.map(|v| v.map(number).unwrap_or_default())).collect()
        };
        let mut lines: Vec<Vec<String>> = Vec::new();
        if !self.started {
            self.started = true;
            let mut heading = Vec::from(COLUMNS.map(str::to_owned));
            heading.extend(self.quantiles.iter().map(|p| format!("q{p}")));
            lines.push(heading);
        }
        lines.extend(summaries.iter().map(line));
        if self.aligned {
            return out.write_all(self.table.lay_out(&lines).as_bytes());
        }
        for line in &lines {
            writeln!(out, "{}", line.join(","))?;
        }
        Ok(())
    }
}
