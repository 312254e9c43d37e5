//! Makes the lines of each pane of the full-screen stepper, to fit the pane's size.

use ratatui::layout::Size;
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::tables::{EntryChange, TableView};
use super::text::{marked_line, truncate, wrap};
use super::{Cursor, StepAction, StepView};

/// The styled contents of a pane.
pub type Lines = Vec<Line<'static>>;

/// The columns that a shortened entry keeps after its name, enough for ` ↦ Procedure…`.
const SHORT_VALUE_WIDTH: usize = 13;

/// Returns the style of the current phrase or instruction. It is reversed, so that it shows without
/// colour too.
fn highlight(view: &StepView) -> Style {
    let style = Style::new().reversed();
    match view.action {
        StepAction::Stuck => style.red(),
        StepAction::Conclude => style.green(),
        _ => style.cyan(),
    }
}

/// Returns the first row of a window of `height` rows that has `current` near its middle.
fn scrolled(current: usize, rows: usize, height: usize) -> usize {
    current.saturating_sub(height.saturating_sub(1) / 2).min(rows.saturating_sub(height))
}

/// Shows the source around the current phrase, with line numbers.
pub fn source(cursor: &Cursor, view: &StepView, size: Size) -> Lines {
    let sources = &cursor.recording.context().sources;
    let span = cursor.info().span;
    let file = sources.file_of(span);
    let current = file.line_of(span.start);
    let count = file.line_of(file.span().end.saturating_sub(1).max(span.start));
    let digits = count.to_string().len();
    let height = usize::from(size.height);
    let width = usize::from(size.width).saturating_sub(digits + 2);
    let line = |number| {
        let [before, within, after] = marked_line(sources, span, number, width);
        let gutter = if number == current {
            format!("▶{number:>digits$} ").bold()
        } else {
            format!(" {number:>digits$} ").dim()
        };
        Line::from(vec![gutter, before.into(), Span::styled(within, highlight(view)), after.into()])
    };
    (scrolled(current - 1, count, height) + 1..=count).take(height).map(line).collect()
}

/// Shows the machine's code around the current instruction.
pub fn listing(rows: &[String], current: usize, view: &StepView, size: Size) -> Lines {
    let (width, height) = (usize::from(size.width), usize::from(size.height));
    let line = |(index, row): (usize, &String)| {
        if index == current {
            Line::styled(truncate(&format!("▶{row}"), width), highlight(view))
        } else if view
            .instruction
            .as_ref()
            .is_some_and(|detail| detail.phrase_rows.contains(&index))
        {
            Line::from(truncate(&format!("│{row}"), width)).bold()
        } else {
            Line::from(truncate(&format!(" {row}"), width))
        }
    };
    let first = scrolled(current, rows.len(), height);
    rows.iter().enumerate().skip(first).take(height).map(line).collect()
}

/// Shows as many of the innermost open premises or calls as fit, with the innermost last.
pub fn path(view: &StepView, size: Size) -> Lines {
    let line = |(index, open): (usize, &String)| {
        let line = Line::from(truncate(open, size.width.into()));
        if index == 0 { line.bold() } else { line }
    };
    let mut lines: Lines =
        view.path.iter().enumerate().take(size.height.into()).map(line).collect();
    if let [_, .., outermost] = &mut lines[..]
        && view.path.len() > size.height.into()
    {
        *outermost = Line::from("…").dim();
    }
    lines.reverse();
    lines
}

/// Shows the judgement or the instruction, with its remarks and any reason for being stuck.
pub fn description(view: &StepView, width: usize) -> Lines {
    let styled =
        |text: &str, style| wrap(text, width).into_iter().map(move |row| Line::styled(row, style));
    let mut lines: Lines = styled(&view.headline, Style::new().bold()).collect();
    if let Some(reason) = view.stuck {
        lines.extend(styled(&format!("✗ {reason}"), Style::new().red().bold()));
    }
    if !view.remarks.is_empty() {
        lines.extend(styled(&view.remarks.join("; "), Style::new().yellow()));
    }
    lines
}

/// Shows this use of a rule, then the rule's figure, and then its explanation if there is room.
pub fn rule(view: &StepView, size: Size) -> Lines {
    let (width, height) = (usize::from(size.width), usize::from(size.height));
    // An instruction is described beside the machine's state.
    let mut lines = if view.instruction.is_some() { Vec::new() } else { description(view, width) };
    if let Some(rule) = view.rule() {
        let figure = rule.figure();
        let rows = figure.lines().filter(|row| !row.is_empty());
        let rows: Lines = rows.flat_map(|row| wrap(row, width)).map(Line::from).collect();
        // Space is reserved for a line of remarks, so that the figure does not move between steps.
        let spare = height.saturating_sub(rows.len());
        if view.instruction.is_none() {
            lines.resize(lines.len().max(spare.min(3)), Line::default());
        }
        lines.extend(rows);
        let explanation = wrap(&rule.explanation, width);
        if lines.len() + explanation.len() < height {
            lines.push(Line::default());
            lines.extend(explanation.iter().map(|row| Line::from(row.trim().to_owned()).dim()));
        }
    }
    if lines.len() > height && height > 1 {
        lines[height - 1] = Line::from("… press e for the rest").dim();
    }
    lines
}

