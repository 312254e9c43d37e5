//! Draws a derivation as a self-contained SVG picture of proof trees.

use super::expander::wrap;
use super::figures::{Above, Figures, SPACE, Tree, subtree_name};
use crate::derivation::notation::{Piece, code, pieces, plain};
use crate::derivation::{Derivation, Figure, RuleText};

/// The width of a column in pixels. A character of a monospaced font is about 0.6 of its size wide.
const COLUMN: f64 = 8.5;
/// The height of a level of a tree, in pixels.
const LEVEL: f64 = 26.0;
/// The height of a line of a paragraph, in pixels.
const LINE: f64 = 20.0;
const MARGIN: f64 = 12.0;

const FONT: &str =
    "font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" font-size=\"14\"";
const CENTRED: &str = " text-anchor=\"middle\"";
const LABEL: &str = " font-size=\"11\" fill=\"#0b5c8a\"";

/// Draws the picture. `width` is in characters.
pub fn render(derivation: &Derivation, width: usize) -> String {
    let figures = Figures::of(derivation, width);
    let mut canvas = Canvas::new();
    for (index, line) in figures.sequence.iter().enumerate() {
        canvas.paragraph(if index == 0 { "" } else { " " }, line, width);
    }
    if !figures.sequence.is_empty() {
        canvas.y += LINE / 2.0;
    }
    for figure in &figures.figures {
        if let Some(name) = figure.name {
            canvas.paragraph("", &format!("{} is", subtree_name(name)), width);
            canvas.y += LINE / 2.0;
        }
        canvas.y += levels(&figure.tree) as f64 * LEVEL;
        canvas.columns = canvas.columns.max(figure.tree.shape.width);
        canvas.tree(&figures, &figure.tree, 0, canvas.y);
        canvas.y += LINE / 2.0;
        for (number, remarks) in &figure.notes {
            canvas.paragraph(&format!("({number})"), &remarks.join("; "), width);
        }
        canvas.y += LINE / 2.0;
    }
    for (index, definition) in figures.definitions.iter().enumerate() {
        canvas.paragraph(if index == 0 { "where" } else { " " }, &definition.equation(), width);
    }
    canvas.into_image(&format!("Derivation of {}", derivation.context.title))
}

/// Draws rules one below the other, each with its side conditions. `width` is in characters.
pub fn rules(title: &str, rules: &[&RuleText], width: usize) -> String {
    let mut canvas = Canvas::new();
    for rule in rules {
        for figure in &rule.figures {
            canvas.rule(&rule.name, figure, width);
        }
    }
    canvas.into_image(title)
}

/// Converts a column to pixels from the left edge.
fn x(column: f64) -> f64 {
    MARGIN + column * COLUMN
}

/// Returns the height of a tree in levels.
fn levels(tree: &Tree) -> usize {
    1 + match &tree.above {
        Above::Premises(premises) => premises.iter().map(levels).max().unwrap_or(0),
        Above::Rows(premises) => premises.len(),
        Above::Range(..) | Above::Named(_) => 1,
    }
}

/// A picture that is being drawn from the top down.
struct Canvas {
    body: String,
    /// The baseline of the last line that was drawn.
    y: f64,
    /// The width of the widest line so far.
    columns: usize,
}

impl Canvas {
    fn new() -> Self {
        Self { body: String::new(), y: MARGIN, columns: 0 }
    }

