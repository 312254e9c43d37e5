//! Checks that the rows of a run come in the order of creation, and are printed correctly.

use super::mismatch::{AuditResult, check_equal, mismatch};
use crate::language::{Format, RunRequest, VariableRoles};
use crate::oracle::SeededRng;
use crate::siml::check::{Program, Val};
use crate::siml::output::{Printer, Selection};
use crate::siml::run::{Object, Outcome, RowBuffer, RunError, StuckKind};
use crate::siml::testing::Observation;
use crate::source::{Diagnostic, Span};

/// One object's row in one iteration.
pub struct ObservedRow {
    pub iteration: u64,
    pub object: Object,
    /// Where its values start in the table's list of them.
    start: usize,
}

/// The rows and the final globals of a run, rebuilt from its observations.
pub struct ObservedRun<'p> {
    pub program: &'p Program,
    pub rows: Vec<ObservedRow>,
    values: Vec<Val>,
    globals: Vec<Option<Val>>,
    /// Where to say that the run is stuck, if it did not finish.
    stuck: Option<Span>,
}

impl<'p> ObservedRun<'p> {
    /// Rebuilds the rows, and checks their number and their order.
    pub fn of(
        program: &'p Program,
        iterations: u64,
        observations: &[Observation],
    ) -> AuditResult<Self> {
        let mut objects = Vec::new();
        let mut made = vec![0; program.types.len()];
        for ty in program.creates().flat_map(|create| (0..create.count).map(|_| create.ty)) {
            objects.push(Object { ty, index: made[ty.index()] });
            made[ty.index()] += 1;
        }
        let count = observations.iter().find_map(|seen| match seen {
            Observation::Rows(count) => Some(*count),
            _ => None,
        });
        if observations.contains(&Observation::Finished) {
            let expected = Some(iterations * objects.len() as u64);
            check_equal("the number of rows", "specification", expected, count)?;
        }
        let global = |seen: &Observation| match seen {
            Observation::Global { value, .. } => Some(*value),
            _ => None,
        };
        let globals = observations.iter().filter_map(global).take(100).collect();
        let stuck = if observations.contains(&Observation::Finished) {
            None
        } else {
            program.variables.last().map(|last| last.span)
        };
        let mut table = Self { program, rows: Vec::new(), values: Vec::new(), globals, stuck };
        let mut observations = observations.iter();
        let activations =
            (1..=iterations).flat_map(|t| objects.iter().map(move |&object| (t, object)));
        for (iteration, object) in activations.take(count.unwrap_or(0) as usize) {
            table.rows.push(ObservedRow { iteration, object, start: table.values.len() });
            for (position, var) in program[object.ty].watched.iter().enumerate() {
                let expected = Some((iteration, object, position, program[var.id].ty));
                let actual = match observations.next() {
                    Some(&Observation::Watched { iteration, object, position, value }) => {
                        table.values.push(value);
                        Some((iteration, object, position, value.ty()))
                    }
                    _ => None,
                };
                check_equal("the order of the rows", "specification", expected, actual)?;
            }
        }
        Ok(table)
    }

    pub fn values(&self, row: &ObservedRow) -> &[Val] {
        &self.values[row.start..][..self.program[row.object.ty].watched.len()]
    }

    /// The names of the first watched variables of the program, each only once.
    pub fn watched_names(&self) -> Vec<String> {
        let watched = self.program.types.iter().flat_map(|ty| &ty.watched).take(20);
        let names = indexmap::IndexSet::<_>::from_iter(watched.map(|var| &self.program[var.name]));
        names.into_iter().map(str::to_owned).collect()
    }

    /// The value of the variable with this name in a row, if the row's type watches one.
    pub fn value_named(&self, row: &ObservedRow, name: &str) -> Option<Val> {
        let watched = &self.program[row.object.ty].watched;
        let position = watched.iter().position(|var| &self.program[var.name] == name)?;
        Some(self.values(row)[position])
    }

    /// Returns what `eval` prints for these rows and for the globals. The rows reach the printer in
    /// pieces of a random size.
    pub fn printed(
        &self,
        rows: &[ObservedRow],
        request: RunRequest,
        rng: &mut SeededRng,
    ) -> String {
        let Ok(selection) = Selection::new(self.program, request.variables, true) else {
            return "the flags are refused".to_owned();
        };
        let mut out = Vec::new();
        let mut printer = Printer::new(self.program, &selection, request, 0, &mut out);
        let most = rng.pick([1, 3, 100, usize::MAX]);
        let neighbours =
            rows.chunk_by(|a, b| (a.iteration, a.object.ty) == (b.iteration, b.object.ty));
        // Writing to memory cannot fail.
        for piece in neighbours.flat_map(|rows| rows.chunks(most)) {
            let first = &piece[0];
            let count = piece.len();
            let values = &self.values[first.start..][..count * self.values(first).len()];
            _ = printer.add_rows(&RowBuffer::default().rows(
                first.iteration,
                first.object,
                count,
                values,
            ));
        }
        let outcome = Outcome { globals: self.globals.clone(), ..Outcome::default() };
        let error = self.stuck.map(|span| RunError::Stuck {
            kind: StuckKind::Domain,
            diagnostics: self.program.diagnostics(Diagnostic::error(
                "domain".into(),
                "\"a\"".into(),
                String::new(),
                span,
            )),
        });
        _ = printer
            .flush_summary()
            .and_then(|()| printer.writer.write_ending(&outcome, true, error.as_ref()));
        String::from_utf8_lossy(&out).into_owned()
    }

