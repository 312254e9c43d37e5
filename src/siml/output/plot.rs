//! Draws a chart as SVG, each panel with its axes and its legend.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::chart::{Chart, MOST_PANELS, Panel, Point, Shape, undrawable};
use crate::language::Failure;

const WIDTH: u32 = 860;
const PANEL: u32 = 300;
const TITLE: u32 = 44;
/// The height of a line of notes, and how many characters it holds.
const NOTE: (u32, usize) = (20, 110);
const LEGEND: u32 = 190;
/// A little less than the width of a panel between its axes.
const PLOT_PIXELS: f64 = 550.0;

/// Okabe and Ito's colours, which stay apart for colour-blind readers. Later lines are dashed.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(40, 40, 40),
];
const INK: RGBColor = RGBColor(50, 50, 50);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

impl Chart {
    pub fn svg(&self) -> Result<String, Failure> {
        if self.panels.is_empty() || self.panels.len() > MOST_PANELS {
            let cause = if self.panels.is_empty() {
                "no object has given a watched value".to_owned()
            } else {
                format!("it needs more than {MOST_PANELS} panels")
            };
            return Err(undrawable(cause));
        }
        let mut svg = String::new();
        let notes = Vec::from_iter(self.notes.iter().flat_map(|note| wrapped(note)));
        let height = TITLE + NOTE.0 * notes.len() as u32 + PANEL * self.panels.len() as u32;
        let root = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        self.draw(&root, &notes).map_err(undrawable)?;
        drop(root);
        Ok(svg)
    }

    fn draw(&self, root: &Area, notes: &[String]) -> Drawn {
        root.fill(&WHITE)?;
        let (title, rest) = root.split_vertically(TITLE + NOTE.0 * notes.len() as u32);
        title.draw_text(&shortened(&self.title, 90), &font(21), (20, 16))?;
        for (at, note) in (0..).zip(notes) {
            title.draw_text(note, &font(15), (20, (TITLE + NOTE.0 * at) as i32))?;
        }
        for (area, panel) in rest.split_evenly((self.panels.len(), 1)).iter().zip(&self.panels) {
            let (plot, legend) = area.split_horizontally(WIDTH - LEGEND);
            draw_panel(&plot, panel)?;
            for (at, line) in panel.lines.iter().enumerate() {
                let (y, style) = (26 + 20 * at as i32, COLOURS[at % COLOURS.len()].stroke_width(2));
                let dashes: &[_] = match panel.shape {
                    Shape::Lines if at < COLOURS.len() => &[(0, 24)],
                    Shape::Lines => &[(0, 9), (15, 24)],
                    _ => &[],
                };
                if dashes.is_empty() {
                    legend.draw(&Circle::new((12, y), 4, dot(at)))?;
                }
                dashes.iter().try_for_each(|&(from, to)| {
                    legend.draw(&PathElement::new([(from, y), (to, y)], style))
                })?;
                legend.draw_text(&shortened(&line.label, 26), &font(15), (32, y - 5))?;
            }
        }
        root.present()
    }
}

/// Later lines have hollow points.
fn dot(at: usize) -> ShapeStyle {
    let colour = COLOURS[at % COLOURS.len()];
    if at < COLOURS.len() { colour.filled() } else { colour.stroke_width(2) }
}

