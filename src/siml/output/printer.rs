//! Takes the rows of a run to where they are wanted: the output, and perhaps a chart.

use std::io::{self, Write};
use std::ops::ControlFlow::{self, Break, Continue};

use super::chart::Chart;
use super::histogram;
use super::history::History;
use super::rows::RowWriter;
use super::samples::outermost;
use super::selection::Selection;
use super::summariser::Summariser;
use super::summary::Summary;
use super::summary_writer::SummaryWriter;
use crate::language::{Charts, Failure, Format, RunRequest};
use crate::siml::check::{Program, Value};
use crate::siml::run::Rows;

/// The consumer of one run's rows. It prints them or their summary, and collects the data for
/// charts.
pub struct Printer<'p, W> {
    /// The writer of rows. It also writes what follows them, such as the globals.
    pub writer: RowWriter<'p, W>,
    /// Why the rows could not be summarised, if the printer has stopped the run for that reason.
    pub failure: Option<Failure>,
    request: RunRequest<'p>,
    last_iteration: u64,
    summariser: Summariser<'p>,
    summary: Option<SummaryWriter>,
    history: Option<History>,
    /// The summaries of the last iteration, kept for a histogram.
    summaries: Vec<Summary<'p>>,
}

impl<'p, W: Write> Printer<'p, W> {
    pub fn new(
        program: &'p Program,
        selection: &'p Selection,
        request: RunRequest<'p>,
        last_iteration: u64,
        out: W,
    ) -> Self {
        let summary = (request.format == Format::Summary)
            .then(|| SummaryWriter::new(request.aligned, request.quantiles, selection));
        let format = match request.format {
            Format::Summary if request.aligned => Format::Text,
            // A program without objects has only a value or globals to print.
            Format::Wide if program.creates().next().is_none() => Format::Csv,
            format => format,
        };
        let extra_columns = summary.as_ref().map(|writer| writer.extra_columns).unwrap_or_default();
        let history = request
            .chart
            .then(|| History::new(last_iteration.saturating_sub(request.from) / request.every + 1));
        Self {
            writer: RowWriter::new(program, selection, format, extra_columns, out),
            failure: None,
            request,
            last_iteration,
            summariser: Summariser::new(program, selection),
            summary,
            history,
            summaries: Vec::new(),
        }
    }

    /// Takes the next rows of the run. It breaks if they cannot be written or summarised.
    pub fn add_rows(&mut self, rows: &Rows) -> ControlFlow<()> {
        let is_counted = self.request.reports_iteration(rows.iteration);
        let is_summed = is_counted && (self.summary.is_some() || self.history.is_some());
        let is_drawn = self.request.histogram && rows.iteration == self.last_iteration;
        if is_summed || is_drawn {
            self.summariser.keeps_samples = is_drawn || !self.request.quantiles.is_empty();
            match self.summariser.add(rows) {
                Ok(true) if self.flush_summary().is_err() => return Break(()),
                Ok(_) => {}
                Err(failure) => {
                    // A summary of the rows before the faulty one would mislead.
                    self.summariser.take();
                    self.failure = Some(failure);
                    return Break(());
                }
            }
        }
        if is_counted && self.summary.is_none() && self.writer.write_rows(rows).is_err() {
            return Break(());
        }
        Continue(())
    }

    /// Sums up the rows so far. After a stuck run they are only part of an iteration.
    pub fn flush_summary(&mut self) -> io::Result<()> {
        let (mut summaries, request) = (self.summariser.take(), self.request);
        let iteration = summaries.first().map(|summary| summary.iteration);
        let is_counted = iteration.is_some_and(|t| request.reports_iteration(t));
        let counted = if is_counted { &mut summaries[..] } else { &mut [] };
        if let Some(history) = self.history.as_mut().filter(|_| is_counted) {
            history.add(counted, |summary| spread(summary, request));
        }
        let mut lines = Vec::new();
        if let Some(writer) = &mut self.summary {
            writer.write(counted, &mut lines)?;
        }
        if iteration == Some(self.last_iteration) {
            self.summaries = summaries;
        }
        self.writer.out.write_all(&lines)
    }

    /// Draws the charts that were asked for. `file` is their title, and `flags` a note under it.
    pub fn charts(self, file: &str, flags: &str) -> Charts {
        let chart =
            |title| Chart { title, notes: [flags.to_owned(), String::new()], panels: Vec::new() };
        let band = match outermost(self.request.quantiles) {
            Some([low, high]) => format!("The spread over the objects is shown from the quantile {low} to {high}."),
            None => "The spread over the objects is shown as one standard deviation each way, within their extremes.".to_owned(),
        };
        let plot = self.history.map(|history| history.svg(chart(file.to_owned()), &band));
        let histogram = self.request.histogram.then(|| {
            let panels = histogram::panels(&self.summaries);
            Chart { panels, ..chart(format!("{file}, iteration {}", self.last_iteration)) }.svg()
        });
        plot.into_iter().chain(histogram).collect()
    }
}

/// Returns the ends of the band around a mean. A share has no band, since the share alone describes
/// its objects.
fn spread(summary: &mut Summary, request: RunRequest) -> Option<[f64; 2]> {
    let sd = summary.sd.filter(|_| !summary.is_share)?;
    if let Some([low, high]) = outermost(request.quantiles) {
        return Some([summary.sample.quantile(low)?, summary.sample.quantile(high)?]);
    }
    let [min, max] = summary.extremes.map(|extreme| match extreme {
        Value::Int(n) => n as f64,
        Value::Float(x) => x,
        _ => 0.0,
    });
    Some([(summary.mean - sd).max(min), (summary.mean + sd).min(max)])
}
