//! Messages and progress on standard error, and verdicts on standard output.

use std::io::Write;

use annotate_snippets::{Group, Level, Renderer};

use indicatif::{ProgressBar, ProgressStyle};

use super::Failure;
use crate::source::Diagnostics;

/// Colours are stripped unless a terminal wants them. If this fails, there is nowhere to say so.
fn say(text: &str) {
    let _ = writeln!(anstream::stderr().lock(), "{text}");
}

pub fn diagnose(diagnostics: &Diagnostics) {
    if !diagnostics.is_empty() {
        say(&format!("{}\n", diagnostics.render(true)));
    }
}

pub fn error(cause: &str, fix: &str) {
    titled(Level::ERROR, cause);
    titled(Level::HELP, fix);
}

pub fn note(text: &str) {
    titled(Level::NOTE, text);
}

fn titled(level: Level, text: &str) {
    say(&Renderer::styled().render(&[Group::with_title(level.primary_title(text))]));
}

/// Prints a line of a command whose exit status matters more, so a closed pipe must not end it.
pub fn verdict(text: &str) -> Result<(), Failure> {
    match writeln!(std::io::stdout(), "{text}").map_err(Failure::from) {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    }
}

/// It shows only on a terminal, and is gone when dropped.
pub fn progress(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg:16}");
    ProgressBar::new(length).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// A command line that a shell would split into these words.
pub fn command_line(words: &[String]) -> String {
    shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
}

/// The columns of the terminal that standard output goes to.
pub fn width() -> Option<usize> {
    terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| width.0.into())
}

pub fn stdout_has_colour() -> bool {
    anstream::AutoStream::choice(&std::io::stdout()) != anstream::ColorChoice::Never
}
