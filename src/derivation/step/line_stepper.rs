//! Implements the stepper as plain text: it reads a command from a line, and answers with a few
//! lines.

use std::ops::{ControlFlow, Range};

use unicode_width::UnicodeWidthStr;

use super::command::{Motion, StepperCommand, TextPage, Verb, help};
use super::tables::{tables, tables_in_use};
use super::text::{marked_line, sanitise, truncate};
use super::{Cursor, StepDetail};

const WIDTH: usize = 100;

/// How many rows of a listing are shown on each side of the current one.
const CONTEXT: usize = 5;

/// The line-based stepper, which needs no control of the terminal.
pub struct LineStepper<'r> {
    cursor: Cursor<'r>,
    /// What an empty line repeats.
    last: StepperCommand,
}

impl<'r> LineStepper<'r> {
    pub fn new(cursor: Cursor<'r>) -> Self {
        let last = StepperCommand { verb: Verb::Move(Motion::In), count: 1, target: String::new() };
        Self { cursor, last }
    }

    /// Describes the current step: its judgement or instruction, its source, and the tables that
    /// have changed.
    pub fn view(&self) -> String {
        let cursor = &self.cursor;
        let sources = &cursor.recording.context().sources;
        let view = cursor.view();
        let span = cursor.info().span;
        let place = sources.place(span);
        let [before, within, after] =
            marked_line(sources, span, sources.file_of(span).line_of(span.start), WIDTH - 4);
        let mut lines = vec![
            format!("{}  {}  {}", cursor.progress(), view.action.name(), view.headline),
            format!("  at {place}"),
            format!("  | {before}{within}{after}"),
            format!("  | {}{}", " ".repeat(before.width()), "^".repeat(within.width().max(1))),
        ];
        lines.extend(view.remarks.iter().map(|remark| format!("  {remark}")));
        if let (StepDetail::Listing(rows, current), Some(instruction)) =
            (view.detail, &view.instruction)
        {
            lines.push(truncate(
                &phrase_code(rows, current, instruction.phrase_rows.clone()),
                WIDTH,
            ));
            let figure = instruction.rule.figure().to_string();
            lines.extend(
                figure.lines().filter(|row| !row.is_empty()).map(|row| format!("    {row}")),
            );
        }
        let is_machine = matches!(view.detail, StepDetail::Listing(..));
        for (index, table) in tables_in_use(cursor, view.detail).iter().enumerate() {
            if table.in_rows {
                lines.push(format!("  {}:", table.name));
                lines.extend(
                    table.entries.iter().map(|(text, _)| truncate(&format!("   {text}"), WIDTH)),
                );
            } else if table.has_changed() || (is_machine && index == 0) {
                lines.push(truncate(&format!("  {}: {}", table.name, table.joined()), WIDTH));
            }
        }
        if let Some(reason) = view.stuck {
            lines.push(format!("  ✗ {reason}"));
        }
        join(&lines)
    }

    /// Carries out the command on a line, and returns the text to print. Returns `Break` on `quit`.
    pub fn answer(&mut self, line: &str) -> ControlFlow<(), String> {
        if !line.trim().is_empty() {
            match StepperCommand::parse(line) {
                Ok(command) => self.last = command,
                Err(error) => return ControlFlow::Continue(join(&[error.to_string()])),
            }
        }
        let StepperCommand { verb, count, target } = &self.last;
        ControlFlow::Continue(match *verb {
            Verb::Quit => return ControlFlow::Break(()),
            Verb::Show(which) => join(&page(&self.cursor, which)),
            Verb::Move(motion) => match self.cursor.go(motion, target, *count) {
                Ok(()) => self.view(),
                Err(error) => join(&[error.to_string()]),
            },
        })
    }
}

/// Writes the code of a phrase on one line, with a pointer to the current row and little before that.
fn phrase_code(rows: &[String], current: usize, phrase_rows: Range<usize>) -> String {
    let first = phrase_rows.start.max(current.saturating_sub(CONTEXT));
    let instruction = |index: usize| {
        // A row starts with its address.
        let words = Vec::from_iter(rows[index].split_whitespace().skip(1));
        let pointer = if index == current { "▶" } else { "" };
        format!("{pointer}{}", words.join(" ").trim_end_matches(';'))
    };
    let shown = Vec::from_iter((first..phrase_rows.end).take(WIDTH).map(instruction));
    format!("  code: {}{}", if first > phrase_rows.start { "…; " } else { "" }, shown.join("; "))
}

fn join(lines: &[String]) -> String {
    lines.iter().map(|line| sanitise(line).trim_end().to_owned() + "\n").collect()
}

/// Returns the lines of a page. The full-screen stepper shows these pages too, for what its panes
/// have too little room for.
pub fn page(cursor: &Cursor, page: TextPage) -> Vec<String> {
    match page {
        TextPage::Help => help(),
        TextPage::State => whole_state(cursor),
        TextPage::Explanation => explanation(cursor),
    }
}

fn whole_state(cursor: &Cursor) -> Vec<String> {
    let mut lines = Vec::new();
    for table in tables(cursor) {
        let title = format!("{} ({}):", table.name, table.meaning);
        if table.in_rows {
            lines.push(title);
            lines.extend(table.entries.iter().map(|(text, _)| format!(" {text}")));
        } else {
            lines.push(format!("{title} {}", table.joined()));
        }
    }
    lines
}

fn explanation(cursor: &Cursor) -> Vec<String> {
    let view = cursor.view();
    let rule = view.rule();
    let mut lines = vec![view.headline];
    if let Some(reason) = view.stuck {
        lines.push(format!("✗ {reason}"));
    }
    lines.extend(view.remarks);
    lines.push(String::new());
    if let Some(rule) = rule {
        let text = format!("{}\n\n{}\n\n", rule.figure(), rule.explanation);
        lines.extend(text.lines().map(str::to_owned));
    }
    if let StepDetail::Listing(rows, current) = view.detail {
        let near = rows.iter().enumerate().filter(|(index, _)| index.abs_diff(current) <= CONTEXT);
        let pointer = |index| if index == current { '▶' } else { ' ' };
        lines.extend(near.map(|(index, row)| format!("{}{row}", pointer(index))));
        lines.push(String::new());
    }
    lines.push("open, the innermost first:".to_owned());
    lines.extend(view.path.iter().map(|open| format!("  {open}")));
    lines
}
