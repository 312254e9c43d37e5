//! Messages and progress on standard error, and verdicts on standard output.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use annotate_snippets::Level;
use indicatif::{ProgressBar, ProgressStyle};
use ratatui::crossterm::terminal::{LeaveAlternateScreen, disable_raw_mode};
use ratatui::crossterm::{cursor, execute};

use crate::language::Failure;
use crate::source::{Diagnostics, titled};

/// Colours are stripped unless a terminal wants them. If this fails, there is nowhere to say so.
fn say(text: &str) {
    let _ = anstream::stderr().lock().write_all(text.as_bytes());
}

pub fn diagnose(diagnostics: &Diagnostics) {
    say(&diagnostics.paragraph(true));
}

pub fn report(failure: &Failure) {
    say(&failure.render(true));
}

pub fn note(text: &str) {
    say(&titled(Level::NOTE, text, true));
}

/// Prints a line of a command whose exit status matters more, so a closed pipe must not end it.
pub fn verdict(text: &str) -> Result<(), Failure> {
    match writeln!(io::stdout(), "{text}").map_err(Failure::from) {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    }
}

/// It shows only on a terminal, and is gone when dropped.
pub fn progress(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg:16}");
    ProgressBar::new(length).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// The columns of the terminal that standard output goes to.
pub fn width() -> Option<usize> {
    terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into())
}

pub fn stdout_has_colour() -> bool {
    anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

pub static SCREEN_IS_OPEN: AtomicBool = AtomicBool::new(false);

/// Gives the terminal back as it was. It does nothing unless the stepper has the screen.
pub fn restore() {
    if SCREEN_IS_OPEN.swap(false, Ordering::SeqCst) {
        // If the terminal has gone, there is nothing to restore.
        let _ = disable_raw_mode();
        let _ = execute!(io::stdout().lock(), LeaveAlternateScreen, cursor::Show);
    }
}
