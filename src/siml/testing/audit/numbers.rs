//! Textbook statistics of small lists of moderate numbers, for the audits of groups and of sweeps.

use super::mismatch::{AuditResult, mismatch};
use crate::siml::check::Val;

/// A value as a number, if it is an int, a float or a bool of a size at which the textbook's
/// formulas lose few digits.
pub fn moderate(value: Val) -> Option<f64> {
    let x = match value {
        Val::Int(n) => n as f64,
        Val::Float(x) => x,
        Val::Bool(truth) => f64::from(truth),
        Val::Enum(..) => return None,
    };
    (x == 0.0 || (1e-6..1e9).contains(&x.abs())).then_some(x)
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sample standard deviation, or `None` for a single value.
pub fn deviation(values: &[f64]) -> Option<f64> {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|x| (x - centre).powi(2)).sum();
    (values.len() > 1).then(|| (squares / (values.len() - 1) as f64).sqrt())
}

/// The quantile `p`, by the seventh definition of Hyndman and Fan.
pub fn quantile(values: &[f64], p: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let place = p * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    below + (above - below) * place.fract()
}

/// Checks that a printed cell is this number, or is empty if there is none. `size` is that of the
/// numbers that it was computed from.
pub fn check_cell(
    what: &str,
    line: &str,
    cell: Option<&str>,
    expected: Option<f64>,
    size: f64,
) -> AuditResult {
    let fits = match (expected, cell) {
        (None, Some("")) => true,
        (Some(expected), Some(cell)) => {
            cell.parse().is_ok_and(|x: f64| (x - expected).abs() <= 1e-9 * size.max(expected.abs()))
        }
        _ => false,
    };
    if fits { Ok(()) } else { Err(mismatch(what, "", "rows", &format!("{expected:?}"), line)) }
}
