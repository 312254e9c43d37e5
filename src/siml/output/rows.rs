//! Rows, globals and errors as text, CSV or JSON Lines.
//!
//! Names are ASCII letters, digits and `_`, and values are numbers or names, so nothing in a row
//! ever needs quoting or escaping.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::ops::ControlFlow::{Break, Continue};

use super::headings::distinct;
use super::selection::Selection;
use super::summary_writer::ExtraColumns;
use crate::language::Format;
use crate::siml::check::{Program, TypeId, Val, Value};
use crate::siml::run::{Outcome, Rows, RunError};
use crate::source::Name;

/// Output is written once about this many bytes are pending, and always ends with a whole row.
const FLUSH_SIZE: usize = 64 << 10;

/// A buffered writer of a run's rows, and of what follows them, in one format.
pub struct RowWriter<'p, W> {
    program: &'p Program,
    selection: &'p Selection,
    format: Format,
    pub out: W,
    pending: Vec<u8>,
    /// The iteration and type that `row_prefix` and `labels` were prepared for.
    current: Option<(u64, TypeId)>,
    /// The text that comes before an object's index.
    row_prefix: String,
    /// The position of each variable that is shown, with the text that comes before its value.
    labels: Vec<(usize, String)>,
    /// The variables that have a column in the wide format.
    columns: Vec<Name>,
    /// The position of each column's variable among the values of the current type, if it has one.
    positions: Vec<Option<usize>>,
    extra_columns: ExtraColumns,
    row: Vec<Val>,
}

impl<'p, W: Write> RowWriter<'p, W> {
    /// Makes a writer. `extra_columns` are those of the summary, if globals are to follow one.
    pub fn new(
        program: &'p Program,
        selection: &'p Selection,
        format: Format,
        extra_columns: ExtraColumns,
        out: W,
    ) -> Self {
        let (mut columns, mut seen) = (Vec::new(), HashSet::new());
        if format == Format::Wide {
            let watched = program.creates().flat_map(|create| &program[create.ty].watched);
            columns.extend(watched.map(|var| var.name).filter(|name| seen.insert(*name)));
            columns.retain(|name| selection.shows(&program[*name]));
        }
        let header = match format {
            Format::Csv => "iteration,type,index,variable,value\n".to_owned(),
            Format::Wide => {
                let names =
                    distinct(columns.iter().map(|name| &program[*name]), &["iteration", "index"]);
                let mut headings = vec!["iteration,type,index".to_owned()];
                headings.extend(names);
                headings.join(",") + "\n"
            }
            _ => String::new(),
        };
        Self {
            program,
            selection,
            format,
            out,
            pending: header.into(),
            current: None,
            row_prefix: String::new(),
            labels: Vec::new(),
            columns,
            positions: Vec::new(),
            extra_columns,
            row: Vec::new(),
        }
    }

    /// Writes rows, and leaves nothing pending.
    pub fn write_rows(&mut self, rows: &Rows) -> io::Result<()> {
        if self.current != Some((rows.iteration, rows.first.ty)) {
            self.prepare(rows.iteration, rows.first.ty);
        }
        let mut row = std::mem::take(&mut self.row);
        let written = rows.for_each((self.program, &mut row), |index, values| {
            self.row(index, values);
            let flushed = if self.pending.len() >= FLUSH_SIZE { self.flush() } else { Ok(()) };
            flushed.map_or_else(Break, Continue)
        });
        self.row = row;
        written.break_value().map_or_else(|| self.flush(), Err)
    }

