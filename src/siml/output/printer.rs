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

/// The consumer of one run's rows. It prints them or their summary, and collects the data for
/// charts.
pub struct Printer<'p, W> {
    /// The writer of rows. It also writes what follows them, such as the globals.
    pub writer: RowWriter<'p, W>,
    request: RunRequest<'p>,
    last_iteration: u64,
    summariser: Summariser<'p>,
    summary: Option<SummaryWriter>,
    history: Option<History<'p>>,
    samples: Samples,
    /// The summaries of the last iteration, kept for a histogram.
    summaries: Vec<Summary<'p>>,
}

impl<'p, W: Write> Printer<'p, W> {
    pub fn new(program: &'p Program, request: RunRequest<'p>, last_iteration: u64, out: W) -> Self {
        let summary = (request.format == Format::Summary)
            .then(|| SummaryWriter::new(request.aligned, request.quantiles));
        let format = match request.format {
            Format::Summary if request.aligned => Format::Text,
            // A program without objects has only a value or globals to print.
            Format::Wide if program.creates().next().is_none() => Format::Csv,
            format => format,
        };
        let writer = RowWriter::new(program, format, request.quantiles.len(), out);
        let summariser = Summariser::new(program);
        let history = request
            .chart
            .then(|| History::new(last_iteration.saturating_sub(request.from) / request.every + 1));
        Self {
            writer,
            request,
            last_iteration,
            summariser,
            summary,
            history,
            samples: Samples::new(program),
            summaries: Vec::new(),
        }
    }

    /// Takes the next rows of the run.
    pub fn add_rows(&mut self, rows: &Rows) -> io::Result<()> {
        let is_counted = self.request.reports_iteration(rows.iteration);
        let is_summed = is_counted && (self.summary.is_some() || self.history.is_some());
        let is_drawn = self.request.histogram && rows.iteration == self.last_iteration;
        if is_drawn || is_summed && !self.request.quantiles.is_empty() {
            self.samples.add(rows, self.summariser.program);
        }
        if (is_summed || is_drawn) && self.summariser.add(rows) {
            self.flush_summary()?;
        }
        if is_counted && self.summary.is_none() { self.writer.write_rows(rows) } else { Ok(()) }
    }

    /// Sums up the rows so far. After a stuck run they are only part of an iteration.
    pub fn flush_summary(&mut self) -> io::Result<()> {
        let (summaries, request) = (self.summariser.take(), self.request);
        let iteration = summaries.first().map(|summary| summary.iteration);
        let counted = if iteration.is_some_and(|t| request.reports_iteration(t)) {
            &summaries[..]
        } else {
            &[]
        };
        if let Some(history) = self.history.as_mut().filter(|_| !counted.is_empty()) {
            history.add(counted, |summary| spread(summary, request, &mut self.samples));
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
            Some(t) if t == self.last_iteration => self.summaries = summaries,
            Some(_) => self.samples.clear(),
            None => {}
        }
        self.writer.out.write_all(&lines)
    }

    /// Draws the charts that were asked for. `file` is their title, and `flags` a note under it.
    pub fn charts(mut self, file: &str, flags: &str) -> Charts {
        let chart =
            |title| Chart { title, notes: [flags.to_owned(), String::new()], panels: Vec::new() };
        let band = match outermost(self.request.quantiles) {
            Some([low, high]) => format!("The spread over the objects is shown from the quantile {low} to {high}."),
            None => "The spread over the objects is shown as one standard deviation each way, within their extremes.".to_owned(),
        };
        let plot = self.history.map(|history| history.svg(chart(file.to_owned()), &band));
        let histogram = self.request.histogram.then(|| {
            let panels = histogram::panels(&self.summaries, &mut self.samples);
            Chart { panels, ..chart(format!("{file}, iteration {}", self.last_iteration)) }.svg()
        });
        plot.into_iter().chain(histogram).collect()
    }
}

/// Returns the lowest and the highest quantile, or `None` unless there are two that differ.
fn outermost(quantiles: &[f64]) -> Option<[f64; 2]> {
    let [low, high] = [f64::min, f64::max].map(|end| quantiles.iter().copied().reduce(end));
    Some([low?, high?]).filter(|_| low < high)
}

/// Returns the ends of the band around a mean. A share has no band, since the share alone describes
/// its objects.
fn spread(summary: &Summary, request: RunRequest, samples: &mut Samples) -> Option<[f64; 2]> {
    let sd = summary.sd.filter(|_| !summary.is_share)?;
    let [min, max] = summary.extremes.map(|extreme| match extreme {
        Value::Int(n) => n as f64,
        Value::Float(x) => x,
        _ => 0.0,
    });
    let around = [(summary.mean - sd).max(min), (summary.mean + sd).min(max)];
    Some(
        outermost(request.quantiles)
            .map_or(around, |ends| ends.map(|p| samples.quantile(summary, p))),
    )
}
