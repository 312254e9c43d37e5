//! The points of a sweep, from lists and ranges of values.

use crate::language::Failure;

const MOST_POINTS: usize = 10_000;

/// A `NAME=VALUE` for each list.
type Point = Vec<String>;

/// A global, and the values to try for it.
#[derive(Clone)]
pub struct List {
    pub name: String,
    pub values: Vec<String>,
    /// As it was typed.
    pub flag: String,
}

impl List {
    /// `NAME=V1,V2,..`. A comma within parentheses belongs to a call.
    pub fn of_values(flag: &str) -> Self {
        let ((name, list), mut depth) = (flag.split_once('=').unwrap_or_default(), 0_i64);
        let values = list.split(|c| {
            depth += i64::from(c == '(') - i64::from(c == ')');
            c == ',' && depth == 0
        });
        Self {
            name: name.trim().to_owned(),
            values: values.map(|value| value.trim().to_owned()).collect(),
            flag: flag.to_owned(),
        }
    }

    /// `NAME=FROM:TO:STEP`. The sums are taken in decimal, so 0.1 + 0.2 is 0.3.
    pub fn of_range(flag: &str) -> Result<Self, String> {
        const FORM: &str = "write a name, `=` and FROM:TO:STEP, as in fare=40.0:60.0:2.5";
        let (name, range) = flag.split_once('=').ok_or(FORM)?;
        let numbers: Vec<_> = range.split(':').map(decimal).collect::<Option<_>>().ok_or(FORM)?;
        let has_floats = range.contains(['.', 'e', 'E']);
        let numbers = match numbers[..] {
            [from, to] if !has_floats => [from, to, (1, 0)],
            [from, to, step] => [from, to, step],
            _ => return Err(FORM.to_owned()),
        };
        let unit =
            numbers.iter().filter(|number| number.0 != 0).map(|number| number.1).min().unwrap_or(0);
        let scaled = numbers.map(|(digits, exponent)| match digits {
            0 => Some(0),
            _ => digits
                .checked_mul(10_i128.checked_pow(exponent.abs_diff(unit))?)
                .filter(|n| n.unsigned_abs() < 1 << 120),
        });
        let [Some(from), Some(to), Some(step)] = scaled else {
            return Err("the numbers differ too much in size".to_owned());
        };
        if step == 0 || (to - from).signum() == -step.signum() {
            return Err("the step never gets from the first number to the second; change its size or its sign".to_owned());
        }
        if (to - from) / step >= MOST_POINTS as i128 {
            return Err(format!("that is more than {MOST_POINTS} values; take larger steps"));
        }
        let value = |k: i128| match from + k * step {
            n if has_floats => ryu::Buffer::new()
                .format(format!("{n}e{unit}").parse::<f64>().unwrap_or_default())
                .to_owned(),
            n => n.to_string(),
        };
        Ok(Self {
            name: name.trim().to_owned(),
            values: (0..=(to - from) / step).map(value).collect(),
            flag: flag.to_owned(),
        })
    }

    /// A note for a lone value that looks as if a range were meant.
    pub fn advice(&self) -> Option<String> {
        let ([value], name) = (&self.values[..], &self.name) else { return None };
        let marks = [
            ("...", "one random value"),
            ("..", "no value"),
            (":", "no range"),
            ("-", "a subtraction"),
        ];
        marks.into_iter().find_map(|(mark, meaning)| {
            let mut splits = value
                .match_indices(mark)
                .map(|(at, _)| (value[..at].trim(), value[at + mark.len()..].trim()));
            let (from, to) = splits.find(|(from, to)| {
                decimal(from).is_some() && to.split(':').all(|part| decimal(part).is_some())
            })?;
            let step = if to.contains(':') {
                ""
            } else if from.contains('.') || to.contains('.') {
                ":STEP"
            } else {
                ":1"
            };
            let flag = format!("--vary {name}={from}:{to}{step}");
            Some(format!("in SimL, `{value}` is {meaning}; to try each value, pass `{flag}`"))
        })
    }
}

/// Its digits, and the power of ten that they count.
fn decimal(text: &str) -> Option<(i128, i32)> {
    text.trim().parse::<f64>().ok().filter(|x| x.is_finite())?;
    let (mantissa, exponent) = text.trim().split_once(['e', 'E']).unwrap_or((text.trim(), "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    Some(([whole, fraction].concat().parse().ok()?, exponent))
}

/// The last list changes fastest.
pub fn grid(lists: &[List]) -> Result<Vec<Point>, Failure> {
    lists.iter().try_fold(vec![Point::new()], |points, List { name, values, .. }| {
        if points.len() * values.len() > MOST_POINTS {
            return Err(Failure::unable(
                format!("the grid has more than {MOST_POINTS} points"),
                "try fewer values",
            ));
        }
        let extended = |point: &Point, value| [&point[..], &[format!("{name}={value}")]].concat();
        Ok(points.iter().flat_map(|point| values.iter().map(|v| extended(point, v))).collect())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_has_no_dust_and_ends_at_or_before_its_bound() {
        for (range, values) in [
            ("0.1:0.3:0.1", "0.1 0.2 0.3"),
            ("0:1:0.4", "0.0 0.4 0.8"),
            ("0.2:-0.2:-0.2", "0.2 0.0 -0.2"),
            ("1e-7:3e-7:1e-7", "1e-7 2e-7 3e-7"),
            ("10:30:10", "10 20 30"),
            ("1:3", "1 2 3"),
        ] {
            assert_eq!(List::of_range(&format!("g={range}")).unwrap().values.join(" "), values);
        }
        for range in ["1:5:0", "5:1:1", "0:1:1e-9", "0.5:2", "a:b:c", "1e-300:1e300:1", "0:inf:1"] {
            assert!(List::of_range(&format!("g={range}")).is_err(), "{range}");
        }
    }

    #[test]
    fn only_a_value_that_looks_like_a_range_gets_advice() {
        let advice = |value| List::of_values(&format!("n={value}")).advice();
        assert!(
            ["1...5", "1-5", "-3-5", "1:9:2", "0.5 ... 2.0"]
                .iter()
                .all(|value| advice(value).is_some())
        );
        assert!(
            ["-5", "1e-5", "1,5", "m-1", "(1...5)"].iter().all(|value| advice(value).is_none())
        );
    }
}