    fn into_image(self, title: &str) -> String {
        let image_width = (x(self.columns as f64) + MARGIN).ceil();
        let image_height = self.y + MARGIN;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{image_width}\" height=\"{image_height}\" \
             viewBox=\"0 0 {image_width} {image_height}\" {FONT} xml:space=\"preserve\">\n\
             <title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            escape(title),
            self.body
        )
    }

    /// Draws the bar of an inference between two columns, above the baseline `y`, with its label.
    fn bar(&mut self, (from, to): (f64, f64), y: f64, is_dotted: bool, label: &str) {
        let bar = y - 17.5;
        let dots = if is_dotted { " stroke-dasharray=\"2 3\"" } else { "" };
        self.body +=
            &format!("<path d=\"M{} {bar}H{}\" stroke=\"black\"{dots}/>\n", x(from), x(to));
        self.text(to + 0.5, bar + 3.5, LABEL, &code(label));
    }

    /// Draws one case of a rule below all else.
    fn rule(&mut self, name: &str, figure: &Figure, width: usize) {
        let rows = figure.premise_rows(width);
        let columns = rows
            .iter()
            .chain([&figure.conclusion])
            .map(|row| plain(row).chars().count())
            .max()
            .unwrap_or(0);
        let middle = columns as f64 / 2.0;
        for row in &rows {
            self.y += LINE;
            self.text(middle, self.y, CENTRED, row);
        }
        self.y += LEVEL;
        self.text(middle, self.y, CENTRED, &figure.conclusion);
        self.bar((0.0, columns as f64), self.y, false, &format!("[{name}]"));
        self.columns = self.columns.max(columns + name.chars().count() + 2);
        self.y += LINE / 4.0;
        for (index, condition) in figure.conditions.iter().enumerate() {
            self.paragraph(if index == 0 { "where" } else { " " }, condition, width + 8);
        }
        self.y += LINE;
    }

    fn text(&mut self, column: f64, y: f64, style: &str, formula: &str) {
        self.body +=
            &format!("<text x=\"{}\" y=\"{y}\"{style}>{}</text>\n", x(column), spans(formula));
    }

    /// Draws a wrapped formula below all else, with `tag` in the margin.
    fn paragraph(&mut self, tag: &str, formula: &str, width: usize) {
        let indent = if tag.is_empty() { 0 } else { 6 };
        if !tag.trim().is_empty() {
            self.text(0.0, self.y + LINE, "", tag);
        }
        for (index, line) in wrap(formula, width.saturating_sub(8).max(20)).iter().enumerate() {
            let indent = if index == 0 { indent } else { indent + 2 };
            self.y += LINE;
            self.columns = self.columns.max(indent + plain(line).chars().count());
            self.text(indent as f64, self.y, "", line);
        }
    }

    /// Draws a tree that starts at the column `left`, and has its conclusion on the baseline `y`.
    fn tree(&mut self, figures: &Figures, tree: &Tree, left: usize, y: f64) {
        let (from, to) = tree.shape.bar;
        let (from, to) = ((left + from) as f64, (left + to) as f64);
        let middle = (from + to) / 2.0;
        let mut start = left + tree.shape.shift;
        let is_gap = figures.lines[tree.node].rule.is_none();
        let style = format!("{CENTRED}{}", if is_gap { " font-style=\"italic\"" } else { "" });
        self.text(middle, y, &style, &judgement(figures, tree));
        match &tree.above {
            Above::Named(name) => {
                self.text(middle, y - LINE, CENTRED, &subtree_name(*name));
                return;
            }
            Above::Premises(premises) if is_gap && premises.is_empty() => return,
            Above::Premises(premises) => {
                for premise in premises {
                    self.tree(figures, premise, start, y - LEVEL);
                    start += premise.shape.width + SPACE;
                }
            }
            Above::Rows(premises) => {
                for (up, row) in (1..).zip(premises.iter().rev()) {
                    let name = match row.above {
                        Above::Named(name) => format!("{} : ", subtree_name(name)),
                        _ => String::new(),
                    };
                    let y = y - f64::from(up) * LEVEL;
                    self.text(start as f64, y, "", &(name + &judgement(figures, row)));
                }
            }
            Above::Range(first, last) => {
                let names = [first, last].map(|name| subtree_name(*name)).join(" ⋯ ");
                self.text(middle, y - LEVEL, CENTRED, &names);
            }
        }
        self.bar((from, to), y, is_gap, &figures.label(tree));
    }
}

fn judgement(figures: &Figures, tree: &Tree) -> String {
    let line = &figures.lines[tree.node];
    if line.rule.is_some() { line.judgement.clone() } else { code(&line.judgement) }
}

/// Converts a formula to the contents of a `<text>` element. Subscripts and superscripts are moved
/// with `dy`, since not every viewer knows `baseline-shift`.
fn spans(formula: &str) -> String {
    let mut svg = String::new();
    let mut previous_offset = 0;
    for piece in pieces(formula) {
        let (text, offset) = match piece {
            // Few fonts have the calligraphic letter. Some viewers collapse a run of ordinary spaces, such as the gap between two premises.
            Piece::Mathematics(text) => {
                (escape(&text.replace('𝒟', "D").replace("  ", "\u{a0}\u{a0}")), 0)
            }
            Piece::Code(text) => (escape(text), 0),
            Piece::Subscript(text) => (escape(text), 3),
            Piece::Superscript(text) => (escape(text), -5),
        };
        if text.is_empty() {
            continue;
        }
        svg += &match (offset, offset - previous_offset) {
            (0, 0) => text,
            (0, dy) => format!("<tspan dy=\"{dy}\">{text}</tspan>"),
            (_, dy) => format!("<tspan dy=\"{dy}\" font-size=\"10\">{text}</tspan>"),
        };
        previous_offset = offset;
    }
    svg
}

fn escape(text: &str) -> String {
    let is_forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(is_forbidden, "?")
}
