//! Checks a summary with weights, groups and quantiles, by repeating each value as often as its
//! weight says and then using the textbook's formulas.

use std::collections::BTreeMap;

use super::mismatch::{AuditResult, check_equal};
use super::numbers::{check_cell, deviation, mean, moderate, quantile};
use super::rows::{ObservedRow, ObservedRun, format_value};
use crate::language::{Format, RunRequest, VariableRoles};
use crate::oracle::SeededRng;
use crate::siml::check::{Type, Val};

/// A variable serves as a weight only if all its values are whole numbers up to this.
const GREATEST_WEIGHT: i64 = 100;

/// The values of one group: how many objects it has, and each value as often as its weight says.
#[derive(Default)]
struct Repeated {
    objects: u64,
    values: Vec<f64>,
}

/// Checks one variable's lines in the last iteration of a run, with a random choice of flags.
pub fn audit(run: &ObservedRun, rng: &mut SeededRng) -> AuditResult {
    let last = run.rows.last().map_or(0, |row| row.iteration);
    let rows = &run.rows[run.rows.partition_point(|row| row.iteration < last)..];
    let mut names = run.watched_names();
    rng.shuffle(&mut names);
    let Some(shown) = names.pop().filter(|_| rows.len() <= 2000) else { return Ok(()) };
    let weight =
        names.iter().position(|name| is_weight(run, rows, name)).filter(|_| rng.percent(80));
    let weight = weight.map(|position| names.remove(position));
    names.truncate(rng.below(3));
    let p = rng.pick([0.0, 0.025, 0.3, 0.5, 0.9, 1.0]);

    let only = [shown];
    let variables = VariableRoles { weight: weight.as_deref(), by: &names, only: &only };
    let Some(expected) = repeated_values(run, rows, variables) else { return Ok(()) };
    let request =
        RunRequest { format: Format::Summary, quantiles: &[p], variables, ..RunRequest::PLAIN };
    let printed = run.printed(rows, request, rng);
    // The lines of the globals have no iteration.
    let lines = Vec::from_iter(printed.lines().skip(1).filter(|line| !line.starts_with(',')));
    check_equal("the number of groups", "rows", expected.len(), lines.len())?;
    for line in lines {
        let cells = Vec::from_iter(line.split(','));
        let (label, numbers) = cells.split_at((names.len() + 3).min(cells.len()));
        let Some(Repeated { objects, values }) = expected.get(&label[1..].join(",")) else {
            return check_equal("a group", "rows", "no such group", line);
        };
        let size = values.iter().fold(0.0, |size: f64, x| size.max(x.abs()));
        let mut columns = vec![
            Some(*objects as f64),
            Some(mean(values)),
            deviation(values),
            Some(quantile(values, 0.0)),
            Some(quantile(values, 1.0)),
        ];
        if weight.is_some() {
            columns.push(Some(values.iter().sum()));
        }
        columns.push(Some(quantile(values, p)));
        check_equal("the columns of a group", "rows", columns.len(), numbers.len())?;
        for (cell, expected) in numbers.iter().zip(columns) {
            check_cell("a group's summary", line, Some(cell), expected, size)?;
        }
    }
    Ok(())
}

/// Whether every type that watches this name has small whole numbers in it.
fn is_weight(run: &ObservedRun, rows: &[ObservedRow], name: &str) -> bool {
    let program = run.program;
    let mut watched = program.types.iter().flat_map(|ty| &ty.watched);
    let mut values = rows.iter().filter_map(|row| run.value_named(row, name));
    watched.all(|var| &program[var.name] != name || program[var.id].ty == Type::Int)
        && values.all(|value| matches!(value, Val::Int(0..=GREATEST_WEIGHT)))
}

/// The values for each line, by its cells from `type` to `variable`. It is `None` if some value is
/// too large or too small for this check.
fn repeated_values(
    run: &ObservedRun,
    rows: &[ObservedRow],
    variables: VariableRoles,
) -> Option<BTreeMap<String, Repeated>> {
    let (program, name) = (run.program, &variables.only[0]);
    let mut lines = BTreeMap::<_, Repeated>::new();
    for row in rows {
        let weight = match variables.weight.and_then(|weight| run.value_named(row, weight)) {
            Some(Val::Int(weight)) => weight as usize,
            _ => 1,
        };
        let Some(value) = run.value_named(row, name).filter(|_| weight > 0) else { continue };
        let mut group = program.type_name(row.object.ty).to_owned();
        for by in variables.by {
            let cell = run.value_named(row, by).map(|value| format_value(program, value));
            group += &format!(",{}", cell.unwrap_or_default());
        }
        let measures = match value {
            Val::Enum(id, _) if program[id].enumerands.len() > 20 => return None,
            Val::Enum(id, held) => {
                Vec::from_iter((0..).zip(&program[id].enumerands).map(|(position, enumerand)| {
                    (format!("{name}={}", &program[*enumerand]), f64::from(position == held))
                }))
            }
            _ => vec![(name.clone(), moderate(value)?)],
        };
        for (label, x) in measures {
            let line = lines.entry(format!("{group},{label}")).or_default();
            line.objects += 1;
            line.values.extend(std::iter::repeat_n(x, weight));
        }
    }
    Some(lines)
}
