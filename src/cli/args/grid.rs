//! Builds the grid of points for `simref sweep`, from lists and ranges of values.

use crate::language::{Failure, SweepList};

const MOST_POINTS: usize = 10_000;

/// A global, and the values to try for it.
#[derive(Clone)]
pub struct ValueList {
    pub name: String,
    pub values: Vec<String>,
    /// The flag's argument, as the user typed it.
    pub flag: String,
}

impl ValueList {
    /// Parses `NAME=V1,V2,..`. A comma within parentheses belongs to a call, and separates no values.
    pub fn from_values(flag: &str) -> Self {
        let (name, list) = flag.split_once('=').unwrap_or_default();
        let mut depth = 0_i64;
        let values = list.split(|character| {
            match character {
                '(' => depth += 1,
                ')' => depth -= 1,
                _ => {}
            }
            character == ',' && depth == 0
        });
        Self {
            name: name.trim().to_owned(),
            values: values.map(|value| value.trim().to_owned()).collect(),
            flag: flag.to_owned(),
        }
    }

    /// Parses `NAME=FROM:TO:STEP`. A range of ints may leave out a step of 1. The steps are added in
    /// decimal, so that 0.1 + 0.2 is exactly 0.3.
    pub fn from_range(flag: &str) -> Result<Self, String> {
        const FORM: &str = "write a name, `=` and FROM:TO:STEP, as in fare=40.0:60.0:2.5";
        let (name, range) = flag.split_once('=').ok_or(FORM)?;
        let numbers: Vec<_> =
            range.split(':').map(Decimal::parse).collect::<Option<_>>().ok_or(FORM)?;
        let has_floats = range.contains(['.', 'e', 'E']);
        let numbers = match numbers[..] {
            [from, to] if !has_floats => [from, to, Decimal::ONE],
            [from, to, step] => [from, to, step],
            _ => return Err(FORM.to_owned()),
        };
        // With the smallest exponent as their common one, all three numbers are integers.
        let nonzero = numbers.iter().filter(|number| number.digits != 0);
        let exponent = nonzero.map(|number| number.exponent).min().unwrap_or(0);
        let scaled = numbers.map(|number| number.scaled_to(exponent));
        let [Some(from), Some(to), Some(step)] = scaled else {
            return Err("the numbers differ too much in size".to_owned());
        };
        if step == 0 || (to - from).signum() == -step.signum() {
            return Err("the step never gets from the first number to the second; change its size or its sign".to_owned());
        }
        let steps = (to - from) / step;
        if steps >= MOST_POINTS as i128 {
            return Err(format!("that is more than {MOST_POINTS} values; take larger steps"));
        }
        let value_at = |index: i128| {
            let digits = from + index * step;
            if has_floats {
                let float = format!("{digits}e{exponent}").parse::<f64>().unwrap_or_default();
                ryu::Buffer::new().format(float).to_owned()
            } else {
                digits.to_string()
            }
        };
        Ok(Self {
            name: name.trim().to_owned(),
            values: (0..=steps).map(value_at).collect(),
            flag: flag.to_owned(),
        })
    }

    /// Returns a note for the user if the list is a single value that looks like a range, as `1-5` does.
    pub fn advice(&self) -> Option<String> {
        let [value] = &self.values[..] else { return None };
        let separators = [
            ("...", "one random value"),
            ("..", "not a value"),
            (":", "not a range"),
            ("-", "a subtraction"),
        ];
        for (separator, meaning) in separators {
            let Some((from, to)) = split_as_range(value, separator) else { continue };
            let step = if to.contains(':') {
                ""
            } else if from.contains('.') || to.contains('.') {
                ":STEP"
            } else {
                ":1"
            };
            let flag = format!("--vary {}={from}:{to}{step}", self.name);
            return Some(format!(
                "in SimL, `{value}` is {meaning}; to try each value, pass `{flag}`"
            ));
        }
        None
    }
}

/// Splits a value at the first separator that has a number before it, and `TO` or `TO:STEP` after it.
fn split_as_range<'a>(value: &'a str, separator: &str) -> Option<(&'a str, &'a str)> {
    let is_number = |text: &str| Decimal::parse(text).is_some();
    for (offset, _) in value.match_indices(separator) {
        let from = value[..offset].trim();
        let to = value[offset + separator.len()..].trim();
        if is_number(from) && to.split(':').all(is_number) {
            return Some((from, to));
        }
    }
    None
}

/// An exact decimal number, whose value is `digits` × 10^`exponent`.
#[derive(Clone, Copy)]
struct Decimal {
    digits: i128,
    exponent: i32,
}

impl Decimal {
    const ONE: Self = Self { digits: 1, exponent: 0 };

    /// Returns `None` if the text is not a finite number, or has too many digits.
    fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        if !text.parse::<f64>().is_ok_and(f64::is_finite) {
            return None;
        }
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let decimal_places = i32::try_from(fraction.len()).ok()?;
        let exponent = exponent.parse::<i32>().ok()?.checked_sub(decimal_places)?;
        let digits = [whole, fraction].concat().parse().ok()?;
        Some(Self { digits, exponent })
    }

    /// Returns the digits that the number has when it is written with a lower exponent, or `None` if
    /// they are so large that arithmetic on them could overflow.
    fn scaled_to(self, exponent: i32) -> Option<i128> {
        if self.digits == 0 {
            return Some(0);
        }
        let factor = 10_i128.checked_pow(self.exponent.abs_diff(exponent))?;
        self.digits.checked_mul(factor).filter(|digits| digits.unsigned_abs() < 1 << 120)
    }
}

/// Returns the lists of a grid, unless it has too many combinations of their values.
pub fn grid(lists: &[ValueList]) -> Result<Vec<SweepList>, Failure> {
    let points =
        lists.iter().fold(1, |points: usize, list| points.saturating_mul(list.values.len()));
    if points > MOST_POINTS {
        return Err(Failure::cannot_proceed(
            format!("the grid has more than {MOST_POINTS} points"),
            "try fewer values, or write the points in a table for `--set-from`",
        ));
    }
    let list =
        |list: &ValueList| SweepList { name: list.name.clone(), values: list.values.clone() };
    Ok(lists.iter().map(list).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_has_no_rounding_error_and_ends_at_or_before_its_bound() {
        for (range, values) in [
            ("0.1:0.3:0.1", "0.1 0.2 0.3"),
            ("0:1:0.4", "0.0 0.4 0.8"),
            ("0.2:-0.2:-0.2", "0.2 0.0 -0.2"),
            ("1e-7:3e-7:1e-7", "1e-7 2e-7 3e-7"),
            ("10:30:10", "10 20 30"),
            ("1:3", "1 2 3"),
        ] {
            assert_eq!(
                ValueList::from_range(&format!("g={range}")).unwrap().values.join(" "),
                values
            );
        }
        for range in ["1:5:0", "5:1:1", "0:1:1e-9", "0.5:2", "a:b:c", "1e-300:1e300:1", "0:inf:1"] {
            assert!(ValueList::from_range(&format!("g={range}")).is_err(), "{range}");
        }
    }

    #[test]
    fn only_a_value_that_looks_like_a_range_gets_advice() {
        let advice = |value| ValueList::from_values(&format!("n={value}")).advice();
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
