//! Exact odds and means, as CSV or as a table with bars.

use std::io::{self, Write};

use super::moments::{exact, rounded};
use super::odds_mean::Mean;
use crate::derivation::render::columns::Columns;
use crate::language::RunRequest;
use crate::siml::check::{Program, Type, TypeId};
use crate::siml::odds::{CreateGroup, Interval, IterationOdds, Ranges, RunOdds, unrank};
use crate::source::{Diagnostic, Problem, Span, excerpt};

const COLUMNS: [&str; 5] = ["iteration", "type", "variable", "value", "probability"];
const COLUMNS_OF_MEANS: [&str; 4] = ["iteration", "type", "variable", "mean"];
/// Odds under a condition are in doubt if more than this share of as much is unexplored.
const UNEXPLORED_UNDER_CONDITION: f64 = 1e-7;
/// The length in characters of the bar for the likeliest value.
const BAR_WIDTH: f64 = 24.0;

/// A warning that exact results may not mean what they seem to.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
enum OddsWarning {
    #[error(
        "the mean of `{0}` leaves out the runs that were not explored, which could change it\n\
         check that it stays the same with a smaller `--epsilon`"
    )]
    PartialMean(String),
    #[error(
        "this is never true in the iterations shown, so it gives no odds\nloosen it, or raise `-n`"
    )]
    ImpossibleCondition,
    #[error(
        "this is so unlikely that the runs which were not explored could change its odds\n\
         lower `--epsilon`"
    )]
    UnlikelyCondition,
}

impl Problem for OddsWarning {}

/// A watched variable, or a lone expression, which has no name.
#[derive(Clone, Copy)]
pub(super) struct Variable<'p> {
    pub name: &'p str,
    pub ty: Type,
    /// The place of its definition.
    span: Span,
    /// Bounds on the variable's values, which hold for the unexplored derivations too.
    range: Interval,
}

/// The distributions of one type's watched variables in one iteration. The section for the top
/// level has no iteration and no type.
pub(super) struct Section<'p> {
    pub iteration: Option<u64>,
    pub ty: &'p str,
    pub variables: Vec<Variable<'p>>,
    pub odds: IterationOdds,
    /// The place of the condition, if there is one.
    pub condition: Option<Span>,
}

/// The mean of a number or a bool, or the share of one enumerand.
pub(super) struct NamedMean<'p> {
    pub variable: Variable<'p>,
    pub enumerand: Option<&'p str>,
    pub mean: Mean,
}

impl<'p> Section<'p> {
    /// The mean of the number or the bool at this position, if it shows any value.
    fn mean(&self, position: usize) -> Option<Mean> {
        let Variable { ty, range, .. } = self.variables[position];
        let IterationOdds { values, expectations, counted, unexplored, .. } = &self.odds;
        if let Some(expectation) = expectations.get(&position).filter(|_| *counted > 0.0) {
            return Some(Mean::new(expectation / counted, *counted, *unexplored, range));
        }
        let values = values.get(position).filter(|values| values.values().any(|p| *p > 0.0))?;
        Some(Mean::of(values, ty, *unexplored, range))
    }

