//! Takes the rows of a run to where they are wanted: the output, and perhaps a chart.

use std::io::{self, Write};

use super::chart::Chart;
use super::histogram;
use super::history::History;
use super::rows::RowWriter;
use super::samples::Samples;
use super::summary::{Summariser, Summary, SummaryWriter};
use crate::language::{Charts, Format, RunRequest};
use crate::siml::check::{Program, Value};
use crate::siml::run::Rows;

pub struct Printer<'p, W> {
    /// It also spells what follows the rows, or their summary.
    pub writer: RowWriter<'p, W>,
    how: RunRequest<'p>,
    last: u64,
    summariser: Summariser<'p>,
    summary: Option<SummaryWriter>,
    history: Option<History<'p>>,
    samples: Samples,
    /// The latest, for a histogram.
    summaries: Vec<Summary<'p>>,
}

impl<'p, W: Write> Printer<'p, W> {
    pub fn new(program: &'p Program, how: RunRequest<'p>, last: u64, out: W) -> Self {
        let summary =
            (how.format == Format::Summary).then(|| SummaryWriter::new(how.aligned, how.quantiles));
        let format = match how.format {
            Format::Summary if how.aligned => Format::Text,
            // All that it has to print is a value, or globals.
            Format::Wide if program.creates().next().is_none() => Format::Csv,
            format => format,
        };
        let (writer, summariser) =
            (RowWriter::new(program, format, how.quantiles.len(), out), Summariser::new(program));
        let history =
            how.chart.then(|| History::new(last.saturating_sub(how.from) / how.every + 1));
        Self {
            writer,
            how,
            last,
            summariser,
            summary,
            history,
            samples: Samples::new(program),
            summaries: Vec::new(),
        }
    }

    pub fn rows(&mut self, rows: &Rows) -> io::Result<()> {
        let counts = self.how.counts(rows.iteration);
        let is_summed = counts && (self.summary.is_some() || self.history.is_some());
        let is_drawn = self.how.histogram && rows.iteration == self.last;
        if is_drawn || is_summed && !self.how.quantiles.is_empty() {
            self.samples.add(rows, self.summariser.program);
        }
        if (is_summed || is_drawn) && self.summariser.add(rows) {
            self.sum_up()?;
        }
        if counts && self.summary.is_none() { self.writer.rows(rows) } else { Ok(()) }
    }

    /// Sums up the rows so far. After a stuck run they are only part of an iteration.
    pub fn sum_up(&mut self) -> io::Result<()> {
        let (summaries, how) = (self.summariser.take(), self.how);
        let iteration = summaries.first().map(|summary| summary.iteration);
        let counted = if iteration.is_some_and(|t| how.counts(t)) { &summaries[..] } else { &[] };
        if let Some(history) = self.history.as_mut().filter(|_| !counted.is_empty()) {
            history.add(counted, |summary| spread(summary, how, &mut self.samples));
        }
        let mut lines = Vec::new();
        if let Some(writer) = &mut self.summary {
            writer.write(
                counted,
                &mut |summary, p| self.samples.quantile(summary, p),
                &mut lines,
            )?;
        }
        match iteration {
            Some(t) if t == self.last => self.summaries = summaries,
            Some(_) => self.samples.clear(),
            None => {}
        }
        self.writer.out.write_all(&lines)
    }

    pub fn charts(mut self, file: &str, flags: &str) -> Charts {
        let chart =
            |title| Chart { title, notes: [flags.to_owned(), String::new()], panels: Vec::new() };
        let band = match outermost(self.how.quantiles) {
            Some([low, high]) => format!("The spread over the objects is shown from the quantile {low} to {high}."),
            None => "The spread over the objects is shown as one standard deviation each way, within their extremes.".to_owned(),
        };
        let plot = self.history.map(|history| history.svg(chart(file.to_owned()), &band));
        let histogram = self.how.histogram.then(|| {
            let panels = histogram::panels(&self.summaries, &mut self.samples);
            Chart { panels, ..chart(format!("{file}, iteration {}", self.last)) }.svg()
        });
        plot.into_iter().chain(histogram).collect()
    }
}

fn outermost(quantiles: &[f64]) -> Option<[f64; 2]> {
    let [low, high] = [f64::min, f64::max].map(|end| quantiles.iter().copied().reduce(end));
    Some([low?, high?]).filter(|_| low < high)
}

/// A share has none, since it is all there is to know of its objects.
fn spread(summary: &Summary, how: RunRequest, samples: &mut Samples) -> Option<[f64; 2]> {
    let sd = summary.sd.filter(|_| !summary.is_share)?;
    let [min, max] = summary.extremes.map(|extreme| match extreme {
        Value::Int(n) => n as f64,
        Value::Float(x) => x,
        _ => 0.0,
    });
    let around = [(summary.mean - sd).max(min), (summary.mean + sd).min(max)];
    Some(outermost(how.quantiles).map_or(around, |ends| ends.map(|p| samples.quantile(summary, p))))
}
