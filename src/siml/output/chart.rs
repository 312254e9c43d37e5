//! A chart: a panel for each variable.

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

pub struct Panel {
    pub x_label: String,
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
