//! Accumulates the values of one watched variable, with weights or without, and summarises them.

use super::moments::{Measures, Moments};
use super::samples::Sample;
use super::summary::Summary;
use super::weighted::{CompensatedSum, GroupWeight, WeightedMoments};
use crate::siml::check::{Program, Type, Val, Value, Word, decode, encode};

/// An int or a float, as a float that is never −0.0.
#[inline]
pub fn number(word: Word, ty: Type) -> f64 {
    if ty == Type::Float { f64::from_bits(word) + 0.0 } else { word as i64 as f64 }
}

/// How many values a bool or an enum has.
fn choice_count(ty: Type, program: &Program) -> usize {
    if let Type::Enum(id) = ty { program[id].enumerands.len() } else { 2 }
}

/// The values whose shares are summarised, each with its name: all enumerands, or only `true`.
fn shared_values(ty: Type, program: &Program) -> Vec<(usize, Option<&str>)> {
    match ty {
        Type::Enum(id) => {
            program[id].enumerands.iter().map(|&name| Some(&program[name])).enumerate().collect()
        }
        _ => vec![(1, None)],
    }
}

/// The least and the greatest value of a share, given whether any object lacks and has the value.
fn share_extremes(has_zeros: bool, has_ones: bool) -> [Value<'static>; 2] {
    [!has_zeros, has_ones].map(|extreme| Value::Int(extreme.into()))
}

/// The accumulator for a variable whose objects have no weights.
pub enum Tally {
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
    pub fn new(ty: Type, program: &Program) -> Self {
        match ty {
            Type::Float => Self::Floats(Moments::default()),
            Type::Int => Self::Ints {
                first: None,
                sum: 0,
                min: i64::MAX,
                max: i64::MIN,
                distances: Moments::default(),
            },
            Type::Bool | Type::Enum(_) => Self::Choices(vec![0; choice_count(ty, program)]),
        }
    }

    /// Adds values. A small population gives one value at a time, so that case avoids the cost of a
    /// loop.
    #[inline(always)]
    pub fn add(&mut self, column: &[Word]) {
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

    /// Appends the summaries of a variable of type `ty`. `blank` supplies the fields that do not
    /// depend on the values.
    pub fn summarise<'p>(
        &self,
        ty: Type,
        blank: Summary<'p>,
        program: &'p Program,
        summaries: &mut Vec<Summary<'p>>,
    ) {
        let (count, n) = (blank.count, blank.count as f64);
        match self {
            Self::Floats(moments) => {
                let Measures { mean, sd, min, max, .. } = moments.measures();
                let extremes = [min, max].map(Value::Float);
                summaries.push(Summary { mean, total: mean * n, sd, extremes, ..blank });
            }
            Self::Ints { sum, min, max, distances, .. } => {
                let (total, sd) = (*sum as f64, distances.measures().sd);
                let extremes = [*min, *max].map(Value::Int);
                summaries.push(Summary { mean: total / n, total, sd, extremes, ..blank });
            }
            Self::Choices(counts) => {
                for (choice, enumerand) in shared_values(ty, program) {
                    let (hits, k) = (counts[choice], counts[choice] as f64);
                    summaries.push(Summary {
                        enumerand,
                        is_share: true,
                        mean: k / n,
                        total: k,
                        sd: (count > 1).then(|| (k * (n - k) / (n * (n - 1.0))).sqrt()),
                        extremes: share_extremes(hits < count, hits > 0),
                        sample: Sample::Share { zeros: count - hits, count },
                        ..blank.clone()
                    });
                }
            }
        }
    }
}

/// The accumulator for a variable whose objects have weights.
pub enum WeightedTally {
    Numbers {
        moments: WeightedMoments,
        /// The least and the greatest value, once there is one.
        extremes: Option<[Val; 2]>,
    },
    /// The weight of the objects that hold each enumerand; for a bool, that are false and true.
    Choices(Vec<CompensatedSum>),
}

impl WeightedTally {
    pub fn new(ty: Type, program: &Program) -> Self {
        if ty.is_number() {
            Self::Numbers { moments: WeightedMoments::default(), extremes: None }
        } else {
            Self::Choices(vec![CompensatedSum::default(); choice_count(ty, program)])
        }
    }

    /// Adds values of type `ty`, each with its weight.
    pub fn add(&mut self, ty: Type, column: &[Word], weights: &[f64]) {
        match self {
            Self::Numbers { moments, extremes } => {
                for (&word, &weight) in column.iter().zip(weights) {
                    moments.add(number(word, ty), weight);
                    let value = decode(word, ty);
                    let [least, greatest] = extremes.get_or_insert([value; 2]);
                    if is_less(value, *least) {
                        *least = value;
                    } else if is_less(*greatest, value) {
                        *greatest = value;
                    }
                }
            }
            Self::Choices(sums) => {
                for (&choice, &weight) in column.iter().zip(weights) {
                    sums[choice as usize].add(weight);
                }
            }
        }
    }

    /// Acts as [`Tally::summarise`], for a group that has this weight.
    pub fn summarise<'p>(
        &self,
        ty: Type,
        weight: GroupWeight,
        blank: Summary<'p>,
        program: &'p Program,
        summaries: &mut Vec<Summary<'p>>,
    ) {
        let correction =
            (blank.count > 1 || weight.total > weight.unit).then(|| weight.sample_correction());
        match self {
            Self::Numbers { moments, extremes } => {
                let Some(extremes) = extremes else { return };
                let [least, greatest] = extremes.map(|v| number(encode(v), ty));
                summaries.push(Summary {
                    mean: moments.mean().clamp(least, greatest),
                    total: moments.total(),
                    sd: correction.map(|correction| moments.deviation() * correction),
                    extremes: extremes.map(|v| v.to_value(program)),
                    ..blank
                });
            }
            Self::Choices(sums) => {
                // The other weights are summed, since the total less one of them may lose them all.
                let mut after = vec![0.0; sums.len() + 1];
                let mut before = after.clone();
                for (index, sum) in sums.iter().enumerate() {
                    before[index + 1] = before[index] + sum.value();
                    let mirrored = sums.len() - 1 - index;
                    after[mirrored] = after[mirrored + 1] + sums[mirrored].value();
                }
                for (choice, enumerand) in shared_values(ty, program) {
                    let (ones, zeros) = (sums[choice].value(), before[choice] + after[choice + 1]);
                    let [share, rest] = [ones, zeros].map(|part| part / (ones + zeros));
                    summaries.push(Summary {
                        enumerand,
                        is_share: true,
                        mean: share,
                        total: ones,
                        sd: correction.map(|correction| (share * rest).sqrt() * correction),
                        extremes: share_extremes(zeros > 0.0, ones > 0.0),
                        sample: Sample::of_share(zeros, ones, weight),
                        ..blank.clone()
                    });
                }
            }
        }
    }
}

fn is_less(a: Val, b: Val) -> bool {
    match (a, b) {
        (Val::Int(a), Val::Int(b)) => a < b,
        (Val::Float(a), Val::Float(b)) => a < b,
        _ => false,
    }
}
