//! Rows, globals and errors as text, CSV or JSON Lines.
//!
//! Names are ASCII letters, digits and `_`, and values are numbers or names, so nothing in a row
//! ever needs quoting or escaping.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::ops::ControlFlow::{Break, Continue};

use crate::language::Format;
use crate::siml::check::{Program, TypeId, Val, Value};
use crate::siml::run::{Outcome, Rows, RunError};
use crate::source::Name;

/// Output leaves in pieces of at most about this size, each ending with a whole row.
const PIECE: usize = 64 << 10;

pub struct RowWriter<'p, W> {
    program: &'p Program,
    format: Format,
    pub out: W,
    pending: Vec<u8>,
    /// The iteration and type that `opening` and `labels` are spelt for.
    current: Option<(u64, TypeId)>,
    /// What comes before an object's index, and before each of its values.
    opening: String,
    labels: Vec<String>,
    /// Those of the wide format, and where each is among the values of the current type.
    columns: Vec<Name>,
    positions: Vec<Option<usize>>,
    further: usize,
    row: Vec<Val>,
}

impl<'p, W: Write> RowWriter<'p, W> {
    /// A summary has so many `further` columns.
    pub fn new(program: &'p Program, format: Format, further: usize, out: W) -> Self {
        let (mut columns, mut seen) = (Vec::new(), HashSet::new());
        if format == Format::Wide {
            let watched = program.creates().flat_map(|create| &program[create.ty].watched);
            columns.extend(watched.map(|var| var.name).filter(|name| seen.insert(*name)));
        }
        let header = match format {
            Format::Csv => "iteration,type,index,variable,value\n".to_owned(),
            Format::Wide => {
                let names =
                    distinct(columns.iter().map(|name| &program[*name]), &["iteration", "index"]);
                ["iteration,type,index".to_owned()]
                    .into_iter()
                    .chain(names)
                    .collect::<Vec<_>>()
                    .join(",")
                    + "\n"
            }
            _ => String::new(),
        };
        let (opening, labels, positions) = Default::default();
        Self {
            program,
            format,
            out,
            pending: header.into(),
            current: None,
            opening,
            labels,
            columns,
            positions,
            further,
            row: Vec::new(),
        }
    }

    pub fn rows(&mut self, rows: &Rows) -> io::Result<()> {
        if self.current != Some((rows.iteration, rows.first.ty)) {
            self.prepare(rows.iteration, rows.first.ty);
        }
        let mut row = std::mem::take(&mut self.row);
        let written = rows.for_each((self.program, &mut row), |index, values| {
            self.row(index, values);
            let flushed = if self.pending.len() >= PIECE { self.flush() } else { Ok(()) };
            flushed.map_or_else(Break, Continue)
        });
        self.row = row;
        written.break_value().map_or_else(|| self.flush(), Err)
    }

    fn prepare(&mut self, iteration: u64, id: TypeId) {
        let (program, ty) = (self.program, self.program.type_name(id));
        self.current = Some((iteration, id));
        self.opening = match self.format {
            Format::Text | Format::Summary => String::new(),
            Format::Csv | Format::Wide => format!("{iteration},{ty},"),
            Format::Jsonl => format!(r#"{{"iteration":{iteration},"type":"{ty}","index":"#),
        };
        let names = program[id].watched.iter().map(|var| &program[var.name]);
        let label = |(at, name)| match self.format {
            Format::Text | Format::Summary => format!("Siml/{ty}/{name} ({iteration}): "),
            Format::Csv | Format::Wide => format!(",{name},"),
            Format::Jsonl => format!(r#"{}"{name}":"#, if at == 0 { "" } else { "," }),
        };
        let own: HashMap<_, _> = program[id]
            .watched
            .iter()
            .take(self.columns.len())
            .map(|var| var.name)
            .zip(0..)
            .collect();
        self.positions = self.columns.iter().map(|name| own.get(name).copied()).collect();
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
            Format::Wide => {
                [&self.opening, digits.format(index)].into_iter().for_each(&mut put);
                for position in &self.positions {
                    put(",");
                    position.iter().for_each(|&at| values[at].named(self.program).spell(&mut put));
                }
                put("\n");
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
        if let Some(message) =
            error.and_then(RunError::message).filter(|_| self.format == Format::Jsonl)
        {
            writeln!(self.pending, "{}", message.record())?;
        }
        self.flush()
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
            Format::Csv | Format::Wide => {
                globals.try_for_each(|(name, v)| writeln!(out, ",,,{name},{}", spelt(v, "")))
            }
            Format::Summary => globals.try_for_each(|(name, v)| {
                writeln!(out, ",,{name},,{},,,{}", spelt(v, ""), ",".repeat(self.further))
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

    /// The value of a lone expression.
    fn value(&mut self, value: Value) -> io::Result<()> {
        match self.format {
            Format::Text => writeln!(self.pending, "{value}"),
            Format::Csv | Format::Wide => writeln!(self.pending, ",,,,{value}"),
            Format::Summary => writeln!(self.pending, ",,,,{value},,,{}", ",".repeat(self.further)),
            Format::Jsonl => writeln!(self.pending, r#"{{"value":{}}}"#, json(value)),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.write_all(&self.pending).inspect(|()| self.pending.clear())
    }
}

/// The names as headings. One that a fixed column has gets a `_`, or as many as it takes.
pub fn distinct<'a>(names: impl Iterator<Item = &'a str> + Clone, fixed: &[&str]) -> Vec<String> {
    let heading = |name: &str| {
        let mut heading = name.to_owned();
        while fixed.contains(&&*heading)
            || heading != name && names.clone().any(|other| other == heading)
        {
            heading.push('_');
        }
        heading
    };
    names.clone().map(heading).collect()
}

/// As a row spells it. `serde_json` would write `1e21` as `1e+21`.
fn json(value: Value) -> String {
    if let Value::Enum(name) = value { format!("\"{name}\"") } else { value.to_string() }
}
