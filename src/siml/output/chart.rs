//! Describes a chart as data, with a panel for each variable. `plot.rs` draws it.

use std::fmt;

use crate::language::Failure;

/// The number of lines that a panel's legend has room for.
pub const MAX_LINES: usize = 12;
pub const MAX_PANELS: usize = 40;

/// A title and notes above a column of panels.
pub struct Chart {
    pub title: String,
    /// The flags of the run, and what the marks mean.
    pub notes: [String; 2],
    pub panels: Vec<Panel>,
}

/// How the series of a panel are drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum PanelStyle {
    /// Joined points, within a band where the points have a spread.
    Lines,
    /// Separate points, for a quantity that has no values in between.
    Points,
    /// Bars of the given width.
    Bars(f64),
}

/// The range of values that each bar of a panel sums.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bin {
    /// A number of consecutive ints.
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
    /// The labels of a categorical x axis, into which x is an index. It is empty for a numeric
    /// axis.
    pub categories: Vec<String>,
    /// Whether y is a fraction, which is shown as a percentage.
    pub is_share: bool,
    pub shape: PanelStyle,
    pub lines: Vec<ChartSeries>,
}

/// One series of points, with its label in the legend.
pub struct ChartSeries {
    pub label: String,
    pub points: Vec<ChartPoint>,
}

/// One point of a series, or the top of one bar.
#[derive(Clone, Copy)]
pub struct ChartPoint {
    pub x: f64,
    pub y: f64,
    /// The lower and the upper end of the point's band or whisker.
    pub spread: Option<[f64; 2]>,
}

impl Panel {
    /// Makes a panel with one line, for a variable's mean or share.
    pub fn of(
        x_label: &str,
        variable: &str,
        is_share: bool,
        shape: PanelStyle,
        line: ChartSeries,
    ) -> Self {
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
                && panel.lines.len() < MAX_LINES
        };
        match self.panels.iter_mut().take(MAX_PANELS).find(fits) {
            Some(panel) => panel.lines.extend(new.lines),
            None => self.panels.push(new),
        }
    }

    #[cfg(not(any(feature = "cli", feature = "playground")))]
    pub fn svg(&self) -> Result<String, Failure> {
        Err(undrawable("simref was built without its feature `cli`"))
    }
}

/// Makes the error for a chart that cannot be drawn.
pub fn undrawable(cause: impl std::fmt::Display) -> Failure {
    let fix = "a chart needs objects, an iteration, and a few `watched` variables";
    Failure::cannot_proceed(format!("cannot draw the chart: {cause}"), fix)
}
