//! Exact odds as CSV, as a table with bars, and as a chart.

use std::io::{self, Write};

use super::chart::{Chart, ChartPoint, ChartSeries, Panel, PanelStyle};
use super::moments::{exact, rounded};
use super::odds_bars::Bars;
use super::odds_mean::Mean;
use crate::derivation::render::columns::Columns;
use crate::language::{Failure, RunRequest};
use crate::siml::check::{Program, Type};
use crate::siml::odds::{CreateGroup, Interval, IterationOdds, Ranges, RunOdds, unrank};

const COLUMNS: [&str; 5] = ["iteration", "type", "variable", "value", "probability"];
/// The length in characters of the bar for the likeliest value.
const BAR_WIDTH: f64 = 24.0;

/// A watched variable, or a lone expression, which has no name.
#[derive(Clone, Copy)]
struct Variable<'p> {
    name: &'p str,
    ty: Type,
    /// Bounds on the variable's values, which hold for the unexplored derivations too.
    range: Interval,
}

/// The distributions of one type's watched variables in one iteration. The section for the top
/// level has no iteration and no type.
struct Section<'p> {
    iteration: Option<u64>,
    ty: &'p str,
    variables: Vec<Variable<'p>>,
    day: IterationOdds,
}

impl Section<'_> {
    /// The mean of the variable at this position, if it shows any value.
    fn mean(&self, position: usize) -> Option<Mean> {
        let Variable { ty, range, .. } = self.variables[position];
        Some(Mean::of(self.day.values.get(position)?, ty, self.day.unexplored, range))
    }
}

/// The exact odds of a program, arranged for printing and drawing.
pub struct Report<'p> {
    program: &'p Program,
    sections: Vec<Section<'p>>,
}

/// Formats a probability for people to read.
pub fn probability(p: f64) -> String {
    rounded(p.min(1.0))
}