    /// Returns the lines that `--state` should add, for the globals that are shown.
    pub fn state(&self, format: Format, is_shown: &dyn Fn(&str) -> bool) -> Vec<String> {
        let program = self.program;
        let globals = program.globals.iter().zip(&self.globals);
        let lines = globals.filter(|(var, _)| is_shown(&program[var.name])).map(|(var, &value)| {
            let name = &program[var.name];
            let text = value.map(|value| format_value(program, value));
            match (format, value, text.unwrap_or_default()) {
                (Format::Text, None, _) => format!("{name} = <unset>"),
                (Format::Text, _, text) => format!("{name} = {text}"),
                (Format::Csv | Format::Wide, _, text) => format!(",,,{name},{text}"),
                (Format::Summary, _, text) => format!(",,{name},,{text},,,"),
                (Format::Jsonl, None, _) => format!("\"{name}\":null"),
                (Format::Jsonl, Some(Val::Enum(..)), text) => format!("\"{name}\":\"{text}\""),
                (Format::Jsonl, _, text) => format!("\"{name}\":{text}"),
            }
        });
        match format {
            Format::Jsonl => {
                vec![format!(r#"{{"globals":{{{}}}}}"#, Vec::from_iter(lines).join(","))]
            }
            _ => lines.collect(),
        }
    }

    /// Checks how the last rows are printed in one of the formats, against lines made with nothing
    /// but `format!`.
    pub fn audit_formatting(&self, rng: &mut SeededRng) -> AuditResult {
        let program = self.program;
        let format = rng.pick([Format::Text, Format::Csv, Format::Jsonl]);
        let mut only = self.watched_names();
        let is_narrowed = rng.percent(20);
        only.retain(|_| is_narrowed && rng.percent(50));
        let variables = VariableRoles { only: &only, ..VariableRoles::NONE };
        let is_shown = |name: &str| only.is_empty() || only.iter().any(|shown| shown == name);
        let rows = &self.rows[self.rows.len().saturating_sub(3000)..];
        let mut expected = Vec::new();
        if format == Format::Csv {
            expected.push("iteration,type,index,variable,value".to_owned());
        }
        for row @ ObservedRow { iteration: t, object: Object { ty, index }, .. } in rows {
            let names = program[*ty].watched.iter().map(|var| &program[var.name]);
            let ty = program.type_name(*ty);
            let shown = names.zip(self.values(row)).filter(|(name, _)| is_shown(name));
            let cells = shown.map(|(name, &value)| match (format, format_value(program, value)) {
                (Format::Csv, text) => format!("{t},{ty},{index},{name},{text}"),
                (Format::Jsonl, text) if matches!(value, Val::Enum(..)) => {
                    format!("\"{name}\":\"{text}\"")
                }
                (Format::Jsonl, text) => format!("\"{name}\":{text}"),
                (_, text) => format!("Siml/{ty}/{name} ({t}): {text}"),
            });
            if format == Format::Jsonl {
                let watched = Vec::from_iter(cells).join(",");
                expected.push(format!(
                    r#"{{"iteration":{t},"type":"{ty}","index":{index},"watched":{{{watched}}}}}"#
                ));
            } else {
                expected.extend(cells);
            }
        }
        expected.extend(self.state(format, &is_shown));
        if format == Format::Jsonl
            && let Some(span) = self.stuck
        {
            let file = program.sources.file_of(span);
            let above = file.slice(Span { end: span.start, ..file.span() }).replace("\r\n", "\n");
            let lines = Vec::from_iter(above.split(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']));
            let line = lines.len();
            let column = lines[line - 1].chars().count() + 1;
            let place = format!(r#""file":{:?},"line":{line},"column":{column}"#, file.name);
            expected.push(format!(r#"{{"error":"domain",{place},"message":"\"a\""}}"#));
        }
        let printed =
            self.printed(rows, RunRequest { format, variables, ..RunRequest::PLAIN }, rng);
        let mut actual = printed.lines();
        for expected in expected.iter().map(|line| Some(&**line)).chain([None]) {
            let actual = actual.next();
            if expected != actual {
                let [expected, actual] =
                    [expected, actual].map(|line| line.unwrap_or("nothing more"));
                return Err(mismatch("a printed row", "", "specification", expected, actual));
            }
        }
        Ok(())
    }
}

/// Formats a value as `spec/siml/values.md` says.
pub fn format_value(program: &Program, value: Val) -> String {
    match value {
        Val::Int(n) => n.to_string(),
        Val::Bool(b) => b.to_string(),
        Val::Enum(id, at) => program[program[id].enumerands[at as usize]].to_owned(),
        Val::Float(0.0) => "0.0".to_owned(),
        Val::Float(x) => {
            // The shortest digits may end in a tie, which goes to the even one.
            let digits = format!("{:e}", x.abs()).find('e').map_or(0, |end| end.saturating_sub(2));
            let nearest = format!("{x:.digits$e}");
            let text = if nearest.parse() == Ok(x) { nearest } else { format!("{x:e}") };
            match text.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
                Some(exponent @ -5..16) => {
                    let places = (digits as i32 - exponent).max(1) as usize;
                    let fixed = format!("{x:.places$}");
                    if fixed.parse() == Ok(x) { fixed } else { x.to_string() }
                }
                _ => text,
            }
        }
    }
}
