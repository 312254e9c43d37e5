//! Builds histograms, which show how each watched variable is distributed over the objects of a
//! type.

use super::chart::{Bin, ChartPoint, ChartSeries, Panel, PanelStyle};
use super::summary::Summary;
use crate::siml::check::Value;

const MAX_BARS: f64 = 60.0;

/// Makes a panel for each watched variable of each group.
pub fn panels(summaries: &[Summary]) -> Vec<Panel> {
    let panel = |lines: &[Summary]| {
        let first = &lines[0];
        let (categories, (width, points)) = match (first.is_share, first.enumerand) {
            (false, _) => (Vec::new(), bars(first)),
            (true, None) => (vec!["false", "true"], shares(&[1.0 - first.mean, first.mean])),
            (true, Some(_)) => (
                lines.iter().filter_map(|line| line.enumerand).collect(),
                shares(&Vec::from_iter(lines.iter().map(|line| line.mean))),
            ),
        };
        let bin = match first.extremes {
            _ if first.is_share => None,
            [Value::Int(_), _] => (width > 1.0).then_some(Bin::WholeNumbers(width)),
            [min, max] => (min != max).then_some(Bin::Width(width)),
        };
        Panel {
            x_label: first.variable.to_owned(),
            bin,
            y_label: "share of objects".to_owned(),
            categories: categories.into_iter().map(str::to_owned).collect(),
            is_share: true,
            shape: PanelStyle::Bars(width),
            lines: vec![ChartSeries { label: first.objects(), points }],
        }
    };
    summaries.chunk_by(Summary::is_of_same_variable).map(panel).collect()
}

/// Returns the width and the points of one bar for each category.
fn shares(shares: &[f64]) -> (f64, Vec<ChartPoint>) {
    (
        0.7,
        (0..)
            .zip(shares)
            .map(|(index, &y)| ChartPoint { x: f64::from(index), y, spread: None })
            .collect(),
    )
}

/// Sorts numbers into bins, and returns the bars' width, and their middles and heights. For ints,
/// every bar covers equally many whole numbers.
fn bars(summary: &Summary) -> (f64, Vec<ChartPoint>) {
    let values = summary.sample.iter();
    let (min, max) =
        values.clone().fold((f64::MAX, f64::MIN), |(min, max), (x, _)| (x.min(min), x.max(max)));
    // Rice's rule. Quotients are taken first, since the range may overflow.
    let wanted = (2.0 * libm::cbrt(summary.count as f64)).ceil().clamp(4.0, MAX_BARS);
    let step = max / wanted - min / wanted;
    let (start, width, count) = match summary.extremes[0] {
        Value::Int(_) => {
            let width = if max - min < MAX_BARS { 1.0 } else { step.ceil() };
            (min - 0.5, width, ((max - min) / width).floor() + 1.0)
        }
        _ if step < f64::MIN_POSITIVE => {
            let width = if min.abs() < 1e-300 { 1.0 } else { min.abs() / 100.0 };
            return (width, vec![ChartPoint { x: min, y: 1.0, spread: None }]);
        }
        _ => (min, step, wanted),
    };
    let mut weights = vec![0.0; count as usize];
    for (x, weight) in values {
        let bin = (x / width - start / width).min(count - 1.0) as usize;
        weights[bin] += weight;
    }
    let bar = |(index, weight): (u32, f64)| {
        let x = (start / width + f64::from(index) + 0.5) * width;
        ChartPoint { x, y: weight / summary.weight, spread: None }
    };
    (width, (0..).zip(weights).map(bar).collect())
}