    /// The mean of each variable that shows any value. An enum has one for each enumerand.
    pub fn means(&self, program: &'p Program) -> Vec<NamedMean<'p>> {
        let mut means = Vec::new();
        for (position, &variable) in self.variables.iter().enumerate() {
            let Type::Enum(id) = variable.ty else {
                means.extend(self.mean(position).map(|mean| NamedMean {
                    variable,
                    enumerand: None,
                    mean,
                }));
                continue;
            };
            let Some(values) = self.odds.values.get(position) else { continue };
            let total: f64 = values.values().sum();
            for (rank, name) in (0..).zip(&program[id].enumerands).filter(|_| total > 0.0) {
                let share = values.get(&rank).map_or(0.0, |p| p / total);
                let mean =
                    Mean::new(share, total, self.odds.unexplored, Interval { low: 0.0, high: 1.0 });
                means.push(NamedMean { variable, enumerand: Some(&program[*name]), mean });
            }
        }
        means
    }

    /// The probability of which the odds of each value are given as a share.
    pub fn whole(&self) -> f64 {
        if self.condition.is_some() { self.odds.counted } else { 1.0 }
    }

    /// The lines that follow the variables: a label, a value if there is one, and a probability.
    fn other_outcomes(&self) -> Vec<(&'static str, String, f64)> {
        let mut lines = Vec::new();
        if self.condition.is_some() {
            lines.push(("(given)", "true".to_owned(), self.odds.counted));
        }
        lines.extend(self.odds.stuck.iter().map(|(kind, p)| ("(stuck)", kind.to_string(), *p)));
        if self.odds.unexplored > 0.0 {
            lines.push(("(unexplored)", String::new(), self.odds.unexplored));
        }
        lines
    }
}

/// The exact odds of a program, arranged for printing and drawing.
pub struct Report<'p> {
    pub(super) program: &'p Program,
    pub(super) sections: Vec<Section<'p>>,
    /// Whether it gives means, and not the probability of each value.
    pub(super) gives_means: bool,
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
        gives_means: bool,
    ) -> Self {
        let mut ranges = Ranges::new(program);
        let mut sections = Vec::new();
        let Some(steps) = odds.iterations.iter().map(Vec::len).max() else {
            let variables = Vec::from_iter(program.query.as_ref().map(|e| Variable {
                name: "",
                ty: e.ty,
                span: e.span,
                range: ranges.of_expression(e),
            }));
            let odds = odds.top_level.clone();
            sections.push(Section { iteration: None, ty: "", variables, odds, condition: None });
            return Self { program, sections, gives_means };
        };
        let totals = program.population_by_type();
        for t in (0..steps).filter(|&t| steps == 1 || request.reports_iteration(t as u64)) {
            let mut by_type = indexmap::IndexMap::<TypeId, IterationOdds>::new();
            for (CreateGroup { create, .. }, iterations) in groups.iter().zip(&odds.iterations) {
                let share = create.count as f64 / totals[create.ty.index()] as f64;
                if let Some(odds) = iterations.get(t) {
                    by_type.entry(create.ty).or_default().add(odds, share);
                }
            }
            for (ty, mut odds) in by_type {
                let mut variables = Vec::new();
                for var in &program[ty].watched {
                    let (ty, span) = (program[var.id].ty, program[var.id].span);
                    let range = ranges.of_variable(var.id, ty);
                    variables.push(Variable { name: &program[var.name], ty, span, range });
                }
                let condition = program[ty].condition.as_ref().filter(|_| t > 0).map(|e| e.span);
                if condition.is_some() && odds.counted == 0.0 {
                    odds.values.clear();
                }
                let (iteration, ty) = (Some(t as u64), program.type_name(ty));
                sections.push(Section { iteration, ty, variables, odds, condition });
            }
        }
        Self { program, sections, gives_means }
    }

    /// The warnings about a condition, and about the first mean that is in doubt.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        if let Some(condition) = self.sections.iter().find_map(|section| section.condition) {
            let is_in_doubt =
                |odds: &IterationOdds| odds.unexplored > odds.counted * UNEXPLORED_UNDER_CONDITION;
            let all_odds = || self.sections.iter().map(|section| &section.odds);
            if all_odds().all(|odds| odds.counted == 0.0 && odds.unexplored == 0.0) {
                warnings.push(OddsWarning::ImpossibleCondition.at(condition).warning());
            } else if all_odds().any(is_in_doubt) {
                warnings.push(OddsWarning::UnlikelyCondition.at(condition).warning());
            }
        }
        let sections = self.sections.iter().filter(|_| self.gives_means);
        let mut means = sections.flat_map(|section| section.means(self.program));
        let is_partial =
            |named: &NamedMean| named.variable.ty.is_number() && !named.mean.has_sure_digits();
        if let Some(NamedMean { variable, .. }) = means.find(is_partial) {
            let name = excerpt(self.program.sources.text(variable.span));
            warnings.push(OddsWarning::PartialMean(name).at(variable.span).warning());
        }
        warnings
    }

    /// Writes the results as an aligned table, or as CSV. No cell needs quotation marks, since each
    /// is a name from the program or a number.
    pub fn write(&self, aligned: bool, out: &mut dyn Write) -> io::Result<()> {
        if self.gives_means {
            self.write_means(aligned, out)
        } else {
            self.write_odds(aligned, out)
        }
    }

    fn write_means(&self, aligned: bool, out: &mut dyn Write) -> io::Result<()> {
        let number = if aligned { rounded } else { exact };
        let mut lines = vec![Vec::from_iter(COLUMNS_OF_MEANS.map(str::to_owned))];
        for section in &self.sections {
            let iteration = section.iteration.map(|t| t.to_string()).unwrap_or_default();
            let mut line = |variable: String, mean: f64| {
                lines.push(vec![iteration.clone(), section.ty.to_owned(), variable, number(mean)]);
            };
            for NamedMean { variable: Variable { name, .. }, enumerand, mean } in
                section.means(self.program)
            {
                let label =
                    enumerand.map_or(name.to_owned(), |enumerand| format!("{name}={enumerand}"));
                line(label, mean.explored);
            }
            // The mean of an event is its probability.
            let others = section.other_outcomes();
            for of_one_label in others.chunk_by(|a, b| a.0 == b.0) {
                let p: f64 = of_one_label.iter().map(|(_, _, p)| p).sum();
                line(of_one_label[0].0.to_owned(), p.min(1.0));
            }
        }
        if aligned {
            return out.write_all(Columns::new(vec![0; 4], 1..3).lay_out(&lines).as_bytes());
        }
        lines.iter().try_for_each(|line| writeln!(out, "{}", line.join(",")))
    }

    fn write_odds(&self, aligned: bool, out: &mut dyn Write) -> io::Result<()> {
        let mut lines = vec![Vec::from_iter(COLUMNS.map(str::to_owned))];
        let mut bars = vec![String::new()];
        for section @ Section { iteration, ty, variables, odds, .. } in &self.sections {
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
            for (position, values) in odds.values.iter().enumerate() {
                let Variable { name, ty, .. } = variables[position];
                let most = values.values().copied().fold(0.0, f64::max);
                for (rank, p) in values {
                    let drawn = if aligned { bar(p / most) } else { String::new() };
                    line(
                        name,
                        unrank(*rank, ty).to_value(self.program).to_string(),
                        Some(p / section.whole()),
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
            for (label, value, p) in section.other_outcomes() {
                line(label, value, Some(p), String::new());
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
}