    /// Formats the text that all the rows of one type in one iteration share.
    fn prepare(&mut self, iteration: u64, id: TypeId) {
        let (program, ty) = (self.program, self.program.type_name(id));
        self.current = Some((iteration, id));
        self.row_prefix = match self.format {
            Format::Text | Format::Summary => String::new(),
            Format::Csv | Format::Wide => format!("{iteration},{ty},"),
            Format::Jsonl => format!(r#"{{"iteration":{iteration},"type":"{ty}","index":"#),
        };
        let names = program[id].watched.iter().map(|var| &program[var.name]).enumerate();
        let shown = names.filter(|(_, name)| self.selection.shows(name));
        let label = |is_first: bool, name| match self.format {
            Format::Text | Format::Summary => format!("Siml/{ty}/{name} ({iteration}): "),
            Format::Csv | Format::Wide => format!(",{name},"),
            Format::Jsonl => format!(r#"{}"{name}":"#, if is_first { "" } else { "," }),
        };
        let position_by_name: HashMap<_, _> = match self.format {
            Format::Wide => program[id].watched.iter().map(|var| var.name).zip(0..).collect(),
            _ => HashMap::new(),
        };
        self.positions =
            self.columns.iter().map(|name| position_by_name.get(name).copied()).collect();
        self.labels = shown
            .enumerate()
            .map(|(index, (position, name))| (position, label(index == 0, name)))
            .collect();
    }

    fn row(&mut self, index: u64, values: &[Val]) {
        let mut put = |text: &str| self.pending.extend_from_slice(text.as_bytes());
        let mut digits = itoa::Buffer::new();
        let cells =
            self.labels.iter().map(|(at, label)| (label, values[*at].to_value(self.program)));
        match self.format {
            Format::Text | Format::Summary => {
                for (label, value) in cells {
                    value.with_text(|value| [label, value, "\n"].map(&mut put));
                }
            }
            Format::Csv => {
                let index = digits.format(index);
                for (label, value) in cells {
                    value.with_text(|value| {
                        [&self.row_prefix, index, label, value, "\n"].map(&mut put)
                    });
                }
            }
            Format::Wide => {
                put(&self.row_prefix);
                put(digits.format(index));
                for position in &self.positions {
                    put(",");
                    if let Some(position) = *position {
                        values[position].to_value(self.program).with_text(&mut put);
                    }
                }
                put("\n");
            }
            Format::Jsonl => {
                put(&self.row_prefix);
                put(digits.format(index));
                put(r#","watched":{"#);
                for (label, value) in cells {
                    let quote = if matches!(value, Value::Enum(_)) { "\"" } else { "" };
                    value.with_text(|value| [label, quote, value, quote].map(&mut put));
                }
                put("}}\n");
            }
        }
    }

    /// Writes what follows the rows, and all that is still waiting.
    pub fn write_ending(
        &mut self,
        outcome: &Outcome,
        with_globals: bool,
        error: Option<&RunError>,
    ) -> io::Result<()> {
        if let Some(value) = outcome.value {
            self.value(value.to_value(self.program))?;
        }
        if with_globals {
            self.globals(outcome)?;
        }
        if let Some(message) =
            error.and_then(RunError::message).filter(|_| self.format == Format::Jsonl)
        {
            writeln!(self.pending, "{}", message.to_json_record())?;
        }
        self.flush()
    }

    fn globals(&mut self, outcome: &Outcome) -> io::Result<()> {
        let selection = self.selection;
        let mut globals =
            outcome.named_globals(self.program).filter(|(name, _)| selection.shows(name));
        let [groups, at_end] = self.extra_commas();
        let text_of =
            |value: Option<Value>, unset: &str| value.map_or(unset.to_owned(), |v| v.to_string());
        let out = &mut self.pending;
        match self.format {
            Format::Text => globals
                .try_for_each(|(name, v)| writeln!(out, "{name} = {}", text_of(v, "<unset>"))),
            Format::Csv | Format::Wide => {
                globals.try_for_each(|(name, v)| writeln!(out, ",,,{name},{}", text_of(v, "")))
            }
            Format::Summary => globals.try_for_each(|(name, v)| {
                writeln!(out, ",,{groups}{name},,{},,,{at_end}", text_of(v, ""))
            }),
            Format::Jsonl => {
                let member = |(name, v): (_, Option<_>)| {
                    format!("\"{name}\":{}", v.map_or("null".to_owned(), json))
                };
                writeln!(
                    out,
                    r#"{{"globals":{{{}}}}}"#,
                    Vec::from_iter(globals.map(member)).join(",")
                )
            }
        }
    }

    /// Writes the value of a lone expression.
    fn value(&mut self, value: Value) -> io::Result<()> {
        match self.format {
            Format::Text => writeln!(self.pending, "{value}"),
            Format::Csv | Format::Wide => writeln!(self.pending, ",,,,{value}"),
            Format::Summary => {
                let [groups, at_end] = self.extra_commas();
                writeln!(self.pending, ",,{groups},,{value},,,{at_end}")
            }
            Format::Jsonl => writeln!(self.pending, r#"{{"value":{}}}"#, json(value)),
        }
    }

    /// The empty cells for a summary's columns of groups, and for those at its end.
    fn extra_commas(&self) -> [String; 2] {
        [self.extra_columns.groups, self.extra_columns.at_end].map(|count| ",".repeat(count))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.write_all(&self.pending).inspect(|()| self.pending.clear())
    }
}

/// Formats a value as JSON, as it appears in a row. `serde_json` would write `1e21` as `1e+21`.
fn json(value: Value) -> String {
    if let Value::Enum(name) = value { format!("\"{name}\"") } else { value.to_string() }
}
