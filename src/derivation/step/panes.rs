//! The lines of each pane, for the room that it has.

use ratatui::layout::Size;
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::tables::{Mark, Shown};
use super::text::{cut, marked_line, wrap};
use super::{Cursor, Exhibit, Scene};

pub type Lines = Vec<Line<'static>>;

/// The columns that a shortened entry keeps after its name, enough for ` ↦ Procedure…`.
const GLIMPSE: usize = 13;

/// The current phrase or instruction. It is reversed, so it shows without colour too.
fn highlight(scene: &Scene) -> Style {
    let style = Style::new().reversed();
    match scene.verb {
        "stuck" => style.red(),
        "conclude" => style.green(),
        _ => style.cyan(),
    }
}

/// The first of `height` rows that have `current` near their middle.
fn scrolled(current: usize, rows: usize, height: usize) -> usize {
    current.saturating_sub(height.saturating_sub(1) / 2).min(rows.saturating_sub(height))
}

pub fn source(cursor: &Cursor, scene: &Scene, size: Size) -> Lines {
    let (sources, span) = (&cursor.recording.heading().sources, cursor.moment().span);
    let file = sources.file_of(span);
    let current = file.line_of(span.start);
    let count = file.line_of(file.span().end.saturating_sub(1).max(span.start));
    let (digits, height) = (count.to_string().len(), usize::from(size.height));
    let width = usize::from(size.width).saturating_sub(digits + 2);
    let line = |number| {
        let [before, within, after] = marked_line(sources, span, number, width);
        let gutter = match number == current {
            true => format!("▶{number:>digits$} ").bold(),
            false => format!(" {number:>digits$} ").dim(),
        };
        Line::from(vec![
            gutter,
            before.into(),
            Span::styled(within, highlight(scene)),
            after.into(),
        ])
    };
    (scrolled(current - 1, count, height) + 1..=count).take(height).map(line).collect()
}

pub fn listing(rows: &[String], current: usize, scene: &Scene, size: Size) -> Lines {
    let (width, height) = (usize::from(size.width), usize::from(size.height));
    let line = |(at, row): (usize, &String)| match at == current {
        true => Line::styled(cut(&format!("▶{row}"), width), highlight(scene)),
        false => Line::from(cut(&format!(" {row}"), width)),
    };
    let first = scrolled(current, rows.len(), height);
    rows.iter().enumerate().skip(first).take(height).map(line).collect()
}

/// The outermost first, and as many of the innermost as fit.
pub fn path(scene: &Scene, size: Size) -> Lines {
    let line = |(at, open): (usize, &String)| {
        let line = Line::from(cut(open, size.width.into()));
        if at == 0 { line.bold() } else { line }
    };
    let mut lines: Lines =
        scene.path.iter().enumerate().take(size.height.into()).map(line).collect();
    if let [_, .., outermost] = &mut lines[..]
        && scene.path.len() > size.height.into()
    {
        *outermost = Line::from("…").dim();
    }
    lines.reverse();
    lines
}

/// The judgement or the instruction, and what there is to say about it.
pub fn account(scene: &Scene, width: usize) -> Lines {
    let styled =
        |text: &str, style| wrap(text, width).into_iter().map(move |row| Line::styled(row, style));
    let mut lines: Lines = styled(&scene.headline, Style::new().bold()).collect();
    if let Some(reason) = scene.stuck {
        lines.extend(styled(&format!("✗ {reason}"), Style::new().red().bold()));
    }
    if !scene.remarks.is_empty() {
        lines.extend(styled(&scene.remarks.join("; "), Style::new().yellow()));
    }
    lines
}