/// Shows the tables of the state. A table that does not fit shows its changes, or else the last of
/// the program's own entries.
pub fn state(tables: &[TableView], size: Size) -> Lines {
    let margin = tables.iter().map(|table| table.name.width()).max().unwrap_or(0) + 1;
    let width = usize::from(size.width).saturating_sub(margin + 4);
    let layouts: Vec<_> = tables.iter().map(|table| lay_out(table, width, false)).collect();
    let heights = share_rows(tables, &layouts, size.height.into());

    let mut lines = Vec::new();
    for ((table, full), height) in tables.iter().zip(layouts).zip(heights) {
        let is_crowded = full.rows.len() > height && !table.in_rows;
        let layout = if is_crowded { lay_out(table, width, true) } else { full };
        let count = layout.rows.len();
        let first = layout.first_visible_row(height);
        for (index, row) in layout.rows.into_iter().enumerate().skip(first).take(height) {
            let name = if index == first { &table.name } else { "" };
            let mut spans = vec![format!("{name:margin$}").cyan()];
            if index == first && first > 0 {
                spans.push("… ".dim());
            }
            spans.extend(row);
            if index + 1 == first + height && index + 1 < count {
                spans.push("…".dim());
            }
            lines.push(Line::from(spans));
        }
    }
    lines
}

/// Divides `height` rows among the tables. Each table gets a row before any gets a second, and the
/// tables that have changed are served first.
fn share_rows(tables: &[TableView], layouts: &[TableLayout], height: usize) -> Vec<usize> {
    let mut order: Vec<_> = (0..tables.len()).collect();
    order.sort_by_key(|&table| !tables[table].has_changed());
    let mut heights = vec![0; tables.len()];
    let mut remaining = height;
    for row in 0..height {
        for &table in &order {
            if remaining > 0 && row < layouts[table].rows.len() {
                heights[table] += 1;
                remaining -= 1;
            }
        }
    }
    heights
}

/// A table's entries, broken into rows.
struct TableLayout {
    rows: Vec<Vec<Span<'static>>>,
    /// The last row with a change to one of the program's own names, or else the first row with any
    /// change.
    changed_row: Option<usize>,
    /// How many rows hold the program's own names.
    program_rows: usize,
}

impl TableLayout {
    /// Returns the first row to show when there is room for `height` rows.
    fn first_visible_row(&self, height: usize) -> usize {
        match self.changed_row {
            Some(row) if row >= self.program_rows => scrolled(row, self.rows.len(), height),
            row => scrolled(row.unwrap_or(usize::MAX), self.program_rows, height),
        }
    }
}

/// Breaks a table into rows. In a crowded table, long entries that have not changed are shortened.
fn lay_out(table: &TableView, width: usize, is_crowded: bool) -> TableLayout {
    let mut layout = TableLayout { rows: Vec::new(), changed_row: None, program_rows: 0 };
    let mut row = Vec::new();
    let mut used = 0;
    for (index, (text, mark)) in table.entries.iter().enumerate() {
        let is_shortened = is_crowded && *mark == EntryChange::Same && text.width() > width / 2;
        let text = match text.split_once(" ↦ ") {
            Some((name, _)) if is_shortened => {
                truncate(text, width.min(name.width() + SHORT_VALUE_WIDTH))
            }
            _ => truncate(text, width),
        };
        if used > 0 && (table.in_rows || used + text.width() > width) {
            layout.rows.push(std::mem::take(&mut row));
            used = 0;
        }
        used += text.width() + 2;
        row.push(match mark {
            EntryChange::Same => text.into(),
            EntryChange::Changed => text.yellow().bold(),
            EntryChange::Dropped => text.red().dim(),
        });
        if index + 1 < table.entries.len() && !table.in_rows {
            row.push(", ".dim());
        }
        let is_from_program = index < table.program_entries;
        if is_from_program {
            layout.program_rows = layout.rows.len() + 1;
        }
        if *mark != EntryChange::Same && (is_from_program || layout.changed_row.is_none()) {
            layout.changed_row = Some(layout.rows.len());
        }
    }
    if table.entries.is_empty() {
        row.push("empty".dim());
    }
    layout.rows.push(row);
    layout
}
