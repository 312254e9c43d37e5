//! Checks the statistics of a sweep. The first rows of a run stand in for the replicates of a
//! baseline, and the next ones for those of a second point.

use super::mismatch::{AuditResult, check_equal};
use super::numbers::{check_cell, deviation, mean, moderate, quantile};
use super::rows::{ObservedRow, ObservedRun};
use crate::language::RatioOf;
use crate::oracle::SeededRng;
use crate::siml::output::replicates::{PointResults, Replicate};
use crate::siml::output::sweep::{ReportedPoint, SweepFormat, SweepLayout, SweepWriter};
use crate::siml::output::{Selection, Summariser};
use crate::siml::run::RowBuffer;

/// Numbers of replicates, each with Student's t for a 95% interval, as tables give it.
const CRITICAL_VALUES: [(usize, f64); 3] =
    [(2, 12.706204736174698), (3, 4.302652729749462), (10, 2.262157162798205)];

/// Checks the means, differences, quantiles and ratio of two variables, if the run has two that suit.
pub fn audit(run: &ObservedRun, rng: &mut SeededRng) -> AuditResult {
    let (replicates, t) = rng.pick(CRITICAL_VALUES);
    let ty = run.rows.last().map(|row| row.object.ty);
    let rows = run.rows.iter().rev().filter(|row| Some(row.object.ty) == ty);
    let rows = Vec::from_iter(rows.take(2 * replicates));
    let column = |name: &String| {
        let values = rows.iter().map(|row| moderate(run.value_named(row, name)?));
        Some((name.clone(), values.collect::<Option<Vec<_>>>()?))
    };
    let mut columns = Vec::from_iter(run.watched_names().iter().filter_map(column));
    rng.shuffle(&mut columns);
    let [(top, tops), (bottom, bottoms), ..] = &columns[..] else { return Ok(()) };
    if rows.len() < 2 * replicates {
        return Ok(());
    }

    let ratio = RatioOf { numerator: top.clone(), denominator: bottom.clone() };
    let printed = printed(run, rows.split_at(replicates), ratio);
    let line_of = |label: &str| {
        printed.lines().find(|line| line.split(',').nth(1) == Some(label)).unwrap_or("no line")
    };
    let differences = |values: &[f64]| {
        Vec::from_iter((0..replicates).map(|k| values[replicates + k] - values[k]))
    };
    let margin = |values: &[f64]| t * deviation(values).unwrap_or(0.0) / (replicates as f64).sqrt();
    let size_of = |values: &[f64]| values.iter().fold(0.0, |size: f64, x| size.max(x.abs()));

    let line = line_of(top);
    let mut expected = vec![replicates as f64];
    for values in [&tops[replicates..], &differences(tops)] {
        expected.extend([
            mean(values),
            mean(values) - margin(values),
            mean(values) + margin(values),
        ]);
    }
    expected.extend([quantile(&tops[replicates..], 0.3), quantile(&differences(tops), 0.3)]);
    let mut cells = line.split(',').skip(2);
    for expected in expected {
        check_cell("a sweep's mean", line, cells.next(), Some(expected), size_of(tops))?;
    }

    // At each end r of the ratio's interval, the mean of top − r · bottom is just significant.
    let line = line_of(&format!("{top}/{bottom}"));
    let (tops, bottoms, size) = (differences(tops), differences(bottoms), size_of(bottoms));
    let cells = Vec::from_iter(line.split(',').skip(6).take(3));
    let clearance = mean(&bottoms).abs() - margin(&bottoms);
    if clearance < -1e-6 * size {
        return check_equal(
            "a ratio's interval",
            "rows",
            Some(&["-inf", "inf"][..]),
            cells.get(1..),
        );
    }
    if clearance <= 1e-3 * size {
        return Ok(());
    }
    let size = size_of(&tops) / mean(&bottoms).abs();
    check_cell("a ratio", line, cells.first().copied(), Some(mean(&tops) / mean(&bottoms)), size)?;
    for (cell, sign) in cells[1..].iter().zip([1.0, -1.0]) {
        let end: f64 = cell.parse().unwrap_or(f64::NAN);
        let residuals =
            Vec::from_iter(tops.iter().zip(&bottoms).map(|(top, bottom)| top - end * bottom));
        let expected =
            (mean(&tops) - sign * margin(&residuals) * mean(&bottoms).signum()) / mean(&bottoms);
        check_cell("a ratio's interval", line, Some(cell), Some(expected), 1e3 * size)?;
    }
    Ok(())
}

/// The CSV lines of the second point, when each row is the only one of a replicate.
fn printed(
    run: &ObservedRun,
    (first, second): (&[&ObservedRow], &[&ObservedRow]),
    ratio: RatioOf,
) -> String {
    let selection = &Selection::everything(run.program);
    let results = |rows: &[&ObservedRow]| {
        let mut results = PointResults::default();
        for row in rows {
            let mut summariser = Summariser::new(run.program, selection);
            // Only a weight can make this fail.
            _ = summariser.add(&RowBuffer::default().rows(
                row.iteration,
                row.object,
                1,
                run.values(row),
            ));
            results.add(Replicate::new(&summariser.take(), 1, Vec::new()));
        }
        results
    };
    let ratios = &[ratio];
    let layout = SweepLayout {
        format: SweepFormat::Csv,
        settings: Vec::new(),
        selection,
        quantiles: &[0.3],
        ratios,
    };
    let point = ReportedPoint {
        settings: Vec::new(),
        results: &results(second),
        baseline: Some(&results(first)),
    };
    SweepWriter::new(layout, None)
        .add(&point)
        .lines()
        .skip(1)
        .map(|line| format!("{line}\n"))
        .collect()
}