fn draw_panel(area: &Area, panel: &Panel) -> Drawn {
    let points = || panel.lines.iter().flat_map(|line| &line.points);
    let (reach, floor) = match panel.shape {
        Shape::Bars(width) => (width / 2.0, Some(0.0)),
        _ => (0.0, None),
    };
    let margin = if panel.categories.is_empty() { reach } else { 0.45 };
    let x = Axis::over(points().flat_map(|p| [p.x - margin, p.x + margin]), 0.02);
    let mut y = Axis::over(
        points().flat_map(|p| p.spread.into_iter().flatten().chain([p.y])).chain(floor),
        0.06,
    );
    if panel.is_share && y.unit == 1.0 {
        y.range = y.range.start.max(0.0)..y.range.end.min(1.0);
    }
    // A bar that is narrower than a pixel would not be drawn at all.
    let reach = reach.max((x.range.end - x.range.start) / PLOT_PIXELS / 2.0 * x.unit);
    let x_name = match panel.bin {
        Some(bin) => format!("{} ({bin})", x.name(&shortened(&panel.x_label, 24))),
        None => x.name(&panel.x_label),
    };
    let whole = points().all(|p| p.x.fract() == 0.0) && x.unit == 1.0;
    let x_label = |at: &f64| match panel.categories.get(at.round() as usize) {
        _ if whole && (at - at.round()).abs() > 1e-9 => String::new(),
        Some(category) => shortened(category, (80 / panel.categories.len()).clamp(3, 20)),
        None if panel.categories.is_empty() => tick(*at),
        None => String::new(),
    };
    let y_label = |at: &f64| {
        if panel.is_share { format!("{}%", tick(at * y.unit * 100.0)) } else { tick(*at) }
    };

    let mut chart = ChartBuilder::on(area)
        .margin(14)
        .x_label_area_size(46)
        .y_label_area_size(84)
        .build_cartesian_2d(x.range.clone(), y.range.clone())?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(226, 226, 226))
        .axis_style(RGBColor(130, 130, 130))
        .label_style(font(15))
        .axis_desc_style(font(17))
        .x_labels(panel.categories.len().clamp(10, 24) + 1)
        .y_labels(7)
        .x_label_formatter(&x_label)
        .y_label_formatter(&y_label)
        .x_desc(x_name)
        .y_desc(y.name(&shortened_name(&panel.y_label, 34)))
        .draw()?;
    for (at, line) in panel.lines.iter().enumerate() {
        // The points of one category stand side by side.
        let aside = (at as f64 - (panel.lines.len() - 1) as f64 / 2.0) * 0.05;
        let aside = if panel.categories.is_empty() { 0.0 } else { aside };
        let (colour, place) =
            (COLOURS[at % COLOURS.len()], |across: f64, up| (x.place(across + aside), y.place(up)));
        let (path, stroke) = (line.points.iter().map(|p| place(p.x, p.y)), colour.stroke_width(2));
        let ends_of = |p: &Point| Some(p.spread?.map(|end| place(p.x, end)));
        let whisker = |ends| PathElement::new(ends, stroke);
        match panel.shape {
            Shape::Bars(_) => {
                let bar = |p: &Point| {
                    Rectangle::new(
                        [place(p.x - reach, 0.0), place(p.x + reach, p.y)],
                        colour.mix(0.8).filled(),
                    )
                };
                chart.draw_series(line.points.iter().filter(|p| p.y > 0.0).map(bar))?;
                continue;
            }
            Shape::Points => {
                chart.draw_series(line.points.iter().filter_map(ends_of).map(whisker))?
            }
            Shape::Lines => {
                // The band has a gap wherever a point has no spread.
                for run in line.points.split(|p| p.spread.is_none()) {
                    let ends = run.iter().filter_map(ends_of);
                    if run.len() == 1 {
                        chart.draw_series(ends.map(whisker))?;
                    } else if !run.is_empty() {
                        let lows = ends.clone().map(|[low, _]| low);
                        let band = Vec::from_iter(lows.chain(ends.rev().map(|[_, high]| high)));
                        chart.draw_series([Polygon::new(band, colour.mix(0.15))])?;
                    }
                }
                match at < COLOURS.len() {
                    true => chart.draw_series(LineSeries::new(path.clone(), stroke))?,
                    false => {
                        chart.draw_series(DashedLineSeries::new(path.clone(), 9, 6, stroke))?
                    }
                }
            }
        };
        let has_dots = panel.shape == Shape::Points || line.points.len() <= 16;
        chart
            .draw_series(path.filter(|_| has_dots).map(|centre| Circle::new(centre, 3, dot(at))))?;
    }
    Ok(())
}

/// At most four lines.
fn wrapped(note: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in shortened(note, 4 * NOTE.1).split_whitespace() {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < NOTE.1) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(shortened(word, NOTE.1)),
        }
    }
    lines
}

/// Very large and very small numbers are drawn in a `unit` that the axis names.
struct Axis {
    unit: f64,
    range: Range<f64>,
}

impl Axis {
    fn over(values: impl Iterator<Item = f64>, padding: f64) -> Self {
        let values = values.map(|v| v.clamp(f64::MIN, f64::MAX));
        let (min, max) =
            values.fold((f64::MAX, f64::MIN), |(min, max), v| (min.min(v), max.max(v)));
        let size = max.max(-min);
        let unit = if size == 0.0 || (1e-4..1e8).contains(&size) {
            1.0
        } else {
            10_f64.powi(size.log10().floor().max(-300.0) as i32)
        };
        let (min, max) = (min / unit, max / unit);
        // Zero is shown when it is near, since it gives the eye a scale.
        let from = if min > 0.0 && min < max / 3.0 && padding > 0.05 { 0.0 } else { min };
        let room = if max - from > size / unit * 1e-6 {
            (max - from) * padding
        } else {
            (size / unit * 0.05).max(if size == 0.0 { 1.0 } else { 1e-30 })
        };
        Self {
            unit,
            range: if from == 0.0 && padding > 0.05 { 0.0 } else { from - room }..max + room,
        }
    }

    fn place(&self, value: f64) -> f64 {
        (value / self.unit).clamp(self.range.start, self.range.end)
    }

    fn name(&self, label: &str) -> String {
        if self.unit == 1.0 {
            shortened(label, 60)
        } else {
            format!("{label} × {:.0e}", self.unit)
        }
    }
}

/// Without the noise that adding up steps leaves in the last digits.
fn tick(x: f64) -> String {
    format!("{x:.10}")
        .trim_end_matches('0')
        .trim_end_matches('.')
        .replace("-0", if x.abs() < 1e-10 { "0" } else { "-0" })
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

/// XML cannot hold a control character, even escaped.
fn shortened(text: &str, most: usize) -> String {
    let characters = text
        .chars()
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { '?' } else { c });
    characters.take(most).chain(text.chars().nth(most).map(|_| '…')).collect()
}

/// Shortens the name that a label starts with, and keeps the rest, which says what is drawn.
fn shortened_name(label: &str, most: usize) -> String {
    let (name, rest) = label.split_at(label.find(' ').unwrap_or(label.len()));
    shortened(name, most.saturating_sub(rest.len())) + rest
}
