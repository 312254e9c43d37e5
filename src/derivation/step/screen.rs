//! Lays out the panes of the full-screen stepper on a screen of any size.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect, Size};
use ratatui::style::{Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, Borders, Clear, Paragraph};
use unicode_width::UnicodeWidthStr;

use super::command::{Motion, TextPage};
use super::keys::ScreenMode;
use super::panes::{self, Lines};
use super::tables::tables_in_use;
use super::text::{sanitise, truncate, wrap};
use super::{Cursor, ScreenStepper, StepDetail, line_stepper};

/// A reminder of a key, in the bottom line of the screen.
struct KeyHint {
    key: &'static str,
    meaning: &'static str,
    /// The width of the narrowest screen that shows the hint.
    min_width: u16,
}

const KEY_HINTS: [KeyHint; 12] = [
    KeyHint { key: "→", meaning: "in", min_width: 20 },
    KeyHint { key: "↓", meaning: "over", min_width: 36 },
    KeyHint { key: "o", meaning: "out", min_width: 43 },
    KeyHint { key: "←", meaning: "back", min_width: 28 },
    KeyHint { key: "↑", meaning: "back over", min_width: 72 },
    KeyHint { key: "g/G", meaning: "first/last", min_width: 108 },
    KeyHint { key: "l", meaning: "line", min_width: 51 },
    KeyHint { key: "r", meaning: "rule", min_width: 59 },
    KeyHint { key: "s", meaning: "state", min_width: 81 },
    KeyHint { key: "e", meaning: "explain", min_width: 92 },
    KeyHint { key: "?", meaning: "help", min_width: 0 },
    KeyHint { key: "q", meaning: "quit", min_width: 0 },
];

impl ScreenStepper<'_> {
    /// Draws the whole screen: a header, the panes of the current mode, and a line of hints.
    pub fn draw(&mut self, frame: &mut Frame) {
        let [header, body, footer] =
            Layout::vertical([Length(1), Fill(1), Length(1)]).areas(frame.area());
        let cursor = &self.cursor;
        let width = usize::from(header.width);
        let progress = format!(" {}  ", cursor.progress());
        let title =
            truncate(&cursor.recording.context().title, width.saturating_sub(progress.width()));
        frame.render_widget(Line::from(vec![progress.bold(), title.into()]).reversed(), header);

        let hints = match &mut self.mode {
            ScreenMode::Paging(page, scroll) => {
                draw_page(frame, body, cursor, *page, scroll);
                Line::from("↑ ↓ scroll  any other key returns").dim()
            }
            ScreenMode::Prompting(motion, typed) => {
                draw_step(frame, body, cursor);
                let noun = if *motion == Motion::Line { "line" } else { "rule" };
                let prompt = format!("run to {noun}: {}", sanitise(typed));
                let column = prompt.width().min(width.saturating_sub(1)) as u16;
                frame.set_cursor_position((column, footer.y));
                Line::from(vec![prompt.into(), "   Enter runs, Esc cancels".dim()])
            }
            ScreenMode::Stepping => {
                draw_step(frame, body, cursor);
                let hints = KEY_HINTS.iter().filter(|hint| footer.width >= hint.min_width);
                hints
                    .flat_map(|KeyHint { key, meaning, .. }| {
                        [key.cyan().bold(), format!(" {meaning}  ").into()]
                    })
                    .collect()
            }
        };
        frame.render_widget(hints, footer);

        if let Some(message) = &self.message {
            let rows: Lines = wrap(message, width).into_iter().map(Line::from).collect();
            let [_, area] = Layout::vertical([Fill(1), Length(rows.len() as u16)]).areas(body);
            frame.render_widget(Clear, area);
            frame.render_widget(Paragraph::new(rows).yellow().reversed(), area);
        }
    }
}

