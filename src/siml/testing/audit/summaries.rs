//! Checks the summaries of a run, by computing them from its rows in twice the precision of a
//! float.

use super::mismatch::{AuditResult, check_equal, mismatch};
use super::rows::{ObservedRow, ObservedRun, format_value};
use crate::language::{Format, RunRequest};
use crate::oracle::SeededRng;
use crate::siml::check::{Type, Val};

/// An expected number, and how far off the printed one may be.
#[derive(Clone, Copy)]
struct Estimate {
    value: f64,
    error: f64,
}

/// An expected line of the summary.
struct Line {
    /// The iteration, type, variable and count.
    names: String,
    mean: Estimate,
    /// The standard deviation. `None` if there is only one value.
    sd: Option<Estimate>,
    /// The least and the greatest value, as they should be printed.
    extremes: [String; 2],
}

/// Checks what `--format summary` prints for the last iterations of a run.
pub fn audit(table: &ObservedRun, rng: &mut SeededRng) -> AuditResult {
    let program = table.program;
    let mut expected = Vec::new();
    let last = table.rows.last().map_or(0, |row| row.iteration);
    // Only the last 20 iterations of a long run are checked.
    let rows = &table.rows[table.rows.partition_point(|row| row.iteration + 20 <= last)..];
    for rows in rows.chunk_by(|a, b| a.iteration == b.iteration) {
        let mut done = vec![false; program.types.len()];
        for &ObservedRow { iteration, object, .. } in rows {
            if std::mem::replace(&mut done[object.ty.index()], true) {
                continue;
            }
            let rows_of_type = Vec::from_iter(rows.iter().filter(|row| row.object.ty == object.ty));
            for (at, var) in program[object.ty].watched.iter().enumerate() {
                let column = Vec::from_iter(rows_of_type.iter().map(|row| table.values(row)[at]));
                let ty = program.type_name(object.ty);
                let mut line = |variable: &str, column: &[Val]| {
                    let names = format!("{iteration},{ty},{variable},{}", column.len());
                    expected.push(summarise(table, names, column));
                };
                let shares =
                    |of: Val| Vec::from_iter(column.iter().map(|v| Val::Int((*v == of).into())));
                match program[var.id].ty {
                    Type::Int | Type::Float => line(&program[var.name], &column),
                    Type::Bool => line(&program[var.name], &shares(Val::Bool(true))),
                    // So long an enum would take as much time as all the rest of the program's
                    // test.
                    Type::Enum(id) if program[id].enumerands.len() > 1000 => return Ok(()),
                    Type::Enum(id) => {
                        for (at, &name) in (0..).zip(&program[id].enumerands) {
                            let variable = format!("{}={}", &program[var.name], &program[name]);
                            line(&variable, &shares(Val::Enum(id, at)));
                        }
                    }
                }
            }
        }
    }
    // The aligned table, which is meant for people, has six significant digits.
    let aligned = rng.percent(10);
    let printed = table.printed(
        rows,
        RunRequest { format: Format::Summary, aligned, ..RunRequest::PLAIN },
        rng,
    );
    let mut actual = printed.lines().skip(1);
    for expected in &expected {
        let actual = actual.next().unwrap_or("nothing more");
        if !expected.fits(actual, aligned) {
            let Line { names, mean, sd, extremes: [min, max] } = expected;
            let sd = sd.map(|sd| format!("{:?}", sd.value)).unwrap_or_default();
            let expected = format!("{names},{:?},{sd},{min},{max}", mean.value);
            return Err(mismatch("a summary", "", "rows", &expected, actual));
        }
    }
    let state = table.state(if aligned { Format::Text } else { Format::Summary }, &|_| true);
    check_equal(
        "what follows a summary",
        "specification",
        state,
        actual.map(str::to_owned).collect(),
    )
}