/// This use of the rule, then its figure, and its explanation if there is room.
pub fn rule(scene: &Scene, size: Size) -> Lines {
    let (width, height) = (usize::from(size.width), usize::from(size.height));
    let mut lines = account(scene, width);
    if let Exhibit::Rule(rule) = scene.exhibit {
        let figure = rule.figure();
        let rows = figure.lines().filter(|row| !row.is_empty());
        let rows: Lines = rows.flat_map(|row| wrap(row, width)).map(Line::from).collect();
        // Room for one line of remarks keeps the figure still from step to step.
        let spare = height.saturating_sub(rows.len());
        lines.resize(lines.len().max(spare.min(3)), Line::default());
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

/// Each table gets a row before any gets a second. A long one shows its changes, or else the
/// last of the program's own entries.
pub fn state(tables: &[Shown], size: Size) -> Lines {
    let margin = tables.iter().map(|table| table.name.width()).max().unwrap_or(0) + 1;
    let width = usize::from(size.width).saturating_sub(margin + 4);
    let flowed: Vec<_> = tables.iter().map(|table| flow(table, width, false)).collect();
    let mut shares = vec![0; tables.len()];
    let mut turns: Vec<_> = (0..tables.len()).collect();
    turns.sort_by_key(|&at| !tables[at].has_changed());
    let rounds = (0..size.height.into()).flat_map(|row| turns.iter().map(move |&at| (row, at)));
    let wanted = rounds.filter(|&(row, at)| row < flowed[at].rows.len());
    wanted.take(size.height.into()).for_each(|(_, at)| shares[at] += 1);

    let mut lines = Vec::new();
    for ((table, whole), share) in tables.iter().zip(flowed).zip(shares) {
        let is_crowded = whole.rows.len() > share && !table.in_rows;
        let flowed = if is_crowded { flow(table, width, true) } else { whole };
        let (count, first) = (flowed.rows.len(), flowed.first(share));
        for (at, row) in flowed.rows.into_iter().enumerate().skip(first).take(share) {
            let name = if at == first { &table.name } else { "" };
            let mut spans = vec![format!("{name:margin$}").cyan()];
            spans.extend((at == first && first > 0).then(|| "… ".dim()));
            spans.extend(row);
            spans.extend((at + 1 == first + share && at + 1 < count).then(|| "…".dim()));
            lines.push(Line::from(spans));
        }
    }
    lines
}

/// A table's entries in rows.
struct Flowed {
    rows: Vec<Vec<Span<'static>>>,
    /// The last row that holds a change, to one of the program's own names if there is any.
    changed: Option<usize>,
    /// How many rows hold the program's own names.
    own: usize,
}

impl Flowed {
    /// The first of the `height` rows to show.
    fn first(&self, height: usize) -> usize {
        match self.changed {
            Some(row) if row >= self.own => scrolled(row, self.rows.len(), height),
            row => scrolled(row.unwrap_or(usize::MAX), self.own, height),
        }
    }
}

/// In a `crowded` table, a long entry that has not changed gives way to its neighbours.
fn flow(table: &Shown, width: usize, crowded: bool) -> Flowed {
    let (mut rows, mut row, mut used) = (Vec::new(), Vec::new(), 0);
    let (mut changed, mut own) = (None, 0);
    for (at, (text, mark)) in table.entries.iter().enumerate() {
        let gives_way = crowded && *mark == Mark::Same && text.width() > width / 2;
        let name = text.split_once(" ↦ ").filter(|_| gives_way).map(|(name, _)| name.width());
        let text = cut(text, name.map_or(width, |name| width.min(name + GLIMPSE)));
        if used > 0 && (table.in_rows || used + text.width() > width) {
            rows.push(std::mem::take(&mut row));
            used = 0;
        }
        used += text.width() + 2;
        row.push(match mark {
            Mark::Same => text.into(),
            Mark::Changed => text.yellow().bold(),
            Mark::Dropped => text.red().dim(),
        });
        row.extend((at + 1 < table.entries.len() && !table.in_rows).then(|| ", ".dim()));
        own = if at < table.own { rows.len() + 1 } else { own };
        if *mark != Mark::Same && (at < table.own || changed.is_none()) {
            changed = Some(rows.len());
        }
    }
    row.extend(table.entries.is_empty().then(|| "empty".dim()));
    rows.push(row);
    Flowed { rows, changed, own }
}
