//! Prints messages and progress bars on standard error, and lines of results on standard output.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use annotate_snippets::Level;
use indicatif::{ProgressBar, ProgressStyle};
use ratatui::crossterm::terminal::{LeaveAlternateScreen, disable_raw_mode};
use ratatui::crossterm::{cursor, execute};

use crate::language::Failure;
use crate::source::{Diagnostics, render_message};

/// Writes to standard error, without colours unless a terminal wants them. An error is ignored,
/// because there is nowhere to report it.
fn write_stderr(text: &str) {
    let _ = anstream::stderr().lock().write_all(text.as_bytes());
}

pub fn print_diagnostics(diagnostics: &Diagnostics) {
    write_stderr(&diagnostics.render_paragraph(true));
}

pub fn print_failure(failure: &Failure) {
    write_stderr(&failure.render(true));
}

/// Prints a `note:` line on standard error.
pub fn note(text: &str) {
    write_stderr(&render_message(Level::NOTE, text, true));
}

/// Prints a line on standard output, for a command whose exit status matters more than its output.
/// A closed pipe is ignored, so that the command still reaches that status.
pub fn print_result(text: &str) -> Result<(), Failure> {
    match writeln!(io::stdout(), "{text}").map_err(Failure::from) {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    }
}

/// Creates a progress bar. It is drawn only on a terminal, and disappears when it is dropped.
pub fn progress_bar(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg:16}");
    ProgressBar::new(length).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Returns the width in columns of standard output, or `None` if that is not a terminal.
pub fn width() -> Option<usize> {
    terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into())
}

pub fn stdout_has_colour() -> bool {
    anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

/// Whether `simref step` has put the terminal into raw mode and onto the alternate screen.
pub static SCREEN_IS_OPEN: AtomicBool = AtomicBool::new(false);

/// Returns the terminal to its normal mode. It does nothing unless [`SCREEN_IS_OPEN`] is set.
pub fn restore() {
    if SCREEN_IS_OPEN.swap(false, Ordering::SeqCst) {
        // If the terminal has gone, there is nothing to restore.
        let _ = disable_raw_mode();
        let _ = execute!(io::stdout().lock(), LeaveAlternateScreen, cursor::Show);
    }
}
