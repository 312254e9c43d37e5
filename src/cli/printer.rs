//! Takes the rows of `simref eval` to where they are wanted: the output, and perhaps a chart.

use std::io;

use super::destination::Destination;
use crate::siml::engine::Rows;
use crate::siml::output::{Format, History, RowWriter, Summariser, SummaryWriter};
use crate::siml::program::Program;

pub struct Printer<'p> {
    /// It also buffers the summary, and spells what follows the rows.
    pub writer: RowWriter<'p, Destination>,
    summariser: Summariser<'p>,
    summary: Option<SummaryWriter>,
    pub history: Option<History<'p>>,
}

impl<'p> Printer<'p> {
    /// Without a `format` for rows, it prints their summary.
    pub fn new(
        program: &'p Program,
        format: Option<Format>,
        out: Destination,
        history: Option<History<'p>>,
    ) -> Self {
        let aligned = out.is_terminal();
        let summary = format.is_none().then(|| SummaryWriter::new(aligned));
        let writer = RowWriter::new(
            program,
            format.unwrap_or(if aligned { Format::Text } else { Format::Summary }),
            out,
        );
        Self { writer, summariser: Summariser::new(program), summary, history }
    }

    pub fn rows(&mut self, rows: Rows) -> io::Result<()> {
        if (self.summary.is_some() || self.history.is_some()) && self.summariser.add(rows) {
            self.sum_up()?;
        }
        if self.summary.is_none() { self.writer.rows(rows) } else { Ok(()) }
    }

    /// Sums up the rows so far. After a stuck run they are only part of an iteration.
    pub fn sum_up(&mut self) -> io::Result<()> {
        let summaries = self.summariser.take();
        self.history.iter_mut().for_each(|history| history.add(&summaries));
        let Some(summary) = &mut self.summary else { return Ok(()) };
        self.writer.lines(|lines| summary.write(&summaries, lines))
    }
}
