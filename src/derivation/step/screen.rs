//! Lays the panes out on a screen of any size.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect, Size};
use ratatui::style::{Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, Borders, Clear, Paragraph};
use unicode_width::UnicodeWidthStr;

use super::command::{Motion, Page};
use super::keys::Mode;
use super::panes::{self, Lines};
use super::tables::tables_in_use;
use super::text::{clean, cut, wrap};
use super::{Browser, Cursor, Exhibit, lines};

/// Each key, its meaning, and the width of screen from which it is shown.
const KEYS: [(&str, &str, u16); 12] = [
    ("→", "in", 20),
    ("↓", "over", 36),
    ("o", "out", 43),
    ("←", "back", 28),
    ("↑", "back over", 72),
    ("g/G", "first/last", 108),
    ("l", "line", 51),
    ("r", "rule", 59),
    ("s", "state", 81),
    ("e", "explain", 92),
    ("?", "help", 0),
    ("q", "quit", 0),
];

impl Browser<'_> {
    pub fn draw(&mut self, frame: &mut Frame) {
        let [header, body, footer] =
            Layout::vertical([Length(1), Fill(1), Length(1)]).areas(frame.area());
        let (cursor, width) = (&self.cursor, usize::from(header.width));
        let progress = format!(" {}  ", cursor.progress());
        let title = cut(&cursor.recording.heading().title, width.saturating_sub(progress.width()));
        frame.render_widget(Line::from(vec![progress.bold(), title.into()]).reversed(), header);

        let hints = match &mut self.mode {
            Mode::Reading(page, scroll) => {
                read(frame, body, cursor, *page, scroll);
                Line::from("↑ ↓ scroll  any other key returns").dim()
            }
            Mode::Asking(motion, typed) => {
                step(frame, body, cursor);
                let noun = if *motion == Motion::Line { "line" } else { "rule" };
                let prompt = format!("run to {noun}: {}", clean(typed));
                let column = prompt.width().min(width.saturating_sub(1)) as u16;
                frame.set_cursor_position((column, footer.y));
                Line::from(vec![prompt.into(), "   Enter runs, Esc cancels".dim()])
            }
            Mode::Stepping => {
                step(frame, body, cursor);
                let keys = KEYS.iter().filter(|(.., least)| footer.width >= *least);
                keys.flat_map(|(key, meaning, _)| {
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

fn pane(frame: &mut Frame, area: Rect, title: &str, fill: impl FnOnce(Size) -> Lines) {
    let title = cut(title, usize::from(area.width).saturating_sub(4));
    let title = Line::from(vec!["─ ".into(), title.not_dim().bold(), " ".into()]);
    let block = Block::new().borders(Borders::TOP).border_style(Style::new().dim()).title(title);
    let inner = block.inner(area);
    frame.render_widget(block, area);
    frame.render_widget(Paragraph::new(fill(inner.as_size())), inner);
}

fn read(frame: &mut Frame, area: Rect, cursor: &Cursor, page: Page, scroll: &mut usize) {
    let title = match page {
        Page::State => "state",
        Page::Explanation => "this step",
        Page::Help => "keys (Enter repeats the last move)",
    };
    pane(frame, area, title, |size| {
        let text = lines::page(cursor, page);
        let rows: Vec<_> = text.iter().flat_map(|line| wrap(line, size.width.into())).collect();
        *scroll = (*scroll).min(rows.len().saturating_sub(size.height.into()));
        rows.into_iter().skip(*scroll).take(size.height.into()).map(Line::from).collect()
    });
}

fn step(frame: &mut Frame, area: Rect, cursor: &Cursor) {
    let (scene, moment) = (cursor.scene(), cursor.moment());
    let tables = tables_in_use(cursor, scene.exhibit);
    // Where there is no room for two panes, the second of a row goes.
    let side = |width: u16| if area.width < 60 { 0 } else { width };
    let gap = side(2);
    let (source, path, open) = if let Exhibit::Listing(rows, current) = scene.exhibit {
        let columns = [Length(side((area.width / 3).max(30))), Fill(1)];
        let [listing, right] = Layout::horizontal(columns).spacing(gap).areas(area);
        let [machine, source, path] = Layout::vertical([Fill(5), Fill(4), Fill(2)]).areas(right);
        pane(frame, listing, "code", |size| panes::listing(rows, current, &scene, size));
        pane(frame, machine, "(pc, stack, store)", |size| {
            let mut lines = panes::account(&scene, size.width.into());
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
        pane(frame, rule, scene.verb, |size| panes::rule(&scene, size));
        pane(frame, state, "environments and store", |size| panes::state(&tables, size));
        (source, path, "open premises")
    };
    let file = &&cursor.recording.heading().sources.file_of(moment.span).name;
    pane(frame, source, file, |size| panes::source(cursor, &scene, size));
    pane(frame, path, &format!("{open}, depth {}", moment.depth), |size| panes::path(&scene, size));
}
