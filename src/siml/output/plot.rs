//! Draws a chart as SVG, each panel with its axes and its legend.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::chart::{Chart, ChartPoint, MAX_PANELS, Panel, PanelStyle, undrawable};
use crate::language::Failure;

const WIDTH: u32 = 860;
const PANEL_HEIGHT: u32 = 300;
const TITLE_HEIGHT: u32 = 44;
/// The height of a line of notes.
const NOTE_HEIGHT: u32 = 20;
/// How many characters a line of notes holds.
const NOTE_LENGTH: usize = 110;
const LEGEND_WIDTH: u32 = 190;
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
    /// Draws the chart. It fails if there are no panels, or too many.
    pub fn svg(&self) -> Result<String, Failure> {
        if self.panels.is_empty() || self.panels.len() > MAX_PANELS {
            let cause = if self.panels.is_empty() {
                "no object has given a watched value".to_owned()
            } else {
                format!("it needs more than {MAX_PANELS} panels")
            };
            return Err(undrawable(cause));
        }
        let mut svg = String::new();
        let notes = Vec::from_iter(self.notes.iter().flat_map(|note| wrapped(note)));
        let height = TITLE_HEIGHT
            + NOTE_HEIGHT * notes.len() as u32
            + PANEL_HEIGHT * self.panels.len() as u32;
        let root = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        self.draw(&root, &notes).map_err(undrawable)?;
        drop(root);
        Ok(svg)
    }

    fn draw(&self, root: &Area, notes: &[String]) -> Drawn {
        root.fill(&WHITE)?;
        let (title, rest) = root.split_vertically(TITLE_HEIGHT + NOTE_HEIGHT * notes.len() as u32);
        title.draw_text(&shortened(&self.title, 90), &font(21), (20, 16))?;
        for (index, note) in (0..).zip(notes) {
            title.draw_text(note, &font(15), (20, (TITLE_HEIGHT + NOTE_HEIGHT * index) as i32))?;
        }
        for (area, panel) in rest.split_evenly((self.panels.len(), 1)).iter().zip(&self.panels) {
            let (plot, legend) = area.split_horizontally(WIDTH - LEGEND_WIDTH);
            draw_panel(&plot, panel)?;
            draw_legend(&legend, panel)?;
        }
        root.present()
    }
}

fn draw_legend(legend: &Area, panel: &Panel) -> Drawn {
    for (index, line) in panel.lines.iter().enumerate() {
        let y = 26 + 20 * index as i32;
        let style = COLOURS[index % COLOURS.len()].stroke_width(2);
        let dashes: &[_] = match panel.shape {
            PanelStyle::Lines if index < COLOURS.len() => &[(0, 24)],
            PanelStyle::Lines => &[(0, 9), (15, 24)],
            _ => &[],
        };
        if dashes.is_empty() {
            legend.draw(&Circle::new((12, y), 4, dot_style(index)))?;
        }
        for &(from, to) in dashes {
            legend.draw(&PathElement::new([(from, y), (to, y)], style))?;
        }
        legend.draw_text(&shortened(&line.label, 26), &font(15), (32, y - 5))?;
    }
    Ok(())
}

/// Returns the style of a series' points, which are hollow once the colours have been used up.
fn dot_style(index: usize) -> ShapeStyle {
    let colour = COLOURS[index % COLOURS.len()];
    if index < COLOURS.len() { colour.filled() } else { colour.stroke_width(2) }
}