impl Line {
    /// Whether a printed line matches this one, within the errors allowed.
    fn fits(&self, actual: &str, aligned: bool) -> bool {
        let is_near = |Estimate { value: expected, error }: Estimate, text: &str| {
            let error = error + if aligned { expected.abs().min(f64::MAX) * 5.001e-6 } else { 0.0 };
            let text = if text == "overflow" { "inf" } else { text };
            text != "-0.0"
                && text.parse().is_ok_and(|x: f64| x == expected || (x - expected).abs() <= error)
        };
        let is_extreme = |expected: &str, text: &str| {
            expected == text
                || aligned
                    && expected.contains(['.', 'e'])
                    && expected
                        .parse()
                        .is_ok_and(|value| is_near(Estimate { value, error: 0.0 }, text))
        };
        let mut cells =
            Vec::from_iter(actual.split([',', ' ']).filter(|cell| !(aligned && cell.is_empty())));
        if aligned && self.sd.is_none() && cells.len() > 5 {
            cells.insert(5, "");
        }
        let [ref names @ .., mean, sd, min, max] = cells[..] else { return false };
        names.iter().copied().eq(self.names.split(','))
            && is_near(self.mean, mean)
            && self.sd.map_or(sd.is_empty(), |expected| is_near(expected, sd))
            && is_extreme(&self.extremes[0], min)
            && is_extreme(&self.extremes[1], max)
    }
}

/// Computes the summary of one column of numbers.
fn summarise(table: &ObservedRun, names: String, column: &[Val]) -> Line {
    // Represents a value exactly, as a sum of two floats.
    let split = |v: &Val| match *v {
        Val::Int(n) => DoubleDouble(n as f64, (i128::from(n) - n as f64 as i128) as f64),
        Val::Float(x) => DoubleDouble(x, 0.0),
        _ => DoubleDouble(0.0, 0.0),
    };
    let order =
        |a: &&Val, b: &&Val| split(a).partial_cmp(&split(b)).unwrap_or(std::cmp::Ordering::Equal);
    let [min, max] = [column.iter().min_by(order), column.iter().max_by(order)]
        .map(|v| *v.unwrap_or(&Val::Int(0)));
    let largest = split(&max).0.max(-split(&min).0);

    // Scale by a power of two, to keep a sum or a square from overflowing.
    let exponent = libm::ilogb(largest).max(-1074);
    let scaled = |v| {
        let DoubleDouble(high, low) = split(v);
        DoubleDouble(libm::scalbn(high, -exponent), libm::scalbn(low, -exponent))
    };
    let n = column.len() as f64;
    let first = scaled(&column[0]);
    let distances =
        Vec::from_iter(column.iter().map(|v| scaled(v).plus(DoubleDouble(-first.0, -first.1))));
    let sum = |terms: &mut dyn Iterator<Item = DoubleDouble>| {
        terms.fold(DoubleDouble(0.0, 0.0), DoubleDouble::plus).0
    };
    let centre = sum(&mut distances.iter().copied()) / n;
    let squares = sum(&mut distances
        .iter()
        .map(|d| DoubleDouble(d.plus(DoubleDouble(-centre, 0.0)).0.powi(2), 0.0)));
    let mean = libm::scalbn(sum(&mut column.iter().map(scaled)) / n, exponent);
    let sd = libm::scalbn((squares / (n - 1.0)).sqrt(), exponent);

    // Ints are summed exactly. A float cannot tell apart what is far below the largest value.
    let resolution = if let Val::Int(_) = min { 0.0 } else { largest * 2e-15 + 1e-323 };
    let sd_error = sd.min(f64::MAX) * 1e-12 + if sd > 0.0 { resolution } else { 0.0 };
    Line {
        names,
        mean: Estimate { value: mean, error: mean.abs() * 1e-15 + resolution },
        sd: (n > 1.0).then_some(Estimate { value: sd, error: sd_error }),
        extremes: [min, max].map(|value| format_value(table.program, value)),
    }
}

/// A number in double-double arithmetic: the nearest float, and the remainder.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct DoubleDouble(f64, f64);

impl DoubleDouble {
    /// Adds two floats exactly, by Knuth's TwoSum.
    fn sum(a: f64, b: f64) -> Self {
        let sum = a + b;
        let share = sum - a;
        Self(sum, (a - (sum - share)) + (b - share))
    }

    fn plus(self, other: Self) -> Self {
        let Self(high, low) = Self::sum(self.0, other.0);
        Self::sum(high, low + self.1 + other.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_or_a_deviation_that_has_lost_digits_does_not_fit() {
        let program = crate::siml::check::Program::default();
        let column = [1, 2, 6].map(|n| Val::Int((1 << 60) + n));
        let line = summarise(&ObservedRun::of(&program, 1, &[]).unwrap(), "n".to_owned(), &column);
        let fits = |numbers| line.fits(&format!("n,{numbers},{}", line.extremes.join(",")), false);
        assert!(fits("1.152921504606847e18,2.6457513110645907"));
        assert!(!fits("1.152921504606847e18,0.0") && !fits("1.1529215046e18,2.6457513110645907"));
    }
}
