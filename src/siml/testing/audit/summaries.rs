//! The summaries of a run, worked out from its rows in twice the precision of a float.

use super::findings::{Audited, agree, differ};
use super::rows::{Row, Table, spelt};
use crate::language::Format;
use crate::oracle::SeededRng;
use crate::siml::check::{Type, Val};

/// A line of the summary. Its mean and its deviation are each given with how far off they may be.
struct Line {
    /// The iteration, type, variable and count.
    names: String,
    mean: (f64, f64),
    sd: Option<(f64, f64)>,
    extremes: [String; 2],
}

pub fn audit(table: &Table, rng: &mut SeededRng) -> Audited {
    let (program, mut due) = (table.program, Vec::new());
    let last = table.rows.last().map_or(0, |row| row.iteration);
    // Of a long run only the end.
    let rows = &table.rows[table.rows.partition_point(|row| row.iteration + 20 <= last)..];
    for rows in rows.chunk_by(|a, b| a.iteration == b.iteration) {
        let mut done = vec![false; program.types.len()];
        for &Row { iteration, object, .. } in rows {
            if std::mem::replace(&mut done[object.ty.index()], true) {
                continue;
            }
            let own = Vec::from_iter(rows.iter().filter(|row| row.object.ty == object.ty));
            for (at, var) in program[object.ty].watched.iter().enumerate() {
                let column = Vec::from_iter(own.iter().map(|row| table.values(row)[at]));
                let ty = program.type_name(object.ty);
                let mut line = |variable: &str, column: &[Val]| {
                    let names = format!("{iteration},{ty},{variable},{}", column.len());
                    due.push(measured(table, names, column));
                };
                let shares =
                    |of: Val| Vec::from_iter(column.iter().map(|v| Val::Int((*v == of).into())));
                match program[var.id].ty {
                    Type::Int | Type::Float => line(&program[var.name], &column),
                    Type::Bool => line(&program[var.name], &shares(Val::Bool(true))),
                    // It would take as long as all the rest of the program.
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
    // The table for people has six digits.
    let aligned = rng.percent(10);
    let printed = table.printed(rows, (Format::Summary, aligned), rng);
    let mut given = printed.lines().skip(1);
    for due in &due {
        let given = given.next().unwrap_or("nothing more");
        if !due.fits(given, aligned) {
            let Line { names, mean, sd, extremes: [min, max] } = due;
            let sd = sd.map(|sd| format!("{:?}", sd.0)).unwrap_or_default();
            let due = format!("{names},{:?},{sd},{min},{max}", mean.0);
            return Err(differ("a summary", "", ("rows", &due), given));
        }
    }
    let state = table.state(if aligned { Format::Text } else { Format::Summary });
    agree("what follows a summary", ("specification", state), given.map(str::to_owned).collect())
}

impl Line {
    fn fits(&self, given: &str, aligned: bool) -> bool {
        let is_near = |(due, error): (f64, f64), text: &str| {
            let error = error + if aligned { due.abs().min(f64::MAX) * 5.001e-6 } else { 0.0 };
            let text = if text == "overflow" { "inf" } else { text };
            text != "-0.0" && text.parse().is_ok_and(|x: f64| x == due || (x - due).abs() <= error)
        };
        let is_extreme = |due: &str, text: &str| {
            due == text
                || aligned
                    && due.contains(['.', 'e'])
                    && due.parse().is_ok_and(|x| is_near((x, 0.0), text))
        };
        let mut cells =
            Vec::from_iter(given.split([',', ' ']).filter(|cell| !(aligned && cell.is_empty())));
        if aligned && self.sd.is_none() && cells.len() > 5 {
            cells.insert(5, "");
        }
        let [ref names @ .., mean, sd, min, max] = cells[..] else { return false };
        names.iter().copied().eq(self.names.split(','))
            && is_near(self.mean, mean)
            && self.sd.map_or(sd.is_empty(), |due| is_near(due, sd))
            && is_extreme(&self.extremes[0], min)
            && is_extreme(&self.extremes[1], max)
    }
}

fn measured(table: &Table, names: String, column: &[Val]) -> Line {
    // Each as an exact sum of two floats.
    let split = |v: &Val| match *v {
        Val::Int(n) => Wide(n as f64, (i128::from(n) - n as f64 as i128) as f64),
        Val::Float(x) => Wide(x, 0.0),
        _ => Wide(0.0, 0.0),
    };
    let order =
        |a: &&Val, b: &&Val| split(a).partial_cmp(&split(b)).unwrap_or(std::cmp::Ordering::Equal);
    let [min, max] = [column.iter().min_by(order), column.iter().max_by(order)]
        .map(|v| *v.unwrap_or(&Val::Int(0)));
    let largest = split(&max).0.max(-split(&min).0);

    // In units that keep a sum or a square from overflowing.
    let exponent = libm::ilogb(largest).max(-1074);
    let scaled = |v| {
        let Wide(high, low) = split(v);
        Wide(libm::scalbn(high, -exponent), libm::scalbn(low, -exponent))
    };
    let (n, first) = (column.len() as f64, scaled(&column[0]));
    let distances = Vec::from_iter(column.iter().map(|v| scaled(v).plus(Wide(-first.0, -first.1))));
    let sum = |terms: &mut dyn Iterator<Item = Wide>| terms.fold(Wide(0.0, 0.0), Wide::plus).0;
    let centre = sum(&mut distances.iter().copied()) / n;
    let squares =
        sum(&mut distances.iter().map(|d| Wide(d.plus(Wide(-centre, 0.0)).0.powi(2), 0.0)));
    let mean = libm::scalbn(sum(&mut column.iter().map(scaled)) / n, exponent);
    let sd = libm::scalbn((squares / (n - 1.0)).sqrt(), exponent);

    // Ints are summed exactly. A float cannot tell apart what is far below the largest value.
    let grain = if let Val::Int(_) = min { 0.0 } else { largest * 2e-15 + 1e-323 };
    Line {
        names,
        mean: (mean, mean.abs() * 1e-15 + grain),
        sd: (n > 1.0)
            .then_some((sd, sd.min(f64::MAX) * 1e-12 + if sd > 0.0 { grain } else { 0.0 })),
        extremes: [min, max].map(|value| spelt(table.program, value)),
    }
}

/// A float, and what it lacks of the number.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Wide(f64, f64);

impl Wide {
    /// Knuth's sum, which loses nothing.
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
        let line = measured(&Table::of(&program, 1, &[]).unwrap(), "n".to_owned(), &column);
        let fits = |numbers| line.fits(&format!("n,{numbers},{}", line.extremes.join(",")), false);
        assert!(fits("1.152921504606847e18,2.6457513110645907"));
        assert!(!fits("1.152921504606847e18,0.0") && !fits("1.1529215046e18,2.6457513110645907"));
    }
}