fn draw_panel(area: &Area, panel: &Panel) -> Drawn {
    let points = || panel.lines.iter().flat_map(|line| &line.points);
    let (half_width, floor) = match panel.shape {
        PanelStyle::Bars(width) => (width / 2.0, Some(0.0)),
        _ => (0.0, None),
    };
    let margin = if panel.categories.is_empty() { half_width } else { 0.45 };
    let x = Axis::over(points().flat_map(|p| [p.x - margin, p.x + margin]), 0.02);
    let mut y = Axis::over(
        points().flat_map(|p| p.spread.into_iter().flatten().chain([p.y])).chain(floor),
        0.06,
    );
    if panel.is_share && y.unit == 1.0 {
        y.range = y.range.start.max(0.0)..y.range.end.min(1.0);
    }
    // A bar that is narrower than a pixel would not be drawn at all.
    let half_width = half_width.max((x.range.end - x.range.start) / PLOT_PIXELS / 2.0 * x.unit);
    let x_name = match panel.bin {
        Some(bin) => format!("{} ({bin})", x.name(&shortened(&panel.x_label, 24))),
        None => x.name(&panel.x_label),
    };
    let whole = points().all(|p| p.x.fract() == 0.0) && x.unit == 1.0;
    let x_label = |value: &f64| match panel.categories.get(value.round() as usize) {
        _ if whole && (value - value.round()).abs() > 1e-9 => String::new(),
        Some(category) => shortened(category, (80 / panel.categories.len()).clamp(3, 20)),
        None if panel.categories.is_empty() => tick(*value),
        None => String::new(),
    };
    let y_label = |value: &f64| {
        if panel.is_share { format!("{}%", tick(value * y.unit * 100.0)) } else { tick(*value) }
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
    for (index, line) in panel.lines.iter().enumerate() {
        // The points of one category stand side by side.
        let offset = (index as f64 - (panel.lines.len() - 1) as f64 / 2.0) * 0.05;
        let offset = if panel.categories.is_empty() { 0.0 } else { offset };
        let colour = COLOURS[index % COLOURS.len()];
        let stroke = colour.stroke_width(2);
        let place = |across: f64, up| (x.place(across + offset), y.place(up));
        let path = line.points.iter().map(|p| place(p.x, p.y));
        let ends_of = |p: &ChartPoint| Some(p.spread?.map(|end| place(p.x, end)));
        let whisker = |ends| PathElement::new(ends, stroke);
        match panel.shape {
            PanelStyle::Bars(_) => {
                let bar = |p: &ChartPoint| {
                    Rectangle::new(
                        [place(p.x - half_width, 0.0), place(p.x + half_width, p.y)],
                        colour.mix(0.8).filled(),
                    )
                };
                chart.draw_series(line.points.iter().filter(|p| p.y > 0.0).map(bar))?;
                continue;
            }
            PanelStyle::Points => {
                chart.draw_series(line.points.iter().filter_map(ends_of).map(whisker))?
            }
            PanelStyle::Lines => {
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
                if index < COLOURS.len() {
                    chart.draw_series(LineSeries::new(path.clone(), stroke))?
                } else {
                    chart.draw_series(DashedLineSeries::new(path.clone(), 9, 6, stroke))?
                }
            }
        };
        let has_dots = panel.shape == PanelStyle::Points || line.points.len() <= 16;
        chart.draw_series(
            path.filter(|_| has_dots).map(|centre| Circle::new(centre, 3, dot_style(index))),
        )?;
    }
    Ok(())
}

/// Breaks a note into lines, after cutting it to about four lines' worth of text.
fn wrapped(note: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in shortened(note, 4 * NOTE_LENGTH).split_whitespace() {
        match lines
            .last_mut()
            .filter(|line| line.chars().count() + word.chars().count() < NOTE_LENGTH)
        {
            Some(line) => line.extend([" ", word]),
            None => lines.push(shortened(word, NOTE_LENGTH)),
        }
    }
    lines
}

/// The range of an axis. Very large and very small numbers are drawn in a `unit`, a power of ten
/// that the axis's label names.
struct Axis {
    unit: f64,
    range: Range<f64>,
}

impl Axis {
    /// Makes an axis that covers the values, with the fraction `padding` to spare at each end.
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
        let margin = if max - from > size / unit * 1e-6 {
            (max - from) * padding
        } else {
            (size / unit * 0.05).max(if size == 0.0 { 1.0 } else { 1e-30 })
        };
        Self {
            unit,
            range: if from == 0.0 && padding > 0.05 { 0.0 } else { from - margin }..max + margin,
        }
    }

    /// Converts a value to a coordinate on this axis.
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

/// Formats the label of a tick, without the noise that adding up steps leaves in the last digits.
fn tick(x: f64) -> String {
    format!("{x:.10}")
        .trim_end_matches('0')
        .trim_end_matches('.')
        .replace("-0", if x.abs() < 1e-10 { "0" } else { "-0" })
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

/// Cuts a text to `max_length` characters, and replaces control characters, which XML cannot hold
/// even when escaped.
fn shortened(text: &str, max_length: usize) -> String {
    let characters = text
        .chars()
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { '?' } else { c });
    characters.take(max_length).chain(text.chars().nth(max_length).map(|_| '…')).collect()
}

/// Shortens the name that a label starts with, and keeps the rest, which says what is drawn.
fn shortened_name(label: &str, max_length: usize) -> String {
    let (name, rest) = label.split_at(label.find(' ').unwrap_or(label.len()));
    shortened(name, max_length.saturating_sub(rest.len())) + rest
}