/// Draws a pane under a title. `fill` makes its lines for the size that is left.
fn draw_pane(frame: &mut Frame, area: Rect, title: &str, fill: impl FnOnce(Size) -> Lines) {
    let title = truncate(title, usize::from(area.width).saturating_sub(4));
    let title = Line::from(vec!["─ ".into(), title.not_dim().bold(), " ".into()]);
    let block = Block::new().borders(Borders::TOP).border_style(Style::new().dim()).title(title);
    let inner = block.inner(area);
    frame.render_widget(block, area);
    frame.render_widget(Paragraph::new(fill(inner.as_size())), inner);
}

/// Draws a scrollable page of text, and clamps `scroll` to its length.
fn draw_page(frame: &mut Frame, area: Rect, cursor: &Cursor, page: TextPage, scroll: &mut usize) {
    let title = match page {
        TextPage::State => "state",
        TextPage::Explanation => "this step",
        TextPage::Help => "keys (Enter repeats the last move)",
    };
    draw_pane(frame, area, title, |size| {
        let text = line_stepper::page(cursor, page);
        let rows: Vec<_> = text.iter().flat_map(|line| wrap(line, size.width.into())).collect();
        *scroll = (*scroll).min(rows.len().saturating_sub(size.height.into()));
        rows.into_iter().skip(*scroll).take(size.height.into()).map(Line::from).collect()
    });
}

/// Draws the panes of the current step, in the layout for a machine or for a derivation.
fn draw_step(frame: &mut Frame, area: Rect, cursor: &Cursor) {
    let view = cursor.view();
    let info = cursor.info();
    let tables = tables_in_use(cursor, view.detail);
    // Where there is no room for two panes, one of each pair is left out.
    let if_wide = |width: u16| if area.width < 60 { 0 } else { width };
    let gap = if_wide(2);
    let (source, path, open) = if let StepDetail::Listing(rows, current) = view.detail {
        let rule_height = if view.instruction.is_some() { (area.height / 3).min(12) } else { 0 };
        let [area, rule] = Layout::vertical([Fill(1), Length(rule_height)]).areas(area);
        if view.instruction.is_some() {
            draw_pane(frame, rule, "rule", |size| panes::rule(&view, size));
        }
        let columns = [Length(if_wide((area.width / 3).max(30))), Fill(1)];
        let [listing, right] = Layout::horizontal(columns).spacing(gap).areas(area);
        let [machine, source, path] = Layout::vertical([Fill(5), Fill(4), Fill(2)]).areas(right);
        draw_pane(frame, listing, "code", |size| panes::listing(rows, current, &view, size));
        draw_pane(frame, machine, "(pc, stack, store)", |size| {
            let mut lines = panes::description(&view, size.width.into());
            let height = size.height.saturating_sub(lines.len().try_into().unwrap_or(u16::MAX));
            lines.extend(panes::state(&tables, Size { height, ..size }));
            lines
        });
        (source, path, "calls")
    } else {
        let [top, rule, state] = match area.width {
            120.. => {
                let [top, bottom] = Layout::vertical([Fill(5), Fill(4)]).areas(area);
                let [rule, state] =
                    Layout::horizontal([Fill(5), Fill(3)]).spacing(gap).areas(bottom);
                [top, rule, state]
            }
            _ => Layout::vertical([Fill(8), Fill(9), Fill(5)]).areas(area),
        };
        let [source, path] =
            Layout::horizontal([Fill(5), if gap == 0 { Length(0) } else { Fill(3) }])
                .spacing(gap)
                .areas(top);
        draw_pane(frame, rule, view.action.name(), |size| panes::rule(&view, size));
        draw_pane(frame, state, "environments and store", |size| panes::state(&tables, size));
        (source, path, "open premises")
    };
    let file = &cursor.recording.context().sources.file_of(info.span).name;
    draw_pane(frame, source, file, |size| panes::source(cursor, &view, size));
    draw_pane(frame, path, &format!("{open}, depth {}", info.depth), |size| {
        panes::path(&view, size)
    });
}