/// Draws a bar of text that is the fraction `share` of the full width.
fn bar(share: f64) -> String {
    let eighths = (share * BAR_WIDTH * 8.0).round() as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

/// Writes lines of cells in aligned columns, each followed by its bar. The first is the heading.
fn write_table(
    mut lines: Vec<Vec<String>>,
    mut bars: Vec<String>,
    out: &mut dyn Write,
) -> io::Result<()> {
    // A mean stands where the probability would.
    for (line, text) in lines.iter_mut().zip(&mut bars) {
        if line[4].is_empty() {
            line[4] = std::mem::take(text);
        }
    }
    // A lone expression has no iteration, type or variable.
    let skipped =
        (0..3).take_while(|&column| lines[1..].iter().all(|line| line[column].is_empty())).count();
    let lines = Vec::from_iter(
        lines.into_iter().zip(bars).map(|(line, bar)| [&line[skipped..], &[bar]].concat()),
    );
    let name_columns = 1_usize.saturating_sub(skipped)..3 - skipped;
    let table = Columns::new(vec![0; 5 - skipped], name_columns).lay_out(&lines);
    for (text, line) in table.lines().zip(&lines) {
        let bar = &line[line.len() - 1];
        writeln!(out, "{}", format!("{text}  {bar}").trim_end())?;
    }
    Ok(())
}

impl<'p> Report<'p> {
    pub fn new(
        program: &'p Program,
        groups: &[CreateGroup],
        odds: &RunOdds,
        request: &RunRequest,
    ) -> Self {
        let mut ranges = Ranges::new(program);
        let Some(days) = odds.iterations.first().map(Vec::len) else {
            let variables = Vec::from_iter(program.query.as_ref().map(|e| Variable {
                name: "",
                ty: e.ty,
                range: ranges.of_expression(e),
            }));
            let sections =
                vec![Section { iteration: None, ty: "", variables, day: odds.top_level.clone() }];
            return Self { program, sections };
        };
        let totals = program.population_by_type();
        let mut sections = Vec::new();
        for t in (0..days).filter(|&t| days == 1 || request.reports_iteration(t as u64)) {
            let mut by_type = indexmap::IndexMap::<_, IterationOdds>::new();
            for (CreateGroup { create, .. }, days) in groups.iter().zip(&odds.iterations) {
                let share = create.count as f64 / totals[create.ty.index()] as f64;
                by_type.entry(create.ty).or_default().add(&days[t], share);
            }
            for (ty, day) in by_type {
                let variables = program[ty]
                    .watched
                    .iter()
                    .map(|var| {
                        let ty = program[var.id].ty;
                        Variable {
                            name: &program[var.name],
                            ty,
                            range: ranges.of_variable(var.id, ty),
                        }
                    })
                    .collect();
                sections.push(Section {
                    iteration: Some(t as u64),
                    ty: program.type_name(ty),
                    variables,
                    day,
                });
            }
        }
        Self { program, sections }
    }

    /// Writes the odds as an aligned table with bars, or as CSV. No cell needs quotation marks,
    /// since each is a name from the program or a number.
    pub fn write(&self, aligned: bool, out: &mut dyn Write) -> io::Result<()> {
        let mut lines = vec![Vec::from_iter(COLUMNS.map(str::to_owned))];
        let mut bars = vec![String::new()];
        for section @ Section { iteration, ty, variables, day } in &self.sections {
            let mut line = |variable: &str, value: String, p: Option<f64>, drawn: String| {
                let iteration = iteration.map(|t| t.to_string()).unwrap_or_default();
                let p = p
                    .map(|p| if aligned { probability(p) } else { exact(p.min(1.0)) })
                    .unwrap_or_default();
                lines.push(vec![iteration, (*ty).to_owned(), variable.to_owned(), value, p]);
                if aligned {
                    bars.push(drawn);
                }
            };
            for (position, values) in day.values.iter().enumerate() {
                let Variable { name, ty, .. } = variables[position];
                let most = values.values().copied().fold(0.0, f64::max);
                for (rank, p) in values {
                    let drawn = if aligned { bar(p / most) } else { String::new() };
                    line(
                        name,
                        unrank(*rank, ty).to_value(self.program).to_string(),
                        Some(*p),
                        drawn,
                    );
                }
                if aligned
                    && ty.is_number()
                    && values.len() > 1
                    && let Some(mean) = section.mean(position)
                {
                    let label = if mean.has_sure_digits() { "(mean)" } else { "(partial mean)" };
                    line(name, label.to_owned(), None, rounded(mean.explored));
                }
            }
            for (kind, p) in &day.stuck {
                line("(stuck)", kind.to_string(), Some(*p), String::new());
            }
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
        write_table(lines, bars, out)
    }

    /// Draws the last iteration's distributions as bars, and each mean over the iterations as a
    /// line.
    pub fn chart(&self, flags: &str) -> Result<String, Failure> {
        let last = self.sections.last().and_then(|section| section.iteration);
        let title = self.program.sources.name().to_owned();
        let mut chart = Chart { title, notes: Default::default(), panels: Vec::new() };
        let last_sections = || self.sections.iter().filter(|section| section.iteration == last);
        for section in last_sections() {
            for (variable, values) in section.variables.iter().zip(&section.day.values) {
                chart.panels.push(self.panel(section.ty, variable, Bars::of(values, variable.ty)));
            }
        }
        let (mut has_mean, mut has_partial_mean) = (false, false);
        for section in last_sections() {
            let history =
                Vec::from_iter(self.sections.iter().filter(|other| other.ty == section.ty));
            for (position, &Variable { name, ty, .. }) in section.variables.iter().enumerate() {
                let (iterations, means): (Vec<_>, Vec<_>) = history
                    .iter()
                    .filter_map(|section| Some((section.iteration?, section.mean(position)?)))
                    .unzip();
                if means.len() < 2 || matches!(ty, Type::Enum(_)) {
                    continue;
                }
                let point = |(t, mean): (u64, &Mean)| ChartPoint {
                    x: t as f64,
                    y: mean.explored,
                    spread: None,
                };
                let points = iterations.into_iter().zip(&means).map(point).collect();
                let line = ChartSeries { label: section.ty.to_owned(), points };
                let mut panel =
                    Panel::of("iteration", name, ty == Type::Bool, PanelStyle::Lines, line);
                if !Mean::are_sure_in_a_chart(&means) {
                    let measure = if panel.is_share { "share" } else { "mean" };
                    panel.y_label = format!("{name} (partial {measure})");
                    has_partial_mean = true;
                }
                has_mean = true;
                chart.add(panel);
            }
        }

        let is_pooled = chart.panels.iter().any(|panel| panel.bin.is_some());
        let subject = if is_pooled { "value, or range of values," } else { "value" };
        let mut caption = match last {
            Some(t) => {
                format!("Exact odds. Bars are the probability of each {subject} in iteration {t}.")
            }
            None => format!(
                "Exact odds. Bars are the probability of each {}.",
                subject.trim_end_matches(',')
            ),
        };
        if has_mean && self.sections.iter().any(|section| !section.day.stuck.is_empty()) {
            caption += " Lines leave out the runs that are stuck.";
        }
        if has_partial_mean {
            caption += " A partial mean or share leaves out the runs that were not explored, which could change it.";
        }
        chart.notes = [flags.to_owned(), caption];
        chart.svg()
    }

    fn panel(
        &self,
        label: &str,
        &Variable { name, ty, .. }: &Variable,
        Bars { points, spacing, bin }: Bars,
    ) -> Panel {
        let categories = match ty {
            Type::Bool => vec!["false".to_owned(), "true".to_owned()],
            Type::Enum(id) => self.program[id]
                .enumerands
                .iter()
                .map(|name| self.program[*name].to_owned())
                .collect(),
            _ => Vec::new(),
        };
        let x_label = if name.is_empty() { "value" } else { name }.to_owned();
        let y_label = "probability".to_owned();
        let lines = vec![ChartSeries { label: label.to_owned(), points }];
        Panel {
            x_label,
            bin,
            y_label,
            categories,
            is_share: true,
            // Bars that sum ranges touch, as in a histogram.
            shape: PanelStyle::Bars(if bin.is_some() { spacing } else { spacing * 0.8 }),
            lines,
        }
    }
}
