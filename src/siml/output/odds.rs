//! Exact odds as CSV, as a table with bars, and as a chart.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::chart::{Chart, Line, Panel, Point, Shape};
use super::moments::{exact, rounded};
use crate::derivation::render::columns::Columns;
use crate::language::{Evaluation, Failure};
use crate::siml::check::{Program, Type, Val};
use crate::siml::odds::{Class, Day, Odds, unrank};

const COLUMNS: [&str; 5] = ["iteration", "type", "variable", "value", "probability"];
/// In characters, for the likeliest value.
const BAR: f64 = 24.0;
const MOST_BARS: f64 = 120.0;

/// What the objects of a type show in an iteration; or the top level, which has neither.
struct Sheet<'p> {
    iteration: Option<u64>,
    ty: &'p str,
    variables: Vec<(&'p str, Type)>,
    day: Day,
}

pub struct Report<'p> {
    program: &'p Program,
    sheets: Vec<Sheet<'p>>,
}

/// For people to read.
pub fn probability(p: f64) -> String {
    rounded(p.min(1.0))
}

fn number(rank: i64, ty: Type) -> f64 {
    if let Val::Float(x) = unrank(rank, ty) { x } else { rank as f64 }
}

/// Of what is shown, and so given that the run is not stuck.
fn mean(values: &BTreeMap<i64, f64>, ty: Type) -> f64 {
    let total: f64 = values.values().sum();
    values.iter().map(|(rank, p)| number(*rank, ty) * (p / total)).sum()
}

