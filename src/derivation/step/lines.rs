//! The stepper as plain text: a command on a line, and a few lines in answer.

use std::ops::ControlFlow;

use unicode_width::UnicodeWidthStr;

use super::command::{Command, Motion, Page, Verb, help};
use super::tables::{tables, tables_in_use};
use super::text::{clean, cut, marked_line};
use super::{Cursor, Exhibit};

const WIDTH: usize = 100;

/// How many rows of a listing are shown on each side of the current one.
const CONTEXT: usize = 5;

pub struct Dialogue<'r> {
    cursor: Cursor<'r>,
    /// What an empty line repeats.
    last: Command,
}

impl<'r> Dialogue<'r> {
    pub fn new(cursor: Cursor<'r>) -> Self {
        let last = Command { verb: Verb::Move(Motion::In), count: 1, target: String::new() };
        Self { cursor, last }
    }

    pub fn view(&self) -> String {
        let (cursor, sources) = (&self.cursor, &self.cursor.recording.heading().sources);
        let (scene, span) = (cursor.scene(), cursor.moment().span);
        let place = sources.place(span);
        let [before, within, after] =
            marked_line(sources, span, sources.file_of(span).line_of(span.start), WIDTH - 4);
        let mut lines = vec![
            format!("{}  {}  {}", cursor.progress(), scene.verb, scene.headline),
            format!("  at {place}"),
            format!("  | {before}{within}{after}"),
            format!("  | {}{}", " ".repeat(before.width()), "^".repeat(within.width().max(1))),
        ];
        lines.extend(scene.remarks.iter().map(|remark| format!("  {remark}")));
        let is_machine = matches!(scene.exhibit, Exhibit::Listing(..));
        for (at, table) in tables_in_use(cursor, scene.exhibit).iter().enumerate() {
            if table.in_rows {
                lines.push(format!("  {}:", table.name));
                lines.extend(
                    table.entries.iter().map(|(text, _)| cut(&format!("   {text}"), WIDTH)),
                );
            } else if table.has_changed() || (is_machine && at == 0) {
                lines.push(cut(&format!("  {}: {}", table.name, table.joined()), WIDTH));
            }
        }
        lines.extend(scene.stuck.map(|reason| format!("  ✗ {reason}")));
        join(&lines)
    }

    /// Breaks on `quit`.
    pub fn answer(&mut self, line: &str) -> ControlFlow<(), String> {
        if !line.trim().is_empty() {
            match Command::parse(line) {
                Ok(command) => self.last = command,
                Err(refusal) => return ControlFlow::Continue(join(&[refusal.to_string()])),
            }
        }
        let Command { verb, count, target } = &self.last;
        ControlFlow::Continue(match *verb {
            Verb::Quit => return ControlFlow::Break(()),
            Verb::Show(which) => join(&page(&self.cursor, which)),
            Verb::Move(motion) => match self.cursor.go(motion, target, *count) {
                Ok(()) => self.view(),
                Err(refusal) => join(&[refusal.to_string()]),
            },
        })
    }
}

fn join(lines: &[String]) -> String {
    lines.iter().map(|line| clean(line).trim_end().to_owned() + "\n").collect()
}

/// The screen shows these too, where its panes have too little room.
pub fn page(cursor: &Cursor, page: Page) -> Vec<String> {
    match page {
        Page::Help => help(),
        Page::State => tables(cursor)
            .iter()
            .flat_map(|table| {
                let (title, rows) = (
                    format!("{} ({}):", table.name, table.meaning),
                    table.entries.iter().map(|(text, _)| format!(" {text}")),
                );
                if table.in_rows {
                    [title].into_iter().chain(rows).collect()
                } else {
                    vec![format!("{title} {}", table.joined())]
                }
            })
            .collect(),
        Page::Explanation => explanation(cursor),
    }
}

fn explanation(cursor: &Cursor) -> Vec<String> {
    let scene = cursor.scene();
    let mut lines = vec![scene.headline];
    lines.extend(scene.stuck.map(|reason| format!("✗ {reason}")));
    lines.extend(scene.remarks);
    lines.push(String::new());
    match scene.exhibit {
        Exhibit::Rule(rule) => {
            let text = format!("{}\n\n{}\n\n", rule.figure(), rule.explanation);
            lines.extend(text.lines().map(str::to_owned));
        }
        Exhibit::Listing(rows, current) => {
            let near = rows.iter().enumerate().filter(|(at, _)| at.abs_diff(current) <= CONTEXT);
            let pointer = |at| if at == current { '▶' } else { ' ' };
            lines.extend(near.map(|(at, row)| format!("{}{row}", pointer(at))));
            lines.push(String::new());
        }
        Exhibit::Nothing => {}
    }
    lines.push("open, the innermost first:".to_owned());
    lines.extend(scene.path.iter().map(|open| format!("  {open}")));
    lines
}
