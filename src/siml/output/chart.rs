//! Line charts as SVG: a panel for each variable, each with its axes and its legend.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

const WIDTH: u32 = 860;
const PANEL: u32 = 300;
const TITLE: u32 = 44;
const LEGEND: u32 = 190;
/// As many as a legend has room for.
const MOST_LINES: usize = 12;
const MOST_PANELS: usize = 40;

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

#[derive(Debug, thiserror::Error)]
#[error("cannot draw the chart: {0}")]
pub struct ChartError(String);

#[derive(Default)]
pub struct Chart {
    pub title: String,
    pub x_label: String,
    /// If there are any, x is a position among these.
    pub categories: Vec<String>,
    panels: Vec<Panel>,
}

struct Panel {
    variable: String,
    is_share: bool,
    lines: Vec<Line>,
}

pub struct Line {
    pub label: String,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// Half the height of its error bar.
    pub margin: Option<f64>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

impl Chart {
    /// Lines of one variable share a panel, for as long as its legend has room.
    pub fn add(&mut self, variable: &str, is_share: bool, line: Line) {
        let fits = |panel: &&mut Panel| {
            panel.variable == variable
                && panel.is_share == is_share
                && panel.lines.len() < MOST_LINES
        };
        match self.panels.iter_mut().take(MOST_PANELS).find(fits) {
            Some(panel) => panel.lines.push(line),
            None => self.panels.push(Panel {
                variable: variable.to_owned(),
                is_share,
                lines: vec![line],
            }),
        }
    }

    pub fn svg(&self) -> Result<String, ChartError> {
        if self.panels.is_empty() || self.panels.len() > MOST_PANELS {
            let cause = if self.panels.is_empty() {
                "no object has given a watched value".to_owned()
            } else {
                format!("it needs more than {MOST_PANELS} panels")
            };
            return Err(ChartError(cause));
        }
        let mut svg = String::new();
        let root =
            SVGBackend::with_string(&mut svg, (WIDTH, TITLE + PANEL * self.panels.len() as u32))
                .into_drawing_area();
        self.draw(&root).map_err(|error| ChartError(error.to_string()))?;
        drop(root);
        Ok(svg)
    }

    fn draw(&self, root: &Area) -> Drawn {
        root.fill(&WHITE)?;
        let (title, rest) = root.split_vertically(TITLE);
        title.draw_text(&shortened(&self.title, 90), &font(21), (20, 16))?;
        for (area, panel) in rest.split_evenly((self.panels.len(), 1)).iter().zip(&self.panels) {
            let (plot, legend) = area.split_horizontally(WIDTH - LEGEND);
            self.draw_panel(&plot, panel)?;
            for (at, line) in panel.lines.iter().enumerate() {
                let (y, style) = (26 + 20 * at as i32, COLOURS[at % COLOURS.len()].stroke_width(2));
                let dashes: &[_] =
                    if at < COLOURS.len() { &[(0, 24)] } else { &[(0, 9), (15, 24)] };
                dashes.iter().try_for_each(|&(from, to)| {
                    legend.draw(&PathElement::new([(from, y), (to, y)], style))
                })?;
                legend.draw_text(&shortened(&line.label, 26), &font(15), (32, y - 5))?;
            }
        }
        root.present()
    }

    fn draw_panel(&self, area: &Area, panel: &Panel) -> Drawn {
        let points = || panel.lines.iter().flat_map(|line| &line.points);
        let ends =
            points().flat_map(|p| [p.y - p.margin.unwrap_or(0.0), p.y + p.margin.unwrap_or(0.0)]);
        let (x, y) = (Axis::over(points().map(|p| p.x), 0.02), Axis::over(ends, 0.06));
        let whole = points().all(|p| p.x.fract() == 0.0);
        let x_label = |at: &f64| match self.categories.get(at.round() as usize) {
            _ if whole && (at - at.round()).abs() > 1e-9 => String::new(),
            Some(category) => shortened(category, 14),
            None => tick(*at),
        };
        let y_label = |at: &f64| {
            if panel.is_share { format!("{}%", tick(at * y.unit * 100.0)) } else { tick(*at) }
        };
        let measure = if panel.is_share { "share" } else { "mean" };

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
            .x_labels(self.categories.len().max(10) + 1)
            .y_labels(7)
            .x_label_formatter(&x_label)
            .y_label_formatter(&y_label)
            .x_desc(x.name(&self.x_label))
            .y_desc(y.name(&format!("{} ({measure})", shortened(&panel.variable, 24))))
            .draw()?;
        for (at, line) in panel.lines.iter().enumerate() {
            let (colour, place) = (COLOURS[at % COLOURS.len()], |p: &Point, by: f64| {
                (x.place(p.x), y.place(p.y + by))
            });
            let path = line.points.iter().map(|p| place(p, 0.0));
            if at < COLOURS.len() {
                chart.draw_series(LineSeries::new(path.clone(), colour.stroke_width(2)))?;
            } else {
                chart.draw_series(DashedLineSeries::new(
                    path.clone(),
                    9,
                    6,
                    colour.stroke_width(2),
                ))?;
            }
            let bars = line
                .points
                .iter()
                .filter_map(|p| Some([place(p, -p.margin?), place(p, p.margin?)]));
            chart.draw_series(bars.map(|ends| PathElement::new(ends, colour.stroke_width(2))))?;
            chart.draw_series(
                path.filter(|_| line.points.len() <= 16)
                    .map(|centre| Circle::new(centre, 3, colour.filled())),
            )?;
        }
        Ok(())
    }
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
