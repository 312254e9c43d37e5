//! Draws exact odds: the distributions in the last iteration, and each mean over the iterations.

use indexmap::IndexMap;

use super::chart::{Chart, ChartPoint, ChartSeries, Panel, PanelStyle};
use super::odds::{NamedMean, Report, Section, Variable};
use super::odds_bars::Bars;
use super::odds_mean::Mean;
use crate::language::Failure;
use crate::siml::check::Type;

/// The means of one variable, or the shares of one enumerand, over the iterations.
struct MeanLine<'p> {
    variable: Variable<'p>,
    iterations: Vec<u64>,
    means: Vec<Mean>,
}

impl<'p> Report<'p> {
    /// Draws the chart, with `flags` as a note under its title.
    pub fn chart(&self, flags: &str) -> Result<String, Failure> {
        let last = self.sections.last().and_then(|section| section.iteration);
        let title = self.program.sources.name().to_owned();
        let mut chart = Chart { title, notes: Default::default(), panels: Vec::new() };
        let mut caption = if self.gives_means { "Exact means." } else { "Exact odds." }.to_owned();
        if !self.gives_means {
            for section in self.sections.iter().filter(|section| section.iteration == last) {
                chart.panels.extend(self.bar_panels(section));
            }
            let is_pooled = chart.panels.iter().any(|panel| panel.bin.is_some());
            caption += " Bars are the probability of each value";
            caption += &match (is_pooled, last) {
                (true, Some(t)) => format!(", or range of values, in iteration {t}."),
                (true, None) => ", or range of values.".to_owned(),
                (false, Some(t)) => format!(" in iteration {t}."),
                (false, None) => ".".to_owned(),
            };
        }

        // Beside the bars, the means of a single iteration would add nothing.
        let mut lines = self.mean_lines();
        lines.retain(|_, line| line.means.len() > 1 || self.gives_means);
        if !lines.is_empty() && self.sections.iter().any(|section| !section.odds.stuck.is_empty()) {
            caption += " Lines leave out the runs that are stuck.";
        }
        let mut has_partial_mean = false;
        for ((label, _), MeanLine { variable, iterations, means }) in lines {
            let point = |(t, mean): (u64, &Mean)| ChartPoint {
                x: t as f64,
                y: mean.explored,
                spread: None,
            };
            let points = iterations.into_iter().zip(&means).map(point).collect();
            let shape = if means.len() > 1 { PanelStyle::Lines } else { PanelStyle::Points };
            let is_share = !variable.ty.is_number();
            let mut panel = Panel::of(
                "iteration",
                variable.name,
                is_share,
                shape,
                ChartSeries { label, points },
            );
            if !Mean::are_sure_in_a_chart(&means) {
                let measure = if is_share { "share" } else { "mean" };
                panel.y_label = format!("{} (partial {measure})", variable.name);
                has_partial_mean = true;
            }
            chart.add(panel);
        }
        if has_partial_mean {
            caption += " A partial mean or share leaves out the runs that were not explored, which could change it.";
        }
        chart.notes = [flags.to_owned(), caption];
        chart.svg()
    }

    /// The lines of the chart, each by its label in the legend and the name of its variable.
    fn mean_lines(&self) -> IndexMap<(String, &'p str), MeanLine<'p>> {
        let mut lines = IndexMap::new();
        for section in &self.sections {
            for NamedMean { variable, enumerand, mean } in section.means(self.program) {
                let ty = section.ty;
                let label =
                    enumerand.map_or(ty.to_owned(), |enumerand| format!("{ty}: {enumerand}"));
                let empty = MeanLine { variable, iterations: Vec::new(), means: Vec::new() };
                let line = lines.entry((label, variable.name)).or_insert(empty);
                line.iterations.push(section.iteration.unwrap_or(0));
                line.means.push(mean);
            }
        }
        lines
    }

    /// A panel of bars for each variable that shows a value.
    fn bar_panels(&self, section: &Section) -> Vec<Panel> {
        let mut panels = Vec::new();
        for (variable, values) in section.variables.iter().zip(&section.odds.values) {
            if !values.is_empty() {
                let mut bars = Bars::of(values, variable.ty);
                for point in &mut bars.points {
                    point.y /= section.whole();
                }
                panels.push(self.panel(section.ty, variable, bars));
            }
        }
        panels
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
