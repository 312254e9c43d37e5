//! Rows, globals and errors as text, CSV or JSON Lines.
//!
//! Names are ASCII letters, digits and `_`, and values are numbers or names, so nothing in a row
//! ever needs quoting or escaping.

use std::io::{self, Write};

use serde::Serialize;

use crate::siml::RunError;
use crate::siml::engine::{Outcome, Rows};
use crate::siml::program::{Program, TypeId};
use crate::siml::values::{Val, Value};
use crate::source::{Message, Place};

/// Output leaves in pieces of about this size, each ending with a whole row.
const PIECE: usize = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Csv,
    Jsonl,
    /// The columns of a summary, for what follows it. Its own lines come through `lines`.
    Summary,
}

pub struct RowWriter<'p, W> {
    program: &'p Program,
    format: Format,
    out: W,
    pending: Vec<u8>,
    /// The iteration and type that `opening` and `labels` are spelt for.
    current: Option<(u64, TypeId)>,
    /// What comes before an object's index, and before each of its values.
    opening: String,
    labels: Vec<String>,
}

impl<'p, W: Write> RowWriter<'p, W> {
    pub fn new(program: &'p Program, format: Format, out: W) -> Self {
        let header =
            if format == Format::Csv { "iteration,type,index,variable,value\n" } else { "" };
        let (opening, labels) = (String::new(), Vec::new());
        Self { program, format, out, pending: header.into(), current: None, opening, labels }
    }

    pub fn rows(&mut self, rows: Rows) -> io::Result<()> {
        if self.current != Some((rows.iteration, rows.first.ty)) {
            self.prepare(rows.iteration, rows.first.ty);
        }
        for (index, values) in rows.iter() {
            self.row(index, values);
            if self.pending.len() >= PIECE {
                self.flush()?;
            }
        }
        Ok(())
    }

    fn prepare(&mut self, iteration: u64, id: TypeId) {
        let (program, ty) = (self.program, self.program.type_name(id));
        self.current = Some((iteration, id));
        self.opening = match self.format {
            Format::Text | Format::Summary => String::new(),
            Format::Csv => format!("{iteration},{ty},"),
            Format::Jsonl => format!(r#"{{"iteration":{iteration},"type":"{ty}","index":"#),
        };
        let names = program[id].watched.iter().map(|var| &program[var.name]);
        let label = |(at, name)| match self.format {
            Format::Text | Format::Summary => format!("Siml/{ty}/{name} ({iteration}): "),
            Format::Csv => format!(",{name},"),
            Format::Jsonl => format!(r#"{}"{name}":"#, if at == 0 { "" } else { "," }),
        };
        self.labels = names.enumerate().map(label).collect();
    }

    fn row(&mut self, index: u64, values: &[Val]) {
        let mut put = |text: &str| self.pending.extend_from_slice(text.as_bytes());
        let mut digits = itoa::Buffer::new();
        let cells = self.labels.iter().zip(values.iter().map(|v| v.named(self.program)));
        match self.format {
            Format::Text | Format::Summary => {
                for (label, value) in cells {
                    value.spell(|value| [label, value, "\n"].map(&mut put));
                }
            }
            Format::Csv => {
                let index = digits.format(index);
                for (label, value) in cells {
                    value.spell(|value| [&self.opening, index, label, value, "\n"].map(&mut put));
                }
            }
            Format::Jsonl => {
                [&self.opening, digits.format(index), r#","watched":{"#]
                    .into_iter()
                    .for_each(&mut put);
                for (label, value) in cells {
                    let quote = if matches!(value, Value::Enum(_)) { "\"" } else { "" };
                    value.spell(|value| [label, quote, value, quote].map(&mut put));
                }
                put("}}\n");
            }
        }
    }

    /// Adds whole lines.
    pub fn lines(&mut self, write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> io::Result<()> {
        write(&mut self.pending)?;
        if self.pending.len() >= PIECE { self.flush() } else { Ok(()) }
    }

    /// Writes what follows the rows, and all that is still waiting.
    pub fn ending(
        &mut self,
        outcome: &Outcome,
        with_globals: bool,
        error: Option<&RunError>,
    ) -> io::Result<()> {
        if let Some(value) = outcome.value {
            self.value(value.named(self.program))?;
        }
        if with_globals {
            self.globals(outcome)?;
        }
        if let Some(message) = error.and_then(RunError::message) {
            self.stuck(&message)?;
        }
        self.flush()
    }

    pub fn out(&self) -> &W {
        &self.out
    }

    pub fn into_inner(self) -> W {
        self.out
    }

    fn globals(&mut self, outcome: &Outcome) -> io::Result<()> {
        let mut globals = outcome.named_globals(self.program);
        let spelt =
            |value: Option<Value>, unset: &str| value.map_or(unset.to_owned(), |v| v.to_string());
        let out = &mut self.pending;
        match self.format {
            Format::Text => {
                globals.try_for_each(|(name, v)| writeln!(out, "{name} = {}", spelt(v, "<unset>")))
            }
            Format::Csv => {
                globals.try_for_each(|(name, v)| writeln!(out, ",,,{name},{}", spelt(v, "")))
            }
            Format::Summary => {
                globals.try_for_each(|(name, v)| writeln!(out, ",,{name},,{},,,", spelt(v, "")))
            }
            Format::Jsonl => {
                out.extend(br#"{"globals":"#);
                serde::Serializer::collect_map(
                    &mut serde_json::Serializer::new(&mut *out),
                    globals,
                )?;
                writeln!(out, "}}")
            }
        }
    }

    /// The value of a lone expression.
    fn value(&mut self, value: Value) -> io::Result<()> {
        match self.format {
            Format::Text => writeln!(self.pending, "{value}"),
            Format::Csv => writeln!(self.pending, ",,,,{value}"),
            Format::Summary => writeln!(self.pending, ",,,,{value},,,"),
            Format::Jsonl => {
                writeln!(self.pending, r#"{{"value":{}}}"#, serde_json::to_string(&value)?)
            }
        }
    }

    /// Only JSON Lines has a record for being stuck.
    fn stuck(&mut self, message: &Message) -> io::Result<()> {
        #[derive(Serialize)]
        struct Record<'a> {
            error: &'a str,
            #[serde(flatten)]
            place: &'a Place,
            message: &'a str,
        }
        if self.format == Format::Jsonl {
            let record =
                Record { error: &message.code, place: &message.place, message: &message.message };
            writeln!(self.pending, "{}", serde_json::to_string(&record)?)?;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.write_all(&self.pending)?;
        self.pending.clear();
        self.out.flush()
    }
}