fn bar(share: f64) -> String {
    let eighths = (share * BAR * 8.0).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

impl<'p> Report<'p> {
    pub fn new(program: &'p Program, classes: &[Class], odds: &Odds, how: &Evaluation) -> Self {
        let Some(days) = odds.days.first().map(Vec::len) else {
            let variables = Vec::from_iter(program.query.as_ref().map(|e| ("", e.ty)));
            let sheets = vec![Sheet { iteration: None, ty: "", variables, day: odds.top.clone() }];
            return Self { program, sheets };
        };
        let (totals, mut sheets) = (program.populations(), Vec::new());
        for t in (0..days).filter(|&t| days == 1 || how.counts(t as u64)) {
            let mut by_type = indexmap::IndexMap::<_, Day>::new();
            for (Class { create, .. }, days) in classes.iter().zip(&odds.days) {
                let share = create.count as f64 / totals[create.ty.index()] as f64;
                by_type.entry(create.ty).or_default().add(&days[t], share);
            }
            for (ty, day) in by_type {
                let variables = program[ty]
                    .watched
                    .iter()
                    .map(|var| (&program[var.name], program[var.id].ty))
                    .collect();
                sheets.push(Sheet {
                    iteration: Some(t as u64),
                    ty: program.type_name(ty),
                    variables,
                    day,
                });
            }
        }
        Self { program, sheets }
    }

    /// No cell needs quotation marks: each is a name of the program, or a number.
    pub fn write(&self, aligned: bool, out: &mut dyn Write) -> io::Result<()> {
        let mut lines = vec![Vec::from_iter(COLUMNS.map(str::to_owned))];
        let mut bars = vec![String::new()];
        for Sheet { iteration, ty, variables, day } in &self.sheets {
            let mut line = |variable: &str, value: String, p: Option<f64>, drawn: String| {
                let iteration = iteration.map(|t| t.to_string()).unwrap_or_default();
                let p = p
                    .map(|p| if aligned { probability(p) } else { exact(p.min(1.0)) })
                    .unwrap_or_default();
                lines.push(vec![iteration, (*ty).to_owned(), variable.to_owned(), value, p]);
                bars.extend(aligned.then_some(drawn));
            };
            for (&(name, ty), values) in variables.iter().zip(&day.values) {
                let most = values.values().copied().fold(0.0, f64::max);
                for (rank, p) in values {
                    let drawn = if aligned { bar(p / most) } else { String::new() };
                    line(name, unrank(*rank, ty).named(self.program).to_string(), Some(*p), drawn);
                }
                if aligned && ty.is_number() && values.len() > 1 {
                    line(name, "(mean)".to_owned(), None, rounded(mean(values, ty)));
                }
            }
            day.stuck
                .iter()
                .for_each(|(kind, p)| line("(stuck)", kind.to_string(), Some(*p), String::new()));
            if day.unexplored > 0.0 {
                line("(unexplored)", String::new(), Some(day.unexplored), String::new());
            }
            if !aligned {
                lines.drain(..).try_for_each(|line| writeln!(out, "{}", line.join(",")))?;
            }
        }
        if !aligned {
            return lines.iter().try_for_each(|line| writeln!(out, "{}", line.join(",")));
        }
        // A mean stands where the probability would.
        for (line, text) in lines.iter_mut().zip(&mut bars).filter(|(line, _)| line[4].is_empty()) {
            line[4] = std::mem::take(text);
        }
        // A lone expression has no iteration, type or variable.
        let skipped =
            (0..3).take_while(|&at| lines[1..].iter().all(|line| line[at].is_empty())).count();
        let lines = Vec::from_iter(
            lines.into_iter().zip(bars).map(|(line, bar)| [&line[skipped..], &[bar]].concat()),
        );
        let text = Columns::new(vec![0; 5 - skipped], 1_usize.saturating_sub(skipped)..3 - skipped)
            .lay_out(&lines);
        text.lines().zip(&lines).try_for_each(|(text, line)| {
            writeln!(out, "{}", format!("{text}  {}", line[line.len() - 1]).trim_end())
        })
    }

    /// The last iteration as bars, and each mean over the iterations.
    pub fn chart(&self, flags: &str) -> Result<String, Failure> {
        let last = self.sheets.last().and_then(|sheet| sheet.iteration);
        let when = last.map(|t| format!(" in iteration {t}")).unwrap_or_default();
        let notes = [
            flags.to_owned(),
            format!("Exact odds. Bars are the probability of each value{when}."),
        ];
        let mut chart =
            Chart { title: self.program.sources.name().to_owned(), notes, panels: Vec::new() };
        for sheet in self.sheets.iter().filter(|sheet| sheet.iteration == last) {
            for (&(name, ty), values) in sheet.variables.iter().zip(&sheet.day.values) {
                chart.panels.push(self.bars(sheet.ty, name, ty, values));
            }
        }
        for sheet in self.sheets.iter().filter(|sheet| sheet.iteration == last) {
            for (at, &(name, ty)) in sheet.variables.iter().enumerate() {
                let point = |other: &Sheet| {
                    let values = other.day.values.get(at).filter(|_| other.ty == sheet.ty)?;
                    Some(Point { x: other.iteration? as f64, y: mean(values, ty), spread: None })
                };
                let line = Line {
                    label: sheet.ty.to_owned(),
                    points: self.sheets.iter().filter_map(point).collect(),
                };
                if line.points.len() > 1 && !matches!(ty, Type::Enum(_)) {
                    chart.add(Panel::of("iteration", name, ty == Type::Bool, Shape::Lines, line));
                }
            }
        }
        chart.svg()
    }

    /// Values that are too close to have a bar each share one.
    fn bars(&self, label: &str, name: &str, ty: Type, values: &BTreeMap<i64, f64>) -> Panel {
        let xs = Vec::from_iter(values.keys().map(|rank| number(*rank, ty)));
        let (low, high) = (xs[0], xs[xs.len() - 1]);
        let gap = xs.array_windows().map(|[a, b]| b - a).reduce(f64::min).unwrap_or(1.0);
        let least = high / MOST_BARS - low / MOST_BARS;
        let width = if ty == Type::Float { gap.max(least) } else { least.ceil().max(1.0) };
        let mut points = Vec::<Point>::new();
        for (&x, &p) in xs.iter().zip(values.values()) {
            let x = if width > gap {
                ((x / width - low / width).floor() + 0.5) * width + low
            } else {
                x
            };
            match points.last_mut().filter(|last| last.x == x) {
                Some(last) => last.y += p,
                None => points.push(Point { x, y: p, spread: None }),
            }
        }
        let categories = match ty {
            Type::Bool => vec!["false".to_owned(), "true".to_owned()],
            Type::Enum(id) => self.program[id]
                .enumerands
                .iter()
                .map(|name| self.program[*name].to_owned())
                .collect(),
            _ => Vec::new(),
        };
        let (x_label, y_label) =
            (if name.is_empty() { "value" } else { name }.to_owned(), "probability".to_owned());
        let lines = vec![Line { label: label.to_owned(), points }];
        Panel {
            x_label,
            y_label,
            categories,
            is_share: true,
            shape: Shape::Bars(width * 0.8),
            lines,
        }
    }
}
