//! A chart: a panel for each variable.

use std::fmt;

use crate::language::Failure;

/// As many as a legend has room for.
pub const MOST_LINES: usize = 12;
pub const MOST_PANELS: usize = 40;

pub struct Chart {
    pub title: String,
    /// The flags of the run, and what the marks mean.
    pub notes: [String; 2],
    pub panels: Vec<Panel>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// Each in a band, if its points have a spread.
    Lines,
    /// For what has no values in between.
    Points,
    /// Of this width.
    Bars(f64),
}

/// The range of values that each bar of a panel sums.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bin {
    /// So many consecutive ints.
    WholeNumbers(f64),
    /// An interval of floats.
    Width(f64),
}

impl fmt::Display for Bin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::WholeNumbers(count) if count < 1e9 => {
                write!(f, "each bar sums {count} whole numbers")
            }
            Self::WholeNumbers(width) | Self::Width(width) => {
                let three_digits: f64 = format!("{width:.2e}").parse().unwrap_or(width);
                if (1e-4..1e9).contains(&three_digits) {
                    write!(f, "each bar sums a range of width {three_digits}")
                } else {
                    write!(f, "each bar sums a range of width {three_digits:e}")
                }
            }
        }
    }
}

/// One pair of axes, with its lines or bars.
pub struct Panel {
    pub x_label: String,
    /// If a bar stands for several values, the x axis says so.
    pub bin: Option<Bin>,
    pub y_label: String,
    /// If there are any, x is a position among these.
    pub categories: Vec<String>,
    pub is_share: bool,
    pub shape: Shape,
    pub lines: Vec<Line>,
}

pub struct Line {
    pub label: String,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    /// Its lower and its upper end.
    pub spread: Option<[f64; 2]>,
}

impl Panel {
    /// One line of a variable's mean or share.
    pub fn of(x_label: &str, variable: &str, is_share: bool, shape: Shape, line: Line) -> Self {
        let y_label = format!("{variable} ({})", if is_share { "share" } else { "mean" });
        Self {
            x_label: x_label.to_owned(),
            bin: None,
            y_label,
            categories: Vec::new(),
            is_share,
            shape,
            lines: vec![line],
        }
    }
}

impl Chart {
    /// Lines of one variable share a panel, for as long as its legend has room.
    pub fn add(&mut self, new: Panel) {
        let fits = |panel: &&mut Panel| {
            (&panel.y_label, panel.shape) == (&new.y_label, new.shape)
                && panel.lines.len() < MOST_LINES
        };
        match self.panels.iter_mut().take(MOST_PANELS).find(fits) {
            Some(panel) => panel.lines.extend(new.lines),
            None => self.panels.push(new),
        }
    }

    #[cfg(not(any(feature = "cli", feature = "playground")))]
    pub fn svg(&self) -> Result<String, Failure> {
        Err(undrawable("simref was built without its feature `cli`"))
    }
}

pub fn undrawable(cause: impl std::fmt::Display) -> Failure {
    let fix = "a chart needs objects, an iteration, and a few `watched` variables";
    Failure::unable(format!("cannot draw the chart: {cause}"), fix)
}
